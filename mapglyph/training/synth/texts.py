"""The texts that synthetic labels say."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence

from mapglyph.errors import MapglyphError
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.geonames import geonames_records

_MOST_CHARACTERS = 24


@functools.cache
def geonames() -> tuple[list[str], list[str]]:
    """The names of the GeoNames towns, and their names in other languages."""
    towns = list(geonames_records("cities1000"))
    names = [town["name"].replace("’", "'").replace("‘", "'") for town in towns]
    return names, [name for town in towns for name in town["alternatenames"] if name]


def written_in(alphabet: str, texts: Sequence[str]) -> list[str]:
    allowed = frozenset(alphabet + " ")
    return sorted({text for text in texts if text.strip() and allowed.issuperset(text)})


class Texts(ABC):
    def __init__(self, alphabet: str) -> None:
        self.alphabet = alphabet
        self._allowed = frozenset(alphabet + " ")
        self.letters = [c for c in alphabet if c.isalpha()]
        if not self.letters:
            raise MapglyphError("--alphabet: it holds no letters")

    def allows(self, text: str) -> bool:
        return self._allowed.issuperset(text)

    def label(self, dice: Dice, number: bool = False) -> str:
        while True:
            text = self._number(dice) if number else self._compose(dice)
            if text and len(text) <= _MOST_CHARACTERS and self.allows(text):
                return text

    def feature_name(self, dice: Dice) -> str:
        """The name of a river, a road or a range."""
        return self.label(dice)

    @abstractmethod
    def _compose(self, dice: Dice) -> str: ...

    def _number(self, dice: Dice) -> str:
        """Scripts with no numbers of their own give any label."""
        return self._compose(dice)
