"""The words that a doubtful reading may really be, each with its odds against any other."""

from collections.abc import Callable, Sequence

import numpy as np

from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.places import Area
from mapglyph.gazetteer.word_lists import (
    FROM_EACH_LIST,
    Entry,
    WordList,
    listed_odds,
    vocabulary_of,
)
from mapglyph.languages.alphabets import caseless
from mapglyph.recognition.spelling import has_accent

# For each source: the letters that earn no odds, as so many match by chance, and the most nats.
_ON_SHEET, _NEARBY, _ANYWHERE = (1, 6), (1, 7.0), (3, 4.0)
_PART_PER_LETTER, _MOST_FOR_PART = 0.7, 2.5  # nats
_TELLING_NAME = 5  # letters: most shorter strings name some place
_FEW_ACCENTS, _STRAY_ACCENT = 0.025, -3.0  # a share of the sure words, and nats
_CELL = 200  # pixels, within which the same places are near
_NAMESAKES = 5  # places looked at for a spelling without a space


class Lexicon:
    """Words read surely elsewhere on the sheet and, given a gazetteer, its names and vocabulary."""

    def __init__(
        self,
        sure_words: Sequence[str],
        gazetteer: NameFinder | None,
        area_at: Callable[[np.ndarray], Area],
        language: str | None = None,
    ) -> None:
        self._gazetteer, self._area_at = gazetteer, area_at
        self._areas: dict[tuple[float, ...], Area] = {}
        self._on_sheet = WordList(sure_words, *_ON_SHEET, "same-sheet")
        self._language = language if gazetteer else None
        accented = sum(map(has_accent, sure_words))
        self._is_unaccented = accented + 1 < _FEW_ACCENTS * len(sure_words)

    def _area_near(self, point: np.ndarray) -> Area:
        cell = x, y = tuple((point // _CELL).tolist())
        if cell not in self._areas:
            self._areas[cell] = self._area_at((np.array([x, y]) + 0.5) * _CELL)
        return self._areas[cell]

    @property
    def _vocabulary(self) -> tuple[WordList, ...]:
        return vocabulary_of(self._language) if self._language else ()

    def is_word(self, text: str) -> bool:
        key = fold(text)
        return any(key in words for words in self._vocabulary)

    def knows(self, text: str, point: np.ndarray | None = None) -> bool:
        """Whether it is a word, or a name without a space near a point or else anywhere."""
        if self.is_word(text):
            return True
        if not self._gazetteer:
            return False
        area = Area() if point is None else self._area_near(point)
        found = self._gazetteer.search(text, area, _NAMESAKES, fuzzy=False)
        return any(" " not in place.matched_name for place in found)

    def odds_of_word(self, text: str) -> float:
        """For being listed as it is spelt, accents and all."""
        key = fold(text)
        entries = (
            words.entry(key) for words in (self._on_sheet, *self._vocabulary) if key in words
        )
        return max((e.odds for e in entries if caseless(e.text) == caseless(text)), default=0)

    def odds_of_accents(self, text: str) -> float:
        """On a sheet with hardly any, an accent is more often a speck or a line."""
        return _STRAY_ACCENT * (self._is_unaccented and has_accent(text))

    def odds_of_part(self, text: str, names: bool = False) -> float:
        """That it is a word of its own. A short one is more often listed by chance."""
        key = fold(text)
        listed = self.is_word(text) or key in self._on_sheet
        listed = listed or (names and len(key) >= _TELLING_NAME and self.knows(text))
        return min(_PART_PER_LETTER * len(key), _MOST_FOR_PART) * (listed and len(key) > 1)

    def near(self, text: str, point: np.ndarray) -> list[Entry]:
        key = fold(text)
        entries = [
            entry for words in (self._on_sheet, *self._vocabulary) for entry in words.near(key)
        ]
        if self._gazetteer:
            area = self._area_near(point)
            # Few places lie nearby, so each is far likelier than one of the whole world's.
            free, most = _NEARBY if area.restricts else _ANYWHERE
            if len(key) <= free and key.isascii():
                return entries
            for found in self._gazetteer.search(text, area, FROM_EACH_LIST):
                name = found.matched_name
                entries.append(Entry(name, listed_odds(len(fold(name)), free, most), "gazetteer"))
        return entries
