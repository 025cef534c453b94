"""Synthetic house maps: plots of land, each with a householder's name inside."""

import math
from dataclasses import replace

import numpy as np

from mapglyph.geometry import as_outline, box, direction, downward
from mapglyph.training.synth.canvas import Palette
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course, TextLine, line_length
from mapglyph.training.synth.maps import Scene
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.styles import Style
from mapglyph.training.synth.typesetting import typeset

_STREET = 26
_ACROSS_SHARE = 0.2  # of names that run along the plot's shorter side, as the paper's failures did


def draw_houses(dice: Dice, writer: Writer, size: tuple[int, int]) -> Scene:
    ink, paper = (dice.uniform(10, 60),) * 3, (dice.uniform(225, 255),) * 3
    scene = Scene.blank(size, Palette(paper, ink, ink, ink, ink, ink, (paper,)), track_lines=True)
    angle, reach = dice.uniform(-45, 45), math.hypot(*size) / 2
    axes = np.array([direction(angle), downward(direction(angle))])
    top = -reach
    while top < reach:
        depth, left = dice.uniform(55, 150), -reach
        while left < reach:
            width = dice.uniform(90, 190) if depth < 95 else dice.uniform(48, 120)
            centre = np.array([left + width / 2, top + depth / 2]) @ axes + np.array(size) / 2
            corners = box(centre, angle, width, depth)
            scene.canvas.stroke([np.vstack([corners, corners[:1]])], ink, 2)
            if ((corners > 4) & (corners < np.array(size) - 4)).all():
                _name_plot(dice, scene, writer, corners, angle, (width, depth))
            left += width + _STREET * dice.chance(0.2)
        top += depth + _STREET * dice.chance(0.5)
    return scene


def _name_plot(
    dice: Dice,
    scene: Scene,
    writer: Writer,
    corners: np.ndarray,
    angle: float,
    sides: tuple[float, float],
) -> None:
    steep = (sides[1] > sides[0]) != dice.chance(_ACROSS_SHARE)
    room, breadth = sides[::-1] if steep else sides
    for _ in range(30):
        text, font = writer.compose(dice)
        stacked = steep and font.writing == "square"
        trial = Style(font, 20, tracking=dice.uniform(0, 0.15))
        height = min(
            20 * (room - 16) / line_length(typeset(dice, text, trial, stacked)), 0.45 * breadth, 26
        )
        if height >= 13 and len(text) > 1 and text.isalpha():
            break
    else:
        return
    style = replace(trial, height=height)
    pieces = typeset(dice, text, style, stacked)
    heading = angle + (0 if not steep else 90 if stacked or angle < 0 else -90)
    start = corners.mean(axis=0) - direction(heading) * line_length(pieces) / 2
    course = Course((start[0], start[1]), math.radians(heading))
    scene.write(
        [TextLine(pieces, style, course, math.radians(angle) if stacked else None)],
        scene.canvas.palette.ink,
    )
    scene.labels[-1] = replace(scene.labels[-1], block=as_outline(corners))
