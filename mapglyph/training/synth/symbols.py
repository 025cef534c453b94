"""Point symbols: towns, churches, peaks, trees and houses."""

from itertools import pairwise

import numpy as np

from mapglyph.training.synth.canvas import Canvas, Colour
from mapglyph.training.synth.dice import Dice


def _ring(corners: int, phase: float = 0.0) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, corners + 1) + phase
    return np.column_stack([np.sin(angles), -np.cos(angles)])


CIRCLE = _ring(20)
SQUARE = _ring(4, np.pi / 4) * 1.2
_SHAPES = {
    "circle": CIRCLE,
    "square": SQUARE,
    "triangle": _ring(3) * 1.2,
    "star": _ring(10) * np.resize([1.4, 0.55], 11)[:, None],
}
_STROKES: dict[str, list[list[tuple[float, float]]]] = {
    "cross": [[(-1, 0), (1, 0)], [(0, -1), (0, 1)]],
    "saltire": [[(-0.8, -0.8), (0.8, 0.8)], [(-0.8, 0.8), (0.8, -0.8)]],
    "church": [[(-0.7, -0.5), (0.7, -0.5)], [(0, -1.3), (0, 1.3)]],
    "marsh": [[(-1.4, 0.6), (1.4, 0.6)], *([(x, 0.6), (x * 1.7, -0.4)] for x in (-0.6, 0, 0.6))],
    "conifer": [[(0, -1.4), (0, 1.4)], *([(-w, w), (0, w - 1), (w, w)] for w in (0.4, 0.9))],
}
VEGETATION = ("marsh", "conifer", "tree", "tree", "tree", "scrub")
KINDS = (
    ("circle", "circle", "town") * 4
    + ("square",) * 3
    + ("triangle",) * 3
    + ("star", "cross", *_STROKES, "tree", "icon", "icon", "icon")
)


def draw_symbol(
    dice: Dice,
    canvas: Canvas,
    centre: tuple[float, float],
    radius: float,
    colour: Colour,
    kind: str | None = None,
) -> None:
    kind = kind or dice.choice(KINDS)
    if kind not in VEGETATION:
        canvas.point_symbols.append(centre)
    width = max(0.8, radius * dice.uniform(0.14, 0.4))
    if kind == "town":  # a ring that hides the road under it
        canvas.fill([CIRCLE * radius + centre], colour)
        canvas.fill([CIRCLE * max(radius - width - 0.5, 0.5) + centre], canvas.palette.paper)
        if dice.chance(0.2):
            canvas.fill([CIRCLE * radius * 0.25 + centre], colour)
    elif kind in _STROKES:
        canvas.stroke([np.array(s) * radius + centre for s in _STROKES[kind]], colour, width)
    elif kind == "icon":
        _draw_icon(dice, canvas, centre, radius, colour)
    elif kind == "tree":
        _draw_tree(dice, canvas, centre, radius, colour, width)
    elif kind == "scrub":
        _draw_scrub(dice, canvas, centre, radius, colour)
    elif dice.chance(0.65 if kind in ("square", "star") else 0.3):
        canvas.fill([_SHAPES[kind] * radius * 0.75 + centre], colour)
    else:
        outline = _SHAPES[kind] * radius + centre
        if dice.chance(0.6):
            canvas.fill([outline], canvas.palette.paper)
        canvas.stroke([outline], colour, width)
        if dice.chance(0.7 if kind == "triangle" else 0.3):
            canvas.fill([CIRCLE * radius * dice.uniform(0.15, 0.45) + centre], colour)


def _draw_tree(
    dice: Dice,
    canvas: Canvas,
    centre: tuple[float, float],
    radius: float,
    colour: Colour,
    width: float,
) -> None:
    """A ragged crown, lit from the left, over a trunk and its shadow. It is like a 2 or a Q."""
    crown = CIRCLE * dice.arrays.uniform(0.75, 1.15, (len(CIRCLE), 1)) * (dice.uniform(0.5, 1), 1)
    crown = np.roll(crown[:-1], -dice.randint(10, 14), axis=0)[: dice.randint(16, 20)] - (0, 0.3)
    foot = dice.uniform(0.9, 1.5)
    trunk = np.array([(0, 0.6), (dice.gauss(-0.05, 0.1), foot), (dice.uniform(0.1, 0.9), foot)])
    canvas.stroke([crown * radius + centre], colour, width * dice.uniform(0.5, 1))
    shaded = [crown[len(crown) // 2 :] * radius + centre, trunk * radius + centre]
    canvas.stroke(shaded, colour, width * dice.uniform(0.6, 1.5))


def _draw_scrub(
    dice: Dice, canvas: Canvas, centre: tuple[float, float], radius: float, colour: Colour
) -> None:
    """A row of tufts or bushes, tallest in the middle, which passes for a short word."""
    places, bushy = np.linspace(-1, 1, dice.randint(4, 8)), dice.choice((0, 0.6))
    arch, marks = np.vstack([CIRCLE[14:], CIRCLE[1:7]]), []
    for place in places:
        size = (1.1 - abs(place)) * dice.uniform(0.5, 1.2)
        tuft = np.array([(0, 0.3), (0.4 * place, -0.7)])
        mark = arch * (0.5, 1) if dice.chance(bushy) else tuft
        marks.append((mark * size + (place * len(places) * 0.35, 0.4)) * radius + centre)
    canvas.stroke(marks, colour, max(0.8, radius * dice.uniform(0.12, 0.28)))


def _draw_icon(
    dice: Dice, canvas: Canvas, centre: tuple[float, float], radius: float, colour: Colour
) -> None:
    """A pictogram: mirrored or turned bars, bare, ringed or on a plate; or a silhouette."""
    if dice.chance(0.3):
        for part in _building(dice):
            canvas.fill([part * radius + centre], colour)
        return
    form, width = dice.random(), max(1.0, radius * dice.uniform(0.18, 0.36))
    if form < 0.22:
        rows = np.linspace(-1.2, 1.2, dice.randint(3, 7))
        side = np.column_stack([dice.arrays.uniform(0.15, 1.1, len(rows)), rows])
        side[0, 0] *= dice.chance(0.4)
        canvas.fill([np.vstack([side, side[::-1] * (-1, 1)]) * radius + centre], colour)
        return
    bars = dice.arrays.integers(-1, 2, (dice.randint(1, 4), 2, 2)).astype(float)
    if dice.chance(0.3):
        bars = np.vstack([bars[:2], bars[:2, :, ::-1] * (-1, 1)])
        bars = np.vstack([bars, -bars])
    else:
        bars = np.vstack([bars, bars * (-1, 1)])
    frame = dice.choice((CIRCLE, CIRCLE, SQUARE)) * radius * 1.15 + centre
    if form < 0.45:
        canvas.fill([frame], colour)
    elif form < 0.65:
        canvas.stroke([frame], colour, width)
    reach = radius * (0.65 if form < 0.65 else 0.95)
    canvas.stroke(bars * reach + centre, canvas.palette.paper if form < 0.45 else colour, width)


def _building(dice: Dice) -> list[np.ndarray]:
    """Polygons of a temple, a school or a tree: tiers of roofs, floors and columns."""
    levels, parts = np.sort([-1.1, 1.1, *dice.arrays.uniform(-0.7, 0.9, dice.randint(1, 3))]), []
    for top, foot in pairwise(levels):
        half, kind = dice.uniform(0.3, 1.1), dice.random()
        if kind < 0.45:
            ridge = half * dice.choice((0, 0, 0.4))
            parts.append(np.array([(-half, foot), (-ridge, top), (ridge, top), (half, foot)]))
            continue
        count = 1 if kind < 0.7 else dice.randint(1, 4)
        width = half if kind < 0.7 else 0.13
        for x in np.linspace(width - half, half - width, count):
            parts.append(
                np.array([(x - width, top), (x + width, top), (x + width, foot), (x - width, foot)])
            )
    return parts


def draw_shield(
    dice: Dice, canvas: Canvas, centre: tuple[float, float], width: float, height: float
) -> None:
    """A road shield around a number of the given size."""
    half = np.array(
        [width / 2 + height * dice.uniform(0.08, 0.3), height * dice.uniform(0.62, 0.95)]
    )
    if dice.chance(0.6):  # as high as it is wide
        half[:] = max(np.hypot(width, height) / 2 * dice.uniform(0.95, 1.15), half[1])
    badge = [(0, -1.1), (0.6, -1), (1, -1.1), (0.95, -0.4), (1.05, 0.5), (0.7, 1), (0, 1.3)]
    shield = np.array(badge + [(-x, y) for x, y in badge[::-1]])
    outline = dice.choice((CIRCLE * 1.12, CIRCLE * 1.2, SQUARE * 1.15, shield)) * half + centre
    canvas.fill([outline], canvas.palette.paper)
    canvas.stroke([outline], canvas.palette.ink, height * dice.uniform(0.05, 0.2))
