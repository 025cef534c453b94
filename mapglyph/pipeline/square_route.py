"""The glyph route for Chinese and Japanese: house blocks, loose characters and spaced strings."""

from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise

import cv2
import numpy as np
import shapely

from mapglyph.extraction.components import Glyph
from mapglyph.extraction.hough_strings import HoughStrings, group_strings
from mapglyph.extraction.house_blocks import (
    Block,
    BlockString,
    HouseBlocks,
    block_string,
    find_blocks,
)
from mapglyph.extraction.ink import darkness_of, ink_mask, levelled
from mapglyph.extraction.multi_threshold import MultiThreshold, extract_characters
from mapglyph.extraction.spread_strings import SpreadStrings, spread_strings
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_of, direction, distances_along, points_along
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.glyph_route import tile_glyphs
from mapglyph.pipeline.merging import merit
from mapglyph.pipeline.respelling import part_of
from mapglyph.pipeline.square_reading import SquareReader
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.rotation import Rotation, rotate_by_recognition

_TILE = 1536  # pixels: bounds the memory that each thread holds
_CHARACTERS = MultiThreshold(blurring=(1, 2, 3), least_pixels=30, least_squareness=0.7)
_STRINGS = HoughStrings(
    level_tolerance=None, angle_step=3, cluster_reach=0.4, least_characters=2, least_variation=0
)
_SPACED = SpreadStrings(
    furthest=6.5, height_ratio=1.4, most_tilt=20, step_ratio=1.6, least_letters=2, facings=(0, -90)
)
_SAME_WHEN_TURNED = set("一二三十口中日目田回王工井川")
_CLEAR, _MOST_MISSED = 0.8, 3  # for characters that the detector passed over
_CLOSE_PITCH = 1.6  # text heights from centre to centre, up to which a string is not spaced
_LEGIBLE_BLOCK = 0.5  # the mean confidence below which a block holds symbols, not a name
_TURNS = Rotation(step=15, settled=0.7)  # coarser than the paper's, for speed
_END_ROOM = 0.4  # text heights from the last centre to a track's end
_WIDEST_MARGIN = 400  # pixels round a tile, to bound memory however large the blocks
_TEXT_INK = 100  # of 255: a little under an even chance, to keep faint strokes
_MOSTLY_TEXT = 0.6  # of the ink within a block, for it to be worth reading
_SAMPLE = 4  # characters that are enough to tell which way is up
_UPRIGHT_WEIGHT = 0.1  # the confidence that standing upright is worth
_SMALLEST = 8  # pixels: a smaller character cannot be read
# The confidence of a character, or the share of a name, that is likelier right than not.
_SOUND = 0.5
_LEAST_SEED = 0.4  # the confidence that a character needs to join a spaced string
_TRIES = [0, -0.15, 0.15, -0.3, 0.3]  # text heights from the expected place, nearest first


def threshold_tracks(reader: SquareReader, workers: Workers) -> tuple[list[Glyph], list[Track]]:
    """Characters by Yang and Lee's method, and the strings that they form, with no detector."""
    judge = partial(rotate_by_recognition, cnn=reader.cnn, settings=_TURNS)

    def extract(window: Window) -> list[Glyph]:
        return extract_characters(
            levelled(darkness_of(reader.sheet.read(window))), judge, _CHARACTERS
        )[0]

    glyphs = tile_glyphs(reader.sheet, extract, workers)
    angles = {glyph.candidate: glyph.verdict.angle for glyph in glyphs}
    strings = [(phrase.members, phrase.angle) for phrase in group_strings(list(angles), _STRINGS)]
    grouped = {member for members, _ in strings for member in members}
    strings += [
        ([candidate], angle) for candidate, angle in angles.items() if candidate not in grouped
    ]
    tracks = []
    for members, angle in strings:
        size = float(
            np.median(
                [max(np.ptp(m.span(angles[m])), np.ptp(m.span(angles[m] + 90))) for m in members]
            )
        )
        centres = np.array([member.centre for member in members])
        tracks.append(_track_through(centres, angle, size, members[0].stage))
    return glyphs, tracks


def _track_through(centres: np.ndarray, angle: float, size: float, stage: str) -> Track:
    along, middle = direction(angle), centres.mean(axis=0)
    offsets = (centres - middle) @ along
    path = (
        middle
        + np.array([[offsets.min() - _END_ROOM * size], [offsets.max() + _END_ROOM * size]]) * along
    )
    return Track(path, size, stage, centres=centres)


def read_blocks(
    reader: SquareReader, height: float, text_ink: Sheet | None, workers: Workers
) -> list[Draft]:
    """Names in house blocks. With the detector's ink, blocks that hold no text are passed over."""
    settings = HouseBlocks.for_height(height)

    def work(tile: Window) -> list[Draft]:
        window = tile.grown(min(int(settings.largest_block / 2) + 2, _WIDEST_MARGIN)).within(
            reader.sheet.whole
        )
        # Closing mends walls that a faint or grainy scan has left with holes.
        ink = ink_mask(darkness_of(reader.sheet.read(window))).view(np.uint8)
        blocks = find_blocks(cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones((3, 3))) > 0, settings)
        chances = text_ink.read(window) if text_ink else None
        return [
            draft
            for block in blocks
            if tile.holds(block.outline.mean(axis=0) + window.origin)
            and (chances is None or _holds_text(block, chances))
            for draft in _read_block(reader, block, window.origin, settings)
        ]

    return [
        draft
        for drafts in workers.map("Reading blocks", work, reader.sheet.tiles(_TILE))
        for draft in drafts
    ]


def _holds_text(block: Block, chances: np.ndarray) -> bool:
    text = sum(
        np.count_nonzero(chances[part.slices][part.ink > 0] > _TEXT_INK) for part in block.parts
    )
    return bool(text > _MOSTLY_TEXT * sum(part.pixels for part in block.parts))


def _read_block(
    reader: SquareReader, block: Block, origin: np.ndarray, settings: HouseBlocks
) -> list[Draft]:
    def centres(string: BlockString, line: int) -> np.ndarray:
        axes = np.array([direction(string.facing), direction(string.facing + 90)])
        spans = [[c.span(string.facing), c.span(string.facing + 90)] for c in string.lines[line]]
        return np.mean(spans, axis=2) @ axes + origin

    def legibility(string: BlockString) -> float:
        sample = np.vstack([centres(string, line) for line in range(len(string.lines))])[:_SAMPLE]
        return reader.legibility(sample, string.size, string.facing) + _UPRIGHT_WEIGHT * np.cos(
            np.radians(string.facing)
        )

    string = block_string(block, legibility, settings)
    if string is None or string.size < _SMALLEST or legibility(string) < _LEGIBLE_BLOCK:
        return []
    drafts = []
    for line in range(len(string.lines)):
        points, angle = centres(string, line), string.facing + 90 * string.stacked
        track = _track_through(points, angle, string.size, "house-blocks")
        drafts += reader.read_at(
            track, (points - track.path[0]) @ direction(angle), -90.0 * string.stacked
        )
    return drafts


def outside_blocks(drafts: list[Draft]) -> list[Draft]:
    """Cut from strings that run through walls the names that were read in their blocks."""
    housed = [
        draft
        for draft in drafts
        if draft.housed and draft.size > 1 and merit(draft) > _SOUND * draft.size
    ]
    if not housed:
        return drafts
    tree = shapely.STRtree([draft.shape for draft in housed])

    def remains(draft: Draft) -> list[Draft]:
        taken, homes = tree.query(shapely.points(draft.letter_places()[0]), "within").tolist()
        free = groupby(enumerate(draft.letters), key=lambda pair: pair[0] not in taken)
        runs = [_without_walls([letter for _, letter in run]) for is_free, run in free if is_free]
        runs = [run for run in runs if len(run) > 1]
        if draft.housed or not homes or (len(set(homes)) == 1 and not runs):
            return [draft]
        return [part_of(draft, run) for run in runs]

    return [part for draft in drafts for part in remains(draft)]


def _without_walls(letters: list[Letter]) -> list[Letter]:
    """A wall at either end has been read as a stroke, or as nothing in particular."""
    sound = [i for i, x in enumerate(letters) if x.confidence > _SOUND and x.text not in "-1I一ー"]
    return letters[sound[0] : sound[-1] + 1] if sound else []


def gather_spaced(reader: SquareReader, drafts: list[Draft]) -> list[Draft]:
    """Join lone and widely spaced characters into strings."""
    pool = [
        d
        for d in drafts
        if d.writing == "square" and d.confidence > _LEAST_SEED and not d.text.isascii()
    ]
    pool = [
        draft
        for draft in pool
        if (draft.size == 1 or draft.pitch > _CLOSE_PITCH) and not draft.housed
    ]
    letters = [
        (d, centre, np.nan if d.text in _SAME_WHEN_TURNED else angle_of(along) + d.facing)
        for d in pool
        for centre, along in zip(*d.letter_places(), strict=True)
    ]
    centres, angles = (
        np.array([centre for _, centre, _ in letters]),
        np.array([angle for _, _, angle in letters]),
    )
    heights = np.array([draft.track.height for draft, _, _ in letters])
    strings, used = [], set[Draft]()
    for chain in spread_strings(centres, heights, angles, _SPACED):
        members = {letters[index][0] for index in chain}
        if len(members) > 1 and sum(len(member.letters) for member in members) == len(chain):
            track = replace(
                letters[chain[0]][0].track,
                path=centres[chain],
                height=float(np.median(heights[chain])),
            )
            upright = next(iter(angles[chain][np.isfinite(angles[chain])]), 0)
            facing = 90 * round(((upright - track.angle + 180) % 360 - 180) / 90)
            places = _with_missed(reader, track, facing)
            strings += [d.after("spread-letters") for d in reader.read_at(track, places, facing)]
            used |= members
    return [draft for draft in drafts if draft not in used] + strings


def _with_missed(reader: SquareReader, track: Track, facing: float) -> np.ndarray:
    """The distances of a chain's characters, and of clear ones where its spacing expects more."""
    places = distances_along(track.path).tolist()
    pitch = float(np.diff(places).min())

    def clear_near(expected: float) -> float | None:
        tries = expected + np.array(_TRIES) * track.height
        for place, centre, along in zip(tries, *points_along(track.path, tries), strict=True):
            if reader.legibility(centre[None], track.height, angle_of(along) + facing) > _CLEAR:
                return float(place)
        return None

    between = [np.linspace(a, b, round((b - a) / pitch) + 1)[1:-1] for a, b in pairwise(places)]
    found = [place for place in map(clear_near, np.concatenate(between)) if place is not None]
    for end, step in ((places[0], -pitch), (places[-1], pitch)):
        last = end
        for _ in range(_MOST_MISSED):
            if (place := clear_near(last + step)) is None:
                break
            found.append(last := place)
    return np.sort(places + found)
