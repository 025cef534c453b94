"""Looking at Chinese and Japanese: the glyph CNN sweeps a line, and gives the decoder a view."""

from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, direction, downward
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.squares.places import Orientation, best_places, orientations
from mapglyph.pipeline.squares.views import Squares, rough_words, square_frames
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.han_context import script_odds
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS, NOT_A_CHARACTER, square_patch

Each = np.ndarray | float  # one value for all squares, or one for each

_CHUNK = 24  # tracks
_STEP, _PROBED, _INSET = 0.2, 2.8, 0.15  # text heights: between looks, of a trial, from the ends
_CLEAR, _SETTLED = 0.7, 0.9  # confidences that spare other orientations, and other framings
_UPRIGHT = 0.2  # the confidence that standing upright is worth
_LEAST_GAIN, _AT_A_CENTRE = 0.15, 0.3  # of a look, to place a character; and the detector's part
_NOT_TEXT = 0.9  # the chance of no character, in every square, at which turning is useless
_TALLER, _RESIZED_FROM, _PLAIN = 1.22, 15, 0.99  # times, pixels, and a gain that needs no other
_LIKELY = 0.4  # the gain under which a square explains nothing, or is not added to its track
# Framings of a character: along and across the line (in text heights), and its size.
_FRAMINGS = np.array([(-0.1, 0, 1), (0.1, 0, 1), (0, -0.1, 1.1), (0, 0.1, 1.1), (0, 0, 0.88)])
_BEYOND = np.array([-0.3, -0.15, 0, 0.15, 0.3])  # text heights round the next character's place
_LEAST_PITCH, _MOST_GROWN = 1.1, 4  # text heights, and characters that the detector may miss
_TWO_CHARACTERS = 1.9  # text heights of a track, from which its trial should show two
_ACROSS = 45  # degrees between the lines of two names that meet
_PATCH_TEXT = 26  # pixels: a larger character is averaged down first, or thin strokes are lost


@dataclass(frozen=True)
class SquareReader:
    sheet: Sheet
    networks: Networks
    # x, y and the line's angle, for each character that the detector saw in a longer name.
    claimed: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))

    @classmethod
    def of(cls, context: Context) -> "SquareReader":
        return cls(context.sheet, context.networks)

    @property
    def cnn(self) -> GlyphCnn:
        return self.networks.square_glyphs

    def read_in_parallel(self, tracks: list[Track], workers: Workers) -> list[Draft]:
        centres = [(*c, t.angle) for t in tracks if len(t.centres) > 2 for c in t.centres]
        reader = replace(self, claimed=np.reshape(centres, (-1, 3)))
        return workers.in_chunks("Reading characters", reader.read, tracks, _CHUNK)

    def read(self, tracks: list[Track]) -> list[Draft]:
        """The rough words along each track, whichever way it runs and its characters face."""
        swept = (self._best_sized(self._best_oriented(track)) for track in tracks)
        return [word for squares in swept for word in self.words(self.grown(squares))]

    def words(self, squares: Squares) -> list[Draft]:
        has_kana = self.networks.entry.uses("ー")
        frames = square_frames(self.sheet, self._settled(squares), has_kana)
        return rough_words(squares.way, frames)

    def look(self, way: Orientation, along: np.ndarray) -> Squares:
        centres, angles = way.at(along)
        rows = self.classify(centres, way.track.height, angles, way.track.light)
        return Squares(way, along, rows, self.cnn.speller)

    def grown(self, squares: Squares) -> Squares:
        """With what stands a pitch past each end, for as long as it is clearly a character."""
        step = max(squares.pitch, _LEAST_PITCH * squares.way.track.height)
        for end, sense in ((0, -1), (-1, 1)) if squares.confidence.max() > _CLEAR else ():
            for _ in range(_MOST_GROWN):
                before = squares
                squares = self.with_one_near(before, before.along[end] + sense * step)
                if squares is before or squares.confidence[end] < _CLEAR:
                    break
        return squares

    def with_one_near(self, squares: Squares, place: float) -> Squares:
        """With a further character about a place, if there is one that no other name holds."""
        track = squares.way.track
        looks = self.look(squares.way, place + _BEYOND * track.height)
        best = looks.only([int(looks.gains.argmax())])
        (centre,), (x, y, angles) = best.way.at(best.along)[0], self.claimed.T
        is_near = np.hypot(x - centre[0], y - centre[1]) < track.height / 2
        is_taken = any(angle_between(track.angle, a, 180) > _ACROSS for a in angles[is_near])
        return squares.merged(best) if best.confidence[0] > _LIKELY and not is_taken else squares

    def _best_oriented(self, track: Track) -> Orientation:
        """By a trial in the middle of the track."""
        merits, inset = {}, max((track.length / track.height - _PROBED) / 2, _INSET)
        for way in orientations(track):
            trial = self._swept(way, inset)
            count = 1 if track.length < _TWO_CHARACTERS * track.height else 2
            mean = np.sort(trial.gains)[-count:].sum() / count
            merits[way] = mean + _UPRIGHT * way.upright
            if mean > _CLEAR or trial.rows[:, NOT_A_CHARACTER].min() > _NOT_TEXT:
                break
        return max(merits, key=merits.__getitem__)

    def _best_sized(self, way: Orientation) -> Squares:
        """The detector takes thin strokes for smaller lettering, and crowded ones for larger."""
        own, height = self._swept(way), way.track.height
        if height < _RESIZED_FROM or own.gains.max() < _LIKELY or own.gains.min() > _PLAIN:
            return own

        def covered(squares: Squares) -> float:
            width = min(squares.pitch or np.inf, _TALLER * height)
            return float(np.maximum(squares.worth - _LIKELY, 0).sum() * width)

        factors = (_TALLER, 1 / _TALLER) if 0 < own.pitch < height else (_TALLER,)
        return max(own, *(self._swept(way.resized(factor)) for factor in factors), key=covered)

    def _swept(self, way: Orientation, inset: float = _INSET) -> Squares:
        """Look all along the track, as a hand keeps no even pitch, and keep the best places."""
        height = way.track.height
        span = max(way.track.length / height - 2 * inset, 0)
        places = inset + np.linspace(0, span, int(span / _STEP) + 2)
        looks = self.look(way, places * height).centred()
        gains = looks.worth + _AT_A_CENTRE * looks.vouched - _LEAST_GAIN
        return looks.only(best_places(looks.along / height, gains, looks.is_narrow))

    def _settled(self, squares: Squares) -> Squares:
        """With each doubtful square's chances averaged over other framings."""
        way, rows = squares.way, squares.rows.copy()
        shifts, drops, sizes = _FRAMINGS.T * way.track.height
        is_doubtful = (squares.confidence < _SETTLED) & (squares.gains > _LEAST_GAIN / 2)
        for at in np.flatnonzero(is_doubtful).tolist():
            centres, angles = way.at(squares.along[at] + shifts)
            centres += downward(direction(way.track.angle)) * drops[:, None]
            seen = np.vstack([rows[at], self.classify(centres, sizes, angles, way.track.light)])
            weights = seen[:, FIRST_GLYPH_CLASS:].max(axis=1) ** 2 + 1e-9
            rows[at] = weights @ seen / weights.sum()
        return replace(squares, rows=rows)

    def classify(self, centres: np.ndarray, size: Each, angle: Each, light: bool) -> np.ndarray:
        """The script favours some characters, and leaves the chance of there being one."""
        largest = float(np.max(size))
        window, shrink = Window.around(centres, largest + 3), min(_PATCH_TEXT / largest, 1)
        pixels = 255 - self.sheet.read(window) if light else self.sheet.read(window)
        if shrink < 1:
            pixels = cv2.resize(pixels, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        sizes, angles = (np.broadcast_to(x, len(centres)).tolist() for x in (size * shrink, angle))
        places = zip((centres - window.origin) * shrink, sizes, angles, strict=True)
        rows = self.cnn.classify([square_patch(pixels, *place) for place in places])
        odds = script_odds(self.cnn.speller, self.networks.script)[FIRST_GLYPH_CLASS:]
        named = rows[:, FIRST_GLYPH_CLASS:]
        named *= (named.sum(axis=1) / (named @ odds + 1e-30))[:, None] * odds
        return rows
