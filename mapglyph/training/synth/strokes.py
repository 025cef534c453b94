"""Stroke fonts: the paths of letters, written out by many hands with a model of a pen."""

import functools
import math
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.languages.alphabets import LATIN_TWINS
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fields import (
    FIELD_HEIGHT,
    FIELD_MARGIN,
    FIELD_OVERSAMPLE,
    Glyph,
    glyph_of,
)

# Paths are in the units of Hershey's fonts, with y upward from the baseline.
_CAPITAL, _SMALL_LETTER, _HERSHEY_BASELINE = 21, 14, 9
_PIXELS = FIELD_HEIGHT * FIELD_OVERSAMPLE / _CAPITAL
_HANDS = 100  # of each font; few enough for their letters to be drawn once and kept
_SUBPIXEL_BITS = 3


@dataclass(frozen=True)
class Skeleton:
    width: float
    strokes: list[np.ndarray]
    smooth: bool = True  # whether a curve runs through the points, or straight lines join them


@functools.cache
def _own_forms() -> dict[str, list[Skeleton]]:
    forms: dict[str, list[Skeleton]] = defaultdict(list)
    for row in Path(__file__).with_name("pen-strokes.txt").read_text("utf-8").splitlines():
        if row.startswith("#"):
            continue
        name, rest = row.split(" ", 1)
        character = chr(int(name[2:], 16)) if name.startswith("U+") else name
        if rest.startswith("="):
            forms[character] += forms[rest[1]]
            continue
        width, paths = rest.split(" ", 1)
        strokes = [np.array([p.split(",") for p in s.split()], float) for s in paths.split("|")]
        forms[character].append(Skeleton(float(width), strokes))
    return dict(forms)


def _read_hershey(path: Path) -> dict[str, Skeleton]:
    """A .jhf file has a row for each ASCII character. Letters code coordinates, with R as 0."""
    forms = {}
    for code, row in enumerate(path.read_text("ascii").splitlines()[1:95], ord("!")):
        left, right = (ord(c) - ord("R") for c in row[8:10])
        pairs = " ".join(row[at : at + 2].replace(" R", "\n") for at in range(10, len(row), 2))
        runs = ([(ord(pair[0]), ord(pair[1])) for pair in run.split()] for run in pairs.split("\n"))
        origin = ord("R") + left, ord("R") + _HERSHEY_BASELINE
        strokes = [(np.array(run, float) - origin) * (1, -1) for run in runs if run]
        forms[chr(code)] = Skeleton(right - left, strokes, smooth=False)
    steps = np.vstack([np.diff(s, axis=0) for c in "hnmutdl" for s in forms[c].strokes])
    stems = steps[steps[:, 1] < -5]
    upright = np.array([[1, 0], [-stems[:, 0].sum() / stems[:, 1].sum(), 1]])
    middle = np.array([0, _SMALL_LETTER / 2])
    return {
        c: Skeleton(form.width, [(s - middle) @ upright + middle for s in form.strokes], False)
        for c, form in forms.items()
    }


class StrokeFont:
    """One of Hershey's fonts, with the forms of pen-strokes.txt as other ways to write it."""

    writing = "alphabetic"
    family = "Hershey"

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.forms = _read_hershey(path)
        except (ValueError, KeyError, IndexError) as error:
            raise MapglyphError(f"{path}: not a Hershey font of the ASCII letters") from error
        self.cursive = path.stem.startswith(("script", "cursive"))
        self._hand = functools.cache(lambda number: Hand(self, Dice(path.name, number)))

    def covers(self, text: str) -> bool:
        parts = (LATIN_TWINS.get(c, c) for c in unicodedata.normalize("NFD", text))
        return all(c == " " or c in self.forms or c in _own_forms() for c in parts)

    def face(self, dice: Dice) -> "Hand":
        return self._hand(dice.randrange(_HANDS))


class Hand:
    """One writer's forms of the letters, and that writer's pen."""

    writing = "alphabetic"

    def __init__(self, font: StrokeFont, dice: Dice) -> None:
        self._font, self._seed, self.covers = font, dice.getrandbits(32), font.covers
        self.cursive = font.cursive
        self._own_share = dice.choice((0.15, 0.7, 1, 1))
        self._licence = dice.uniform(0.1, 0.55)  # how far its points stray, in units
        self._nib = dice.choices(("round", "broad", "pointed"), (3, 2, 5))[0]
        self._nib_angle = dice.uniform(0.15, 0.8)
        self._shade = dice.uniform(1.5, 3.8) if self._nib == "pointed" else dice.uniform(1.3, 2.8)
        self._hair = dice.uniform(1.1, 2.6) if self._nib == "round" else dice.uniform(0.6, 1.2)
        self._room = dice.uniform(-0.3, 1.5)
        self._phases = dice.arrays.uniform(0, 7, (2, 2))
        self._blots = dice.chance(0.4)
        self.glyph = functools.cache(self._write)

    def _write(self, character: str) -> Glyph:
        letter, *accents = list(unicodedata.normalize("NFD", character))
        form = self._form(LATIN_TWINS.get(letter, letter))
        strokes = form.strokes
        if accents and letter in "iі":
            strokes = [stroke for stroke in strokes if stroke[:, 1].min() < _SMALL_LETTER + 1]
        top = form.width / 2 - 1, _CAPITAL - 1 if letter.isupper() else _SMALL_LETTER
        dice = Dice(self._seed, character)
        paths = [self._path(dice, stroke, form.smooth) for stroke in strokes]
        paths += [self._path(dice, s + top, True) for a in accents for s in self._form(a).strokes]
        return self._ink(paths, form.width + self._room)

    def _form(self, letter: str) -> Skeleton:
        dice, own = Dice(self._seed, "form", letter), _own_forms().get(letter)
        if own and (letter not in self._font.forms or dice.chance(self._own_share)):
            return dice.choice(own)
        return self._font.forms[letter]

    def _path(self, dice: Dice, points: np.ndarray, smooth: bool) -> np.ndarray:
        """In pixels, with y downward and a point to each pixel of length."""
        # A point strays by its place and not by itself, so strokes that met still meet.
        waves = np.sin(points[:, None] * 0.45 + self._phases).sum(axis=2)
        points = points + self._licence * (waves + dice.arrays.normal(0, 0.3, points.shape))
        points = (_curve_through(points) if smooth else points) * (_PIXELS, -_PIXELS)
        along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        steps = np.linspace(0, along[-1], int(along[-1]) + 1)
        return np.column_stack([np.interp(steps, along, axis) for axis in points.T])

    def _ink(self, paths: list[np.ndarray], width: float) -> Glyph:
        margin = FIELD_MARGIN + self._shade * _PIXELS / 2
        low = np.vstack(paths).min(axis=0) - margin
        size = np.ceil(np.vstack(paths).max(axis=0) + margin - low).astype(int)
        mask = np.zeros(size[::-1], np.uint8)

        def draw(lines: np.ndarray, thickness: float) -> None:
            fixed = list(((lines - low) * (1 << _SUBPIXEL_BITS)).astype(np.int32, order="C"))
            cv2.polylines(mask, fixed, False, 1, max(round(thickness), 2), 8, _SUBPIXEL_BITS)

        blot = max(self._shade * (self._nib != "round"), 1.4 * self._hair) * _PIXELS
        for path in paths:
            if len(path) < 4:
                draw(path[None, [0, -1]], blot)
                continue
            draw(path[None], self._hair * _PIXELS)
            if self._nib != "round":
                half = self._half_nib(path) * _PIXELS
                draw(np.stack([path - half, path + half], axis=1), 2)
            if self._blots and len(path) > 45 and abs(path[3, 1] - path[0, 1]) < 2.7:
                draw(path[None, [0, 0]], 0.8 * blot)
        return glyph_of(mask > 0, -low[0], -low[1], width * _PIXELS)

    def _half_nib(self, path: np.ndarray) -> np.ndarray:
        """From the middle of the stroke to its edge. A pointed pen spreads only when drawn down."""
        if self._nib == "broad":
            edge = math.cos(self._nib_angle), -math.sin(self._nib_angle)
            return np.tile(edge, (len(path), 1)) * self._shade / 2
        descent = np.clip(np.gradient(path[:, 1]), 0, 1)[:, None] ** 1.5
        pressure = cv2.GaussianBlur(descent, (1, 13), 3, borderType=cv2.BORDER_REPLICATE)
        return pressure * (self._shade / 2, 0)


def _curve_through(points: np.ndarray) -> np.ndarray:
    """A Catmull-Rom spline whose tangents are no longer than the span that they bend."""
    if len(points) < 3:
        return points
    tangents = np.gradient(points, axis=0)
    tangents /= np.hypot(*tangents.T)[:, None] + 1e-9
    spans = np.hypot(*np.diff(points, axis=0).T)[:, None]
    t = np.linspace(0, 1, 8)[:, None, None]
    ease = t * t * (3 - 2 * t)
    curve = points[:-1] * (1 - ease) + points[1:] * ease
    curve = curve + spans * t * (1 - t) * ((1 - t) * tangents[:-1] - t * tangents[1:])
    return curve.transpose(1, 0, 2).reshape(-1, 2)
