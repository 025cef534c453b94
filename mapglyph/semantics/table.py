"""The labels of one sheet as columns of numbers."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from mapglyph.geometry import as_complex
from mapglyph.results import Label
from mapglyph.semantics.looks import LOOKS
from mapglyph.semantics.wording import TERM_KINDS, spelling_of, terms_in

_LEVEL = 0.08  # radians


class LabelTable:
    """`columns` are what each label shows by itself. Points and directions are x + iy."""

    def __init__(self, labels: Sequence[Label], looks: np.ndarray) -> None:
        self.heights = np.maximum([label.letter_height for label in labels], 1)
        self.onward = np.exp(1j * np.radians([label.angle for label in labels]))
        words = [word.outline for label in labels for word in label.words]
        self.word_owners = np.repeat(np.arange(len(labels)), [len(x.words) for x in labels])
        corner_words = np.repeat(np.arange(len(words)), list(map(len, words)))
        corners = np.array([point for outline in words for point in outline], float)
        self.word_shapes = shapely.convex_hull(shapely.multipoints(corners, indices=corner_words))
        # Each label's box, in its own direction: from its top left to its bottom right corner.
        owners = self.word_owners[corner_words]
        turned, firsts = as_complex(corners) / self.onward[owners], _firsts(owners)
        low, high = (
            pick.reduceat(turned.real, firsts) + 1j * pick.reduceat(turned.imag, firsts)
            for pick in (np.minimum, np.maximum)
        )
        self.centres, self.sizes = (low + high) / 2 * self.onward, (high - low) / self.heights
        self.terms = np.array([terms_in(label.text) for label in labels])
        rows = [spelling_of(label) | _shape_of(label) for label in labels]
        self.columns = dict(zip(rows[0], np.array([[*r.values()] for r in rows]).T, strict=True))
        self.columns |= dict(zip(LOOKS, looks.T, strict=True))
        self.columns |= dict(zip(TERM_KINDS, self.terms.max(axis=2).T, strict=True))
        self.columns |= self._against_the_sheet()

    def __len__(self) -> int:
        return len(self.heights)

    def of(self, *names: str) -> np.ndarray:
        return np.column_stack([self.columns[name] for name in names])

    def _against_the_sheet(self) -> dict[str, np.ndarray]:
        # A sheet may lie on its side, and a street grid at any angle: only near level is level.
        quarters = np.rint(np.angle(self.onward) / (np.pi / 2)).astype(int) % 4
        askew = np.abs(np.angle(self.onward / 1j ** np.bincount(quarters).argmax()))
        is_name = self.columns["is_number"] == 0
        is_name |= not is_name.any()
        hues = ("ground_light", "ground_red", "ground_blue", "ink_red", "ink_blue", "slant", "stem")
        return {
            "is_level": np.exp(-np.square(askew / _LEVEL)),
            "askew": np.minimum(askew, np.pi / 2),
            "log_size": np.log(self.heights / np.median(self.heights[is_name])),
            "log_length": np.log(self.sizes.real + 1),
            "log_rows": np.log(self.sizes.imag + 0.1),
            **{
                f"own_{name}": own - np.median(own[is_name])
                for name, own in zip(hues, self.of(*hues).T, strict=True)
            },
        }


def longest_outline(label: Label) -> np.ndarray:
    return np.array(max(label.words, key=lambda word: len(word.text)).outline)


def _firsts(owners: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(owners, prepend=-1))


def _shape_of(label: Label) -> dict[str, float]:
    """How widely its letters are spaced, and how far its line turns."""
    length, headings = 0.0, []
    for word in label.words:
        top = [complex(*point) for point in word.outline[: max(len(word.outline) // 2, 2)]]
        steps = [b - a for a, b in zip(top, top[1:], strict=False)]
        length += sum(map(abs, steps))
        headings += steps
    letters = max(sum(len(word.text) for word in label.words), 1)
    turn = headings[-1] * headings[0].conjugate()
    return {
        "log_pitch": math.log(length / letters / max(label.letter_height, 1) + 0.1),
        "bend": min(abs(math.atan2(turn.imag, turn.real)), 0.6),
    }
