"""Names whose capitals stand upright, one below the other, as along a narrow street."""

from dataclasses import replace
from functools import partial

import numpy as np

from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, downward, points_along
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, drafts_of
from mapglyph.pipeline.drafts.level import reading_angle
from mapglyph.pipeline.glyph_route.letter_finder import LetterFinder
from mapglyph.pipeline.lines import GATHERED, Line, read_views
from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import side_by_side, straighten

_STEEP = 25  # degrees from straight down
_SHORTEST = 3  # letters
_WELL_READ = 0.9  # the confidence of a word that needs no other way of reading
_LETTER_ROWS = slice(STRIP_HEIGHT // 2 - 8, STRIP_HEIGHT // 2 + 8)  # clear of a street's sides
_TALL = 0.6, 1.5  # of the track's height: the ink of one capital, measured along the column
_LEGIBLE = 0.75  # the median confidence of the letters
_ROOM = 7  # text heights past each end, as the detector often breaks a column
_WIDEST_GAP = 0.9  # text heights between its letters there


def read_stacked(context: Context, tracks: list[Track], words: list[Draft]) -> list[Draft]:
    down = reading_angle(words) + 90
    settled = {w.track.line for w in words if w.confidence > _WELL_READ and w.size >= _SHORTEST}
    columns = [
        track if angle_between(track.angle, down) < 90 else track.reversed()
        for track in tracks
        if angle_between(track.angle, down, 180) < _STEEP
        and track.length > _SHORTEST * _TALL[0] * track.height
        and track.line not in settled
    ]
    return context.workers.in_chunks("Reading columns", partial(_read_columns, context), columns)


def _read_columns(context: Context, columns: list[Track]) -> list[Draft]:
    return [word for column in columns for word in _read_column(context, column)]


def _read_column(context: Context, track: Track) -> list[Draft]:
    view = straighten(context.sheet, track, _ROOM)
    inked = np.pad(strip_ink(view.pixels)[_LETTER_ROWS].any(axis=0), 1)
    runs = np.flatnonzero(inked[1:] != inked[:-1]).reshape(-1, 2)
    lengths = np.diff(runs)[:, 0] / STRIP_TEXT_HEIGHT
    capitals = (lengths > _TALL[0]) & (lengths < _TALL[1])
    capitals &= _reached(view.distance(runs), capitals, track)
    if capitals.sum() < _SHORTEST:
        return []
    track = replace(track, height=float(np.median(lengths[capitals])) * track.height)
    places = view.distance(runs[capitals].mean(axis=1))
    centres, along = points_along(track.path, places)
    spots = LetterFinder(context.sheet, track, context.networks, use_reader=True).look(
        centres, -downward(along[len(along) // 2])
    )
    found = np.array([spot.confidence > 0 for spot in spots])
    if found.sum() < _SHORTEST or np.median([spot.evidence for spot in spots]) < _LEGIBLE:
        return []
    # In a row, the letters show the word reader their style, their alphabet and the spelling.
    reader = context.networks.large_reader or context.networks.reader
    row = side_by_side(context.sheet, track, places[found])
    (seen,) = read_views(reader, [row], GATHERED, spaces=False)
    line = Line(track, reader.writing, (seen,), "words", (track.stage, "rotation"), -90)
    return [replace(word, view=seen) for word in drafts_of(line)]


def _reached(runs: np.ndarray, capitals: np.ndarray, track: Track) -> np.ndarray:
    """The runs of ink that lie on the track, or carry on from it in an unbroken row of capitals."""
    is_close = runs[1:, 0] - runs[:-1, 1] < _WIDEST_GAP * track.height
    rows = np.cumsum([0, *~(is_close & capitals[1:] & capitals[:-1])])[: len(runs)]
    return np.isin(rows, rows[(runs[:, 1] > 0) & (runs[:, 0] < track.length)])
