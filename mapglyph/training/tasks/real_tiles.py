"""The detector's tiles from windows that were transcribed completely."""

import functools
import math

import cv2
import numpy as np

from mapglyph.recognition.detector_maps import SIDE_MULTIPLE, STRIDE
from mapglyph.scripts import writing_of
from mapglyph.training.real.alignment import AlignedLine, width_of
from mapglyph.training.real.augmentation import recoloured, worn
from mapglyph.training.real.compiled import CompiledPage
from mapglyph.training.real.pages import Line
from mapglyph.training.synth.dice import Dice
from mapglyph.training.tasks import detector_targets as planes
from mapglyph.training.tasks.detector_targets import Lettering

_HEIGHTS = 7, 36  # pixels: a window is zoomed no further than to such a median text height
_N_WIDTH = 0.62  # text heights
_LETTERED, _SKIPPED = 1, 2


def real_tile(dice: Dice, window: CompiledPage, side: int) -> tuple[np.ndarray, np.ndarray]:
    """A part of it, turned, zoomed and recoloured, and that part's targets."""
    assert window.pixels is not None
    own = float(np.median([line.track.height for line in window.lines] or [_HEIGHTS[1] / 2]))
    zoom = float(np.clip(own * math.exp(dice.gauss(0, 0.3)), *_HEIGHTS)) / own
    turn = dice.choices(
        (dice.gauss(0, 3), 90 * dice.randint(1, 3), dice.uniform(0, 360)), (6, 1, 2)
    )
    size = np.array(window.pixels.shape[1::-1])
    free = np.maximum(size - side / zoom, 0) / 2
    centre = size / 2 + np.clip(dice.arrays.uniform(-1.2, 1.2, 2), -1, 1) * free
    matrix = cv2.getRotationMatrix2D(centre.tolist(), turn[0], zoom)
    matrix[:, 2] += side / 2 - centre
    pixels, targets = _warped(window, matrix, (side, side))
    if dice.chance(0.3):
        pixels = worn(dice, pixels, min(own * zoom * 0.6, 9))
    return recoloured(dice, pixels), targets


def whole_window(window: CompiledPage) -> tuple[np.ndarray, np.ndarray]:
    assert window.pixels is not None
    height, width = (side + -side % SIDE_MULTIPLE for side in window.pixels.shape[:2])
    return _warped(window, np.eye(2, 3), (width, height))


def _warped(
    window: CompiledPage, matrix: np.ndarray, size: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    assert window.pixels is not None
    lines, middles, reaches, symbols, zones = _prepared(window)
    pixels, zoom = window.pixels, math.hypot(*matrix[:, 0])
    if zoom < 0.75:  # or thin strokes fall between the samples
        pixels = cv2.GaussianBlur(pixels, (0, 0), 0.35 / zoom)
    pixels = cv2.warpAffine(
        pixels, _of_centres(matrix), size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE
    )
    away = np.abs(middles @ matrix[:, :2].T + matrix[:, 2] - np.divide(size, 2))
    shown = np.flatnonzero((away < np.divide(size, 2) + zoom * reaches[:, None]).all(axis=1))
    targets = planes.detector_targets(
        size[::-1],
        (lines[at].moved(matrix) for at in shown),
        symbols @ matrix[:, :2].T + matrix[:, 2],
    )
    zones = cv2.warpAffine(
        zones,
        _of_centres(matrix / STRIDE),
        targets.shape[1::-1],
        None,
        cv2.INTER_NEAREST,
        cv2.BORDER_CONSTANT,
        (_SKIPPED,),
    )
    targets[zones == _SKIPPED, planes.WEIGHT :] = 0
    # Which of a line's pixels are its ink is not known, only that no others are.
    targets[zones == _LETTERED, planes.INK_WEIGHT] = 0
    return pixels, targets


def _of_centres(matrix: np.ndarray) -> np.ndarray:
    """OpenCV maps pixel centres, and our points count from pixel corners."""
    return np.column_stack([matrix[:, :2], matrix[:, 2] + matrix[:, :2].sum(axis=1) / 2 - 0.5])


@functools.cache
def _prepared(
    window: CompiledPage,
) -> tuple[list[Lettering], np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Its lines, the middle and reach of each, its symbols, and its mask of zones."""
    given = window.page.lines
    lines = [_lettering(own, line) for own, line in zip(window.lines, given, strict=True)]
    middles = np.array([line.path.mean(axis=0) for line in lines]).reshape(-1, 2)
    reaches = np.array([line.track.length + line.track.height for line in window.lines])
    symbols = np.array([line.anchor for line in given if line.anchor is not None]).reshape(-1, 2)
    zones = window.lettering().astype(np.uint8) * _LETTERED
    for box in window.page.skipped:
        cv2.rectangle(zones, box[:2], box[2:], _SKIPPED, -1)
    return lines, middles, reaches, symbols, zones


def _lettering(line: AlignedLine, given: Line) -> Lettering:
    track = line.track
    if not len(line.places):
        whole = np.array([track.length])
        return Lettering(track.path, track.height, "alphabetic", whole / 2, whole, [""])
    if given.facing is not None:  # where each character lies is known, even if it is not legible
        sides, squares = np.full(len(line.places), track.height), ["口"] * len(line.places)
        facing = math.radians(given.facing)
        return Lettering(track.path, track.height, "square", line.places, sides, squares, facing)
    text = list(line.text) or [""] * len(line.places)
    printed = [at for at, character in enumerate(text) if character != " "]
    along = line.places[printed]
    widths = np.array([width_of(text[at] or "N") for at in printed]) * _N_WIDTH * track.height
    if not given.spread:  # the transcribed ends are surer than the aligned centres
        along = np.clip(
            along, _N_WIDTH / 4 * track.height, track.length - _N_WIDTH / 4 * track.height
        )
        widths[[0, -1]] = np.minimum(
            2 * np.array([along[0], track.length - along[-1]]), 1.4 * track.height
        )
    kept = [text[at] for at in printed]
    return Lettering(track.path, track.height, writing_of(line.text), along, widths, kept)
