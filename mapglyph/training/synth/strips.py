"""Straightened strips of text, as the recognisers meet them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_TEXT_HEIGHT
from mapglyph.training.synth.canvas import Canvas, Colour, random_palette
from mapglyph.training.synth.clutter import (
    add_alongside,
    add_crossing,
    add_ridge,
    add_shield,
    add_street,
    add_symbol,
    add_town,
)
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import (
    Course,
    TextLine,
    line_length,
    random_style,
    stamp,
    typeset,
)
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.terrain import draw_terrain
from mapglyph.training.synth.wear import wear

_BACKDROP_SIDE = 448
_MOST_HEIGHTS_LONG = 19


@dataclass(frozen=True)
class Strip:
    pixels: np.ndarray  # (32, width, 3) RGB
    text: str  # from left to right; empty if there is none, or if it is upside down
    centres: tuple[float, ...] = ()  # each character's column, where known


def backdrops(dice: Dice, count: int, urban: float = 0.1) -> list[Canvas]:
    """Sheets without lettering, to cut the ground of many strips from."""
    sheets = [Canvas.blank((_BACKDROP_SIDE,) * 2, random_palette(dice)) for _ in range(count)]
    for sheet in sheets:
        draw_terrain(dice, sheet, dice.scale(0.9, 1.9), urban)
    return sheets


def render_strip(
    dice: Dice,
    writer: Writer,
    grounds: list[Canvas],
    set_line: Callable[[float], TextLine] | None = None,
) -> Strip:
    """A sample for the word reader. `set_line` takes a height, and replaces the writer's fonts."""
    small = 0.6 if writer.script.writing == "joined" else 0.35
    height = dice.scale(7.5, 15) if dice.chance(small) else dice.uniform(14, 24)
    line = set_line(height) if set_line else short_line(dice, writer, height)
    if writer.script.writing == "alphabetic" and dice.chance(0.05):
        line = _run_into_next(dice, writer, line)
    blank = dice.chance(0.05)
    pixels, line = scan_line(dice, writer, grounds, line, blank)
    zoom = STRIP_HEIGHT / len(pixels)
    pixels = cv2.resize(pixels, (max(8, round(pixels.shape[1] * zoom)), STRIP_HEIGHT))
    text, centres = _truth(line, writer)
    if blank:
        return Strip(pixels[:, : STRIP_HEIGHT * dice.randint(1, 4)], "")
    if len(text) >= 4 and not text.isdigit() and dice.chance(0.035):
        return Strip(cv2.rotate(pixels, cv2.ROTATE_180), "")
    return Strip(pixels, text, tuple((line.course.start[0] + c) * zoom for c in centres))


def short_line(dice: Dice, writer: Writer, height: float) -> TextLine:
    while True:
        text, font = writer.compose(dice)
        style = random_style(dice, font, height)
        if text.isdigit() and dice.chance(0.4):
            style = replace(style, stretch=dice.uniform(0.6, 0.85), tracking=0.02)
        pieces = typeset(dice, text, style)
        if line_length(pieces) < _MOST_HEIGHTS_LONG * height:
            return TextLine(pieces, style, Course((0, 0), 0))


def _run_into_next(dice: Dice, writer: Writer, line: TextLine) -> TextLine:
    """Add a label in another face, size or spacing, which the detector would join to this one."""
    height = line.style.height
    text, font = writer.compose(dice, line.style.font if dice.chance(0.4) else None)
    other = random_style(dice, font, height * dice.uniform(0.75, 1.15))
    pieces = typeset(dice, text.split()[0], replace(other, stretch=line.style.stretch))
    start, lift = (
        line_length(line.pieces) + height * dice.uniform(0.3, 1.3),
        dice.gauss(0, 0.08) * height,
    )
    for piece in pieces:
        piece.along, piece.lift = piece.along + start, piece.lift + lift
    return replace(line, pieces=line.pieces + pieces)


def scan_line(
    dice: Dice, writer: Writer, grounds: list[Canvas], line: TextLine, blank: bool = False
) -> tuple[np.ndarray, TextLine]:
    """Print a line among clutter and cut it out. Returns the pixels and the line as placed."""
    height, length = line.style.height, line_length(line.pieces)
    # The detector's height, centre line and ends are all a little off.
    short = length < 2.6 * height
    seen_height = height * math.exp(dice.gauss(0.02, 0.14 if short else 0.1))
    left, right = (
        height * (dice.triangular(0.05, 1.1, 0.45) + dice.chance(0.22) * dice.uniform(0.3, 1.2))
        for _ in range(2)
    )
    size = round(left + length + right), round(seen_height * STRIP_HEIGHT / STRIP_TEXT_HEIGHT)
    canvas = _ground(dice, grounds, size, height)
    sag, rise = (dice.gauss(0, height * 0.06) for _ in range(2))
    span = max(length, 2 * height)
    middle = size[1] / 2 + dice.gauss(0, height * 0.055) - rise + sag * 0.6
    tilt = dice.gauss(0, 0.1) * short
    course = Course(
        (left, middle - tilt * length / 2), tilt + (2 * rise - 4 * sag) / span, 8 * sag / span**2
    )
    colour = canvas.palette.text_colour(dice, max(writer.script.halo_share, 0.25))
    _surround(dice, canvas, writer, course, length, height, colour)
    if all(p.text.isdigit() for p in line.pieces) and short and dice.chance(0.45):
        add_shield(dice, canvas, course, length, height)
    if not blank:
        lettering = stamp(line.pieces, line.style, course, line.facing)
        if dice.chance(writer.script.halo_share):
            halo = dice.choice((canvas.palette.paper, (255, 255, 255)))
            canvas.paint(lettering.coverage(dice.uniform(0.07, 0.17)), halo, lettering.origin)
        canvas.paint(lettering.coverage(), colour, lettering.origin)
    # Dots and dense strokes are lost sooner than the shapes of an alphabet.
    detail = height if writer.script.writing == "alphabetic" else height * 0.55
    pixels = wear(dice, canvas.pixels, canvas.palette.paper, colour, detail)
    return pixels, TextLine(line.pieces, line.style, course, line.facing)


def _truth(line: TextLine, writer: Writer) -> tuple[str, list[float]]:
    text, centres, end = "", [], 0.0
    for piece in line.pieces:
        if piece.starts_word and text:
            text += " "
            centres.append((end + piece.along - piece.width / 2) / 2)
        text += writer.script.left_to_right(piece.text)
        centres.append(piece.along)
        end = piece.along + piece.width / 2
    return text, centres if len(centres) == len(text) else []


def _ground(dice: Dice, grounds: list[Canvas], size: tuple[int, int], height: float) -> Canvas:
    sheet = dice.choice(grounds)
    if dice.chance(0.2):
        return Canvas.blank(size, sheet.palette)
    zoom = height / dice.uniform(14, 24)
    centre = dice.uniform(0, sheet.width), dice.uniform(0, sheet.height)
    matrix = cv2.getRotationMatrix2D(
        centre, dice.uniform(0, 360) * dice.chance(0.6), max(zoom, 0.6)
    )
    matrix[:, 2] += np.array(size) / 2 - centre
    pixels = cv2.warpAffine(sheet.pixels, matrix, size, borderMode=cv2.BORDER_REFLECT)
    # Cartographers keep names off the heaviest line work, so thin it where it would hide them.
    canvas = Canvas(pixels, sheet.palette)
    heavy = cv2.blur(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), (int(height * 0.6),) * 2)
    paper, ink = sum(sheet.palette.paper) / 3, sum(sheet.palette.ink) / 3
    if heavy[size[1] // 2].min() < ink + 0.3 * (paper - ink):
        canvas.paint(np.full(heavy.shape, dice.randint(110, 220), np.uint8), sheet.palette.paper)
    return canvas


def _surround(
    dice: Dice,
    canvas: Canvas,
    writer: Writer,
    course: Course,
    length: float,
    height: float,
    colour: Colour,
) -> None:
    in_street = 0.05 if writer.script.writing == "alphabetic" else 0.25
    for add, probability in (
        (add_town, 0.05),
        (add_street, in_street),
        (add_ridge, 0.04),
        (add_symbol, 0.42),
        (add_crossing, 0.38),
        (add_alongside, 0.22),
    ):
        if dice.chance(probability):
            add(dice, canvas, course, length, height)
    if dice.chance(0.2):  # the next line of text
        text, font = writer.compose(dice)
        style = random_style(dice, font, height * dice.uniform(0.8, 1.2))
        below = dice.sign() * (height + style.height) / 2 * dice.uniform(1.02, 1.5)
        start = course.at(dice.uniform(-3 * height, length / 2), below)[:2]
        neighbour = stamp(typeset(dice, text, style), style, Course(start, course.angle))
        canvas.paint(neighbour.coverage(), colour, neighbour.origin)
