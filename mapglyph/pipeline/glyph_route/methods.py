"""The glyph route's steps for letters and for square characters. A `Writing` names its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mapglyph.pipeline.context import Context
from mapglyph.pipeline.detection import Findings
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.first_look import FirstLook, look_as
from mapglyph.pipeline.glyph_route.block_names import read_blocks
from mapglyph.pipeline.glyph_route.letter_candidates import (
    gather_glyphs,
    threshold_glyphs,
    unexplained_glyphs,
)
from mapglyph.pipeline.glyph_route.letter_cuts import read_string
from mapglyph.pipeline.glyph_route.spread_letters import gather_spread_letters
from mapglyph.pipeline.glyph_route.spread_squares import gather_spread_squares
from mapglyph.pipeline.glyph_route.square_candidates import threshold_tracks
from mapglyph.pipeline.glyph_route.stacked_letters import read_stacked
from mapglyph.pipeline.grouping import numbered
from mapglyph.pipeline.squares.reader import SquareReader
from mapglyph.raster.sheet import Sheet
from mapglyph.writings import ALPHABETIC

_EXPLAINED = 0.05  # the confidence at which a word keeps the glyph route off its ink
_USUAL_HEIGHT = 20  # pixels, for sizing house blocks on a sheet where nothing else was read


@dataclass(frozen=True)
class Letters:
    context: Context

    def read_beside(self, words: list[Draft], found: Findings) -> FirstLook:
        """What the detector's ink holds besides the words."""
        networks, workers = self.context.networks, self.context.workers
        stacked = read_stacked(self.context, found.tracks, words)
        if not networks.knows_glyphs:
            return FirstLook([], stacked)
        explained = [word for word in words + stacked if word.confidence > _EXPLAINED]
        glyphs = unexplained_glyphs(found.ink, explained, networks.glyphs, workers)
        self.context.explainer.glyphs("candidates", glyphs)
        strings, lone = gather_glyphs(self.context, glyphs)
        seen = look_as(self.context, numbered(strings, len(found.tracks)), ALPHABETIC)
        lines = [replace(line, stages=(*line.stages, "hough")) for line in seen.lines]
        return FirstLook(lines, seen.words + lone + stacked)

    def read_alone(self) -> list[Draft]:
        """All that the scan's own ink holds."""
        sheet, cnn, workers = self.context.sheet, self.context.networks.glyphs, self.context.workers
        glyphs = threshold_glyphs(sheet, cnn, workers)
        self.context.explainer.glyphs("candidates", glyphs)
        strings, lone = gather_glyphs(self.context, glyphs)
        read = workers.map("Cutting strings", partial(read_string, sheet, cnn=cnn), strings)
        return lone + [word for words in read for word in words]

    def gather_spread(self, drafts: list[Draft], use_reader: bool) -> list[Draft]:
        return gather_spread_letters(self.context, drafts, use_reader)


class Squares:
    def __init__(self, context: Context) -> None:
        self._context, self._reader = context, SquareReader.of(context)

    def read_beside(self, words: list[Draft], found: Findings) -> FirstLook:
        heights = [word.track.height for word in words if word.writing.in_squares]
        return FirstLook([], self._in_blocks(heights, found.ink))

    def read_alone(self) -> list[Draft]:
        glyphs, tracks = threshold_tracks(self._reader, self._context.workers)
        self._context.explainer.glyphs("candidates", glyphs)
        strings = self._reader.read_in_parallel(tracks, self._context.workers)
        return strings + self._in_blocks([track.height for track in tracks], None)

    def gather_spread(self, drafts: list[Draft], use_reader: bool) -> list[Draft]:
        return gather_spread_squares(self._context, drafts)

    def _in_blocks(self, heights: list[float], ink: Sheet | None) -> list[Draft]:
        height = float(np.median(heights or [_USUAL_HEIGHT]))
        return read_blocks(self._reader, height, ink, self._context.workers)


GlyphMethod = Letters | Squares
METHODS: dict[str, Callable[[Context], GlyphMethod]] = {"letters": Letters, "squares": Squares}
