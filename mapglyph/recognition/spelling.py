"""Turning class probabilities into text, and scoring other spellings against them."""

import functools
from collections.abc import Sequence

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition.evidence import DASH, MARK_COLUMNS, POINT, Evidence, sign_of, spelling_key

_IDLE = 1e-5  # the chance that a class must reach in some frame to be kept
_MIXED_CASE_COST = 4.0  # in nats: how much likelier "DRAlN" must be than "DRAIN"
_CODE_COST = 2.0  # and a road's "A1" than "Al"


def has_accent(text: str) -> bool:
    return not text.isascii() and any(
        c.isalpha() and not c.isascii() and fold(c).isascii() for c in text
    )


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
        """Costs (pattern, first or later character, class): capitals, word, number, code, any."""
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
            [upper, digit],
            [every] * 2,
        ]
        return np.where(allowed, 0, np.inf).astype(np.float32)

    def alike(self, index: int) -> list[int]:
        """A class, and its other case if it has one."""
        return list({index, self._index.get(self.characters[index].swapcase(), index)})

    def consistent(self, rows: np.ndarray) -> list[int]:
        """A class for each row (characters, classes), preferring words in one case, and numbers."""
        scores = np.log(rows + 1e-12) - self._patterns[:, np.minimum(np.arange(len(rows)), 1)]
        totals = scores.max(axis=2).sum(axis=1) - (0, 0, 0, _CODE_COST, _MIXED_CASE_COST)
        return scores[totals.argmax()].argmax(axis=1).tolist()

    @staticmethod
    def is_consistent(text: str) -> bool:
        """Whether it is in capitals, a word or a number, so that `consistent` would keep it."""
        if any(map(str.isdigit, text)):
            return all(c.isdigit() or not c.isalnum() for c in text)
        return not any(map(str.islower, text)) or not any(map(str.isupper, text[1:]))

    def evidence(self, frames: np.ndarray) -> Evidence:
        """CTC frames without case or idle classes, to score and search spellings on."""
        active = frames.max(axis=0, initial=0) > _IDLE
        owners = self._owners[active]
        used = np.zeros(len(self._columns), bool)
        used[owners] = used[:MARK_COLUMNS] = True
        kept = np.flatnonzero(used)
        sums = (owners[:, None] == kept).astype(np.float32)
        return Evidence(frames[:, active] @ sums, tuple(self._signs[kept]))

    def likelihood(self, frames: np.ndarray, text: str) -> float:
        """How likely CTC frames make a text, whatever its case and its idle marks."""
        return min(float(self.evidence(frames).likelihoods([spelling_key(text)])[0]), 1.0)

    def likelihoods(
        self, frames: np.ndarray, spans: Sequence[tuple[int, int]], texts: Sequence[str]
    ) -> list[float]:
        """The same for many texts, each in its own span of the frames."""
        keys = list(map(spelling_key, texts))
        used = {*range(MARK_COLUMNS), *(self._columns.get(sign, 0) for sign in "".join(keys))}
        kept = np.array(sorted(used))
        sums = (self._owners[:, None] == kept).astype(np.float32)
        evidence = Evidence(frames @ sums, tuple(self._signs[kept]))
        return np.minimum(evidence.likelihoods(keys, spans), 1).tolist()

    @functools.cached_property
    def _columns(self) -> dict[str, int]:
        signs = dict.fromkeys(["", POINT, DASH, *map(sign_of, self.characters)])
        return {sign: column for column, sign in enumerate(signs)}

    @functools.cached_property
    def _signs(self) -> np.ndarray:
        return np.array(list(self._columns), object)

    @functools.cached_property
    def _owners(self) -> np.ndarray:
        """For each class, the column of its sign."""
        return np.array([self._columns[sign_of(character)] for character in self.characters])
