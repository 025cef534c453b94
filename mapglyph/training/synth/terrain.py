"""Everything on a map except its lettering."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from mapglyph.training.synth.canvas import Canvas, mix, smooth_noise
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.engraving import (
    coast,
    hachures,
    molehills,
    region,
    rhumb_lines,
    shores,
    stipple,
    washes,
)
from mapglyph.training.synth.linework import draw_line, draw_ridge, wander
from mapglyph.training.synth.parcels import parcels, villages
from mapglyph.training.synth.symbols import KINDS, SQUARE, VEGETATION, draw_symbol

_Layer = Callable[[Dice, Canvas, float], None]


def draw_terrain(dice: Dice, canvas: Canvas, unit: float, urban: float = 0.1) -> None:
    """Cover the canvas with a random choice of features.

    `unit` is an ordinary line's width, and `urban` the chance of a close-built city.
    """
    busy = dice.uniform(0.35, 1.35)
    for draw, probability in _layers(dice, urban):
        if dice.chance(probability * busy):
            draw(dice, canvas, unit)


def _layers(dice: Dice, urban: float) -> tuple[tuple[_Layer, float], ...]:
    """The features of one kind of map in the order of their printing, and the chance of each."""
    printed = (
        (_tints, 0.55),
        (_shading, 0.15),
        (_hatching, 0.22),
        (_contours, 0.45),
        (stipple, 0.12),
        (_scatter, 0.35),
        (_open_woods, 0.15),
        (_ridges, 0.3),
        (_city, urban),
        (_streets, 0.3),
        (_grid, 0.4),
        (_rivers, 0.6),
        (_routes, 0.95),
        (villages, 0.15),
        (_pictograms, 0.08 + urban),
    )
    surveyed = (
        (hachures, 1.3),
        (stipple, 0.6),
        (coast, 0.15),
        (_rivers, 0.7),
        (_routes, 0.7),
        (villages, 1.1),
        (_scatter, 0.2),
        (_open_woods, 0.15),
        (washes, 0.15),
    )
    charted = (
        (coast, 0.9),
        (molehills, 0.45),
        (_ridges, 0.2),
        (stipple, 0.2),
        (_rivers, 0.7),
        (rhumb_lines, 0.4),
        (_routes, 0.4),
        (_scatter, 0.5),
        (_grid, 0.25),
        (washes, 0.55),
    )
    plan = ((coast, 0.12), (parcels, 2), (stipple, 0.15), (_routes, 0.4), (_scatter, 0.4))
    return dice.choices((printed, surveyed, charted, plan), (4.5 + 10 * urban, 2, 1.4, 1.6))[0]


def _spot(dice: Dice, canvas: Canvas) -> tuple[float, float]:
    return dice.uniform(0, canvas.width), dice.uniform(0, canvas.height)


def _count(dice: Dice, canvas: Canvas, unit: float, most: float) -> int:
    """How many long features to draw, given the most for 512 pixels of fine line work."""
    side = math.sqrt(canvas.width * canvas.height)
    return 1 + int(dice.uniform(0, most) * side / 512 / math.sqrt(unit))


def _tints(dice: Dice, canvas: Canvas, unit: float) -> None:
    for tint in canvas.palette.tints[: dice.randint(1, 3)]:
        area = region(dice, canvas)
        canvas.paint(area, tint)
        if dice.chance(0.3):
            canvas.stroke(shores(area), canvas.palette.water, unit)


def _shading(dice: Dice, canvas: Canvas, unit: float) -> None:
    field = smooth_noise(dice, canvas.pixels.shape, dice.scale(6, 90))
    canvas.paint(cv2.convertScaleAbs(field, alpha=dice.uniform(15, 50)), canvas.palette.relief)


def _hatching(dice: Dice, canvas: Canvas, unit: float) -> None:
    angle, pitch = dice.uniform(0, math.pi), max(3.0, unit * dice.scale(2.5, 7))
    x = np.arange(canvas.width, dtype=np.float32) / pitch
    y = np.arange(canvas.height, dtype=np.float32)[:, None] / pitch
    distance = _from_whole(x * math.cos(angle) + y * math.sin(angle))
    if dice.chance(0.35):  # a screen of dots
        distance = np.hypot(distance, _from_whole(y * math.cos(angle) - x * math.sin(angle))) * 0.6
    lines = np.clip(0.4 + unit * dice.uniform(0.15, 0.4) - distance * pitch, 0, 1)
    colour = dice.choice((canvas.palette.lines, canvas.palette.water, canvas.palette.relief))
    canvas.pattern((lines * region(dice, canvas)).astype(np.uint8), colour)


def _from_whole(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.rint(values))


def _contours(dice: Dice, canvas: Canvas, unit: float) -> None:
    cell, shape = dice.scale(70, 300), canvas.pixels.shape
    rough = dice.uniform(0.02, 0.22)
    land = smooth_noise(dice, shape, cell) + rough * smooth_noise(dice, shape, cell / 4)
    land += rough / 4 * smooth_noise(dice, shape, cell / 11)
    land *= cell / (unit * dice.scale(6, 50))
    slope = cv2.magnitude(cv2.Sobel(land, -1, 1, 0), cv2.Sobel(land, -1, 0, 1)) / 8 + 1e-4
    index_contour = (np.rint(land).astype(np.int32) & 3 == 0) * np.float32(dice.uniform(0, 0.35))
    half_width = unit * (dice.uniform(0.2, 0.45) + index_contour)
    lines = np.clip(0.45 + half_width - _from_whole(land) / slope, 0, 1) / (1 + slope * unit * 2)
    if dice.chance(0.2):  # worn into fragments
        lines *= smooth_noise(dice, shape, 3 * unit) > dice.uniform(-0.8, 0.3)
    canvas.pattern(cv2.convertScaleAbs(lines, alpha=255), canvas.palette.relief)


def _scatter(dice: Dice, canvas: Canvas, unit: float) -> None:
    for _ in range(_count(dice, canvas, unit, 3)):
        kind, radius = dice.choice(KINDS), unit * dice.scale(1.2, 5)
        x, y = _spot(dice, canvas)
        spread = radius * dice.uniform(4, 25)
        colour = dice.choice((canvas.palette.ink, canvas.palette.lines, canvas.palette.water))
        for _ in range(dice.randint(2, 25)):
            centre = dice.gauss(x, spread), dice.gauss(y, spread)
            draw_symbol(dice, canvas, centre, radius, colour, kind)


def _open_woods(dice: Dice, canvas: Canvas, unit: float) -> None:
    """Trees and tufts that stand apart all over the sheet, as numbers do."""
    kinds, radius = dice.sample(VEGETATION, 3), unit * dice.scale(2.5, 5)
    colour = dice.choice((canvas.palette.ink, canvas.palette.lines))
    for _ in range(_count(dice, canvas, unit, 90)):
        size = radius * dice.uniform(0.85, 1.15)
        draw_symbol(dice, canvas, _spot(dice, canvas), size, colour, dice.choice(kinds))


def _pictograms(dice: Dice, canvas: Canvas, unit: float) -> None:
    radius = unit * dice.uniform(3.5, 7)
    for _ in range(_count(dice, canvas, unit, 45)):
        colour = canvas.palette.text_colour(dice)
        draw_symbol(
            dice, canvas, _spot(dice, canvas), radius * dice.uniform(0.8, 1.2), colour, "icon"
        )


def _ridges(dice: Dice, canvas: Canvas, unit: float) -> None:
    for _ in range(_count(dice, canvas, unit, 3)):
        crest = wander(dice, _spot(dice, canvas), dice.uniform(0, 7), dice.uniform(80, 500), 70)
        draw_ridge(dice, canvas, crest, unit)


def _streets(dice: Dice, canvas: Canvas, unit: float) -> None:
    """A town: blocks, with houses along their edges."""
    palette, angle = canvas.palette, dice.uniform(0, math.pi) * dice.chance(0.7)
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    pitch = np.array([dice.scale(10, 50), dice.scale(10, 50)]) * unit
    cells = np.mgrid[: dice.randint(2, 12), : dice.randint(2, 12)].reshape(2, -1).T
    cells = cells[dice.arrays.random(len(cells)) < 0.88]
    centres = (cells - 4) * pitch
    box = np.sign(SQUARE) / 2
    origin = _spot(dice, canvas)
    blocks = (centres[:, None] + box * (pitch - unit * dice.uniform(0, 6))) @ turn + origin
    if dice.chance(0.4):
        canvas.fill(blocks, dice.choice(palette.tints))
    canvas.stroke(blocks, palette.lines, unit * dice.scale(0.5, 1.1))
    for _ in range(dice.randint(0, 3)):
        built = centres[dice.arrays.random(len(centres)) < 0.5][:, None]
        built = built + dice.arrays.uniform(-0.35, 0.35, built.shape) * pitch
        houses = (built + box * dice.arrays.uniform(2, 9, built.shape) * unit) @ turn + origin
        if dice.chance(0.6):
            canvas.fill(houses, palette.lines)
        else:
            canvas.stroke(houses, palette.lines, unit * 0.8)


def _city(dice: Dice, canvas: Canvas, unit: float) -> None:
    """Close-built blocks over the whole sheet, as street maps show them."""
    palette, angle = canvas.palette, dice.uniform(0, math.pi) * dice.chance(0.6)
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    pitch, reach = unit * dice.scale(4.5, 20), (canvas.width + canvas.height) * 0.36
    axis = np.arange(-reach, reach, pitch)
    block = dice.randint(3, 6)
    axis = axis[np.arange(len(axis)) % block > 0]
    plots = np.stack(np.meshgrid(axis, axis), axis=2).reshape(-1, 1, 2)
    plots = plots[dice.arrays.random(len(plots)) < dice.uniform(0.6, 1)]
    sides = dice.arrays.uniform(0.45, 1.05, plots.shape) * pitch
    houses = (plots + np.sign(SQUARE) / 2 * sides) @ turn + (canvas.width / 2, canvas.height / 2)
    colour = dice.choice((palette.roads, palette.relief, palette.lines))
    canvas.fill(houses, mix(palette.paper, colour, dice.uniform(0.1, 0.6)))
    canvas.stroke(houses, mix(palette.paper, colour, dice.uniform(0.3, 1)), unit * 0.7)
    if dice.chance(0.6):  # the kerbs
        kerbs = np.arange(-reach, reach, pitch)[::block, None] + np.array([-0.3, 0.3]) * pitch
        level = np.array([[(-reach, y), (reach, y)] for y in kerbs.ravel()])
        lines = np.vstack([level, level[..., ::-1]]) @ turn + (canvas.width / 2, canvas.height / 2)
        canvas.stroke(lines, mix(palette.paper, palette.ink, dice.uniform(0.3, 0.8)), unit * 0.7)


def _grid(dice: Dice, canvas: Canvas, unit: float) -> None:
    pitch, reach = dice.scale(70, 400), canvas.width + canvas.height
    tilt = dice.gauss(0, 0.12) * dice.chance(0.5)
    turn = np.array([[math.cos(tilt), math.sin(tilt)], [-math.sin(tilt), math.cos(tilt)]])
    level = np.array([[(-reach, y), (reach, y)] for y in np.arange(-reach, reach, pitch)])
    lines = np.vstack([level, level[..., ::-1]]) @ turn + _spot(dice, canvas)
    canvas.stroke(lines, canvas.palette.lines, unit * dice.scale(0.4, 1.1))


def _rivers(dice: Dice, canvas: Canvas, unit: float) -> None:
    wiggle = unit * dice.scale(7, 30)
    for _ in range(_count(dice, canvas, unit, 7)):
        path = wander(dice, _spot(dice, canvas), dice.uniform(0, 7), dice.uniform(80, 800), wiggle)
        canvas.stroke([path], canvas.palette.water, unit * dice.scale(0.6, 1.8))


def _routes(dice: Dice, canvas: Canvas, unit: float) -> None:
    for _ in range(_count(dice, canvas, unit, 7)):
        path = wander(dice, _spot(dice, canvas), dice.uniform(0, 7), dice.uniform(200, 1100))
        draw_line(dice, canvas, path, unit)
        if dice.chance(0.3):  # towns along it, whose names are elsewhere
            radius = unit * dice.uniform(3, 7)
            for x, y in path[dice.arrays.integers(0, len(path), dice.randint(1, 6))].tolist():
                draw_symbol(dice, canvas, (x, y), radius, canvas.palette.ink, "town")
