"""Reading the label along a line that a person has drawn."""

from dataclasses import replace

import numpy as np

from mapglyph.earth.place_links import Surroundings
from mapglyph.extraction.tracks import Track
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.geometry import distances_along, points_along, smooth_path
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.decoding import decode_lines
from mapglyph.pipeline.decoding.lexicon import Lexicon
from mapglyph.pipeline.drafts import Draft, in_reading_order
from mapglyph.pipeline.drafts.ranking import total_merit, without_duplicates
from mapglyph.pipeline.first_look import FirstLook, first_look
from mapglyph.pipeline.looking_further import lines_in_question, look_further
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet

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
    gazetteer: NameFinder | None,
    where: Surroundings,
) -> list[Draft]:
    """The text's height, and how far the line runs off its middle, are found by trying."""
    context = Context(sheet, networks, Workers(1), gazetteer)
    even = points_along(path, np.linspace(0, distances_along(path)[-1], _LINE_POINTS))[0]
    line = Track(smooth_path(even), 0, "drawn", writing=(1, 1, 1), line=0)

    def read(height: float, below: float) -> tuple[float, float, float, FirstLook]:
        track = replace(line, height=height)
        seen = first_look(context, [track.part(0, track.length, below)])
        return total_merit(seen.words), height, below, seen

    def score(attempt: tuple[float, float, float, FirstLook]) -> float:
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
    lines = look_further(context, lines_in_question(max(finer, key=score)[3]), Options(), {})
    decoded = decode_lines(lines, Lexicon.within(where.at(path[0]), gazetteer, None))
    leaders = (
        c.draft for own in decoded for c in sorted(own, key=lambda c: c.span) if c.draft is c.leader
    )
    return in_reading_order(
        without_duplicates([w for w in leaders if w.confidence > _LEAST_CONFIDENCE])
    )
