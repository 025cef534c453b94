"""Labels that stand in close rows, each a label of its own: tables, and ranks of names."""

import math
from dataclasses import replace

import cv2
import numpy as np

from mapglyph.training.synth.canvas import Canvas
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course, TextLine, line_length
from mapglyph.training.synth.linework import draw_line
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.styles import Style, random_style, written_style
from mapglyph.training.synth.texts_square import SquareTexts
from mapglyph.training.synth.typesetting import needed_for, typeset

_SMALLEST = 8  # pixels of text height


def draw_table(
    dice: Dice, canvas: Canvas, writer: Writer, height: float
) -> tuple[list[TextLine], np.ndarray]:
    """An index or a key: its names and figures, and the panel of bare paper drawn for them."""
    corner = dice.uniform(0.1, 0.7) * canvas.width, dice.uniform(0.1, 0.7) * canvas.height
    lines = _table_rows(dice, writer, _plain_style(dice, writer, height), corner)
    if not lines:
        return [], np.zeros((0, 2))
    ends = _ends(lines)
    (left, top), (right, bottom) = ends.min(axis=0) - height, ends.max(axis=0) + height
    panel = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    canvas.fill([panel], canvas.palette.paper)
    return lines, panel


def draw_rank(
    dice: Dice, canvas: Canvas, writer: Writer, height: float
) -> tuple[list[TextLine], np.ndarray]:
    """Names side by side off a line that is drawn for them, as stations stand off a railway and
    harbours off a coast; and the ground that they cover."""
    style, count = _plain_style(dice, writer, height), dice.randint(4, 16)
    angle, across = dice.uniform(-1.65, 1.65), dice.triangular(0.6, math.pi - 0.6, math.pi / 2)
    step = style.height * dice.triangular(1.1, 2, 1.3) / math.sin(across)
    middle = dice.uniform(0.2, 0.8) * canvas.width, dice.uniform(0.2, 0.8) * canvas.height
    route = Course(middle, angle + across, dice.gauss(0, 0.35) / (count * step))
    places = np.cumsum(step * (1 + np.abs(dice.arrays.normal(0, 0.12, count)))) - count * step / 2
    ends_at_route, fans, lines = dice.chance(0.35), dice.chance(0.5), []
    texts = writer.script.texts
    stacked = isinstance(texts, SquareTexts) and dice.chance(0.7)
    if stacked:
        style = written_style(dice, style, by_pen=False)
    for along in places.tolist():
        if stacked and isinstance(texts, SquareTexts):
            text = texts.spoken_name(dice)
        else:
            text = max((" ".join(writer.compose(dice)[0].split()[:2]) for _ in range(2)), key=len)
        if not style.font.covers(needed_for(text)):
            continue
        pieces, (x, y, heading) = typeset(dice, text, style, stacked), route.at(along)
        course = Course((x, y), heading - across if fans else angle)
        gap = style.height * dice.uniform(0.6, 1.3)
        start = course.at(-gap - line_length(pieces) if ends_at_route else gap)[:2]
        facing = course.angle - math.pi / 2 if stacked else None
        lines.append(TextLine(pieces, style, Course(start, course.angle), facing))
    if not lines:
        return [], np.zeros((0, 2))
    draw_line(dice, canvas, np.array([route.at(along)[:2] for along in places]), height / 12)
    return lines, cv2.convexHull(_ends(lines).astype(np.float32)).reshape(-1, 2)


def _plain_style(dice: Dice, writer: Writer, height: float) -> Style:
    font = writer.compose(dice)[1]
    style = random_style(dice, font, max(height, _SMALLEST), dice.uniform(0, 0.08))
    return replace(style, interrupted=False)


def _ends(lines: list[TextLine]) -> np.ndarray:
    return np.vstack([line.path(0, line_length(line.pieces)) for line in lines])


def _table_rows(
    dice: Dice, writer: Writer, style: Style, corner: tuple[float, float]
) -> list[TextLine]:
    height, font = style.height, style.font
    angle = dice.choice((0, 0, 0, -1, 1)) * math.pi / 2 + dice.gauss(0, 0.01)
    top, rows, pitch = Course(corner, angle), dice.randint(3, 12), height * dice.uniform(1.2, 1.8)
    lines, left = [], 0.0
    for _ in range(dice.randint(1, 3)):
        figures, most = dice.chance(0.5), dice.choice((99, 999, 99_999))
        texts = (
            f"{int(dice.uniform(1, most)):,}" if figures else writer.compose(dice)[0].split()[0]
            for _ in range(rows)
        )
        cells = [typeset(dice, text, style) for text in texts if font.covers(needed_for(text))]
        width = max(map(line_length, cells), default=0)
        for row, pieces in enumerate(cells):
            start = top.at(left + (width - line_length(pieces)) * figures, row * pitch)[:2]
            lines.append(TextLine(pieces, style, Course(start, angle)))
        left += width + height * dice.uniform(1.5, 3)
    return lines
