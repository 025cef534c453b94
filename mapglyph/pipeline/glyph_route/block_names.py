"""Reading the names in house blocks, in Chinese and Japanese."""

import cv2
import numpy as np
import shapely

from mapglyph.extraction.house_blocks import (
    Block,
    BlockString,
    HouseBlocks,
    block_string,
    find_blocks,
)
from mapglyph.extraction.ink import darkness_of, ink_mask
from mapglyph.geometry import direction, points_along
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import merit
from mapglyph.pipeline.glyph_route.square_candidates import track_through
from mapglyph.pipeline.lines import View
from mapglyph.pipeline.squares.places import STACKED, Orientation
from mapglyph.pipeline.squares.reader import SquareReader
from mapglyph.pipeline.squares.views import AT_A_WALL, rough_words, seen_anew
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS

_TILE = 1536  # pixels: bounds the memory that each thread holds
_LEGIBLE_BLOCK = 0.5  # the mean confidence below which a block holds symbols, not a name
_WIDEST_MARGIN = 400  # pixels round a tile, to bound memory however large the blocks
_TEXT_INK = 100  # of 255: a little under an even chance, to keep faint strokes
_MOSTLY_TEXT = 0.6  # of the ink within a block, for it to be worth reading
_SAMPLE = 4  # characters that are enough to tell which way is up
_UPRIGHT_WEIGHT = 0.1  # the confidence that standing upright is worth
_SMALLEST = 8  # pixels: a smaller character cannot be read
_SOUND = 0.5  # the share of a name that is likelier right than not
_WALL = 1.15  # times the least step: a wall takes room, and a grid that crosses a name does not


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
        rows = reader.classify(sample, string.size, string.facing, light=False)
        sure = rows[:, FIRST_GLYPH_CLASS:].max(axis=1)
        return float(sure.mean() + _UPRIGHT_WEIGHT * np.cos(np.radians(string.facing)))

    string = block_string(block, legibility, settings)
    if string is None or string.size < _SMALLEST or legibility(string) < _LEGIBLE_BLOCK:
        return []
    drafts = []
    for line in range(len(string.lines)):
        points, angle = centres(string, line), string.facing + 90 * string.stacked
        track = track_through(points, angle, string.size, "house-blocks")
        way = Orientation(track, STACKED * string.stacked)
        drafts += reader.words(reader.look(way, np.sort(track.centres_along)))
    return drafts


def parted_at_blocks(drafts: list[Draft]) -> list[Draft]:
    """Where a string runs out of a name that was read in its block, a space is likely."""
    housed = [d for d in drafts if d.housed and d.size > 1 and merit(d) > _SOUND * d.size]
    tree, spaces = shapely.STRtree([draft.shape for draft in housed]), {}
    for draft in (d for d in drafts if d.writing.in_squares and d.size > 2 and not d.housed):
        along, homes = np.array([x.along for x in draft.letters]), np.full(len(draft.letters), -1)
        for at, home in tree.query(shapely.points(draft.letter_places()[0]), "within").T.tolist():
            # A block of buildings may pass for characters, but not for those of the string.
            homes[at] = home if draft.letters[at].text in housed[home].text else homes[at]
        steps = np.diff(along)
        walls = (along[:-1] + steps / 2)[(np.diff(homes) != 0) & (steps > _WALL * steps.min())]
        if len(walls) and draft.view:
            spaces[draft] = draft.view.track.distances_to(points_along(draft.track.path, walls)[0])

    def parted(draft: Draft, view: View) -> list[Draft]:
        frames = view.frames.with_spaces(spaces[draft].tolist(), [AT_A_WALL] * len(spaces[draft]))
        return rough_words(Orientation(view.track, draft.facing), frames)

    return seen_anew(drafts, spaces, parted)
