"""Character n-grams: how likely a spelling is in one language."""

import functools
import unicodedata
from bisect import bisect_left
from pathlib import Path

import numpy as np

ORDER = 5
# An n-gram is kept as one number, with this many bits for each symbol and the last one lowest.
SYMBOL_BITS = 6
EDGE, FIRST_LETTER = 1, 2  # the symbols of a word's start or end, and of the alphabet's first
LEVELS_PER_NAT = 12  # logarithms are kept as bytes
FOLDER = Path(__file__).with_name("priors")

_FOREIGN_ACCENT, _FOREIGN_LETTER = -5.0, -10.0  # nats
_CONTEXT_MASK = (1 << SYMBOL_BITS * (ORDER - 1)) - 1


class CharacterModel:
    """A back-off model of words in small letters. `scripts/language_priors.py` builds them."""

    start = EDGE  # the context at a word's start

    def __init__(self, path: Path) -> None:
        with np.load(path) as saved:
            self._symbols = {c: i for i, c in enumerate(str(saved["letters"]), FIRST_LETTER)}
            self._keys = saved["key_steps"].cumsum(dtype=np.uint32).data
            self._costs, self._back_offs = saved["costs"].data, saved["back_offs"].data
        self.step = functools.lru_cache(2**16)(self._step)

    def _step(self, context: int, letter: str) -> tuple[float, int]:
        """The log chance of a letter, or of the word's end if it is "", and the new context."""
        symbol, cost = self._symbols.get(letter) if letter else EDGE, 0.0
        if symbol is None:
            symbol, cost = (
                self._symbols.get(unicodedata.normalize("NFD", letter)[0]),
                _FOREIGN_ACCENT,
            )
        if symbol is None:
            return _FOREIGN_LETTER, 0
        after = (context << SYMBOL_BITS | symbol) & _CONTEXT_MASK
        while (at := self._find(context << SYMBOL_BITS | symbol)) is None:
            if (known := self._find(context)) is not None:
                cost -= self._back_offs[known] / LEVELS_PER_NAT
            context &= (1 << (context.bit_length() - 1) // SYMBOL_BITS * SYMBOL_BITS) - 1
        return cost - self._costs[at] / LEVELS_PER_NAT, after

    def _find(self, key: int) -> int | None:
        at = bisect_left(self._keys, key)
        return at if at < len(self._keys) and self._keys[at] == key else None

    def log_chance(self, word: str, whole: bool = True) -> float:
        """Of a word or, unless it is `whole`, of the start of one."""
        total, context = 0.0, self.start
        for letter in (*word, *[""] * whole):
            cost, context = self.step(context, letter)
            total += cost
        return total


@functools.cache
def character_model(code: str) -> CharacterModel:
    return CharacterModel(FOLDER / f"{code}.npz")
