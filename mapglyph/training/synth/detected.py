"""Strips as the detector cuts them from whole synthetic maps, with what each truly says."""

import math
from dataclasses import dataclass

import numpy as np

from mapglyph.geometry import as_complex, points_along
from mapglyph.pipeline.detection import detect_at_every_scale
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.detector import Detector
from mapglyph.recognition.strips import StripView, straighten
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.lettering import Piece, TextLine
from mapglyph.training.synth.maps import draw_map
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.strips import MOST_HEIGHTS_LONG, Strip, spelt
from mapglyph.training.synth.wear import is_legible

_SIDE = 512
_LAYOUT = Layout(heights=(7, 26), density=(1.2, 2.6), large_share=0.03, spread_share=0.04)
# Lettering belongs to a track if it is this near in text heights, size and direction.
_ON_TRACK, _NEAR_TRACK, _SIZE_RATIO, _ALIGNED = 0.45, 0.7, 1.7, math.cos(math.radians(30))
_SHOWN = 0.3  # of its width: a letter whose centre is so far inside the strip's end can be read
_MOST_BLANK = 0.15  # of a map's strips


@dataclass(frozen=True)
class _Sighting:
    line: TextLine
    piece: Piece
    column: float
    drop: float  # in the track's heights
    forward: bool


def detected_strips(dice: Dice, writer: Writer, detector: Detector) -> list[Strip]:
    """Those of one map. A strip that no one text answers to is left out."""
    scene = draw_map(dice, [writer], (_SIDE, _SIDE), _LAYOUT)
    sheet, ink = Sheet.of(scene.scan(dice)), Sheet.of(scene.text_ink)
    pieces = [(line, piece) for line in scene.lines for piece in line.pieces]
    places = np.array([line.course.at(piece.along) for line, piece in pieces]).reshape(-1, 3)
    strips, blanks = [], []
    for track in detect_at_every_scale(sheet, detector, Workers(1)).tracks:
        if track.length > MOST_HEIGHTS_LONG * track.height:
            continue
        view = straighten(sheet, track, invert=False)
        seen = _sightings(view, pieces, places)
        if seen and not any(sighting.forward for sighting in seen):
            view = view.turned()
            seen = _sightings(view, pieces, places)
        if seen == []:
            blanks.append(Strip(view.pixels, ""))
        elif seen and all(sighting.forward for sighting in seen) and _shows(view, ink):
            strips.append(_labelled(view, seen, writer))
    return strips + blanks[: math.ceil(_MOST_BLANK * len(strips))]


def _shows(view: StripView, ink: Sheet) -> bool:
    return is_legible(view.pixels, straighten(ink, view.track, invert=False).pixels)


def _sightings(
    view: StripView, pieces: list[tuple[TextLine, Piece]], places: np.ndarray
) -> list[_Sighting] | None:
    """The letters that the strip shows, or None if it shows some too askew to be read."""
    track, width = view.track, view.pixels.shape[1]
    points, along = points_along(track.path, (np.arange(width) + 0.5) * view.step - view.margin)
    heading = as_complex(along)
    turns = np.array([line.facing is not None for line, _ in pieces], bool)
    offsets = (places[:, :1] + 1j * places[:, 1:2] - as_complex(points)) / heading
    columns = np.abs(offsets).argmin(axis=1)
    nearest = offsets[np.arange(len(pieces)), columns] / track.height
    facing = np.where(turns, 0, (np.exp(1j * places[:, 2]) / heading[columns]).real)
    seen, askew = [], False
    for index in np.flatnonzero(np.abs(nearest) < _NEAR_TRACK).tolist():
        (line, piece), column = pieces[index], columns[index] + 0.5
        if min(column, width - column) * view.step < max(_SHOWN * piece.width, view.step):
            continue
        fits = 1 / _SIZE_RATIO < line.style.height / track.height < _SIZE_RATIO
        if fits and abs(facing[index]) > _ALIGNED and abs(nearest[index].imag) < _ON_TRACK:
            seen.append(_Sighting(line, piece, column, nearest[index].imag, facing[index] > 0))
        else:
            askew = True
    return None if askew else sorted(seen, key=lambda sighting: sighting.column)


def _labelled(view: StripView, seen: list[_Sighting], writer: Writer) -> Strip:
    starts = [
        sighting.piece.starts_word or sighting.line is not before.line
        for before, sighting in zip([seen[0], *seen], seen, strict=False)
    ]
    marks = [
        (s.piece.text, start, s.column, s.piece.width / view.step)
        for s, start in zip(seen, starts, strict=True)
    ]
    text, centres = spelt(marks, writer)
    columns = [sighting.column for sighting in seen]
    sizes = [math.log(sighting.line.style.height / view.track.height) for sighting in seen]
    drops = [sighting.drop for sighting in seen]
    framing = np.column_stack([np.interp(centres, columns, values) for values in (sizes, drops)])
    return Strip(view.pixels, text, tuple(centres), framing)
