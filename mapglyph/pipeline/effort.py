"""How much time to spend on a sheet."""

import math
from dataclasses import dataclass

from mapglyph.results import SURE


@dataclass(frozen=True)
class Effort:
    settled: float  # the confidence from which a word gets no second look
    large_reader: bool
    further_cuts: int  # of a doubtful word, at most
    glyph_route: bool  # beside the word route
    most_enlarged: float  # pixels: a smaller sheet in small print is searched enlarged as well
    finds_blocks: bool = True  # round the labels of a large sheet


EFFORTS = {
    "fast": Effort(
        0.9,
        large_reader=False,
        further_cuts=0,
        glyph_route=False,
        most_enlarged=2e6,
        finds_blocks=False,
    ),
    "normal": Effort(SURE, large_reader=True, further_cuts=3, glyph_route=True, most_enlarged=12e6),
    "best": Effort(
        0.999, large_reader=True, further_cuts=3, glyph_route=True, most_enlarged=math.inf
    ),
}
USUAL_EFFORT = "normal"
