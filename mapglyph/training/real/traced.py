"""A font traced from labelled words, so that new texts can be set in a map's own lettering.

A reader learns a few hundred words by heart. Their letters, set anew on other ground, teach it
the style instead.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.extraction.strip_ink import unslant
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.training.real.alignment import LabelledStrip
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fields import (
    FIELD_HEIGHT,
    FIELD_MARGIN,
    FIELD_OVERSAMPLE,
    Glyph,
    Typeface,
    glyph_of,
)
from mapglyph.training.synth.lettering import Course, TextLine
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.styles import Style, random_style
from mapglyph.training.synth.texts import Texts
from mapglyph.training.synth.typesetting import needed_for, typeset

_ZOOM = FIELD_HEIGHT * FIELD_OVERSAMPLE / STRIP_TEXT_HEIGHT
_SLANTS = np.arange(-0.2, 1.05, 0.1)
_MOST_OF_A_LETTER = 60  # the cleanest are kept
_MOST_LETTERS, _SMALLEST = 12, 13  # small print would blur what was blurred once already
_CELL_WIDTH, _SOLID = 24, 115
# In text heights: how far letters reach from the middle line, and the most room between two.
_ABOVE, _BELOW, _CORE, _WIDEST_GAP = 0.8, 0.95, 0.35, 0.06


@dataclass(frozen=True)
class _Sighting:
    """One letter of a word, upright and trimmed at its sides."""

    ink: np.ndarray
    clutter: float
    gaps: tuple[float, float]  # the blank columns before and after it


class TracedFont:
    """Upright letters, each in several forms. Whole lines are given the words' lean."""

    writing = "alphabetic"
    cursive = False

    def __init__(self, words: Sequence[LabelledStrip]) -> None:
        sightings: dict[str, list[_Sighting]] = defaultdict(list)
        self._words: list[tuple[LabelledStrip, float]] = []
        self._dice = Dice(0)
        inks = [_ink_of(word) for word in words]
        piles = [_piles(ink) for ink, _ in inks]
        usual = np.mean(piles, axis=0)  # a short word hardly shows its lean
        for word, (ink, clutter), own in zip(words, inks, piles, strict=True):
            slant = float(_SLANTS[np.argmax(own * len(word.text) + 3 * usual)])
            self._words.append((word, slant))
            for letter, sighting in _letters(word, unslant(ink, slant), clutter):
                sightings[letter].append(sighting)
        # Fractions and small figures are built from other characters when they are set.
        self._tracings = {c: _traced(seen) for c, seen in sightings.items() if needed_for(c) == c}

    def __bool__(self) -> bool:
        return bool(self._tracings)

    def covers(self, text: str) -> bool:
        return all(letter == " " or letter in self._tracings for letter in text)

    def glyph(self, text: str, /) -> Glyph:
        return self._dice.choices(*self._tracings[text])[0]

    def line(self, dice: Dice, texts: Texts, height: float) -> TextLine:
        """A new text, framed as the detector framed one of the words."""
        height *= 1.7 if height < _SMALLEST else 1
        text, style = self.lettering(dice, texts, height, None)
        like, trust = dice.choice(self._words)[0], dice.uniform(0.3, 1)
        size = height / like.seen_height**trust
        pieces = typeset(dice, text, replace(style, height=size))
        for piece in pieces:
            piece.lift += like.seen_below * trust * size - (size - height) / 2
        return TextLine(pieces, style, Course((0, 0), 0))

    def lettering(
        self, dice: Dice, texts: Texts, height: float, tracking: float | None
    ) -> tuple[str, Style]:
        """A new text, and a style to set it in."""
        self._dice = dice
        text = "".join(map(self._nearest, texts.label(dice)))[:_MOST_LETTERS].strip()
        # The letters have their own habits, so they take only a little of the spacing and weight.
        usual = random_style(dice, self, height, tracking)
        return text or dice.choice(list(self._tracings)), Style(
            self,
            height,
            stretch=usual.stretch**0.6,
            slant=dice.choice(self._words)[1] + dice.gauss(0, 0.06),
            weight=0.5 * usual.weight - 0.004,
            tracking=usual.tracking,
            word_gap=usual.word_gap,
            unsteadiness=usual.unsteadiness,
        )

    def _nearest(self, letter: str) -> str:
        """The letter, or its other case, or nothing if the words hold neither."""
        known = (c for c in (letter, letter.swapcase()) if self.covers(needed_for(c)))
        return next(known, "")


def _ink_of(word: LabelledStrip) -> tuple[np.ndarray, float]:
    """Coverage from 0 to 255 of the word's letters, and how cluttered their ground is."""
    grey = cv2.cvtColor(word.pixels, cv2.COLOR_RGB2GRAY).astype(np.float32)
    rows = (np.arange(len(grey)) + 0.5 - len(grey) / 2) / STRIP_TEXT_HEIGHT
    left, right = word.edges[[0, -1]]
    core = grey[np.abs(rows) < 0.5, left : right + 1]
    darkest, paper = np.percentile(core, (4, 80))
    cover = np.clip((paper - grey) / max(paper - darkest, 8), 0, 1)
    outside = (rows < -_ABOVE) | (rows > _BELOW)
    clutter = float(np.square(cover[outside, left : right + 1]).mean()) + 2 / (paper - darkest + 2)
    cover[outside] = 0
    # What touches no letter's body is ground, unless it is small enough for a dot or an accent.
    _, labels, stats, _ = cv2.connectedComponentsWithStats((cover > 0.4).view(np.uint8))
    own = stats[:, 2:4].max(axis=1) < 0.4 * STRIP_TEXT_HEIGHT
    own[labels[np.abs(rows) < _CORE]] = True
    own[0] = True
    return (cover * own[labels] * 255).astype(np.uint8), clutter


def _piles(ink: np.ndarray) -> np.ndarray:
    """For each slant, how sharply the stems pile up in columns once it is undone."""
    ink = np.pad(cv2.GaussianBlur(ink, (0, 0), 0.8), ((0, 0), (16, 16)))  # shearing blurs too
    columns = [unslant(ink, slant).sum(axis=0, dtype=np.float32) for slant in _SLANTS]
    sharpness = np.square(np.diff(columns, axis=1)).sum(axis=1)
    return sharpness / (sharpness.max() + 1)


def _letters(
    word: LabelledStrip, ink: np.ndarray, clutter: float
) -> Iterator[tuple[str, _Sighting]]:
    """Cut between each two letters where there is least ink."""
    profile = ink.sum(axis=0) / 255 / STRIP_TEXT_HEIGHT
    reach = 0.75 * STRIP_TEXT_HEIGHT
    centres = [word.centres[0] - 2 * reach, *word.centres, word.centres[-1] + 2 * reach]
    columns, cuts = np.arange(len(profile)) + 0.5, []
    for before, after in zip(centres, centres[1:], strict=False):
        off_middle = (columns - (before + after) / 2) / max(after - before, 4)
        cuts.append(int(np.argmin(profile + 1.5 * off_middle**2 + 9 * (np.abs(off_middle) > 0.5))))
    body = np.abs(np.arange(len(ink)) + 0.5 - len(ink) / 2) < 0.55 * STRIP_TEXT_HEIGHT
    for letter, left, right in zip(word.text, cuts, cuts[1:], strict=False):
        cell = ink[:, left : right + 1]
        x, _, width, tall = cv2.boundingRect((cell[body] > _SOLID).view(np.uint8))
        if letter != " " and width and tall > 0.4 * STRIP_TEXT_HEIGHT * letter.isalnum():
            trimmed = np.pad(cell, ((0, 0), (1, 1)))[:, x : x + width + 2]
            yield letter, _Sighting(trimmed, clutter, (x, cell.shape[1] - x - width))


def _traced(sightings: list[_Sighting]) -> tuple[list[Glyph], list[float]]:
    """The forms of one letter, and how often to use each.

    The median of a sighting and the two most like it is free of the lines that cross any one.
    """
    sightings = sorted(sightings, key=lambda sighting: sighting.clutter)[:_MOST_OF_A_LETTER]
    cells = np.array([cv2.resize(s.ink, (_CELL_WIDTH, len(s.ink))) for s in sightings], np.float32)
    flat = cells.reshape(len(cells), -1)
    flat = flat / np.linalg.norm(flat, axis=1, keepdims=True)
    glyphs, shares = [], []
    for sighting, cell, likeness in zip(sightings, cells, flat @ flat.T, strict=True):
        alike = np.argsort(-likeness)[:3]
        mended = np.median(cells[alike], axis=0) if (likeness[alike] > 0.72).sum() == 3 else cell
        size = [round(side * _ZOOM) for side in sighting.ink.shape[::-1]]
        mask = np.pad(
            cv2.resize(mended, size, interpolation=cv2.INTER_CUBIC) > _SOLID, FIELD_MARGIN
        )
        x, _, width, _ = cv2.boundingRect(mask.view(np.uint8))
        before, after = np.minimum(sighting.gaps, _WIDEST_GAP * STRIP_TEXT_HEIGHT) * _ZOOM
        baseline = FIELD_MARGIN + (len(cell) + STRIP_TEXT_HEIGHT) / 2 * _ZOOM
        glyphs.append(glyph_of(mask, x - before, baseline, before + width + after))
        shares.append(float(likeness[alike].mean() ** 10 / (0.02 + sighting.clutter)))
    return glyphs, shares


@dataclass(frozen=True)
class TracedWriter(Writer):
    """Letters whole maps in a traced font."""

    traced: TracedFont

    def compose(
        self, dice: Dice, preferred: Typeface | None = None, number: bool = False
    ) -> tuple[str, Typeface]:
        return self.traced.lettering(dice, self.script.texts, _SMALLEST, None)[0], self.traced

    def style(
        self, dice: Dice, text: str, font: Typeface, height: float, tracking: float | None = None
    ) -> Style:
        return self.traced.lettering(dice, self.script.texts, max(height, _SMALLEST), tracking)[1]
