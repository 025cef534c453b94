"""Turning class probabilities into text, and scoring other spellings against them."""

import functools
from collections.abc import Sequence

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition.evidence import DASH, POINT, Evidence, sign_of, spelling_key

_IDLE = 1e-6  # the chance that a class must reach in some frame to be kept
_MIXED_CASE_COST = 4.0  # in nats: how much likelier "DRAlN" must be than "DRAIN"


def has_accent(text: str) -> bool:
    return any(c.isalpha() and not c.isascii() and fold(c).isascii() for c in text)


class Speller:
    """For classes of which the first `reserved` are no characters and the rest are `alphabet`."""

    def __init__(self, alphabet: Sequence[str], reserved: int) -> None:
        self.characters = ("",) * reserved + tuple(alphabet)
        self._index = {character: index for index, character in enumerate(self.characters)}

    @functools.cached_property
    def accented(self) -> np.ndarray:
        return np.array([has_accent(character) for character in self.characters])

    @functools.cached_property
    def _patterns(self) -> np.ndarray:
        """Costs (pattern, first or later character, class): capitals, a word, a number, any."""
        upper, lower, digit, other = (
            np.array([bool(c) and test(c) for c in self.characters])
            for test in (str.isupper, str.islower, str.isdigit, lambda c: not c.isalnum())
        )
        every = np.array([bool(c) for c in self.characters])
        uncased = every & ~(upper | lower | digit)
        allowed = [
            [upper | uncased] * 2,
            [every & ~digit, lower | uncased],
            [digit | other] * 2,
            [every] * 2,
        ]
        return np.where(allowed, 0, np.inf).astype(np.float32)

    def alike(self, index: int) -> list[int]:
        """A class, and its other case if it has one."""
        return list({index, self._index.get(self.characters[index].swapcase(), index)})

    def consistent(self, rows: np.ndarray) -> list[int]:
        """A class for each row (characters, classes), preferring words in one case, and numbers."""
        scores = np.log(rows + 1e-12) - self._patterns[:, np.minimum(np.arange(len(rows)), 1)]
        totals = scores.max(axis=2).sum(axis=1) - (0, 0, 0, _MIXED_CASE_COST)
        return scores[totals.argmax()].argmax(axis=1).tolist()

    def evidence(self, frames: np.ndarray) -> Evidence:
        """CTC frames without case or idle classes, to score and search spellings on."""
        classes = np.flatnonzero(frames.max(axis=0, initial=0) > _IDLE)
        columns = {"": 0, POINT: 1, DASH: 2}
        owners = [columns.setdefault(self._signs[at], len(columns)) for at in classes.tolist()]
        sums = np.array(owners)[:, None] == np.arange(len(columns))
        return Evidence(frames[:, classes] @ sums.astype(np.float32), tuple(columns))

    def likelihood(self, frames: np.ndarray, text: str) -> float:
        """How likely CTC frames make a text, whatever its case and its idle marks."""
        return min(float(self.evidence(frames).likelihoods([spelling_key(text)])[0]), 1.0)

    @functools.cached_property
    def _signs(self) -> list[str]:
        return [sign_of(character) for character in self.characters]
