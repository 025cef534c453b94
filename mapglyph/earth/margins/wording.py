"""What a margin's notes say of the sheet's coordinate system."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from mapglyph.gazetteer.keys import fold

_TOKEN = re.compile(r"[^\W\d]+|\d+")
_ZONE = re.compile(r" zone \d")
# Spellings that sheets and the EPSG register differ in.
_SAME = {
    re.compile(old): new
    for old, new in {
        r" (universal )?transverse mercator ": " utm ",
        r" ((grid|ticks|projection) )+zone ": " zone ",
        r" (fuseau|huso|fuso|zona|зона) ": " zone ",
        r" krueger ": " kruger ",
        r"( utm zone \d+) [ns] ": r"\1 ",  # on a sheet, such a letter is a band of latitude
    }.items()
}
_SAY_NOTHING = {"datum", "of", "the", "system", "geodetic", "ensemble", "new", "national", "north"}


class Wording:
    def __init__(self, texts: Iterable[str]) -> None:
        self._text = _plain(" ".join(texts))
        self._has_zone = bool(_ZONE.search(self._text))
        self._tokens = set(self._text.split())

    def names(self, system: str) -> float:
        """From 0 to 1, for a system such as "Arc 1950 / UTM zone 35S". Its projection in full is
        enough. Its datum is a half, and so are two words such as "National Grid"."""
        datum, _, projection = system.rpartition(" / ")
        if self._has(projection):
            return 1
        if self._has_zone and _ZONE.search(_plain(projection)):  # but not this one
            return 0
        in_part = any(f" {a} {b} " in self._text for a, b in pairwise(_plain(projection).split()))
        return (in_part + self._has(datum)) / 2

    def _has(self, name: str) -> bool:
        return len(_plain(name).split()) > 1 and _plain(name) in self._text

    def share_of(self, name: str) -> float:
        """Of the words of a datum's or an ellipsoid's name. A year alone may be the sheet's."""
        tokens = set(_plain(name).split()) - _SAY_NOTHING
        found = tokens & self._tokens
        has_word = any(token.isalpha() and len(token) > 1 for token in found)
        return len(found) / len(tokens) if has_word else 0


@lru_cache(maxsize=64)
def _plain(text: str) -> str:
    text = " ".join(fold(token) if not token.isascii() else token for token in _TOKEN.findall(text))
    text = re.sub(r"(?<= [a-z]) (?=[a-z] )", "", f" {text.casefold()} ")  # U. T. M.
    for old, new in _SAME.items():
        text = old.sub(new, text)
    return text
