"""Lists of words to search for near spellings: generic map terms, and common words.

Odds are in nats against an unknown word of the same length. They grow with length, because a long
string is unlikely to be near a listed word by chance.
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.near_keys import allowed_edits
from mapglyph.gazetteer.vocabulary import english_words, map_terms
from mapglyph.languages import ANY_LANGUAGE, LANGUAGES

_TERM_ODDS, _WORD_ODDS = (0, 6.0), (2, 4.5)  # the letters that earn no odds, and the most nats
FROM_EACH_LIST = 12  # candidates for one reading: each is then scored against the pixels


@dataclass(frozen=True)
class Entry:
    text: str
    odds: float


def listed_odds(length: int, free: int, most: float) -> float:
    return min(max(length - free, 0) * 0.9, most)


class WordList:
    def __init__(self, words: Iterable[str], free: int, most: float) -> None:
        self._free, self._most = free, most
        self._words = {fold(word): word for word in words}
        self._words.pop("", None)
        keys = sorted(self._words, key=len)
        self._keys, self._lengths = np.array(keys, object), np.fromiter(map(len, keys), int)
        self._letters = _letter_sets("".join(keys), self._lengths)

    def __contains__(self, key: str) -> bool:
        return key in self._words

    def entry(self, key: str) -> Entry:
        return Entry(self._words[key], listed_odds(len(key), self._free, self._most))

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
            limit=2 * FROM_EACH_LIST,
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
    return WordList(map_terms(), *_TERM_ODDS)


@functools.cache
def common_words() -> WordList:
    return WordList(english_words(), *_WORD_ODDS)


@functools.cache
def vocabulary_of(language: str) -> tuple[WordList, ...]:
    """Its map terms, and then its common words."""
    if language == ANY_LANGUAGE:
        return vocabulary_of("en")[:1]
    terms, words = LANGUAGES[language].terms, LANGUAGES[language].common_words
    common = common_words() if language == "en" else WordList(words, *_WORD_ODDS)
    return WordList(terms, *_TERM_ODDS), common
