"""Turning class probabilities into text, and scoring other spellings against them."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition import ctc

_MIXED_CASE_COST = 4.0  # in nats: how much likelier "DRAlN" must be than "DRAIN"


def caseless(text: str) -> str:
    return "".join(c.lower()[0] for c in text if c.isalnum())


def has_accent(text: str) -> bool:
    return any(c.isalpha() and not c.isascii() and fold(c).isascii() for c in text)


class Speller:
    """For classes of which the first `reserved` are no characters and the rest are `alphabet`."""

    def __init__(self, alphabet: Sequence[str], reserved: int) -> None:
        self.characters = ("",) * reserved + tuple(alphabet)
        self._index = {character: index for index, character in enumerate(self.characters)}
        self._groups = functools.cache(self._group_classes)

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

    def likelihoods(
        self, frames: np.ndarray, texts: Sequence[str], accents: bool = True
    ) -> np.ndarray:
        """How likely CTC frames make each text, whatever its case and punctuation."""
        folder = caseless if accents else fold
        (numbers, owners), columns = self._groups(folder), {"": 0}  # punctuation joins the blank
        sequences = [[columns.setdefault(c, len(columns)) for c in folder(text)] for text in texts]
        sums = owners[:, None] == [numbers.get(folded, -1) for folded in columns]
        return ctc.likelihoods(ctc.shortened(frames @ sums.astype(np.float32)), sequences)

    def _group_classes(self, folder: Callable[[str], str]) -> tuple[dict[str, int], np.ndarray]:
        """A number for each folded character, and the number that each class has."""
        numbers: dict[str, int] = {}
        folded = (folder(character)[:1] for character in self.characters)
        return numbers, np.array([numbers.setdefault(c, len(numbers)) for c in folded])
