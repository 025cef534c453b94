"""How much more to expect one spelling than another, on a sheet in some language."""

import functools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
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
_MOST_WORDS = 60

WEIGHT = 0.6  # of the prior beside the readers: under 1, as they know something of spelling too
_CHANGE_OF_CASE = -4.0  # nats: how much likelier "DRAlN" must look than "DRAIN"

# What a word has ended with so far.
_NOTHING, _CAPITAL, _CAPITALS, _SMALL, _FIGURE = range(5)
State = tuple[int, int]  # an n-gram's context, and one of those
START: State = CharacterModel.start, _NOTHING


@dataclass(frozen=True)
class Prior:
    """Odds are in nats against an ordinary word of the same length. Numbers have none."""

    language: str | None = None  # with none, all spellings are alike

    @property
    def step(self) -> Callable[[State, str], tuple[float, State]]:
        """Gives a rough factor for the next character of a line, for a search to go by."""
        return _stepper(self.language)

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


@functools.cache
def _stepper(language: str | None) -> Callable[[State, str], tuple[float, State]]:
    def spelling_odds(context: int, letter: str) -> tuple[float, int]:
        if not language:
            return 0, context
        cost, context = character_model(language).step(context, letter)
        return USUAL_COST + max(cost, -2 * _RANDOM_COST), context

    @functools.lru_cache(2**17)
    def step(state: State, character: str) -> tuple[float, State]:
        context, last = state
        in_word = last in (_CAPITAL, _CAPITALS, _SMALL)
        if character.isalpha():
            odds, context = spelling_odds(context, caseless(character))
            kind = _SMALL if not character.isupper() else _CAPITALS if in_word else _CAPITAL
            changes_case = {last, kind} == {_SMALL, _CAPITALS}
            odds = WEIGHT * (odds + _CHANGE_OF_KIND * (last == _FIGURE))
            return math.exp(odds + _CHANGE_OF_CASE * changes_case), (context, kind)
        if character.isalnum():
            return math.exp(WEIGHT * _CHANGE_OF_KIND * in_word), (CharacterModel.start, _FIGURE)
        if character == "'":  # it lies within a word, but a capital may follow
            return 1, (context, _NOTHING)
        ends_word = in_word and character == " "  # an abbreviation may stop anywhere
        return math.exp(WEIGHT * spelling_odds(context, "")[0]) if ends_word else 1, START

    return step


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
