"""Chinese and Japanese characters written stroke by stroke, never twice alike."""

import json
from pathlib import Path

import cv2
import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fields import (
    FIELD_HEIGHT,
    FIELD_MARGIN,
    FIELD_OVERSAMPLE,
    Glyph,
    glyph_of,
)

_SQUARE, _FILLED = 1000, 800  # the side of a character's square in a file, and of its ink
_HEIGHT = FIELD_HEIGHT * FIELD_OVERSAMPLE  # pixels, in which all else here is measured
_POINTS = 14  # to a stroke
_ALONG = np.linspace(0, 1, _POINTS)
_SUBPIXEL_BITS = 3
_USUAL_STROKES = 8  # a character with more is written with less pressure


class BrushFont:
    """A .strokes file: for each character, the path of each stroke in the order of writing."""

    writing = "square"

    def __init__(self, path: Path) -> None:
        self.path, self.family = path, path.stem
        try:
            forms = json.loads(path.read_text(encoding="utf-8"))
            self.forms = {c: np.array([_resampled(s) for s in form]) for c, form in forms.items()}
        except (ValueError, AttributeError, TypeError, IndexError) as error:
            raise MapglyphError(f"{path}: not a file of stroke paths ({error})") from error

    def covers(self, text: str) -> bool:
        return all(character == " " or character in self.forms for character in text)

    def face(self, dice: Dice) -> "Brush":
        return Brush(self, Dice(dice.getrandbits(32)))


def _resampled(stroke: list[list[int]]) -> np.ndarray:
    """Evenly spaced points as x + iy, from the middle of the square."""
    points = (np.array(stroke, float) - _SQUARE / 2) @ (1, 1j) * _HEIGHT / _FILLED
    along = np.append(0, np.abs(np.diff(points)).cumsum())
    return np.interp(_ALONG * along[-1], along, points).astype(np.complex64)


class Brush:
    """One writer, with a brush or a pen."""

    writing, cursive = "square", False

    def __init__(self, font: BrushFont, dice: Dice) -> None:
        self._font, self._dice, self.covers = font, dice, font.covers
        self._licence = dice.uniform(0.2, 1)  # how far strokes stray
        self._width = _HEIGHT * dice.uniform(0.05, 0.105)
        self._swell = dice.uniform(0.2, 0.6) * dice.chance(0.65)  # a pen has none
        self._haste = dice.uniform(0.1, 0.7) * dice.chance(0.3)  # the chance that strokes run on

    def glyph(self, character: str) -> Glyph:
        strokes = self._strayed(self._font.forms[character])
        margin = FIELD_MARGIN + self._width
        low = complex(strokes.real.min() - margin, strokes.imag.min() - margin)
        strokes = strokes - low
        mask = np.zeros([int(x.max() + margin) for x in (strokes.imag, strokes.real)], np.uint8)
        width = self._width * min((_USUAL_STROKES / len(strokes)) ** 0.3, 1.25)
        heading = np.exp(1j * np.angle(np.gradient(strokes, axis=1)))
        aside = 1j * heading * width * self._pressure(heading) / 2
        for outline in _fixed(np.hstack([strokes + aside, (strokes - aside)[:, ::-1]])):
            cv2.fillPoly(mask, [outline], (1,), cv2.LINE_8, _SUBPIXEL_BITS)
        lifts = np.column_stack([strokes[:-1, -1], strokes[1:, 0]])
        near = np.abs(lifts[:, 0] - lifts[:, 1]) < 0.35 * _HEIGHT
        for lines, thickness in (
            (strokes[:, :2], width),
            (strokes, width * (1 - 1.2 * self._swell)),
            (lifts[near & (self._dice.arrays.random(len(lifts)) < self._haste)], width / 2.5),
        ):
            drawn = max(round(thickness) - 1, 1)
            cv2.polylines(mask, list(_fixed(lines)), False, 1, drawn, cv2.LINE_8, _SUBPIXEL_BITS)
        advance = _HEIGHT * (0.7 if character.isascii() else 1.1)
        return glyph_of(mask > 0, -low.real - advance / 2, _HEIGHT / 2 - low.imag, advance)

    def _strayed(self, strokes: np.ndarray) -> np.ndarray:
        """Each stroke a little longer or shorter, turned, bent and moved."""
        noise = self._dice.arrays.normal(0, self._licence, (3, len(strokes), 1, 2)) @ (1, 1j)
        middles = strokes.mean(axis=1, keepdims=True)
        chords = strokes[:, -1:] - strokes[:, :1]
        room = min((_USUAL_STROKES / len(strokes)) ** 0.5, 1.3)
        turned = (strokes - middles) * (1 + 0.09 * noise[0].real + 0.055j * room * noise[0].imag)
        bend = 0.03j * chords * noise[1].real * np.cos(np.pi * (2 * _ALONG - 1))
        return np.asarray(middles + turned + bend + 0.018 * _HEIGHT * room * noise[2])

    def _pressure(self, heading: np.ndarray) -> np.ndarray:
        """A brush is heavier downward, tapers as it sweeps left, and swells as it sweeps right."""
        last = heading[:, -3:].mean(axis=1, keepdims=True)
        ending = np.where(last.real < -0.3, -1.6, np.where(last.real * last.imag > 0.25, 0.7, 0))
        own = self._dice.arrays.normal(0, 0.35, (len(heading), 1))
        shape = np.abs(heading.imag) - 0.5 + ending * _ALONG**2 + own
        return np.asarray(np.maximum(1 + self._swell * shape, 0.15))


def _fixed(points: np.ndarray) -> np.ndarray:
    return (np.stack([points.real, points.imag], axis=-1) * (1 << _SUBPIXEL_BITS)).astype(np.int32)
