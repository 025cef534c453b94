"""Labels as lines of type, for the formats that were made for printed pages."""

import re

import numpy as np

from mapglyph.geometry import angle_of, downward
from mapglyph.results import Label, Word
from mapglyph.scripts import writing_of

ASCENT = 0.85  # the share of an outline's height that lies above the letters' feet
_NEW_LINE = 0.6  # outline heights; a word this far aside from the one before is on another line
# Control codes, lone surrogates and the two noncharacters: XML cannot hold them, even escaped.
_NOT_TEXT = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def plain_text(text: str) -> str:
    return _NOT_TEXT.sub(" ", text).strip()


def is_right_to_left(label: Label) -> bool:
    return writing_of(label.text) == "joined"


def edges(word: Word) -> tuple[np.ndarray, np.ndarray]:
    """Facing points along the top and the bottom of a word, from left to right as printed."""
    outline = np.array(word.outline, float)
    pairs = (len(outline) + 1) // 2  # an odd corner belongs to both edges
    return outline[:pairs], outline[::-1][:pairs]


def baseline(word: Word) -> np.ndarray:
    top, bottom = edges(word)
    return np.asarray(top + ASCENT * (bottom - top))


def height_of(word: Word) -> float:
    top, bottom = edges(word)
    return max(float(np.hypot(*(bottom - top).T).mean()), 1)


def slope_of(word: Word) -> float:
    """In degrees, clockwise."""
    feet = baseline(word)
    return angle_of(feet[-1] - feet[0])


def lines_of(label: Label) -> list[list[Word]]:
    """The words that have text, in reading order, parted where the label starts a new line."""
    lines: list[list[Word]] = []
    for word in (word for word in label.words if plain_text(word.text)):
        if lines and _runs_on(*(lines[-1][-1], word)[:: -1 if is_right_to_left(label) else 1]):
            lines[-1].append(word)
        else:
            lines.append([word])
    return lines


def _runs_on(left: Word, right: Word) -> bool:
    before, after = baseline(left), baseline(right)
    along = _unit(_unit(before[-1] - before[-2]) + _unit(after[1] - after[0]))
    gap, height = after[0] - before[-1], max(height_of(left), height_of(right))
    ahead, aside = gap @ along, abs(gap @ downward(along))
    # The words of a spread label may drift aside as far as they lie apart.
    return bool(ahead > -height and aside < max(_NEW_LINE * height, ahead))


def _unit(vector: np.ndarray) -> np.ndarray:
    return np.asarray(vector / max(np.hypot(*vector), 1e-9))
