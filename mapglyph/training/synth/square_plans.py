"""How Chinese and Japanese maps set each kind of name, and what they draw against it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mapglyph.training.synth.canvas import Canvas, mix
from mapglyph.training.synth.clutter import add_alongside, add_crossing, add_symbol
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course, TextLine, line_length
from mapglyph.training.synth.styles import Style
from mapglyph.training.synth.symbols import CIRCLE, draw_symbol
from mapglyph.training.synth.texts_square import SquareTexts
from mapglyph.training.synth.typesetting import typeset

Point = tuple[float, float]
_DOWN = math.pi / 2
_WASHES = (215, 65, 45), (235, 200, 70), (230, 140, 140), (110, 165, 200)
_OVAL_REACH = 1.3  # times a box's half sides, for an oval to clear most of its corners


@dataclass(frozen=True)
class Setting:
    """One kind of name. Its text is a list of columns or rows, mostly of one."""

    text: Callable[[SquareTexts, Dice], list[str]]
    plan: Callable[[Dice, list[str], Style, Point], list[TextLine]]
    furnish: Callable[[Dice, Canvas, list[TextLine]], None]
    coloured: float = 0.1  # the chance that a sheet letters it in another ink
    enlarged: float = 1.0  # times the height of its class


def _column(dice: Dice, text: str, style: Style, course: Course) -> TextLine:
    """Read downward, with the characters' tops toward the start of the course."""
    pieces = typeset(dice, text, style, stacked=True)
    return TextLine(pieces, style, course, course.angle - _DOWN)


def _centred(line: TextLine) -> TextLine:
    x, y, heading = line.course.at(-line_length(line.pieces) / 2)
    return replace(line, course=Course((x, y), heading, line.course.curvature))


def _level_row(dice: Dice, texts: list[str], style: Style, middle: Point) -> list[TextLine]:
    course = Course(middle, dice.gauss(0, 0.015))
    return [_centred(TextLine(typeset(dice, texts[0], style), style, course))]


def _columns(dice: Dice, texts: list[str], style: Style, middle: Point) -> list[TextLine]:
    """From right to left. Columns may stand hardly further apart than their characters do."""
    top = Course(middle, _DOWN + dice.gauss(0, dice.choice((0.02, 0.02, 0.1))))
    pitch = style.height * style.stretch * dice.triangular(1.02, 1.6, 1.15)
    starts = (
        top.at(style.height * dice.gauss(-1.5, 0.12), at * pitch)[:2] for at in range(len(texts))
    )
    return [
        _column(dice, text, style, Course(start, top.angle))
        for text, start in zip(texts, starts, strict=True)
    ]


def _figures(dice: Dice, texts: list[str], style: Style, middle: Point) -> list[TextLine]:
    spaced = replace(style, tracking=dice.triangular(-0.15, 0.7, 0.1))
    return (_columns if dice.chance(0.8) else _level_row)(dice, texts, spaced, middle)


def _at_any_angle(dice: Dice, texts: list[str], style: Style, middle: Point) -> list[TextLine]:
    """As on a map that was made to be read from every side."""
    course = Course(middle, dice.uniform(0, 2 * math.pi), dice.gauss(0, 0.012) / style.height)
    return [_centred(_column(dice, texts[0], style, course))]


def _along_feature(dice: Dice, texts: list[str], style: Style, middle: Point) -> list[TextLine]:
    """Spaced out rightward or downward along a curve. The characters mostly stay upright."""
    style = replace(style, tracking=dice.scale(0.25, 3.5))
    angle = dice.uniform(-0.8, _DOWN + 0.7)
    is_steep = angle > _DOWN / 2
    pieces = typeset(dice, texts[0], style, stacked=is_steep)
    bend = dice.gauss(0, 0.6) / max(line_length(pieces), 6 * style.height)
    facing = 0 if dice.chance(0.65) else angle - _DOWN if is_steep else None
    return [_centred(TextLine(pieces, style, Course(middle, angle, bend), facing))]


def _across_region(dice: Dice, texts: list[str], style: Style, middle: Point) -> list[TextLine]:
    style, is_stacked = replace(style, tracking=dice.scale(0.5, 5)), dice.chance(0.3)
    angle = _DOWN * is_stacked + dice.gauss(0, dice.choice((0.01, 0.35)))
    pieces = typeset(dice, texts[0], style, is_stacked)
    return [_centred(TextLine(pieces, style, Course(middle, angle), 0))]


def _extent(line: TextLine) -> tuple[Course, float, float]:
    return line.course, line_length(line.pieces), line.style.height


def _lines_through(dice: Dice, canvas: Canvas, lines: list[TextLine]) -> None:
    if dice.chance(0.35):
        add_crossing(dice, canvas, *_extent(lines[0]))


def _feature(dice: Dice, canvas: Canvas, lines: list[TextLine]) -> None:
    if dice.chance(0.85):
        add_alongside(dice, canvas, *_extent(lines[0]))


def _town_symbol(dice: Dice, canvas: Canvas, lines: list[TextLine]) -> None:
    """A ring or a square that may pass for 〇 or 口, at the name's end or on its flank."""
    course, length, height = _extent(lines[0])
    if dice.chance(0.65):
        add_symbol(dice, canvas, course, length, height)
    else:
        radius = height * dice.uniform(0.18, 0.45)
        aside = dice.sign() * (radius + height * dice.uniform(0.45, 0.8))
        centre = course.at(dice.uniform(0, length), aside)[:2]
        draw_symbol(dice, canvas, centre, radius, canvas.palette.ink, "town")
    _lines_through(dice, canvas, lines)


def _peaks_or_symbol(dice: Dice, canvas: Canvas, lines: list[TextLine]) -> None:
    """Woodblocks draw a range right over its name, in strokes like those of the characters."""
    if dice.chance(0.6):
        _town_symbol(dice, canvas, lines)
        return
    add_peaks(dice, canvas, lines[0].course, lines[0].style.height)


def add_peaks(dice: Dice, canvas: Canvas, course: Course, height: float) -> None:
    """Before the start of a column."""
    count, rise = dice.randint(1, 4), height * dice.uniform(0.3, 0.8)
    foot, width = -height * dice.uniform(-0.1, 0.3), height * dice.uniform(0.8, 1.6)
    across = np.linspace(-width / 2, width / 2, 2 * count + 1)
    ridges = [
        np.array([course.at(foot - lift - rise * (at % 2), x)[:2] for at, x in enumerate(across)])
        for lift in height * 0.25 * np.arange(dice.randint(1, 2))
    ]
    canvas.stroke(ridges, canvas.palette.ink, height * dice.uniform(0.05, 0.1))


def _cartouche(dice: Dice, canvas: Canvas, lines: list[TextLine]) -> None:
    """A box or an oval that fits the columns closely, often washed with colour."""
    (course, _, height), palette = _extent(lines[0]), canvas.palette
    length = max(line_length(line.pieces) for line in lines)
    breadth = math.dist(course.start, lines[-1].course.start)
    room = height * dice.arrays.uniform((0.08, 0.05), (0.6, 0.4))
    reach = room + (length / 2, (breadth + height * lines[0].style.stretch) / 2)
    box = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    shape = CIRCLE * _OVAL_REACH if dice.chance(0.25) else box
    outline = np.array([course.at(*p)[:2] for p in shape * reach + (length / 2, breadth / 2)])
    wash = dice.uniform(0.25, 0.75) * dice.chance(0.5)
    canvas.fill([outline], mix(palette.paper, dice.choice(_WASHES), wash))
    canvas.stroke([np.vstack([outline, outline[:1]])], palette.ink, height * dice.scale(0.04, 0.12))


def _one(text: Callable[[SquareTexts, Dice], str]) -> Callable[[SquareTexts, Dice], list[str]]:
    return lambda texts, dice: [text(texts, dice)]


_NAME = _one(SquareTexts.place_name)
_TOWN_ROWS = Setting(_NAME, _level_row, _town_symbol)
_TOWN_COLUMNS = Setting(_NAME, _columns, _peaks_or_symbol)
_RIVERS = Setting(_one(SquareTexts.feature_name), _along_feature, _feature, coloured=0.85)
_REGIONS = Setting(_NAME, _across_region, _lines_through, coloured=0.7, enlarged=1.25)
_NOTES = Setting(SquareTexts.note, _columns, _lines_through)
_CARTOUCHES = Setting(SquareTexts.note, _columns, _cartouche)
_NUMERALS = Setting(_one(SquareTexts.numeral), _figures, _lines_through, coloured=0.3)
_TURNED = Setting(_one(SquareTexts.spoken_name), _at_any_angle, _lines_through)

# The settings of a sheet's classes of lettering, the commonest first.
PRINTED_SHEETS = (
    (_TOWN_ROWS, _RIVERS, _REGIONS, _TOWN_ROWS, _RIVERS),  # an atlas
    (_TOWN_ROWS, _TOWN_COLUMNS, _RIVERS, _REGIONS, _NUMERALS),  # a survey
)
WRITTEN_SHEETS = (
    (_TOWN_COLUMNS, _CARTOUCHES, _NOTES, _TOWN_ROWS, _RIVERS),  # a gazetteer's woodblock
    (_CARTOUCHES, _TOWN_COLUMNS, _NOTES, _REGIONS),  # a picture map
    (_TURNED, _TOWN_COLUMNS, _CARTOUCHES, _RIVERS),  # a province, or a castle town
    (_NUMERALS, _TOWN_COLUMNS, _TURNED, _REGIONS),  # a cadastre
)
