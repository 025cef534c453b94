"""What touches a label: the symbol it names, and lines beside or through it."""

import math
from dataclasses import replace

import numpy as np

from mapglyph.geometry import downward
from mapglyph.training.synth.canvas import Canvas, Colour, grey_level, mix
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course, TextLine, line_length
from mapglyph.training.synth.linework import PATH_STEP, draw_line, draw_ridge, wander
from mapglyph.training.synth.symbols import CIRCLE, SQUARE, draw_shield, draw_symbol

_FEW_FIGURES, _DEGREE_RADIUS = 2.6, 0.36  # text heights: the most for a number and its degree sign
_BELOW_ZERO = 0.5  # text heights under the middle line, where no font sets a Persian zero


def tone_under(canvas: Canvas, line: TextLine) -> float:
    """The mean grey of the ground that a line will be printed on."""
    along = np.linspace(0, line_length(line.pieces), 24)
    across = line.style.height / 2 * np.sin(9 * np.arange(len(along)))  # scattered, not in step
    points = np.array([line.course.at(*place)[:2] for place in zip(along, across, strict=True)])
    x, y = np.clip(points.astype(int), 0, (canvas.width - 1, canvas.height - 1)).T
    return grey_level(canvas.pixels[y, x].mean(axis=0))


def legible_on(
    dice: Dice, canvas: Canvas, line: TextLine, colour: Colour
) -> tuple[TextLine, Colour]:
    """The darker the ground, the bolder and blacker a name was made, so as to be read."""
    if line.style.font.writing != "alphabetic":
        return line, colour
    ground = tone_under(canvas, line)
    if ground - grey_level(colour) < 55:
        colour = canvas.palette.overprint or canvas.palette.ink
    darkness = min(canvas.palette.darkness(ground), 0.42)
    return replace(
        line, style=line.style.with_stems(0.03 + dice.uniform(0.25, 0.45) * darkness)
    ), colour


def add_symbol(
    dice: Dice, canvas: Canvas, course: Course, length: float, height: float, zero: bool = False
) -> None:
    """A symbol at one end of the label, often touching it. It may be taken for a Persian `zero`."""
    radius = height * dice.triangular(0.16, 0.62, 0.33)
    reach = radius + height * dice.triangular(-0.08, 0.6, 0.08)
    along = -reach if dice.chance(0.5) else length + reach
    below = height * dice.triangular(-0.7, 0.8, 0.12)
    if along > 0 and length < _FEW_FIGURES * height and radius < _DEGREE_RADIUS * height:
        below = abs(below)  # raised after a few figures, it would be a degree sign
    if along > 0 and zero:  # that is a dot or a ring, halfway up the figures
        below = max(abs(below), _BELOW_ZERO * height)
    x, y, _ = course.at(along, below)
    on_road = dice.chance(0.5)
    if on_road:
        angle = course.angle + math.pi / 2 + dice.gauss(0, 0.5)
        draw_line(
            dice, canvas, wander(dice, (x, y), angle, height * 7), height * dice.uniform(0.05, 0.12)
        )
    colour = canvas.palette.ink if dice.chance(0.85) else canvas.palette.roads
    draw_symbol(dice, canvas, (x, y), radius, colour, "town" if on_road else None)


def add_shield(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """A shield around a road's number, mostly with the road running under it."""
    centre = course.at(length / 2)[:2]
    if dice.chance(0.75):
        path = wander(dice, centre, dice.uniform(0, math.pi), height * 9)
        draw_line(dice, canvas, path, height * dice.uniform(0.06, 0.12))
    draw_shield(dice, canvas, centre, length, height)


def add_crossing(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """Lines through the label, no heavier than its letters can bear."""
    for _ in range(dice.choice((1, 1, 1, 2, 3)) if length > 3 * height else 1):
        x, y, angle = course.at(dice.uniform(0, length), dice.uniform(-0.5, 0.5) * height)
        wiggle = height * dice.uniform(0.6, 2) * dice.chance(0.45)
        turn = dice.uniform(0, math.pi)
        path = wander(dice, (x, y), angle + turn, height * 9, wiggle)
        if dice.chance(0.25):
            draw_line(dice, canvas, path, height * dice.uniform(0.035, 0.07))
        else:
            colour = dice.choice((canvas.palette.ink, canvas.palette.lines, canvas.palette.water))
            heaviest = 0.3 if math.sin(turn) > 0.75 and not wiggle else 0.15
            canvas.stroke([path], colour, height * dice.scale(0.04, heaviest))


def add_ridge(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """The hachures of the range that the label names."""
    path = _parallel(course, length, 3 * height, height * dice.uniform(-1, 1), dice.gauss(0, 0.1))
    draw_ridge(dice, canvas, path, height * dice.uniform(0.06, 0.11))


def add_alongside(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """The road or river that the label names, running just above or below it."""
    heavy = dice.chance(0.15)
    below = dice.sign() * height * (dice.uniform(0.5, 1.05) + 0.15 * heavy)
    path = _parallel(course, length, 3 * height, below, dice.gauss(0, 0.015))
    if heavy:
        canvas.stroke([path], canvas.palette.ink, height * dice.uniform(0.25, 0.55))
    else:
        draw_line(dice, canvas, path, height * dice.uniform(0.04, 0.085))


def add_inline(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """The contour, or the row of trees, that was broken to make room for the label."""
    below, gap = dice.gauss(0, 0.12) * height, height * dice.uniform(0.1, 0.7)
    path = _parallel(course, length, height * dice.uniform(3, 8), below, dice.gauss(0, 0.03))
    kept = int((len(path) - (length + 2 * gap) / PATH_STEP) / 2)
    ends, palette = [path[:kept][::-1], path[len(path) - kept :]], canvas.palette
    if dice.chance(0.7):
        colour = dice.choice((palette.ink, palette.lines, palette.relief, palette.water))
        canvas.stroke(ends, colour, height * dice.scale(0.04, 0.13))
        return
    radius, every = height * dice.uniform(0.1, 0.25), int(height * dice.uniform(0.4, 0.9))
    trees = np.vstack([end[1::every] for end in ends])[:, None] + CIRCLE * radius
    canvas.stroke(trees, palette.ink, height * 0.08)


def is_contour_figure(dice: Dice, line: TextLine) -> bool:
    """Whether to set a number in a contour. Round hundreds mostly are."""
    text = "".join(piece.text for piece in line.pieces)
    can_be = text.isascii() and text.isdigit() and len(text) > 1
    return can_be and dice.chance(0.7 if text.endswith("00") else 0.12)


def add_contours(dice: Dice, canvas: Canvas, line: TextLine) -> Colour:
    """The slope that a contour's figure is set in. Returns the ink that they share."""
    height, length = line.style.height, line_length(line.pieces)
    path = _parallel(line.course, length, 4 * height, 0, 0)
    along = np.linspace(-4 * height, length + 4 * height, len(path))
    beyond = np.maximum(np.maximum(-along, along - length), 0) / height
    waves = np.sin(along[:, None] / height * dice.arrays.uniform(0.4, 2, 3) + dice.uniform(0, 7))
    across = downward(np.array([math.cos(line.course.angle), math.sin(line.course.angle)]))
    drift = waves.sum(axis=1) * (0.04 + 0.15 * beyond) * height
    pitch, clear = height * dice.uniform(0.3, 0.9), height * dice.uniform(0.35, 0.8)
    offsets = [side * (clear + step * pitch) for side in (-1, 1) for step in range(5)]
    colour, width = canvas.palette.relief, height * dice.uniform(0.04, 0.09)
    lines = [path + np.outer(offset + drift * dice.uniform(0.7, 1.3), across) for offset in offsets]
    canvas.stroke(lines, mix(colour, canvas.palette.paper, dice.uniform(0, 0.4)), width)
    own, gap = path + np.outer(drift, across), height * dice.uniform(0.05, 0.4)
    canvas.stroke([own[along < -gap], own[along > length + gap]], colour, width * 1.7)
    return colour


def add_in_gap(dice: Dice, canvas: Canvas, line: TextLine) -> None:
    """The river or road that a word was parted to step over."""
    height = line.style.height
    for piece in line.pieces:
        if piece.stepped_over:
            x, y, angle = line.course.at(piece.along - (piece.width + piece.stepped_over) / 2)
            across = angle + math.pi / 2 + dice.gauss(0, 0.35)
            path = wander(dice, (x, y), across, height * 7, height * 2 * dice.chance(0.5))
            draw_line(dice, canvas, path, height * dice.uniform(0.05, 0.09))


def add_street(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """A street wide enough to hold its name."""
    palette, width = canvas.palette, height * dice.uniform(0.7, 1.7)
    path = _parallel(course, length, height * dice.uniform(2, 12), 0, 0)
    canvas.stroke([path], palette.lines, width + max(2, height * 0.12))
    canvas.stroke([path], dice.choice((palette.paper, palette.paper, *palette.tints)), width)


def add_town(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """Streets that run with the label and across it, and houses that crowd it, all in its ink."""
    x, y, angle = course.at(length / 2)
    along = np.array([math.cos(angle), math.sin(angle)])
    axes, reach = (
        np.array([along, downward(along)]),
        np.array([length / 2 + 4 * height, 4 * height]),
    )
    width, double = height * dice.scale(0.04, 0.11), dice.chance(0.6)
    sides = (0, height * dice.uniform(0.2, 0.45)) if double else (0,)
    lines = []
    for axis in (0, 1):
        pitch = height * dice.scale(1.3 + 0.5 * double, 4.5)
        for place in np.arange(dice.uniform(0, pitch) - reach[axis], reach[axis], pitch):
            for side in sides:
                lines.append(np.array([-reach, reach]))
                lines[-1][:, axis] = place + side
    spots = dice.arrays.uniform(-reach, reach, (dice.randint(0, 40), 2))
    spots = spots[(np.abs(spots) > (length / 2 + 0.35 * height, 0.8 * height)).any(axis=1), None]
    houses = spots + np.sign(SQUARE) / 2 * dice.arrays.uniform(0.2, 0.9, spots.shape) * height
    canvas.stroke(np.array(lines) @ axes + (x, y), canvas.palette.ink, width)
    canvas.fill(houses @ axes + (x, y), canvas.palette.ink)
    if dice.chance(0.4):  # the engraver broke the lines for the name
        band = _parallel(course, length, 0.1 * height + PATH_STEP, 0, 0)
        canvas.stroke([band], canvas.palette.paper, height * dice.uniform(0.9, 1.3))


def add_blocks(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """Hatched or solid blocks on both sides of a street that is hardly wider than its name."""
    palette, blocks = canvas.palette, []
    for side in (-1, 1):
        near, start = side * height * dice.uniform(0.5, 1.0), -height * dice.uniform(2, 6)
        while start < length + 2 * height:
            end, far = start + height * dice.scale(2, 12), near + side * height * 2.5
            corners = (start, near), (end, near), (end, far), (start, far)
            blocks.append([course.at(*corner)[:2] for corner in corners])
            start = end + height * dice.uniform(0.4, 1.4) * dice.chance(0.7)
    outlines = np.array(blocks)
    canvas.stroke([_parallel(course, length, 2 * height, 0, 0)], palette.paper, 2 * height)
    grey = mix(palette.paper, palette.lines, dice.uniform(0, 0.6))
    canvas.fill(outlines, dice.choice((grey, *palette.tints)))
    if dice.chance(0.55):
        canvas.hatch(outlines, dice.uniform(0, math.pi), height * dice.uniform(0.15, 0.35))
    canvas.stroke(outlines[:, [0, 1, 2, 3, 0]], palette.lines, height * dice.scale(0.05, 0.13))


def add_plot(dice: Dice, canvas: Canvas, course: Course, length: float, height: float) -> None:
    """The walls of the plot that a label only just fits in, or a rule above or below it."""
    left, right = (height * dice.triangular(-0.1, 1.2, 0.15) for _ in range(2))
    top, bottom = (height * dice.triangular(0.5, 1.3, 0.6) for _ in range(2))
    corners = (-left, -top), (length + right, -top), (length + right, bottom), (-left, bottom)
    outline = np.array([course.at(*corner)[:2] for corner in corners])
    walls = outline[[[0, 1], [1, 2], [2, 3], [3, 0]]]
    walls += (walls - walls[:, ::-1]) * dice.uniform(0, 0.7) * dice.chance(0.6)
    drawn = walls[dice.arrays.random(4) < 0.7]
    canvas.stroke(drawn, canvas.palette.ink, height * dice.scale(0.04, 0.13))


def _parallel(
    course: Course, length: float, beyond: float, below: float, drift: float
) -> np.ndarray:
    steps = np.arange(-beyond, length + beyond, PATH_STEP)
    knots = np.linspace(steps[0], steps[-1], 12)
    points = np.array([course.at(s, below + drift * (s - length / 2))[:2] for s in knots])
    return np.column_stack([np.interp(steps, knots, axis) for axis in points.T])
