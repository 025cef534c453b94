"""Label texts in an alphabet with capitals: names, generic terms, numbers and random letters."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from mapglyph.languages import LANGUAGES, Language
from mapglyph.languages.alphabets import FRACTIONS, SUBSCRIPTS
from mapglyph.languages.long_features import AFTER_NAME, BEFORE_NAME
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.texts import Texts, geonames, written_in

_COMMON_WORDS = 25_000  # of each language
_COMMONEST_LETTERS = 26
_ROMAN_TENS = ("", "X", "XX", "XXX", "XL", "L", "LX", "LXX", "LXXX", "XC")
_ROMAN_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
# The number, a small one, a figure, and a letter in either case.
_OTHER_NUMBERS = (
    *("-{0}", "-{0}", "-{1}.{2}", "+{0}", "{0}/{1}", "{1},{0:03}", "1:{1}000", "{0}-{1}"),
    *("({0})", "{0}{3}", "{1}{3}", "{0}00", "{4}{1}", "{1}%", "No {0}", "{1}th", ".{0}"),
)
_STREETS = ("Av", "Ave.", "Avenue", "St", "St.", "Street", "Pl")
# A word in Greek capitals has no accents.
_GREEK_CAPITALS = str.maketrans("ΆΈΉΊΌΎΏ", "ΑΕΗΙΟΥΩ")
_PUNCTUATED = (
    "({})",
    "{},",
    "{}.",
    "{}.",
    "{}'s",
    "{}'s",
    "{}'s",
    "Mc{}",
    "({}",
    "{})",
    "{}:",
    "d'{}",
    "l'{}",
)


@dataclass(frozen=True)
class _Vocabulary:
    words: list[str]
    terms: list[str]


@functools.cache
def _common_words(language: Language) -> list[str]:
    from wordfreq import top_n_list

    words = top_n_list(language.word_list, _COMMON_WORDS, "small")
    # The lists are case-folded, which makes a final sigma an ordinary one.
    return [word[:-1] + "ς" if word.endswith("σ") else word for word in words if word.isalpha()]


def _roman(number: int) -> str:
    return _ROMAN_TENS[number // 10] + _ROMAN_UNITS[number % 10]


def _ordinal(number: int) -> str:
    endings = {} if number % 100 // 10 == 1 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


class AlphabeticTexts(Texts):
    """`words`, if given, replace the names and the words of the languages."""

    def __init__(self, alphabet: str, words: Sequence[str] = ()) -> None:
        super().__init__(alphabet)
        names, other_names = geonames()
        self.names = written_in(alphabet, words or names) or written_in(alphabet, other_names)
        self._plain = [c for c in self.letters if c.islower()][:_COMMONEST_LETTERS] or self.letters
        if not words and not self._plain[0].isascii():
            self.names = written_in(alphabet, other_names)
        self._vocabularies, self._shares = [], []
        for language in () if words else LANGUAGES.values():
            if terms := written_in(alphabet, [t for t in language.terms if t[0].isalpha()]):
                common = written_in(alphabet, _common_words(language))
                self._vocabularies.append(_Vocabulary(common or terms, terms))
                self._shares.append(language.share * len(terms) / len(language.terms))
        if not self._vocabularies:
            self._vocabularies, self._shares = [_Vocabulary(self.names, self.names)], [1]

    def _compose(self, dice: Dice) -> str:
        kind = dice.random()
        if kind < 0.015:  # soundings crowd so
            return " ".join(str(dice.randint(1, 60)) for _ in range(dice.randint(2, 3)))
        if kind < 0.027:  # a graticule's, whose sign is easily taken for a town
            return f"{dice.randint(0, dice.choice((60, 180)))}°"
        if kind < 0.037:  # wards and sections: so few strokes are easily taken for roads
            return _roman(round(dice.scale(1.5, 15))) + "." * dice.chance(0.2)
        if kind < 0.047:  # numbered streets and roads
            number = int(dice.scale(1, 130))
            return dice.choice((_ordinal(number), dice.choice(self._plain).upper() + str(number)))
        if kind < 0.055:
            return self._code(dice)
        if kind < 0.062:  # lettered and numbered streets
            name = dice.choice((_ordinal(int(dice.scale(1, 130))), dice.choice(self._plain)))
            words = [name, dice.choice(_STREETS)][:: dice.sign() if len(name) == 1 else 1]
            return (
                " ".join(words).upper()
                if dice.chance(0.7)
                else " ".join(map(str.capitalize, words))
            )
        if kind < 0.23:
            return self._number(dice)
        if kind < 0.275:
            return self._initials(dice)
        vocabulary = dice.choices(self._vocabularies, self._shares)[0]
        if kind < 0.287:  # a bench mark, or a numbered road or shaft
            short = [term for term in dice.choices(vocabulary.terms, k=30) if len(term) <= 4]
            return " ".join([*short[:1], self._number(dice)])
        if kind < 0.33 or not self.names:
            text = self._random_letters(dice)
        elif kind < 0.58:
            text = self._name(dice, vocabulary)
        elif kind < 0.6:
            text = self._romanised(dice, vocabulary)
        elif kind < 0.63:
            text = dice.choice(self.names)
        elif kind < 0.73:
            text = dice.choice(vocabulary.terms)
        elif kind < 0.79:
            text = self._abbreviation(dice, vocabulary)
        elif kind < 0.945:
            text = self._phrase(dice, vocabulary)
        elif kind < 0.96:  # broken at the end of a line
            text = self._name(dice, vocabulary) + "-"
        else:
            text = dice.choice(_PUNCTUATED).format(self._name(dice, vocabulary))
        if "æ" in self.alphabet and dice.chance(0.06):  # the genitives of Latin atlases
            text = re.sub(r"ae|a\b", "æ", text)
        case = dice.random()
        if case < 0.27:
            return text.upper().translate(_GREEK_CAPITALS)
        return text.lower() if case < 0.35 else text

    def feature_name(self, dice: Dice) -> str:
        terms = written_in(self.alphabet, AFTER_NAME if dice.chance(0.75) else BEFORE_NAME)
        if not terms or not self.names or dice.chance(0.1):
            return self.label(dice)
        vocabulary, term = dice.choices(self._vocabularies, self._shares)[0], dice.choice(terms)
        words = [self._name(dice, vocabulary) for _ in range(dice.choice((1, 1, 1, 2)))]
        if term in AFTER_NAME and dice.chance(0.3):  # old maps give the term by its initial
            return " ".join([*words, term[0].upper() + "." * dice.chance(0.85)])
        return " ".join([*words, term] if term in AFTER_NAME else [term, *words])

    def _name(self, dice: Dice, vocabulary: _Vocabulary) -> str:
        """One word of a name."""
        source = self.names if dice.chance(0.55) else vocabulary.words
        word = dice.choice(dice.choice(source).split())
        return word[0].upper() + word[1:]

    def _romanised(self, dice: Dice, vocabulary: _Vocabulary) -> str:
        """Syllables between hyphens, as in Ch'ang-ch'un and Kal'a-i-Nau."""
        names = (self._name(dice, vocabulary).lower() for _ in range(dice.randint(2, 4)))
        syllables = [name[: dice.randint(1, 5)] for name in names]
        marked = (s[:-1] + "'" + s[-1] if s[1:] and dice.chance(0.12) else s for s in syllables)
        return "-".join(s.capitalize() if dice.chance(0.2) else s for s in marked).capitalize()

    def _code(self, dice: Dice) -> str:
        """A geological unit, a light's character, or a numbered parcel or road."""
        capital, small = dice.choice(self._plain).upper(), dice.choices(self._plain, k=2)
        number = int(dice.scale(1, 2000))
        forms = "{0}{1}", "{0}{1}{2}", "{3}{0}", "{3}{0}", "{0}-{3}", "{0}{1} {3}{2}", "{3}{1}"
        return dice.choice(forms).format(capital, *small, number)

    def _abbreviation(self, dice: Dice, vocabulary: _Vocabulary) -> str:
        """A word cut short, or with its middle left out."""
        word = dice.choice(vocabulary.terms) if dice.chance(0.5) else self._name(dice, vocabulary)
        word = word.rstrip(".")
        if len(word) > 4 and dice.chance(0.4):
            return word[0] + word[-dice.randint(1, 3) :] + "." * dice.chance(0.6)
        return word[: dice.randint(1, 5)] + "."

    def _phrase(self, dice: Dice, vocabulary: _Vocabulary) -> str:
        words = [dice.choice(vocabulary.terms), self._name(dice, vocabulary)]
        if dice.chance(0.25):
            words[0] = self._abbreviation(dice, vocabulary)
        elif dice.chance(0.2):
            words[0] = dice.choice([t for t in vocabulary.terms if len(t) <= 3] or words)
        if dice.chance(0.25):
            short = [term for term in dice.choices(vocabulary.terms, k=40) if len(term) <= 3]
            words.insert(1, next(filter(str.islower, short), "&"))
            return " ".join(words[dice.randint(0, 1) :][: dice.randint(2, 3)])
        return dice.choices(" -", (15, 1))[0].join(words[:: dice.sign()])

    def _random_letters(self, dice: Dice) -> str:
        """Keeps the reader looking at shapes, and gives rare letters their share."""
        rare = dice.choice((0, 0.35))
        count = dice.randint(2, 8)
        pools = [self.letters if dice.chance(rare) else self._plain for _ in range(count)]
        return "".join(map(dice.choice, pools)).capitalize()

    def _initials(self, dice: Dice) -> str:
        capitals = [dice.choice(self._plain).upper() for _ in range(dice.choice((1, 1, 2, 2, 3)))]
        text = dice.choice(("", ".", ". ")).join(capitals)
        text += "." * dice.chance(0.8 if "." in text or len(text) == 1 else 0.1)
        return text + dice.choice("  -") + self._number(dice) if dice.chance(0.25) else text

    def _number(self, dice: Dice) -> str:
        if dice.chance(0.22):  # miles, storeys, and the numbers of sections and of a grid
            return str(int(dice.scale(1, 37) if dice.chance(0.5) else dice.uniform(1, 10)))
        whole = int(dice.scale(1, 9999) if dice.chance(0.6) else dice.scale(2, 200))
        kind, tenths, small = dice.random(), dice.randint(0, 9), dice.randint(0, 59)
        if kind < 0.07:  # a contour's
            return str(int(dice.scale(1, 60)) * dice.choice((10, 100, 100)))
        if kind < 0.49:
            return str(whole) + "." * dice.chance(0.05)
        if kind < 0.64:
            decimals = str(tenths) if dice.chance(0.75) else f"{dice.randint(0, 999):03}"[:-1]
            return str(whole * dice.chance(0.92)) + dice.choice("..,,·") + decimals
        if kind < 0.77:
            return f"{small % 31}{SUBSCRIPTS[tenths]}"
        if kind < 0.8:
            return str(small % 20 or "") + dice.choices(FRACTIONS, (6, 4, 4, 1, 1, 1))[0]
        if kind < 0.83:
            return _roman(10 * (int(dice.scale(1, 10)) - 1) + tenths or 10)
        if kind < 0.92:
            return self._coordinate(dice)
        letter = dice.choice(self._plain)
        return dice.choice(_OTHER_NUMBERS).format(whole, small, tenths, letter, letter.upper())

    def _coordinate(self, dice: Dice) -> str:
        degrees = dice.randint(0, dice.choice((60, 180)))
        minutes, seconds = (dice.choice((0, 15, 30, 45, dice.randint(0, 59))) for _ in range(2))
        forms = ("{0}°", "{0}°{1:02}'", "{0}° {1:02}'", "{1}'", "{1}'", "{0}°{1:02}'{2:02}\"")
        text = dice.choice((*forms, "{1}'{2:02}\"")).format(degrees, minutes, seconds)
        return text + dice.choice("NSEW") * dice.chance(0.4)
