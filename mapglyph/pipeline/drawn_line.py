"""Reading the label along a line that a person has drawn."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mapglyph.earth.place_links import Surroundings
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import distances_along, points_along, smooth_path
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, in_reading_order
from mapglyph.pipeline.drafts.ranking import merit, without_duplicates
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.repair import repair_words
from mapglyph.pipeline.word_route import read_in_each_writing
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet

if TYPE_CHECKING:
    from mapglyph.gazetteer.store import Gazetteer

_HEIGHTS = np.geomspace(8, 150, 11)  # pixels: the text heights tried first
_MOST_HEIGHTS_LONG = 45  # text heights: no label is longer, so smaller heights are not tried
_LINE_POINTS = 12  # evenly spaced, to smooth the hand's wobble
_LEAST_HEIGHTS_LONG = 0.6  # text heights: about one letter
_SHIFTS = (-0.3, 0, 0.3)  # text heights that the line may run off the text's middle
_FINE_ZOOMS = (0.88, 1, 1.14)  # times the best height: about half way to its neighbours
_FINE_SHIFTS = (-0.12, 0, 0.12)  # text heights, round the best shift
_LEAST_CONFIDENCE = 0.02  # low, as a person has said that there is text


def read_along(
    sheet: Sheet,
    path: np.ndarray,
    networks: Networks,
    gazetteer: "Gazetteer | None",
    where: Surroundings,
) -> list[Draft]:
    """The text's height, and how far the line runs off its middle, are found by trying."""
    context = Context(sheet, networks, Workers(1), gazetteer)
    even = points_along(path, np.linspace(0, distances_along(path)[-1], _LINE_POINTS))[0]
    line = Track(smooth_path(even), 0, "drawn", writing=(1, 1, 1))

    def read(height: float, below: float) -> tuple[float, float, float, list[Draft]]:
        track = replace(line, height=height)
        drafts = without_duplicates(
            read_in_each_writing(context, [track.part(0, track.length, below)])
        )
        return sum(map(merit, drafts)), height, below, drafts

    def score(attempt: tuple[float, float, float, list[Draft]]) -> float:
        return attempt[0]

    heights = [
        h for h in _HEIGHTS.tolist() if _LEAST_HEIGHTS_LONG < line.length / h < _MOST_HEIGHTS_LONG
    ]
    if not heights:
        return []
    _, height, below, _ = max((read(h, shift * h) for h in heights for shift in _SHIFTS), key=score)
    finer = (
        read(height * zoom, below + shift * height)
        for zoom in _FINE_ZOOMS
        for shift in _FINE_SHIFTS
    )
    words = repair_words(context, max(finer, key=score)[3], where)
    return in_reading_order([w for w in words if w.size and w.confidence > _LEAST_CONFIDENCE])
