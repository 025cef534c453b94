"""A network's characters, and when two texts count as the same reading."""

import functools
import re
from collections.abc import Sequence

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.languages.alphabets import caseless

POINT, DASH = ".", "-"
NUMBER = re.compile(r"[-.]?\d+(?:[-.]\d+)*")
_NO_SIGN = re.compile("[-. ]")
_MARKS = str.maketrans({",": POINT, "٫": POINT, "·": POINT, "−": DASH, "–": DASH})


def has_accent(text: str) -> bool:
    return not text.isascii() and any(
        c.isalpha() and not c.isascii() and fold(c).isascii() for c in text
    )


@functools.cache
def sign_of(character: str) -> str:
    """What a character counts as: itself in lower case, a mark of numbers, a space, or nothing."""
    mark = character.translate(_MARKS)
    return mark if mark in (POINT, DASH, " ", "&") else caseless(character)


def spelling_key(text: str) -> str:
    """Texts with one key are the same reading. Case is left out, and marks but a number's."""
    if text.isascii() and text.isalnum():  # most are, and this is asked very often
        return text.lower()
    signs = "".join(map(sign_of, text)).rstrip(POINT + DASH)
    return signs if NUMBER.fullmatch(signs) else _NO_SIGN.sub("", signs)


class Speller:
    """For classes of which the first `reserved` are no characters and the rest are `alphabet`."""

    def __init__(self, alphabet: Sequence[str], reserved: int) -> None:
        self.characters = ("",) * reserved + tuple(alphabet)
        self.codes = np.array([ord(c[:1] or "\0") for c in self.characters], np.uint32)
        self._index = {character: index for index, character in enumerate(self.characters)}

    @functools.cached_property
    def accented(self) -> np.ndarray:
        return np.array([has_accent(character) for character in self.characters])

    def alike(self, index: int) -> list[int]:
        """A class, and its other case if it has one."""
        return list({index, self._index.get(self.characters[index].swapcase(), index)})
