"""The words that a doubtful reading may really be, and how much more to expect them than any other.

Odds are in nats against an unknown word of the same length. They grow with length, because a long
string is unlikely to be near a listed word by chance.
"""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.near_keys import allowed_edits
from mapglyph.gazetteer.places import Area
from mapglyph.gazetteer.vocabulary import english_words, map_terms

if TYPE_CHECKING:
    from mapglyph.gazetteer.store import Gazetteer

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
        self._words = {w.lower() if w.isascii() and w.isalpha() else fold(w): w for w in words}
        self._by_length = defaultdict(list)
        for key in self._words:
            self._by_length[len(key)].append(key)

    def __contains__(self, key: str) -> bool:
        return key in self._words

    def near(self, key: str) -> list[Entry]:
        edits = min(allowed_edits(key) + (len(key) in (2, 5)), 2)
        matches = [
            match
            for length in range(len(key) - edits, len(key) + edits + 1)
            for match in process.extract(
                key,
                self._by_length.get(length, []),
                scorer=Levenshtein.distance,
                score_cutoff=edits,
                limit=_FROM_EACH_LIST,
            )
        ]
        keys = [
            match[0] for match in sorted(matches, key=lambda match: match[1])[: 2 * _FROM_EACH_LIST]
        ]
        return [
            Entry(self._words[k], _odds(len(k), self._free, self._most), self._stage) for k in keys
        ]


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
        gazetteer: "Gazetteer | None",
        area_at: Callable[[np.ndarray], Area],
    ) -> None:
        self._gazetteer, self._area_at = gazetteer, area_at
        self._lists = [WordList(sure_words, 1, 6, "same-sheet")]
        self._lists += [generic_terms(), common_words()] if gazetteer else []

    def knows(self, text: str, point: np.ndarray) -> bool:
        if any(fold(text) in words for words in self._lists[1:]):
            return True
        return bool(
            self._gazetteer and self._gazetteer.search(text, self._area_at(point), 1, fuzzy=False)
        )

    def near(self, text: str, point: np.ndarray) -> list[Entry]:
        entries = [entry for words in self._lists for entry in words.near(fold(text))]
        if self._gazetteer:
            area = self._area_at(point)
            # Few places lie nearby, so each is far likelier than one of the whole world's.
            free, most = (1, 7.0) if area.restricts else (3, 4.0)
            for found in self._gazetteer.search(text, area, _FROM_EACH_LIST):
                name = found.matched_name
                entries.append(Entry(name, _odds(len(fold(name)), free, most), "gazetteer"))
        return entries
