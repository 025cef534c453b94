"""The ground of plans: parcels, hatched blocks, and villages strung along their roads."""

import math

import numpy as np

from mapglyph.training.synth.canvas import Canvas, mix
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.linework import dashes, normals, wander
from mapglyph.training.synth.symbols import CIRCLE, SQUARE


def parcels(dice: Dice, canvas: Canvas, unit: float) -> None:
    """Land cut again and again into plots, of which some are tinted, hatched or crossed out."""
    angle, reach = dice.uniform(0, math.pi) * dice.chance(0.7), canvas.width + canvas.height
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    size = np.array([canvas.width, canvas.height])
    pending, plots = [np.sign(SQUARE[:4]) * reach * 0.36 @ turn + size / 2], []
    usual, skew = unit * dice.scale(35, 130), dice.uniform(0, 0.07)
    while pending:
        plot = pending.pop()
        if (plot.max(axis=0) < 0).any() or (plot.min(axis=0) > size).any():
            continue
        if math.dist(*plot[:2]) * dice.scale(0.6, 1.6) < math.dist(*plot[1:3]):
            plot = np.roll(plot, 1, axis=0)
        if math.dist(*plot[:2]) < usual * dice.scale(0.6, 1.8):
            plots.append(plot)
            continue
        a, b, c, d = plot
        share = dice.uniform(0.3, 0.7)
        top, bottom = a + (b - a) * share, d + (c - d) * (share + dice.gauss(0, skew))
        pending += [np.array([a, top, bottom, d]), np.array([top, b, c, bottom])]
    _draw_plots(dice, canvas, np.array(plots), unit)


def _draw_plots(dice: Dice, canvas: Canvas, plots: np.ndarray, unit: float) -> None:
    palette = canvas.palette
    if dice.chance(0.35):  # blocks, with streets between them
        middles = plots.mean(axis=1, keepdims=True)
        plots = middles + (plots - middles) * dice.uniform(0.72, 0.92)
    kinds = dice.arrays.random(len(plots)) / dice.uniform(0.1, 1)
    for index, tint in enumerate(palette.tints[: dice.randint(0, 3)]):
        canvas.fill(plots[(kinds * 3).astype(int) == index], tint)
    if dice.chance(0.35):
        canvas.hatch(plots[kinds < 0.6], dice.uniform(0, math.pi), unit * dice.uniform(2, 4))
    if dice.chance(0.25):
        canvas.stroke(plots[kinds < 0.15][:, [0, 2, 1, 3]], palette.lines, unit * 0.7)
    canvas.stroke(plots[:, [0, 1, 2, 3, 0]], palette.lines, unit * dice.scale(0.6, 1.4))
    if dice.chance(0.4):  # the sides in shadow
        canvas.stroke(plots[kinds < 0.5, :3], palette.roads, unit * dice.uniform(1.5, 3))


def villages(dice: Dice, canvas: Canvas, unit: float) -> None:
    """Roads that meet, with solid houses and rows of trees beside them."""
    palette = canvas.palette
    for _ in range(dice.randint(1, 4)):
        centre = dice.uniform(0, canvas.width), dice.uniform(0, canvas.height)
        canvas.point_symbols.append(centre)
        for _ in range(dice.randint(2, 4)):
            path = wander(dice, centre, dice.uniform(0, 7), dice.uniform(120, 600), unit * 150)
            side = normals(path) * unit
            half = dice.uniform(1.3, 2.6) * dice.chance(0.6)
            edges = [path + side * half, path - side * half]
            if half:
                canvas.stroke([path], palette.paper, 2 * half * unit)
            if dice.chance(0.3):
                edges[:1] = dashes(edges[0], [4 * unit, 3 * unit])
            canvas.stroke(edges, palette.ink, unit * dice.uniform(0.9, 1.9))
            at = dice.arrays.normal(len(path) / 2, 14 * unit, dice.randint(2, 14))
            at = np.clip(at.astype(int), 0, len(path) - 1)
            plots = path[at] + side[at] * dice.arrays.choice((-1, 1), (len(at), 1)) * (half + 3.5)
            corners = np.sign(SQUARE) * dice.arrays.uniform(1.2, 2.8, (len(at), 1, 2))
            axes = np.stack([side[at], side[at, ::-1] * (1, -1)], axis=1)
            canvas.fill(plots[:, None] + corners @ axes, palette.ink)
            if dice.chance(0.25):
                trees = (path + side * (half + 5))[:: int(unit * dice.uniform(3, 9)), None]
                colour = mix(palette.ink, palette.lines, 0.5)
                canvas.stroke(trees + CIRCLE[::2] * unit * dice.uniform(1.4, 3), colour, unit * 0.8)
