"""Reading the names in house blocks, in Chinese and Japanese."""

from itertools import groupby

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
from mapglyph.geometry import direction
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.ranking import merit
from mapglyph.pipeline.drafts.respelling import part_of
from mapglyph.pipeline.glyph_route.square_candidates import track_through
from mapglyph.pipeline.squares.reader import SquareReader
from mapglyph.pipeline.squares.strings import is_evenly_set
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window

_TILE = 1536  # pixels: bounds the memory that each thread holds
_LEGIBLE_BLOCK = 0.5  # the mean confidence below which a block holds symbols, not a name
_WIDEST_MARGIN = 400  # pixels round a tile, to bound memory however large the blocks
_TEXT_INK = 100  # of 255: a little under an even chance, to keep faint strokes
_MOSTLY_TEXT = 0.6  # of the ink within a block, for it to be worth reading
_SAMPLE = 4  # characters that are enough to tell which way is up
_UPRIGHT_WEIGHT = 0.1  # the confidence that standing upright is worth
_SMALLEST = 8  # pixels: a smaller character cannot be read
# The confidence of a character, or the share of a name, that is likelier right than not.
_SOUND = 0.5
_CLEAR = 0.9  # the confidence of a name that no block may cut
_LIKE_WALLS = "-1I一ー"  # what a wall is read as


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
        track = track_through(points, angle, string.size, "house-blocks")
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
        within = tree.query(shapely.points(draft.letter_places()[0]), "within").T.tolist()
        # A block of buildings may pass for characters, but not for those of the string.
        homes = {home for at, home in within if draft.letters[at].text in housed[home].text}
        taken = {at for at, home in within if home in homes}
        free = groupby(enumerate(draft.letters), key=lambda pair: pair[0] not in taken)
        runs = [_without_walls([letter for _, letter in run]) for is_free, run in free if is_free]
        runs = [run for run in runs if len(run) > 1]
        if draft.housed or not homes or (len(homes) == 1 and not runs) or _is_one(draft):
            return [draft]
        return [part_of(draft, run) for run in runs]

    return [part for draft in drafts for part in remains(draft)]


def _is_one(draft: Draft) -> bool:
    """Whether it is one clear name, which the lines of a grid or of streets only cross."""
    return (
        draft.confidence > _CLEAR
        and not any(letter.text in _LIKE_WALLS for letter in draft.letters)
        and is_evenly_set([letter.along for letter in draft.letters])
    )


def _without_walls(letters: list[Letter]) -> list[Letter]:
    """A wall at either end has been read as a stroke, or as nothing in particular."""
    sound = [
        i for i, x in enumerate(letters) if x.confidence > _SOUND and x.text not in _LIKE_WALLS
    ]
    return letters[sound[0] : sound[-1] + 1] if sound else []
