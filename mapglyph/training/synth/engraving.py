"""The ground of engraved maps: hachures, stipple, water lining, molehills and rhumb lines."""

import math

import cv2
import numpy as np

from mapglyph.training.synth.canvas import Canvas, mix, smooth_noise
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.linework import dashes, wander

_FINE = 2  # patterns are drawn this much finer than the sheet, as their lines are thin
_SUBPIXEL_BITS = 3


class Plate:
    """Fine line work in one ink, to be printed on a canvas at once."""

    def __init__(self, canvas: Canvas) -> None:
        self._size = canvas.width, canvas.height
        self._ink = np.zeros((canvas.height * _FINE, canvas.width * _FINE), np.uint8)

    def cut(self, lines: np.ndarray, width: float) -> None:
        """`lines` is (count, points, 2)."""
        if len(lines):
            fixed = list((lines * (_FINE << _SUBPIXEL_BITS)).astype(np.int32, order="C"))
            thickness = max(round(width * _FINE - 1), 1)  # OpenCV draws a pixel wider
            cv2.polylines(self._ink, fixed, False, 255, thickness, cv2.LINE_8, _SUBPIXEL_BITS)

    def coverage(self) -> np.ndarray:
        return cv2.resize(self._ink, self._size, interpolation=cv2.INTER_AREA)


def region(dice: Dice, canvas: Canvas, least: float = 0.0) -> np.ndarray:
    """Coverage of a few smooth patches. The lower `least` is, the more they may cover."""
    field = smooth_noise(dice, canvas.pixels.shape, dice.scale(70, 300))
    return cv2.convertScaleAbs(np.clip((field - dice.uniform(least, 0.9)) * 60, 0, 1), alpha=255)


def hachures(dice: Dice, canvas: Canvas, unit: float) -> None:
    """Rows of strokes down the slope between contours, heavier where it is steeper."""
    cell, shape = unit * dice.scale(70, 200), canvas.pixels.shape
    land = smooth_noise(dice, shape, cell) + 0.2 * smooth_noise(dice, shape, cell / 3.3)
    fall = np.dstack([cv2.Sobel(land, -1, 1, 0), cv2.Sobel(land, -1, 0, 1)]) / 8
    pitch, length = max(unit * dice.uniform(2.7, 5.2), 3), unit * dice.scale(9, 28)
    interval, rows = length * 1.3 / cell, []
    for level in np.arange(land.min(), land.max(), interval).tolist():
        found, _ = cv2.findContours((land > level).view(np.uint8), cv2.RETR_LIST, 1)
        for contour in (c[:, 0].astype(np.float32) for c in found if len(c) > 12):
            contour = cv2.blur(contour, (1, 5), borderType=cv2.BORDER_REPLICATE)
            along = np.append(0, np.hypot(*np.diff(contour, axis=0).T).cumsum())
            steps = np.arange(0, along[-1], pitch)
            rows.append(np.column_stack([np.interp(steps, along, axis) for axis in contour.T]))
    starts = np.vstack([np.zeros((1, 2)), *rows])
    starts = starts[((starts > 1) & (starts < (canvas.width - 2, canvas.height - 2))).all(axis=1)]
    down = fall[starts[:, 1].astype(int), starts[:, 0].astype(int)]
    slope = np.hypot(*down.T) + 1e-6
    reach = np.minimum(interval / slope, 1.8 * length) * dice.arrays.uniform(0.8, 1, len(slope))
    strokes = np.stack([starts, starts + down * (reach / slope)[:, None]], axis=1)
    steepness, heaviest = slope * cell / 1.4, unit * dice.scale(0.7, 1.7)
    plate, flat = Plate(canvas), dice.uniform(0.2, 1.1)
    for grade, share in enumerate((0.4, 0.6, 0.8, 1)):
        chosen = np.minimum((steepness - flat) // 0.65, 3) == grade
        plate.cut(strokes[chosen], heaviest * share)
    colour = canvas.palette.ink if dice.chance(0.6) else canvas.palette.relief
    canvas.pattern(plate.coverage(), colour)


def stipple(dice: Dice, canvas: Canvas, unit: float) -> None:
    """Woods, sands or orchards: dots, and the rings of trees."""
    plate, size = Plate(canvas), np.array([canvas.width, canvas.height])
    angles = np.linspace(0, 2 * np.pi * dice.choice((0.75, 1)), 8)
    ring = np.column_stack([np.cos(angles), np.sin(angles) * dice.uniform(1, 1.4)])
    marks = (
        (np.zeros((2, 2)), dice.scale(3, 7)),
        (ring * unit * dice.scale(1.2, 3), dice.scale(7, 16)),
    )
    for mark, pitch in dice.sample(marks, dice.randint(1, 2)):
        step = pitch * unit
        spots = np.mgrid[0 : size[0] : step, 0 : size[1] : step].reshape(2, -1).T
        spots += dice.arrays.normal(0, step * 0.3 * dice.chance(0.8), spots.shape)
        plate.cut(spots[:, None] + mark, unit * dice.uniform(0.6, 1.3))
    wood = region(dice, canvas, -0.7)
    colour = dice.choice((canvas.palette.ink, canvas.palette.lines, canvas.palette.water))
    canvas.pattern(np.minimum(plate.coverage(), wood), colour)
    if dice.chance(0.5):
        canvas.stroke(shores(wood), colour, unit * 0.7)


def shores(coverage: np.ndarray) -> list[np.ndarray]:
    found, _ = cv2.findContours(coverage >> 7, cv2.RETR_LIST, cv2.CHAIN_APPROX_TC89_KCOS)
    return [contour.reshape(-1, 2) for contour in found]


def coast(dice: Dice, canvas: Canvas, unit: float) -> None:
    """A ragged shore, with lines that follow it out to sea or level strokes that shade it."""
    cell, shape = dice.scale(90, 350), canvas.pixels.shape
    land = smooth_noise(dice, shape, cell) + 0.13 * smooth_noise(dice, shape, cell / 7)
    sea = (land > dice.uniform(-0.4, 0.7)).view(np.uint8)
    offshore = cv2.GaussianBlur(cv2.distanceTransform(sea, cv2.DIST_L2, 5), (0, 0), 1.5) / unit
    offshore = np.minimum(offshore, 1000)
    pitch = max(dice.uniform(2.2, 4), 2.6 / unit)
    if dice.chance(0.6):  # the lines draw apart as they leave the shore
        widening = np.sqrt(1 + offshore * dice.uniform(0, 0.12))
        phase = 2 * offshore / pitch / (1 + widening)
        apart, fade = (
            np.abs(phase - np.rint(phase)) * pitch * widening,
            offshore < dice.scale(15, 150),
        )
    else:
        rows = np.arange(canvas.height, dtype=np.float32)[:, None] / unit / pitch
        apart = np.abs(rows - np.rint(rows)) * pitch
        fade = np.clip(1.3 - offshore / dice.scale(8, 40), 0, 1)
    lines = np.clip(0.5 + unit * (dice.uniform(0.15, 0.45) - apart), 0, 1) * fade * sea
    colour = dice.choice((canvas.palette.water, canvas.palette.ink))
    canvas.pattern(cv2.convertScaleAbs(lines, alpha=255), colour)
    canvas.stroke(shores(sea * 255), colour, unit * dice.uniform(0.8, 1.8))


def molehills(dice: Dice, canvas: Canvas, unit: float) -> None:
    """Hills seen from the side and shaded on the right, as the oldest maps show them."""
    plate, half = Plate(canvas), unit * dice.uniform(4, 10)
    across = np.linspace(-1, 1, 9)
    crest = np.column_stack([across, -np.exp(-3 * across**2) * dice.uniform(0.6, 1.2)])
    shade = np.stack([crest[4:], crest[4:] + (-0.25, 0.4)], axis=1)
    for _ in range(dice.randint(2, 6)):
        start = dice.uniform(0, canvas.width), dice.uniform(0, canvas.height)
        chain = wander(dice, start, dice.uniform(0, 7), dice.uniform(80, 400), 60)
        hills = chain[:: max(int(half * 0.4), 1), None]
        hills = hills + dice.arrays.normal(0, half * 1.3, hills.shape)
        plate.cut(hills + crest * half, unit * 0.7)
        plate.cut((hills[:, None] + shade * half).reshape(-1, 2, 2), unit * 0.7)
    canvas.pattern(plate.coverage(), canvas.palette.lines)


def rhumb_lines(dice: Dice, canvas: Canvas, unit: float) -> None:
    """The bearings that spread from the compass roses of a chart."""
    reach = canvas.width + canvas.height
    along = np.arange(-reach, reach, 2.0)[:, None]
    for _ in range(dice.randint(1, 3)):
        rose = np.array([canvas.width, canvas.height]) * dice.arrays.uniform(-0.5, 1.5, 2)
        dotted = dice.chance(0.6)
        for point in range(16):
            line = rose + along * (math.cos(point * math.pi / 16), math.sin(point * math.pi / 16))
            line = line[((line > -8) & (line < (canvas.width + 8, canvas.height + 8))).all(axis=1)]
            paths = dashes(line, [2 * unit, 4 * unit]) if dotted and point % 2 else [line]
            canvas.stroke([p for p in paths if len(p)], canvas.palette.lines, unit * 0.75)


def washes(dice: Dice, canvas: Canvas, unit: float) -> None:
    """Colour laid on by hand over the print: bands along borders, or whole countries."""
    for _ in range(dice.randint(1, 2)):
        area = region(dice, canvas, -0.6)
        if dice.chance(0.5):
            side = int(unit * dice.uniform(5, 20))
            area = cv2.subtract(area, cv2.erode(area, np.ones((side, side), np.uint8)))
        hue = dice.uniform(90, 255), dice.uniform(110, 235), dice.uniform(70, 220)
        area = cv2.GaussianBlur(area, (0, 0), dice.uniform(0.6, 2.5))
        canvas.overprint(area, mix((255, 255, 255), hue, dice.uniform(0.4, 1)))
