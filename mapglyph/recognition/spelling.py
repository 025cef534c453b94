"""Turning class probabilities into text, and scoring other spellings against them."""

import functools
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition import ctc

_MIXED_CASE_COST = 3.0  # in nats: how much likelier "DRAlN" must be than "DRAIN"
_ACCENT_COST = 1.0  # specks and line work over a letter are more common than accents


def caseless(text: str) -> str:
    return "".join(c.lower()[0] for c in text if c.isalnum())


class Speller:
    """For classes of which the first `reserved` are no characters and the rest are `alphabet`."""

    def __init__(self, alphabet: Sequence[str], reserved: int) -> None:
        self.characters = ("",) * reserved + tuple(alphabet)
        self._index = {character: index for index, character in enumerate(self.characters)}
        self._groups = functools.cache(self._group_classes)
        upper, lower, digit, other = (
            np.array([bool(c) and test(c) for c in self.characters])
            for test in (str.isupper, str.islower, str.isdigit, lambda c: not c.isalnum())
        )
        uncased = np.array([c.isalpha() for c in self.characters]) & ~upper & ~lower
        accented = [c.isalpha() and not c.isascii() and fold(c).isascii() for c in self.characters]
        self._accent_costs = _ACCENT_COST * np.array(accented)
        self._any = upper | lower | digit | other | uncased
        self._kinds = upper | other | uncased, lower | other | uncased, digit | other

    def alike(self, index: int) -> list[int]:
        """A class, and its other case if it has one."""
        return list({index, self._index.get(self.characters[index].swapcase(), index)})

    def consistent(self, rows: np.ndarray) -> list[int]:
        """A class for each row (characters, classes), preferring words in one case, and numbers."""
        scores = np.log(rows + 1e-12) - self._accent_costs
        upper, lower, digit = self._kinds
        patterns = [(upper, upper), (upper | lower, lower), (digit, digit), (self._any, self._any)]
        best: tuple[float, list[int]] = (-np.inf, [])
        for first, rest in patterns:
            allowed = np.where(np.vstack([first, *[rest] * (len(rows) - 1)]), scores, -np.inf)
            total = allowed.max(axis=1).sum() - _MIXED_CASE_COST * (first is self._any)
            best = max(best, (float(total), allowed.argmax(axis=1).tolist()))
        return best[1]

    def likelihoods(
        self, frames: np.ndarray, texts: Sequence[str], accents: bool = True
    ) -> np.ndarray:
        """How likely CTC frames make each text, whatever its case and punctuation."""
        folder = caseless if accents else fold
        groups, columns = self._groups(folder), {"": 0}  # punctuation joins the blank
        sequences = [
            [columns.setdefault(f, len(columns)) for f in map(folder, text) if f] for text in texts
        ]
        sums = np.zeros((frames.shape[1], len(columns)), np.float32)
        for folded, column in columns.items():
            sums[groups.get(folded, []), column] = 1
        return ctc.likelihoods(frames @ sums, sequences)

    def _group_classes(self, folder: Callable[[str], str]) -> dict[str, list[int]]:
        groups = defaultdict(list)
        for index, character in enumerate(self.characters):
            groups[folder(character)].append(index)
        return dict(groups)
