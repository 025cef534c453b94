"""Samples for the glyph CNN: rotated characters, wrong cuts and scraps of line work."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.extraction.strip_ink import slant_of, strip_ink, unslant
from mapglyph.recognition.inputs import PATCH_SIZE, glyph_patch, square_patch
from mapglyph.training.synth.brush import Brush
from mapglyph.training.synth.canvas import Canvas, overlap
from mapglyph.training.synth.clutter import add_street
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fonts import Font
from mapglyph.training.synth.lettering import Course, TextLine, stamp
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.square_plans import add_peaks
from mapglyph.training.synth.strips import scan_line, short_line
from mapglyph.training.synth.styles import random_style, written_style
from mapglyph.training.synth.symbols import draw_symbol
from mapglyph.training.synth.texts_square import SquareTexts
from mapglyph.training.synth.typesetting import typeset
from mapglyph.training.synth.wear import wear

NO_CHARACTER, TURNED_OR_JOINED = "<none>", "<other>"
_SAME_UPSIDE_DOWN = "HINOSXZlosxz08-+/:()nudpbq69一二三十中口日目田回王工井"
_MAP_SIGNS = "卍卍×○◎△□〒"  # temples, police stations, towns and so on, which stand by names
_SAME_AT_ANY_ANGLE = "Oo0.+°・口田回十"


@dataclass(frozen=True, slots=True)
class GlyphSample:
    patch: np.ndarray
    text: str  # the class: a character, or one of the two names above
    shown: str = ""  # the character, if it is a whole one, even when it is turned
    angle: float = 0.0  # how far it is turned, anticlockwise


def glyph_samples(dice: Dice, writer: Writer, grounds: list[Canvas]) -> Iterator[GlyphSample]:
    """An endless stream; each line of text that is drawn gives a dozen samples."""
    while True:
        if isinstance(writer.script.texts, SquareTexts):
            yield from _square_scraps(dice, dice.choice(grounds)) if dice.chance(0.4) else ()
            yield from _square_samples(dice, writer, writer.script.texts, grounds)
        elif dice.chance(0.07):
            yield from _scraps(dice, dice.choice(grounds))
        else:
            yield from _letter_samples(dice, writer, grounds)


def redrawn(dice: Dice, sample: GlyphSample) -> GlyphSample:
    """A square's sample in other proportions and inks, for a small part of the cost of another."""
    middle = np.full(2, (PATCH_SIZE - 1) / 2)
    skew = np.eye(2) + dice.arrays.normal(0, 0.04, (2, 2))
    matrix = np.column_stack([skew, middle - skew @ middle + dice.arrays.normal(0, 0.4, 2)])
    size, inks = (PATCH_SIZE, PATCH_SIZE), dice.sample(range(3), 3)
    patch = cv2.warpAffine(sample.patch, matrix, size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE)
    return replace(sample, patch=patch[..., inks])


def wrong_angle(dice: Dice, text: str, least: float) -> float | None:
    angle = dice.choice((90, 180, 270)) if dice.chance(0.4) else dice.uniform(least, 360 - least)
    alike = text in _SAME_AT_ANY_ANGLE or (text in _SAME_UPSIDE_DOWN and abs(angle - 180) < least)
    return None if alike else angle


def _letter_samples(dice: Dice, writer: Writer, grounds: list[Canvas]) -> Iterator[GlyphSample]:
    pixels, line = scan_line(dice, writer, grounds, short_line(dice, writer, dice.scale(10, 28)))
    ink, height = strip_ink(pixels), line.style.height
    owners = np.zeros_like(ink)
    for number, piece in enumerate(line.pieces, 1):
        lettering = stamp([piece], line.style, line.course)
        window, part = overlap(owners, lettering.coverage(), lettering.origin)
        window[part > 50] = number
    if dice.chance(0.6):
        slant = slant_of(ink)
        ink, owners = unslant(ink, slant), unslant(owners, slant, cv2.INTER_NEAREST)
    if dice.chance(0.25):
        ink = (ink > dice.randint(80, 140)).view(np.uint8) * 255
    # profile[i, x]: how much of character i lies left of column x
    columns = np.array([(owners == i + 1).sum(axis=0) for i in range(len(line.pieces))])
    profile = np.pad(columns.cumsum(axis=1), ((0, 0), (1, 0))) / (columns.sum(1)[:, None] + 1e-6)
    for index, piece in enumerate(line.pieces):
        own = owners == index + 1
        if len(piece.text) > 1 or own.sum() < 4 or np.count_nonzero(ink[own]) < 0.55 * own.sum():
            continue
        x, y, width, tall = cv2.boundingRect(own.view(np.uint8))
        if dice.chance(0.5):  # a connected component of its own
            alone = (ink * cv2.dilate(own.view(np.uint8), np.ones((2, 2))))[:, x : x + width + 1]
            tilt = dice.gauss(0, 6)
            yield GlyphSample(glyph_patch(alone, tilt), piece.text, piece.text, tilt)
            if dice.chance(0.5) and (angle := wrong_angle(dice, piece.text, 32)):
                yield GlyphSample(glyph_patch(alone, angle), TURNED_OR_JOINED, piece.text, angle)
        else:  # cut from its neighbours, and from what touches it, between V-lines
            slack = [round(dice.triangular(-0.05, 0.1, 0) * height) for _ in range(2)]
            rise, drop = (round(dice.triangular(0, 0.3, 0) * height) for _ in range(2))
            cut = ink[
                max(y - rise, 0) : y + tall + drop, max(x - slack[0], 0) : x + width + slack[1]
            ]
            if cut.size:
                tilt = dice.gauss(0, 2)
                yield GlyphSample(glyph_patch(cut, tilt), piece.text, piece.text, tilt)
        if dice.chance(0.65):
            yield from _wrong_cut(dice, ink, profile, dice.choice((x, x, x + width // 2)), height)


def _wrong_cut(
    dice: Dice, ink: np.ndarray, profile: np.ndarray, left: int, height: float
) -> Iterator[GlyphSample]:
    right = min(left + 1 + int(height * dice.scale(0.25, 2.6)), ink.shape[1])
    most, second = np.sort(np.append(profile[:, right] - profile[:, left], 0))[:-3:-1]
    margin = int(len(ink) * dice.uniform(0.05, 0.2))
    cut = ink[margin : len(ink) - margin, left:right]
    if most < 0.62 and dice.chance(0.6):
        yield GlyphSample(glyph_patch(cut), NO_CHARACTER)
    elif most > 0.8 and second > 0.45:
        angle = dice.uniform(0, 360) * dice.chance(0.3)
        yield GlyphSample(glyph_patch(cut, angle), TURNED_OR_JOINED)


def _scraps(dice: Dice, ground: Canvas) -> Iterator[GlyphSample]:
    """Connected components of a map without text, and cuts through its lines."""
    x, y = (dice.randint(0, side - 200) for side in (ground.width, ground.height))
    palette = ground.palette
    ink = strip_ink(
        wear(dice, ground.pixels[y : y + 200, x : x + 200], palette.paper, palette.ink, 16)
    )
    solid = (ink > dice.randint(80, 220)).view(np.uint8)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(solid)
    sized = [
        i for i, (*_, w, h, area) in enumerate(stats) if i and 7 <= max(w, h) < 110 and area > 12
    ]
    for index in dice.sample(sized, min(len(sized), 28)):
        x, y, width, height, _ = stats[index]
        window = np.s_[y : y + height, x : x + width]
        scrap = ink[window] * (labels[window] == index)
        yield GlyphSample(glyph_patch(scrap, dice.uniform(0, 360) * dice.chance(0.4)), NO_CHARACTER)
    for _ in range(14):
        x, y, height = dice.randint(0, 170), dice.randint(0, 170), dice.randint(12, 30)
        cut = ink[y : y + height, x : x + int(height * dice.uniform(0.4, 1.3))]
        if np.count_nonzero(cut) > 12:
            yield GlyphSample(glyph_patch(cut), NO_CHARACTER)


def _square_scraps(dice: Dice, ground: Canvas) -> Iterator[GlyphSample]:
    """Symbols as large as a character, and the ground between them."""
    x, y = (dice.randint(0, side - 96) for side in (ground.width, ground.height))
    canvas, size = (
        Canvas(ground.pixels[y : y + 24, x : x + 96].copy(), ground.palette),
        dice.uniform(10, 17),
    )
    centres = [np.array([12.0 + 24 * index, 12]) for index in range(4)]
    add_peaks(dice, canvas, Course((centres[2][0], 12 + 0.3 * size), math.pi / 2), size)
    for centre in centres[:2]:
        radius, colour = size * dice.uniform(0.3, 0.55), canvas.palette.text_colour(dice, 0.6)
        draw_symbol(
            dice,
            canvas,
            (centre[0], centre[1]),
            radius,
            colour,
            "icon" if dice.chance(0.6) else "star" if dice.chance(0.1) else "town",
        )
    pixels = wear(dice, canvas.pixels, canvas.palette.paper, canvas.palette.ink, 7)
    for centre in centres:
        yield GlyphSample(
            square_patch(pixels, centre + dice.arrays.normal(0, 1.2, 2), size, 0), NO_CHARACTER
        )


def _screen_samples(
    dice: Dice, font: Font, text: str, height: float, ground: Canvas
) -> Iterator[GlyphSample]:
    """Small hinted characters, as web maps and screen captures have them."""
    side, pitch, stacked = (
        2 * round(height),
        math.ceil(height * dice.uniform(1.05, 1.3)),
        dice.chance(0.3),
    )
    step = np.array((0, pitch) if stacked else (pitch, 0))
    size = side + step * (len(text) - 1)
    x, y = (
        dice.randint(0, limit - extent)
        for limit, extent in zip((ground.width, ground.height), size, strict=True)
    )
    canvas = Canvas(ground.pixels[y : y + size[1], x : x + size[0]].copy(), ground.palette)
    if dice.chance(0.3):
        street = Course((side / 2, side / 2), math.pi / 2 * stacked)
        add_street(dice, canvas, street, pitch * len(text), height)
    ink, sharp = np.zeros(size[::-1], np.uint8), dice.chance(0.15) and height > 10.5
    for index, character in enumerate(text):
        window, part = overlap(ink, font.hinted(character, height, sharp), tuple(step * index))
        np.maximum(window, part, out=window)
    if dice.chance(0.4):  # placed between pixels
        shift = np.array([[1, 0, dice.uniform(-0.5, 0.5)], [0, 1, dice.uniform(-0.5, 0.5)]])
        ink = cv2.warpAffine(ink, shift, ink.shape[::-1])
    halo = cv2.dilate(ink, np.ones((3, 3), np.uint8), iterations=dice.randint(1, 2))
    canvas.paint(
        cv2.convertScaleAbs(halo, alpha=dice.uniform(0.6, 2)),
        dice.choice((canvas.palette.paper, (255, 255, 255), dice.choice(canvas.palette.tints))),
    )
    colour = canvas.palette.text_colour(dice, 0.6)
    canvas.paint(cv2.convertScaleAbs(ink, alpha=dice.uniform(0.8, 1.3)), colour)
    pixels = (
        wear(dice, canvas.pixels, canvas.palette.paper, colour, 2, "colour")
        if dice.chance(0.5)
        else canvas.pixels
    )
    for index, character in enumerate(text):
        centre = side / 2 + step * index + dice.arrays.normal(0, height * 0.055, 2)
        patch = square_patch(
            pixels, centre, height * math.exp(dice.gauss(0, 0.08)), dice.gauss(0, 3)
        )
        yield GlyphSample(patch, character, character)


def _square_samples(
    dice: Dice, writer: Writer, texts: SquareTexts, grounds: list[Canvas]
) -> Iterator[GlyphSample]:
    font = writer.fonts.pick(dice)
    drawn = (dice.choice(_MAP_SIGNS) if dice.chance(0.008) else c for c in texts.in_a_row(dice, 16))
    if font is None or not (text := "".join(filter(font.covers, drawn))):
        return
    height = dice.scale(9, 15) if dice.chance(0.48) else dice.uniform(15, 26)
    if isinstance(font, Font) and height < 15 and dice.chance(0.35):
        text = "".join(c for c in text if c not in _MAP_SIGNS) or "0"
        yield from _screen_samples(dice, font, text, height, dice.choice(grounds))
        return
    style = random_style(dice, font, height, dice.scale(0.2, 0.8) if dice.chance(0.1) else None)
    is_written = height > 14 and dice.chance(0.45)
    style = (
        written_style(dice, style, isinstance(font, Brush) and dice.chance(0.5))
        if is_written
        else style
    )
    stacked, blank = dice.chance(0.75 if is_written else 0.3), dice.chance(0.045)
    facing = -math.pi / 2 if stacked else None
    line = TextLine(typeset(dice, text, style, stacked), style, Course((0, 0), 0), facing)
    pixels, line = scan_line(dice, writer, grounds, line, blank)
    for piece in line.pieces[:: 1 + blank]:
        centre = np.array(line.course.at(piece.along)[:2]) + dice.arrays.normal(0, height * 0.06, 2)
        no_character = blank or piece.text in _MAP_SIGNS
        angle, answer = dice.gauss(-90 * stacked, 4), NO_CHARACTER if no_character else piece.text
        if dice.chance(0.04) and not no_character and (turn := wrong_angle(dice, piece.text, 25)):
            angle, answer = angle + turn, TURNED_OR_JOINED
        size = height * math.exp(dice.gauss(0, 0.09))
        if answer == piece.text and dice.chance(0.085) and not piece.text.isascii():
            # Between two characters, or a small frame on a part that would pass for one.
            steps = (abs(other.along - piece.along) for other in line.pieces if other is not piece)
            pitch, is_part = min([height, *steps]), dice.chance(0.35)
            size *= dice.uniform(0.55, 0.72) if is_part else 1
            shift = dice.uniform(0.17, 0.35) if is_part else dice.uniform(0.34, 0.62)
            centre[0] += dice.sign() * pitch * shift
            answer = NO_CHARACTER
        shown = piece.text * (answer != NO_CHARACTER)
        yield GlyphSample(
            square_patch(pixels, centre, size, angle), answer, shown, angle + 90 * stacked
        )
