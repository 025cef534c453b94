"""The texts that synthetic labels say."""

import functools
import string
from abc import ABC, abstractmethod
from collections.abc import Sequence

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.default import geonames_records
from mapglyph.gazetteer.vocabulary import english_words, map_terms
from mapglyph.training.synth.dice import Dice

DIGITS_AND_MARKS = string.digits + ".,'-&()/:°\"+"
_ACCENTED = "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿāăąćċčďđēėęěğġģħīįķĺļľłńņňōőœŕřśşšţťūŭůűųŵŷźżžșțḍḥḩṣṭẓ"
LATIN_ALPHABET = DIGITS_AND_MARKS + string.ascii_letters + _ACCENTED + _ACCENTED.upper() + "ßıİ"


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

    def label(self, dice: Dice) -> str:
        while True:
            text = self._compose(dice)
            if text and len(text) <= 24 and self._allowed.issuperset(text):
                return text

    @abstractmethod
    def _compose(self, dice: Dice) -> str: ...


class AlphabeticTexts(Texts):
    """Labels in an alphabet with capitals: names, generic terms, numbers and random letters."""

    def __init__(self, alphabet: str, words: Sequence[str] = ()) -> None:
        super().__init__(alphabet)
        names, other_names = geonames()
        self.names = written_in(alphabet, words or names) or written_in(alphabet, other_names)
        self.terms = written_in(alphabet, map_terms()) or self.names
        self.words = self.names if words else written_in(alphabet, english_words()) or self.names
        self._plain = [c for c in self.letters if c.isascii()] or self.letters

    def name(self, dice: Dice) -> str:
        """One word of a name."""
        source = self.names if dice.chance(0.55) else self.words
        if not source:
            return self._random_letters(dice)
        word = dice.choice(dice.choice(source).split())
        return word[0].upper() + word[1:]

    def _compose(self, dice: Dice) -> str:
        kind = dice.random()
        if kind < 0.13:
            return self._number(dice)
        if kind < 0.185:
            return self._initials(dice)
        if kind < 0.25 or not self.names:
            text = self._random_letters(dice)
        elif kind < 0.52:
            text = self.name(dice)
        elif kind < 0.62:
            text = dice.choice(self.names)
        elif kind < 0.7:
            text = dice.choice(self.terms)
        elif kind < 0.885:
            pair = [self.name(dice), dice.choice(self.terms)]
            text = " ".join(pair[:: -1 if dice.chance(0.35) else 1])
        elif kind < 0.93:
            text = (
                f"{dice.choice(('Ft.', 'St.', 'Mt.', 'Pt.', 'La', 'El', 'De'))} {self.name(dice)}"
            )
        elif kind < 0.965:
            link = dice.choice(("of", "of", "de", "and", "&", "the", "to", "in", "du", "am", "la"))
            words = [self.name(dice), link, self.name(dice).lower()][dice.randint(0, 1) :]
            text = " ".join(words[: dice.randint(2, 3)])
        else:
            form = dice.choice(("({})", "{},", "{}.", "{}'s", "{}'s", "Mc{}", "({}", "{})", "{}:"))
            text = form.format(self.name(dice))
        case = dice.random()
        return text.upper() if case < 0.36 else text.lower() if case < 0.4 else text

    def _random_letters(self, dice: Dice) -> str:
        """Keeps the reader looking at shapes, and gives rare letters their share."""
        rare = dice.choice((0, 0, 0.35))
        count = dice.randint(2, 8)
        pools = [self.letters if dice.chance(rare) else self._plain for _ in range(count)]
        return "".join(map(dice.choice, pools)).capitalize()

    def _initials(self, dice: Dice) -> str:
        capitals = [dice.choice(self._plain).upper() for _ in range(dice.choice((1, 1, 2, 2, 3)))]
        text = dice.choice(("".join(capitals), ".".join(capitals) + "." * dice.chance(0.8)))
        return f"{text} {self._number(dice)}" if dice.chance(0.3) else text

    def _number(self, dice: Dice) -> str:
        number, small = (
            int(dice.scale(1, 9999) if dice.chance(0.6) else dice.scale(2, 200)),
            dice.randint(0, 59),
        )
        if dice.chance(0.68):
            return str(number)
        forms = (
            "{}.{}",
            "{}.{}",
            "-{}",
            "{1}°{1:02}'",
            "{1}°",
            "{1}'{1:02}\"",
            "{}/{}",
            "{},{:03}",
        )
        return dice.choice((*forms, "1:{}0", "+{}", "{}-{}", "({})", "{}m", "{}00", "A{}")).format(
            number, small
        )
