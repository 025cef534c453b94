"""How much time to spend on a sheet."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    settled: float  # the confidence from which a word gets no second look
    further_looks: int  # at a doubtful line, at most
    glyph_route: bool  # beside the word route
    most_enlarged: float  # pixels: a smaller sheet in small print is searched enlarged as well
    smallest_searched: float  # pixels: a large sheet is searched shrunk, down to print this high
    finds_blocks: bool = True  # round the labels of a large sheet
    other_sizes: tuple[float, ...] = ()  # of the sheet, searched as well for more views of a line


EFFORTS = {
    "fast": Effort(
        0.9,
        further_looks=0,
        glyph_route=False,
        most_enlarged=2e6,
        smallest_searched=9,
        finds_blocks=False,
    ),
    "normal": Effort(
        0.93,
        further_looks=3,
        glyph_route=True,
        most_enlarged=12e6,
        smallest_searched=12,
    ),
    "best": Effort(
        0.999,
        further_looks=3,
        glyph_route=True,
        most_enlarged=math.inf,
        smallest_searched=math.inf,
        other_sizes=(1.35, 1.75),
    ),
}
USUAL_EFFORT = "normal"
