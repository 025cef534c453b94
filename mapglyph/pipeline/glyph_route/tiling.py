"""Finding characters on a whole sheet, tile by tile."""

from collections.abc import Callable

from mapglyph.extraction.components import Glyph
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window

_TILE, _MARGIN = 1536, 96  # pixels: the margin is over half of the largest character


def tile_glyphs(
    sheet: Sheet, extract: Callable[[Window], list[Glyph]], workers: Workers
) -> list[Glyph]:
    """Tiles overlap by more than half a character, and each keeps those centred in it."""

    def work(tile: Window) -> list[Glyph]:
        window = tile.grown(_MARGIN).within(sheet.whole)
        moved = (
            Glyph(g.candidate.moved(window.left, window.top), g.verdict) for g in extract(window)
        )
        return [glyph for glyph in moved if tile.holds(glyph.candidate.centre)]

    return [
        glyph
        for found in workers.map("Finding characters", work, sheet.tiles(_TILE))
        for glyph in found
    ]
