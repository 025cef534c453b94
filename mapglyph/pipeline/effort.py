"""How much time to spend on a sheet."""

import math
from dataclasses import dataclass

from mapglyph.results import SURE

_SHORT = 2  # characters: a second further cut of so few seldom changes them


@dataclass(frozen=True)
class Effort:
    settled: float  # the confidence from which a word gets no second look
    large_reader: bool
    further_cuts: int  # of a doubtful word, at most
    glyph_route: bool  # beside the word route
    most_enlarged: float  # pixels: a smaller sheet in small print is searched enlarged as well
    smallest_searched: float  # pixels: a large sheet is searched shrunk, down to print this high
    finds_blocks: bool = True  # round the labels of a large sheet

    def cuts_for(self, characters: int) -> int:
        return min(self.further_cuts, 1) if characters <= _SHORT else self.further_cuts


EFFORTS = {
    "fast": Effort(
        0.9,
        large_reader=False,
        further_cuts=0,
        glyph_route=False,
        most_enlarged=2e6,
        smallest_searched=9,
        finds_blocks=False,
    ),
    "normal": Effort(
        SURE,
        large_reader=True,
        further_cuts=3,
        glyph_route=True,
        most_enlarged=12e6,
        smallest_searched=12,
    ),
    "best": Effort(
        0.999,
        large_reader=True,
        further_cuts=3,
        glyph_route=True,
        most_enlarged=math.inf,
        smallest_searched=math.inf,
    ),
}
USUAL_EFFORT = "normal"
