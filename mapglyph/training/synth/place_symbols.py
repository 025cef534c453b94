"""The symbol of a named place or of a spot height, on any side of its label."""

import math

import numpy as np

from mapglyph.results import Point
from mapglyph.training.synth.canvas import Canvas, Colour
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course
from mapglyph.training.synth.linework import draw_line, wander
from mapglyph.training.synth.symbols import CIRCLE, SQUARE, draw_symbol

TOWN_SYMBOLS = ("houses", "houses", "houses", "town", "town", "circle", "square", "dot")
HEIGHT_SYMBOLS = ("dot", "dot", "dot", "dot", "triangle", "saltire", "circle")
_RADII = {"houses": (0.35, 1.3), "dot": (0.08, 0.25)}  # in text heights
_USUAL_RADII = 0.18, 0.55
_AT_AN_END = 0.6  # of the symbols; the others stand above or below their labels


def add_place_symbol(
    dice: Dice,
    canvas: Canvas,
    course: Course,
    length: float,
    height: float,
    kind: str | None = None,
    colour: Colour | None = None,
) -> Point:
    """Returns its centre. Without a `kind`, a short label is taken for a height."""
    kind = kind or dice.choice(HEIGHT_SYMBOLS if length < 3 * height else TOWN_SYMBOLS)
    radius = max(height * dice.scale(*_RADII.get(kind, _USUAL_RADII)), 1.2)
    reach = radius + height * dice.triangular(0.05, 0.9, 0.25)
    if dice.chance(_AT_AN_END):
        along = -reach if dice.chance(0.6) else length + reach
        below = dice.gauss(0.1, 0.55) * height
    else:
        along, below = dice.uniform(-0.1, 1.1) * length, dice.sign() * (0.55 * height + reach)
    centre, palette = course.at(along, below)[:2], canvas.palette
    if kind in ("houses", "town") and dice.chance(0.6):
        road = wander(dice, centre, dice.uniform(0, math.pi), height * 7)
        draw_line(dice, canvas, road, height * dice.uniform(0.04, 0.1))
    red = dice.chance(0.45 if kind == "houses" else 0.1)
    colour = colour or (palette.roads if red else palette.ink)
    if kind == "houses":
        canvas.fill(_houses(dice, radius, height) + centre, colour)
    elif kind == "dot":
        canvas.fill([CIRCLE * radius + centre], colour)
    else:
        draw_symbol(dice, canvas, centre, radius, colour, kind)
    canvas.point_symbols += [centre] * (kind in _RADII)
    return centre


def _houses(dice: Dice, radius: float, height: float) -> np.ndarray:
    """Outlines about the origin: of scattered huts, or of blocks between streets."""
    pitch = max(min(height * dice.scale(0.22, 0.6), radius), 2.5)
    steps = np.arange(-radius, radius, pitch) + dice.uniform(0, pitch)
    plots = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    distances = np.hypot(*(plots * (1, dice.uniform(1, 2))).T) + dice.arrays.normal(
        0, radius / 4, len(plots)
    )
    plots = plots[np.argsort(distances)[: max(np.count_nonzero(distances < radius), 3)]]
    in_blocks = dice.chance(0.5)
    plots = (
        plots - plots.mean(axis=0) + dice.arrays.normal(0, pitch / 4, plots.shape) * (not in_blocks)
    )
    sides = pitch * dice.arrays.uniform(*((0.6, 0.9) if in_blocks else (0.3, 0.7)), plots.shape)
    turn = dice.uniform(0, math.pi) * dice.chance(0.7)
    axes = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
    return np.asarray((plots[:, None] + np.sign(SQUARE) / 2 * sides[:, None]) @ axes)
