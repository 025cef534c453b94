"""Straightened strips of text, as the recognisers meet them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_TEXT_HEIGHT
from mapglyph.training.synth.canvas import Canvas, Colour, overlap, random_palette
from mapglyph.training.synth.clutter import (
    add_alongside,
    add_blocks,
    add_contours,
    add_crossing,
    add_in_gap,
    add_inline,
    add_plot,
    add_ridge,
    add_shield,
    add_street,
    add_symbol,
    add_town,
    is_contour_figure,
    legible_on,
)
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course, TextLine, line_length, stamp
from mapglyph.training.synth.ruby import add_ruby
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.symbols import VEGETATION, draw_symbol
from mapglyph.training.synth.terrain import draw_terrain
from mapglyph.training.synth.typesetting import typeset
from mapglyph.training.synth.wear import blueprint, is_legible, wear

_BACKDROP_SIDE = 448
MOST_HEIGHTS_LONG = 17
_PLANT_SHARE = 0.03


@dataclass(frozen=True)
class Strip:
    pixels: np.ndarray  # (32, width, 3) RGB
    text: str  # from left to right; empty if there is none, or if it is upside down
    centres: tuple[float, ...] = ()  # each character's column, where known
    framing: np.ndarray | None = None  # (characters, 2): LOG_SIZE and DROP, where known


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
    small = 0.6 if writer.script.writing == "joined" else 0.38
    least = 4.5 if writer.script.writing == "alphabetic" else 7.5
    height = dice.triangular(least, 15, 11) if dice.chance(small) else dice.scale(14, 28)
    if writer.script.writing == "alphabetic" and dice.chance(_PLANT_SHARE):
        return _plant(dice, grounds, height)
    line = set_line(height) if set_line else short_line(dice, writer, height)
    if writer.script.writing == "alphabetic" and dice.chance(0.05):
        line = _run_into_next(dice, writer, line)
    blank = dice.chance(0.04)
    pixels, line = scan_line(dice, writer, grounds, line, blank)
    zoom = STRIP_HEIGHT / len(pixels)
    size = max(8, round(pixels.shape[1] * zoom)), STRIP_HEIGHT
    pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA if zoom < 0.77 else 1)
    marks = [(piece.text, piece.starts_word, piece.along, piece.width) for piece in line.pieces]
    text, along = spelt(marks, writer)
    if blank:
        return Strip(pixels[:, : STRIP_HEIGHT * dice.randint(1, 4)], "")
    if len(text) >= 4 and not text.isdigit() and dice.chance(0.035):
        return Strip(cv2.rotate(pixels, cv2.ROTATE_180), "")
    places = np.array([line.course.at(s)[:2] for s in along]).reshape(-1, 2) * zoom
    sizes = np.full(len(places), math.log(line.style.height * zoom / STRIP_TEXT_HEIGHT))
    framing = np.column_stack([sizes, (places[:, 1] - STRIP_HEIGHT / 2) / STRIP_TEXT_HEIGHT])
    return Strip(pixels, text, tuple(places[:, 0].tolist()), framing)


def _plant(dice: Dice, grounds: list[Canvas], height: float) -> Strip:
    """A tree or a tuft that the detector took for lettering."""
    kind, side = dice.choice(VEGETATION), round(height * STRIP_HEIGHT / STRIP_TEXT_HEIGHT)
    size = round(height * dice.uniform(1.4, 2.2) * (1.7 if kind == "scrub" else 1)), side
    canvas = _ground(dice, grounds, size, height)
    centre, ink = (size[0] / 2, side / 2), canvas.palette.ink
    draw_symbol(dice, canvas, centre, height * dice.uniform(0.3, 0.5), ink, kind)
    pixels = wear(dice, canvas.pixels, canvas.palette.paper, ink, height, canvas.palette.scan)
    pixels = cv2.resize(pixels, (round(size[0] * STRIP_HEIGHT / side), STRIP_HEIGHT))
    return Strip(cv2.rotate(pixels, cv2.ROTATE_180) if dice.chance(0.25) else pixels, "")


def varied(dice: Dice, strip: Strip) -> Strip:
    """The same strip framed and coloured anew, for a small part of the cost of another."""
    width, middle = strip.pixels.shape[1], STRIP_HEIGHT / 2
    wide, tall = math.exp(dice.gauss(0, 0.09)), dice.uniform(1, 1.1)
    shear, drop = dice.gauss(0, 0.08), dice.uniform(-1, 1) * (0.5 + (tall - 1) * middle)
    start = dice.uniform(-2, 2)
    matrix = np.array(
        [[wide, shear, start - shear * middle], [0, tall, middle * (1 - tall) + drop]]
    )
    size = max(round(width * wide), 8), STRIP_HEIGHT
    pixels = cv2.warpAffine(strip.pixels, matrix, size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE)
    if dice.chance(0.03):  # reading turns a blueprint back into its negative
        pixels = 255 - blueprint(dice, pixels)
    else:
        gammas = np.exp(dice.gauss(0, 0.3) + dice.arrays.normal(0, 0.06, 3))
        table = (np.linspace(0, 1, 256)[None, :, None] ** gammas * 255).astype(np.uint8)
        pixels = cv2.LUT(pixels, table)
    framing = strip.framing
    if framing is not None:
        framing = framing * (1, tall) + (math.log(tall), drop / STRIP_TEXT_HEIGHT)
    return Strip(
        pixels, strip.text, tuple(max(c * wide + start, 0) for c in strip.centres), framing
    )


def short_line(dice: Dice, writer: Writer, height: float) -> TextLine:
    while True:
        text, font = writer.compose(dice)
        style = writer.style(dice, text, font, height)
        pieces = typeset(dice, text, style)
        if line_length(pieces) < MOST_HEIGHTS_LONG * height:
            return TextLine(pieces, style, Course((0, 0), 0))


def _run_into_next(dice: Dice, writer: Writer, line: TextLine) -> TextLine:
    """Add a label in another face, size or spacing, which the detector would join to this one."""
    height = line.style.height
    text, font = writer.compose(dice, line.style.font if dice.chance(0.4) else None)
    other = writer.style(dice, text, font, height * dice.uniform(0.75, 1.15))
    pieces = typeset(dice, text.split()[0], replace(other, stretch=line.style.stretch))
    start, lift = (
        line_length(line.pieces) + height * dice.uniform(0.3, 1.3),
        dice.gauss(0, 0.08) * height,
    )
    for piece in pieces:
        piece.along, piece.lift = piece.along + start, piece.lift + lift
    return replace(line, pieces=line.pieces + pieces)


def scan_line(
    dice: Dice,
    writer: Writer,
    grounds: list[Canvas],
    line: TextLine,
    blank: bool = False,
    tries: int = 4,
) -> tuple[np.ndarray, TextLine]:
    """Print a line among clutter and cut it out. Returns the pixels and the line as placed."""
    height, length = line.style.height, line_length(line.pieces)
    # The detector's height, centre line and ends are all a little off.
    short = length < 2.6 * height
    error = 1.8 if writer.script.writing == "alphabetic" and dice.chance(0.2) else 1
    seen_height = height * math.exp(max(dice.gauss(0.02, error * (0.13 if short else 0.09)), -0.36))
    if error > 1 and dice.chance(0.15):  # it took small letters and a line beside them for one
        seen_height = height * dice.uniform(1.3, 2.1)
    left, right = (
        height * (dice.triangular(0.05, 1.1, 0.45) + dice.chance(0.22) * dice.uniform(0.3, 1.2))
        for _ in range(2)
    )
    size = round(left + length + right), round(seen_height * STRIP_HEIGHT / STRIP_TEXT_HEIGHT)
    canvas = _ground(dice, grounds, size, height)
    sag, rise = (dice.gauss(0, height * 0.06) for _ in range(2))
    span = max(length, 2 * height)
    middle = size[1] / 2 + dice.gauss(0, height * 0.055 * error) - rise + sag * 0.6
    tilt = dice.gauss(0, 0.1) * short
    course = Course(
        (left, middle - tilt * length / 2), tilt + (2 * rise - 4 * sag) / span, 8 * sag / span**2
    )
    colour = canvas.palette.text_colour(dice, max(writer.script.halo_share, 0.25))
    line = replace(line, course=course)
    if is_contour_figure(dice, line):
        colour = add_contours(dice, canvas, line)
    line, colour = legible_on(dice, canvas, line, colour)
    _surround(dice, canvas, writer, line, colour)
    add_in_gap(dice, canvas, line)
    if all(p.text.isdigit() for p in line.pieces) and short and dice.chance(0.25):
        add_shield(dice, canvas, course, length, height)
    ink = np.zeros(size[::-1], np.uint8)
    if not blank:
        lettering = stamp(line.pieces, line.style, course, line.facing)
        if dice.chance(writer.script.halo_share):
            halo = dice.choice((canvas.palette.paper, (255, 255, 255)))
            canvas.paint(lettering.coverage(dice.uniform(0.07, 0.17)), halo, lettering.origin)
        window, part = overlap(ink, lettering.coverage(), lettering.origin)
        window[:] = part
        if writer.script.writing == "square" and dice.chance(0.1):
            add_ruby(dice, canvas, line, colour)
        canvas.letter(ink, colour, clear=dice.chance(0.5))
    # Dots and dense strokes are lost sooner than the shapes of an alphabet.
    detail = height if writer.script.writing == "alphabetic" else height * 0.55
    pixels = wear(dice, canvas.pixels, canvas.palette.paper, colour, detail, canvas.palette.scan)
    if not blank and tries > 1 and not is_legible(pixels, ink, writer.script.writing == "square"):
        return scan_line(dice, writer, grounds, line, tries=tries - 1)
    return pixels, line


def spelt(marks: list[tuple[str, bool, float, float]], writer: Writer) -> tuple[str, list[float]]:
    """The text of glyphs, and where each character is if that is known.

    A mark is what a glyph says, whether it starts a word, its centre and its width.
    """
    text, centres, end = "", [], 0.0
    for said, starts_word, centre, width in marks:
        if starts_word and text:
            text += " "
            centres.append((end + centre - width / 2) / 2)
        text += writer.script.left_to_right(said)
        if writer.script.writing != "joined":  # a ligature's letters share its width
            centres += [centre + width * ((i + 0.5) / len(said) - 0.5) for i in range(len(said))]
        end = centre + width / 2
    return text, centres if len(centres) == len(text) else []


def _ground(dice: Dice, grounds: list[Canvas], size: tuple[int, int], height: float) -> Canvas:
    sheet = dice.choice(grounds)
    if dice.chance(0.15):
        return Canvas.blank(size, sheet.palette)
    zoom = height / dice.uniform(14, 24)
    centre = dice.uniform(0, sheet.width), dice.uniform(0, sheet.height)
    matrix = cv2.getRotationMatrix2D(
        centre, dice.uniform(0, 360) * dice.chance(0.6), max(zoom, 0.6)
    )
    matrix[:, 2] += np.array(size) / 2 - centre
    pixels = cv2.warpAffine(sheet.pixels, matrix, size, borderMode=cv2.BORDER_REFLECT)
    canvas = Canvas(pixels, sheet.palette)
    # Names are printed over line work, but kept off what is solid enough to hide them.
    heavy = cv2.blur(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), (int(height * 0.8),) * 2)
    if sheet.palette.darkness(float(heavy[size[1] // 2].min())) > 0.75:
        canvas.paint(np.full(heavy.shape, dice.randint(70, 200), np.uint8), sheet.palette.paper)
    return canvas


def _surround(dice: Dice, canvas: Canvas, writer: Writer, line: TextLine, colour: Colour) -> None:
    course, length, height = line.course, line_length(line.pieces), line.style.height
    last = line.pieces[-1].text
    in_street = 0.05 if writer.script.writing == "alphabetic" else 0.25
    for add, probability in (
        (add_town, 0.05),
        (add_street, in_street),
        (add_blocks, 0.07),
        (add_plot, 0.08),
        (add_inline, 0.25 if length < 3 * height else 0.04),
        (add_ridge, 0.04),
        (partial(add_symbol, zero=last.isdigit() and writer.script.writing == "joined"), 0.33),
        (add_crossing, 0.33),
        (add_alongside, 0.2),
    ):
        if dice.chance(probability):
            add(dice, canvas, course, length, height)
    if dice.chance(0.2):  # the next line of text
        text, font = writer.compose(dice)
        style = writer.style(dice, text, font, height * dice.uniform(0.8, 1.2))
        below = dice.sign() * (height + style.height) / 2 * dice.uniform(1.02, 1.5)
        start = course.at(dice.uniform(-3 * height, length / 2), below)[:2]
        neighbour = stamp(typeset(dice, text, style), style, Course(start, course.angle))
        canvas.paint(neighbour.coverage(), colour, neighbour.origin)
