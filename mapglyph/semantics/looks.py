"""A label's ink and lettering, and the ground round it."""

import cv2
import numpy as np

from mapglyph.extraction.tracks import Track, track_of
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import straighten
from mapglyph.results import OUTLINE_HEIGHT

# Colours are given by their lightness, and by how far they lean to red and to blue.
_OPPONENT = np.array([(1 / 3, 1 / 3, 1 / 3), (1, -1, 0), (-1 / 2, -1 / 2, 1)], np.float32).T
_COLOUR = "light", "red", "blue"
_ZONES = "near", "far", "ends"  # of the ground: beside the word, further off, and in line with it
LOOKS = (
    *(f"{thing}_{channel}" for thing in ("ground", "ink", "lines") for channel in _COLOUR),
    *("stem", "slant", "fill", "one_side", "both_sides"),
    *(f"{zone}_{what}" for zone in _ZONES for what in ("dark", "edges", "parallel")),
)
# A word is cut out with its surroundings, at this many pixels to a text height.
_UNIT, _ROWS, _END = 10, 54, 20
_LONGEST = 10  # text heights of a word that are looked at
_LETTERS, _BESIDE = slice(22, 32), (slice(13, 21), slice(34, 42))
_FAR = slice(0, 13), slice(42, _ROWS)
_FAINTEST = 8.0  # grey levels, below which ink has no colour to speak of


def looks_of(sheet: Sheet, outlines: list[np.ndarray]) -> list[list[float]]:
    """For each outline of a word, the values that `LOOKS` names."""
    return [_look_of(_surroundings(sheet, outline)) for outline in outlines]


def _surroundings(sheet: Sheet, outline: np.ndarray) -> np.ndarray:
    track = track_of(outline, OUTLINE_HEIGHT / 2, OUTLINE_HEIGHT / 2)
    path = track.part(0, np.clip(track.length, track.height, _LONGEST * track.height)).path
    zoom = _ROWS / STRIP_HEIGHT
    heights = STRIP_TEXT_HEIGHT * zoom / _UNIT
    wide = Track(path, track.height * heights, track.stage)
    return straighten(sheet, wide, _END / _UNIT / heights, zoom).pixels


def _look_of(pixels: np.ndarray) -> list[float]:
    colours = pixels.astype(np.float32) @ _OPPONENT
    word = slice(_END, -_END)
    sample = colours[::3, ::3].reshape(-1, 3)
    order = np.argsort(sample[:, 0])
    ground = sample[order[len(order) // 2 : len(order) * 9 // 10]].mean(axis=0)
    # Lettering that is lighter than its ground counts as ink too.
    unlike = np.abs(ground[0] - colours[..., 0])
    ink = _mean_colour(colours[_LETTERS, word], unlike[_LETTERS, word] ** 4)
    depth = abs(ground[0] - ink[0]) + _FAINTEST
    dark = np.minimum(unlike / depth, 1)
    across, down = (cv2.Scharr(dark, -1, dx, 1 - dx, scale=1 / 32) for dx in (1, 0))
    layers = cv2.merge([dark, across * across, down * down, across * down])
    letters = cv2.mean(layers[_LETTERS, word])
    beside, far = ([cv2.mean(layers[rows, word]) for rows in zone] for zone in (_BESIDE, _FAR))
    ends = [
        cv2.mean(layers[_LETTERS, columns]) for columns in (slice(_END - 2), slice(2 - _END, None))
    ]
    unlike[_BESIDE[0].stop : _BESIDE[1].start, word] = 0
    lines = _mean_colour(colours, unlike * unlike)
    ruled = sorted(down2 - across2 for _, across2, down2, _ in beside)
    values = [
        *ground / 255,
        *_against(ink, ground),
        *_against(lines, ground),
        np.log((letters[0] + 0.01) / (np.sqrt(letters[1] + letters[2]) + 0.01)),
        letters[3] / (letters[1] + 1e-3),
        letters[0],
        *ruled[::-1],
    ]
    for darkness, across2, down2, _ in np.mean([beside, far, ends], axis=1).tolist():
        values += [darkness, (across2 + down2) ** 0.5, (down2 - across2) / (down2 + across2 + 2e-3)]
    return values


def _mean_colour(colours: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.asarray(weights.ravel() @ colours.reshape(-1, 3) / (weights.sum() + 1e-6))


def _against(colour: np.ndarray, ground: np.ndarray) -> list[float]:
    """Its depth, and its hue with the ground's tint taken out, which darkens along with it."""
    depth = abs(ground[0] - colour[0]) + _FAINTEST
    hue = colour[1:] - ground[1:] * min(colour[0] / (ground[0] + 1), 1)
    return [np.log(depth), *np.tanh(hue / (depth + 4 * _FAINTEST))]
