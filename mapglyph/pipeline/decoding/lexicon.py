"""The words and names that a sheet may hold, each with its odds against an unlisted spelling."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.places import Area
from mapglyph.gazetteer.word_lists import Entry, WordList, listed_odds, vocabulary_of

_MOST_HELD = 100_000  # names of a region: more are looked up in the gazetteer's file
# For a name anywhere on earth: the letters that earn no odds, as so many match by chance, and the
# most nats. The fewer names a region has, the likelier each is, up to the third figure.
_FREE_LETTERS, _ODDS_ANYWHERE, _ODDS_NEARBY = 3, 4.0, 7.0
_FEW_NAMES = 5000


@dataclass(frozen=True)
class Lexicon:
    """With no gazetteer it is empty."""

    gazetteer: NameFinder | None = None
    language: str | None = None
    region: tuple[str, ...] | None = None  # the words of its names, if it is known where that is

    @classmethod
    def within(cls, area: Area, gazetteer: NameFinder | None, language: str | None) -> "Lexicon":
        names = gazetteer.names_within(area, _MOST_HELD) if gazetteer and area.restricts else None
        words = None if names is None else {word for name in names for word in name.split()}
        return cls(gazetteer, language, None if words is None else tuple(sorted(words)))

    @functools.cached_property
    def _vocabulary(self) -> tuple[WordList, ...]:
        return vocabulary_of(self.language) if self.gazetteer and self.language else ()

    @functools.cached_property
    def _names(self) -> WordList | None:
        if self.region is None:
            return None
        rarity = math.log(_MOST_HELD / (len(self.region) + 1))
        most = min(max(_ODDS_ANYWHERE + rarity, _ODDS_ANYWHERE), _ODDS_NEARBY)
        return WordList(self.region, 1 + (len(self.region) > _FEW_NAMES), most)

    def word(self, key: str) -> Entry | None:
        """The map term or common word that has a folded key."""
        return next((words.entry(key) for words in self._vocabulary if key in words), None)

    def names(self, keys: Iterable[str]) -> dict[str, Entry]:
        """For those of some folded keys that are the name of a place."""
        if self._names is not None:
            return {key: self._names.entry(key) for key in keys if key in self._names}
        found = self.gazetteer.spellings(keys) if self.gazetteer else {}
        odds = functools.partial(listed_odds, free=_FREE_LETTERS, most=_ODDS_ANYWHERE)
        return {key: Entry(name, odds(len(key))) for key, name in found.items()}

    def near(self, key: str) -> list[Entry]:
        """Those within an edit or two of a folded key."""
        entries = [entry for words in self._vocabulary for entry in words.near(key)]
        if self._names is not None:
            return entries + self._names.near(key)
        if self.gazetteer and (len(key) > _FREE_LETTERS or not key.isascii()):
            entries += self.names(self.gazetteer.keys_near(key)).values()
        return entries
