"""The words that a doubtful reading may really be, and how much more to expect them than any other.

Odds are in nats against an unknown word of the same length. They grow with length, because a long
string is unlikely to be near a listed word by chance.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.near_keys import allowed_edits
from mapglyph.gazetteer.places import Area
from mapglyph.gazetteer.vocabulary import english_words, map_terms

_FROM_EACH_LIST = 12


@dataclass(frozen=True)
class Entry:
    text: str
    odds: float
    stage: str  # what to record on a word that this entry repairs


def _odds(length: int, free: int, most: float) -> float:
    return min(max(length - free, 0) * 0.9, most)


class WordList:
    def __init__(self, words: Iterable[str], free: int, most: float, stage: str) -> None:
        self._free, self._most, self._stage = free, most, stage
        self._words = {fold(word): word for word in words}
        self._words.pop("", None)
        keys = sorted(self._words, key=len)
        self._keys, self._lengths = np.array(keys, object), np.fromiter(map(len, keys), int)
        self._letters = _letter_sets("".join(keys), self._lengths)

    def __contains__(self, key: str) -> bool:
        return key in self._words

    def entry(self, key: str) -> Entry:
        return Entry(self._words[key], _odds(len(key), self._free, self._most), self._stage)

    def near(self, key: str) -> list[Entry]:
        edits = min(allowed_edits(key) + (len(key) in (2, 5)), 2)
        first, last = self._lengths.searchsorted((len(key) - edits, len(key) + edits + 1))
        own, letters = sum({1 << (ord(c) & 31) for c in key}), self._letters[first:last]
        # An edit brings in one letter at most, and takes away one: that rules out nearly all words.
        possible = np.flatnonzero(np.bitwise_count(own & ~letters) <= edits)
        possible = first + possible[np.bitwise_count(letters[possible] & ~np.uint32(own)) <= edits]
        matches = process.extract(
            key,
            self._keys[possible].tolist(),
            scorer=Levenshtein.distance,
            score_cutoff=edits,
            limit=2 * _FROM_EACH_LIST,
        )
        return [self.entry(match) for match, _, _ in matches]


def _letter_sets(joined: str, lengths: np.ndarray) -> np.ndarray:
    """For each of several words written end to end, a bit for each letter that it holds."""
    bits = np.uint32(1) << (np.frombuffer(joined.encode("utf-32-le"), np.uint32) & 31)
    return (
        np.bitwise_or.reduceat(bits, np.cumsum(lengths, dtype=int) - lengths) if len(bits) else bits
    )


@functools.cache
def generic_terms() -> WordList:
    return WordList(map_terms(), 0, 6.5, "gazetteer")


@functools.cache
def common_words() -> WordList:
    return WordList(english_words(), 2, 4.5, "gazetteer")


class Lexicon:
    """Words read surely elsewhere on the sheet and, given a gazetteer, its names and vocabulary."""

    def __init__(
        self,
        sure_words: Iterable[str],
        gazetteer: NameFinder | None,
        area_at: Callable[[np.ndarray], Area],
    ) -> None:
        self._gazetteer, self._area_at = gazetteer, area_at
        self._on_sheet = WordList(sure_words, 1, 6, "same-sheet")

    def _vocabulary(self, key: str) -> list[WordList]:
        return [generic_terms(), common_words()] if self._gazetteer and key.isascii() else []

    def is_word(self, text: str) -> bool:
        key = fold(text)
        return any(key in words for words in self._vocabulary(key))

    def knows(self, text: str, point: np.ndarray) -> bool:
        """Whether it is a word, or a name that is written without a space."""
        if self.is_word(text):
            return True
        if not self._gazetteer:
            return False
        found = self._gazetteer.search(text, self._area_at(point), 5, fuzzy=False)
        return any(" " not in place.matched_name for place in found)

    def odds_of_word(self, text: str) -> float:
        key = fold(text)
        return max(
            (
                words.entry(key).odds
                for words in (self._on_sheet, *self._vocabulary(key))
                if key in words
            ),
            default=0,
        )

    def near(self, text: str, point: np.ndarray) -> list[Entry]:
        key = fold(text)
        entries = [
            entry for words in (self._on_sheet, *self._vocabulary(key)) for entry in words.near(key)
        ]
        if self._gazetteer:
            area = self._area_at(point)
            # Few places lie nearby, so each is far likelier than one of the whole world's.
            free, most = (1, 7.0) if area.restricts else (3, 4.0)
            if len(key) <= free and key.isascii():
                return entries
            for found in self._gazetteer.search(text, area, _FROM_EACH_LIST):
                name = found.matched_name
                entries.append(Entry(name, _odds(len(fold(name)), free, most), "gazetteer"))
        return entries
