"""Samples for the glyph CNN from real strips: their characters, also turned and wrongly cut."""

import math
from collections.abc import Iterator, Sequence
from unicodedata import normalize

import cv2
import numpy as np

from mapglyph.extraction.strip_ink import slant_of, strip_ink, unslant
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT, glyph_patch, square_patch
from mapglyph.training.real.alignment import LabelledStrip, width_of
from mapglyph.training.real.augmentation import recoloured, varied_strip, worn
from mapglyph.training.synth.canvas import Canvas
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.glyphs import NO_CHARACTER, TURNED_OR_JOINED, GlyphSample, wrong_angle

# Rows above and below a strip's middle: of small letters, tall ones, accents, and descenders.
_SMALL_TOP, _TALL_TOP, _ACCENT_TOP, _FOOT, _DESCENDER_FOOT = 6, 11, 15, 11, 16
_SMALL, _DESCENDING = "acemnopqruvwxyzg", "fgjpqyJQç,"
_SNAP = 2  # columns that a cut may move, to pass through the least ink
_LEAST_INK = 8  # pixels
# As in synthetic samples, or the network would learn that whatever looks real is upright and whole.
_TURNED_LETTERS, _JOINED_LETTERS, _TURNED_SQUARES, _MISPLACED_SQUARES = 0.25, 0.15, 0.04, 0.08


def letters_of(strip: LabelledStrip) -> Iterator[GlyphSample]:
    """As the glyph route would cut them."""
    ink = strip_ink(strip.pixels)
    ink = unslant(ink, slant_of(ink))
    for _, letter, cut in _cuts(ink, strip.text, _edges(ink, strip.text, strip.centres)):
        yield GlyphSample(glyph_patch(cut), letter, letter)


def varied_letters(
    dice: Dice, strip: LabelledStrip, grounds: Sequence[Canvas]
) -> Iterator[GlyphSample]:
    varied = varied_strip(dice, strip, grounds)
    if not varied.text:
        return
    ink = strip_ink(varied.pixels)
    ink = unslant(ink, slant_of(ink)) if dice.chance(0.8) else ink
    edges = _edges(ink, varied.text, np.array(varied.centres))
    for at, letter, cut in _cuts(ink, varied.text, edges):
        yield GlyphSample(glyph_patch(cut, dice.gauss(0, 4)), letter, letter)
        if dice.chance(_TURNED_LETTERS) and (angle := wrong_angle(dice, letter, 32)):
            yield GlyphSample(glyph_patch(cut, angle), TURNED_OR_JOINED, letter, angle)
        pair = varied.text[at : at + 2]
        if len(pair) == 2 and pair.isalnum() and dice.chance(_JOINED_LETTERS):
            both = ink[_rows(ink, pair), edges[at] : edges[at + 2]]
            yield GlyphSample(glyph_patch(both), TURNED_OR_JOINED)


def scrap_of(dice: Dice, blank: LabelledStrip) -> GlyphSample:
    """A letter's width of something that the detector took for lettering."""
    ink, reach = strip_ink(blank.pixels), round(dice.uniform(0.25, 0.6) * STRIP_TEXT_HEIGHT)
    x = max(round(ink.shape[1] * dice.uniform(0.4, 0.6)), reach)
    return GlyphSample(glyph_patch(ink[_rows(ink, "Ay"), x - reach : x + reach]), NO_CHARACTER)


def _edges(ink: np.ndarray, text: str, centres: np.ndarray) -> list[int]:
    """The columns between letters and at the ends, by their usual widths and then by their ink."""
    widths = np.array([width_of(letter) for letter in text])
    between = centres[:-1] + np.diff(centres) * widths[:-1] / (widths[:-1] + widths[1:])
    ends = centres[[0, -1]] + widths[[0, -1]] * (-0.45, 0.45) * STRIP_TEXT_HEIGHT
    moves = np.arange(-_SNAP, _SNAP + 1)
    tried = (np.rint([ends[0], *between, ends[1]]).astype(int)[:, None] + moves).clip(
        0, ink.shape[1] - 1
    )
    crossed = ink[_rows(ink, "A")].sum(axis=0)[tried] + np.abs(moves)
    return list(tried[np.arange(len(tried)), crossed.argmin(axis=1)].tolist())


def _cuts(ink: np.ndarray, text: str, edges: list[int]) -> Iterator[tuple[int, str, np.ndarray]]:
    for at, letter in enumerate(text):
        cut = ink[_rows(ink, letter), edges[at] : edges[at + 1] + 1]
        if letter.isalnum() and np.count_nonzero(cut) >= _LEAST_INK:
            yield at, letter, _without_neighbours(cut)


def _rows(ink: np.ndarray, letters: str) -> slice:
    is_accented = len(normalize("NFD", letters)) > len(letters)
    top = _ACCENT_TOP if is_accented else _SMALL_TOP if letters in _SMALL else _TALL_TOP
    foot = _DESCENDER_FOOT if any(letter in _DESCENDING for letter in letters) else _FOOT
    return slice(len(ink) // 2 - top, len(ink) // 2 + foot)


def _without_neighbours(cut: np.ndarray) -> np.ndarray:
    """Less the slivers at its sides, which a growing rectangle would leave out."""
    _, pieces, stats, _ = cv2.connectedComponentsWithStats(cut)
    left, width, area = stats[:, [cv2.CC_STAT_LEFT, cv2.CC_STAT_WIDTH, cv2.CC_STAT_AREA]].T
    at_side = (left == 0) | (left + width == cut.shape[1])
    return np.asarray(cut * ~(at_side & (width <= _SNAP) & (area < area[1:].max()))[pieces])


def squares_of(strip: LabelledStrip) -> Iterator[GlyphSample]:
    for character, column in zip(strip.text, strip.centres, strict=True):
        centre = np.array([column, len(strip.pixels) / 2])
        patch = square_patch(strip.pixels, centre, STRIP_TEXT_HEIGHT, strip.facing)
        yield GlyphSample(patch, character, character)


def varied_squares(dice: Dice, strip: LabelledStrip) -> Iterator[GlyphSample]:
    pixels = recoloured(dice, worn(dice, strip.pixels, 7) if dice.chance(0.4) else strip.pixels)
    for character, column in zip(strip.text, strip.centres, strict=True):
        off, angle, answer = dice.arrays.normal(0, 0.05, 2), dice.gauss(0, 5), character
        if dice.chance(_MISPLACED_SQUARES):
            off[dice.randrange(2)], answer = dice.sign() * dice.uniform(0.38, 0.5), NO_CHARACTER
        elif dice.chance(_TURNED_SQUARES) and (turn := wrong_angle(dice, character, 30)):
            angle, answer = turn, TURNED_OR_JOINED
        centre = off * STRIP_TEXT_HEIGHT + (column, len(pixels) / 2)
        size = STRIP_TEXT_HEIGHT * math.exp(dice.gauss(0, 0.09))
        yield GlyphSample(square_patch(pixels, centre, size, strip.facing + angle), answer)


def square_scrap_of(dice: Dice, blank: LabelledStrip) -> GlyphSample:
    height, width = blank.pixels.shape[:2]
    centre = np.array([width * dice.uniform(0.35, 0.65), height / 2])
    size, angle = STRIP_TEXT_HEIGHT * dice.scale(0.9, 1.3), dice.choice((0, 90, 180, 270))
    return GlyphSample(square_patch(blank.pixels, centre, size, angle), NO_CHARACTER)
