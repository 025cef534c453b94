"""How much more to expect one spelling than another, on a sheet in some language."""

import functools
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from mapglyph.languages import ANY_LANGUAGE, LANGUAGES
from mapglyph.languages.alphabets import LETTERS, alphabet_of, caseless
from mapglyph.languages.ngrams import CharacterModel, character_model

USUAL_COST = 2.4  # nats for each letter of a word that its language finds ordinary
# Any sheet holds foreign names and initials, so no string is less likely than as random letters.
_RANDOM_COST, _RANDOM_SHARE, _FOREIGN_SHARE = 3.5, 0.02, 0.15
_CHANGE_OF_KIND = -3.0  # nats, from letters to figures or back within a word
_ORDINAL = re.compile(r"\d*(1st|2nd|3rd|\dth)")  # as good as a number
# The number of a road or a grid square, such as A1. An i, l or o there is more often a figure.
_CODE, _CODE_ODDS = re.compile(r"[a-hjkmnp-z]\d{1,4}"), -1.0
_MOST_SAY, _TELLING_LENGTH = 6.0, 3  # of one word, in nats, on a sheet's language; and in letters
_TERM = 4.0  # nats, as a map uses its generic terms far more than its other words
_MOST_WORDS = 150

State = tuple[int, bool | None]  # an n-gram's context, and whether the last sign was a figure


@dataclass(frozen=True)
class Prior:
    """Odds are in nats against an ordinary word of the same length. Numbers have none."""

    language: str | None = None  # with none, all spellings are alike

    @property
    def start(self) -> State:
        return CharacterModel.start, None

    def step(self, state: State, sign: str) -> tuple[float, State]:
        """The odds of the next letter or figure, roughly, for a search to go by."""
        (context, in_number), figure = state, not sign.isalpha()
        odds = _CHANGE_OF_KIND * (in_number == (not figure))
        if figure or not self.language:
            return odds, (CharacterModel.start, figure)
        cost, context = character_model(self.language).step(context, sign)
        return odds + USUAL_COST + max(cost, -2 * _RANDOM_COST), (context, False)

    def odds(self, word: str, whole: bool = True) -> float:
        """Of a caseless word or, unless it is `whole`, of an abbreviation."""
        if _ORDINAL.fullmatch(word):
            return 0
        if _CODE.fullmatch(word):
            return _CODE_ODDS
        kinds = [sign.isalpha() for sign in word]
        odds = _CHANGE_OF_KIND * sum(a != b for a, b in zip(kinds, kinds[1:], strict=False))
        letters = "".join(filter(str.isalpha, word))
        if not letters or not self.language:
            return odds
        length = len(letters) + whole
        foreign_language = ANY_LANGUAGE if _script_of(self.language) == "latin" else self.language
        own, foreign = (
            math.exp(character_model(code).log_chance(letters, whole) + USUAL_COST * length)
            for code in (self.language, foreign_language)
        )
        random = math.exp((USUAL_COST - _RANDOM_COST) * length)
        return odds + math.log(own + _FOREIGN_SHARE * foreign + _RANDOM_SHARE * random + 1e-300)


def prior_for(text: str, language: str | None) -> Prior:
    """That of the sheet's language, unless the text is in another alphabet."""
    if language is None or (script := alphabet_of(text)) in (None, _script_of(language)):
        return Prior(language)
    return Prior(ANY_LANGUAGE if script == "latin" else likeliest_language((), script or ""))


def _script_of(language: str) -> str:
    return LANGUAGES[language].script if language in LANGUAGES else "latin"


@functools.cache
def _terms_of(code: str) -> frozenset[str]:
    return frozenset(map(caseless, LANGUAGES.get(code, LANGUAGES["en"]).terms))


def likeliest_language(texts: Iterable[str], script: str) -> str | None:
    """The language of a sheet's clear words, or None if the script has no languages."""
    shares = {code: x.share for code, x in LANGUAGES.items() if x.script == script}
    shares |= {ANY_LANGUAGE: max(shares.values()) / 2} if script == "latin" else {}
    if not shares:
        return None
    texts = list(texts)
    words = {caseless(text): not text.endswith(".") for text in texts}
    counts = Counter(map(caseless, texts))
    telling = [w for w in words if len(w) >= _TELLING_LENGTH and set(w) <= set(LETTERS[script])]
    totals = {code: math.log(share) for code, share in shares.items()}
    telling.sort(key=lambda word: (-counts[word], -len(word), word))
    for word in telling[:_MOST_WORDS]:
        chances = {
            code: character_model(code).log_chance(word, words[word])
            + _TERM * (word in _terms_of(code))
            for code in shares
        }
        least = max(chances.values()) - _MOST_SAY
        for code, chance in chances.items():
            totals[code] += max(chance, least) * math.sqrt(counts[word])
    return max(totals, key=totals.__getitem__)
