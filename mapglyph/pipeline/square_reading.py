"""Reading Chinese and Japanese: the glyph CNN names one square at a time."""

import functools
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, angle_of, downward, points_along
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.glyph_reading import glyph_draft
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS, square_patch

_SETTLED = 0.9
_LEAST, _LEAST_GROWN = 0.2, 0.75  # confidence in a character, and in one that the finder missed
# Other framings of a doubtful character: along and across the line (in heights), and its size.
_FRAMINGS = ((-0.14, 0, 1), (0.14, 0, 1), (0, -0.11, 1), (0, 0.11, 1), (0, 0, 0.87), (0, 0, 1.14))
_FOREIGN_ODDS = 0.03
_CODES = {"chinese": ("gb2312", "big5"), "japanese": ("euc_jp",)}


@dataclass(frozen=True)
class Square:
    along: float
    chances: np.ndarray

    @property
    def confidence(self) -> float:
        return float(self.chances[FIRST_GLYPH_CLASS:].max())


@dataclass(frozen=True)
class SquareReader:
    sheet: Sheet
    cnn: GlyphCnn
    script: str

    def read(self, track: Track) -> list[Draft]:
        """The string along a track, whichever way it runs and its characters face."""
        places = _places(track)
        sample = places[np.unique(np.linspace(0, len(places) - 1, 3).round().astype(int))]
        ways = _ways(track)
        looks = [
            self._look(way, sample if way is track else track.length - sample, facing)
            for way, facing in ways
        ]
        merits = [
            np.mean([square.confidence for square in look])
            + 0.15 * np.cos(np.radians(way.angle + facing))
            for (way, facing), look in zip(ways, looks, strict=True)
        ]
        way, facing = ways[int(np.argmax(merits))]
        if max(square.confidence for look in looks for square in look) < _LEAST / 2:
            return []
        return self.read_at(
            way, places if way is track else track.length - places[::-1], facing, grow=True
        )

    def read_at(
        self, track: Track, places: np.ndarray, facing: float, grow: bool = False
    ) -> list[Draft]:
        """Characters at distances along a track, turned from it by `facing` degrees."""
        squares = _apart(self._settle(track, places, facing), track.height, self.cnn)
        if not squares:
            return []
        steps = np.diff([square.along for square in squares])
        pitch = max(float(np.median(steps)) if len(steps) else 0, 1.08 * track.height)
        for end, step in ((0, -pitch), (-1, pitch)) if grow else ():
            for _ in range(3):
                (more,) = self._settle(track, np.array([squares[end].along + step]), facing)
                if (
                    more.confidence < _LEAST_GROWN
                    or not self._text(more).isalpha()
                    or self._text(more) in "一ー丨Iノ"
                ):
                    break
                squares.insert(len(squares) if end else 0, more)
        letters = [
            Letter(self._text(square), square.along, square.confidence) for square in squares
        ]
        rows = np.array([square.chances for square in squares])
        return [replace(glyph_draft(track, letters, rows, self.cnn), facing=facing)]

    def legibility(self, centres: np.ndarray, size: float, angle: float) -> float:
        rows = self._classify(centres, [size] * len(centres), [angle] * len(centres))
        return float(rows[:, FIRST_GLYPH_CLASS:].max(axis=1).mean())

    def _text(self, square: Square) -> str:
        return self.cnn.speller.characters[
            FIRST_GLYPH_CLASS + int(square.chances[FIRST_GLYPH_CLASS:].argmax())
        ]

    def _look(self, track: Track, places: np.ndarray, facing: float) -> list[Square]:
        points, along = points_along(track.path, places)
        rows = self._classify(
            points, [track.height] * len(points), [angle_of(a) + facing for a in along]
        )
        return [Square(float(place), row) for place, row in zip(places, rows, strict=True)]

    def _settle(self, track: Track, places: np.ndarray, facing: float) -> list[Square]:
        """Look at each square, and again in other framings where the first look leaves doubt."""
        squares, (shifts, drops, sizes) = self._look(track, places, facing), np.array(_FRAMINGS).T
        for index, square in enumerate(squares):
            if square.confidence < _SETTLED and square.chances[0] < 0.995:
                points, along = points_along(track.path, square.along + shifts * track.height)
                points = points + downward(along) * drops[:, None] * track.height
                rows = self._classify(
                    points, (sizes * track.height).tolist(), [angle_of(a) + facing for a in along]
                )
                rows = np.vstack([rows, square.chances])
                weights = rows[:, FIRST_GLYPH_CLASS:].max(axis=1) ** 3 + 1e-9
                weights /= weights.sum()
                squares[index] = Square(
                    square.along + float(weights[:-1] @ shifts) * track.height, weights @ rows
                )
        return squares

    def _classify(self, centres: np.ndarray, sizes: list[float], angles: list[float]) -> np.ndarray:
        patches = []
        for centre, size, angle in zip(centres, sizes, angles, strict=True):
            window, shrink = Window.around(centre, size + 2), min(26 / size, 1)
            pixels = self.sheet.read(window)
            if shrink < 1:
                pixels = cv2.resize(
                    pixels, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA
                )
            patches.append(
                square_patch(pixels, (centre - window.origin) * shrink, size * shrink, angle)
            )
        rows = self.cnn.classify(patches) * _script_odds(self.cnn.speller.characters, self.script)
        return rows / rows.sum(axis=1, keepdims=True)


def _places(track: Track) -> np.ndarray:
    """Where the characters should be: at the finder's centres, and evenly wherever it saw none."""
    steps = np.linspace(0, track.length, int(track.length) + 2)
    line = points_along(track.path, steps)[0]
    seen = [float(steps[np.hypot(*(line - centre).T).argmin()]) for centre in track.centres]
    gaps = np.diff(sorted(seen))
    gaps = gaps[gaps > 0.8 * track.height]
    pitch = float(np.percentile(gaps, 35)) if len(gaps) > 1 else 1.12 * track.height
    inset = min(0.4 * track.height, track.length / 2)
    known = sorted(seen)
    known += [
        end
        for end in (inset, track.length - inset)
        if all(abs(end - k) > 0.7 * pitch for k in known)
    ]
    known = sorted(set(known))
    between = (
        np.linspace(a, b, max(round((b - a) / pitch), 1) + 1)[1:]
        for a, b in zip(known, known[1:], strict=False)
    )
    return np.concatenate([known[:1], *between])


def _ways(track: Track) -> list[tuple[Track, float]]:
    """Tracks in reading order, with the turn of their characters: across, stacked or upright."""
    ways = [(way, facing) for way in (track, track.reversed()) for facing in (0.0, -90.0)]
    if angle_between(track.angle, 0, 90) > 14:
        way = min((way for way, _ in ways), key=lambda way: angle_between(way.angle, 35))
        ways.append((way, -way.angle))
    return ways


def _apart(squares: list[Square], height: float, cnn: GlyphCnn) -> list[Square]:
    """Drop squares that hold no character, and the less sure of two that overlap."""

    def width(square: Square) -> float:
        narrow = cnn.speller.characters[int(square.chances.argmax())].isascii()
        return (0.4 if narrow else 0.75) * height

    kept: list[Square] = []
    for square in sorted(squares, key=lambda square: -square.confidence):
        # Among sound neighbours, a character is there even if it is hard to name.
        credible = square.confidence > _LEAST or square.chances[:FIRST_GLYPH_CLASS].sum() < 0.4
        if credible and all(
            abs(square.along - o.along) > (width(square) + width(o)) / 2 for o in kept
        ):
            kept.append(square)
    return sorted(kept, key=lambda square: square.along)


@functools.cache
def _script_odds(characters: tuple[str, ...], script: str) -> np.ndarray:
    """One network serves both scripts, so the characters of the other are made less likely."""

    def is_native(character: str) -> bool:
        if script == "chinese" and "\u3040" <= character <= "\u30ff":
            return False
        return not character or any(character.encode(code, "ignore") for code in _CODES[script])

    return np.array(
        [1 if is_native(character) else _FOREIGN_ODDS for character in characters], np.float32
    )
