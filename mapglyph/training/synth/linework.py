"""Roads, rivers, railways, boundaries and ridges."""

import numpy as np

from mapglyph.training.synth.canvas import Canvas, Colour
from mapglyph.training.synth.dice import Dice

PATH_STEP = 2.0


def wander(
    dice: Dice, through: tuple[float, float], angle: float, length: float, wiggle: float = 0.0
) -> np.ndarray:
    """A path centred on a point, with a point every PATH_STEP pixels. `wiggle` is a wavelength."""
    count = int(length / PATH_STEP) + 3
    heading = np.full(count, angle)
    waves = [(dice.scale(60, 400), dice.uniform(0, 0.4))] if dice.chance(0.7) else []
    if wiggle:
        waves += [(wiggle / 3, dice.uniform(0.3, 0.9)), (wiggle * 2, 0.35)]
    for wavelength, swing in waves:
        position = np.arange(count) * PATH_STEP / wavelength
        knots = dice.arrays.standard_normal(int(position[-1]) + 2)
        heading += swing * np.interp(position, np.arange(len(knots)), knots)
    path = np.cumsum(np.column_stack([np.cos(heading), np.sin(heading)]) * PATH_STEP, axis=0)
    return path - path[count // 2] + through


def normals(path: np.ndarray) -> np.ndarray:
    step = np.vstack([path[1:] - path[:-1], path[-1:] - path[-2:-1]])
    return step[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*step.T), 1e-6)[:, None]


def dashes(path: np.ndarray, pattern: list[float]) -> list[np.ndarray]:
    """Cut a path into pieces by a repeating pattern of drawn and blank lengths."""
    steps = [max(1, round(length / PATH_STEP)) for length in pattern]
    ends = np.cumsum([0, *steps * (len(path) // sum(steps) + 1)]).tolist()
    return [path[a : b + 1] for a, b in zip(ends[::2], ends[1::2], strict=False) if a < len(path)]


def draw_line(dice: Dice, canvas: Canvas, path: np.ndarray, unit: float) -> None:
    """Draw a line feature of a random kind. `unit` is the width of an ordinary line."""
    palette = canvas.palette
    colour = dice.choice(
        (palette.lines, palette.lines, palette.lines, palette.roads, palette.water)
    )
    kinds = (_plain, _dashed, _cased, _railway, _heavy)
    dice.choices(kinds, (5, 2.5, 3, 1, 0.8))[0](dice, canvas, path, colour, unit)


def _plain(dice: Dice, canvas: Canvas, path: np.ndarray, colour: Colour, unit: float) -> None:
    canvas.stroke([path], colour, unit * dice.scale(0.5, 1.7))


def _heavy(dice: Dice, canvas: Canvas, path: np.ndarray, colour: Colour, unit: float) -> None:
    canvas.stroke([path], colour, unit * dice.scale(2, 6))


def _dashed(dice: Dice, canvas: Canvas, path: np.ndarray, colour: Colour, unit: float) -> None:
    width = unit * dice.scale(0.6, 2.2)
    dash, gap = unit * dice.scale(2, 14), width + unit * dice.scale(1.5, 4)
    pattern = dice.choice(([dash, gap], [dash, gap], [1, gap], [dash * 1.5, gap, 1, gap]))
    canvas.stroke(dashes(path, pattern), colour, width)


def _cased(dice: Dice, canvas: Canvas, path: np.ndarray, colour: Colour, unit: float) -> None:
    palette, half = canvas.palette, unit * dice.scale(1.3, 5)
    side = normals(path) * half
    filling = dice.random()
    if filling < 0.55:
        canvas.stroke([path], dice.choice((palette.paper, *palette.tints, palette.roads)), 2 * half)
    if 0.4 < filling < 0.55:
        bands = zip(*(dashes(path + s, [half * 3] * 2) for s in (side, -side)), strict=True)
        canvas.fill([np.vstack([a, b[::-1]]) for a, b in bands], colour)
    elif 0.55 < filling < 0.67 and len(path) > 4:
        skew, every = dice.randint(1, 3), max(2, round(unit * dice.uniform(1.3, 2.5)))
        rungs = np.stack([(path + side)[skew:], (path - side)[:-skew]], axis=1)
        canvas.stroke(rungs[::every], colour, unit)
    edges = [path + side, path - side]
    if filling > 0.85:
        pattern = [unit * dice.uniform(2, 6), unit * dice.uniform(2, 4)]
        edges = [dash for edge in edges for dash in dashes(edge, pattern)]
    canvas.stroke(edges, colour, unit * dice.scale(0.6, 1.4))


def _railway(dice: Dice, canvas: Canvas, path: np.ndarray, colour: Colour, unit: float) -> None:
    side = normals(path) * unit * dice.uniform(1.5, 3.5)
    ties = np.stack([path + side, path - side * dice.chance(0.7)], axis=1)
    canvas.stroke([path], colour, unit * dice.scale(0.7, 2.5))
    canvas.stroke(ties[:: max(2, round(unit * dice.scale(1.5, 10)))], colour, unit * 0.8)


def draw_ridge(dice: Dice, canvas: Canvas, path: np.ndarray, unit: float) -> None:
    """Hachures: rows of short strokes that fall away from a crest."""
    every = max(2, round(unit * dice.uniform(1.3, 2.4)))
    crest, side = path[::every], normals(path)[::every]
    reach, gap = unit * dice.uniform(3, 8), unit * dice.uniform(0, 9)
    for row in range(dice.randint(1, 3)):
        for outward in (side, -side):
            lean = outward + dice.arrays.normal(0, 0.15, crest.shape)
            start = crest + lean * (gap + row * reach * 1.3)
            end = start + lean * reach * dice.arrays.uniform(0.3, 1.1, (len(crest), 1))
            canvas.stroke(np.stack([start, end], axis=1), canvas.palette.relief, unit * 0.7)
