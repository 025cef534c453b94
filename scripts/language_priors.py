"""Rebuild mapglyph/languages/priors from GeoNames, wordfreq and the map terms.

Each different word counts once, since it is the rare words that a reader needs help with.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
from wordfreq import top_n_list

from mapglyph.languages import ANY_LANGUAGE, LANGUAGES, Language, ngrams
from mapglyph.languages.alphabets import LETTERS, caseless
from mapglyph.training.synth.geonames import geonames_records

COMMON_WORDS = 25_000
TERM_WEIGHT = 4
DISCOUNT = 0.85
LEAST_COUNT = {1: 1, 2: 1, 3: 2, 4: 3, 5: 3}  # by length; rarer n-grams are left to back off
LEAST_LETTER_SHARE = 2e-5
# GeoNames does not mark the language of its other names, but these endings are Latin.
LATIN_ENDING = re.compile("[A-Z][a-z]+(um|ae|polis|ensis|burgus|onia)")
OLD_ATLAS_COUNTRIES = "IT FR DE ES PT GB NL BE CH AT HU PL CZ GR"


def words_of(texts: Iterable[str], script: str) -> set[str]:
    letters = set(LETTERS[script])
    words = (caseless(word) for text in texts for word in text.split())
    return {word for word in words if word and letters.issuperset(word)}


def corpus(language: Language, towns: list[dict]) -> Counter[str]:
    own = [town for town in towns if town["countrycode"] in language.countries.split()]
    names = [town["name"] for town in own]
    if language.script != "latin":
        names = [name for town in own for name in town["alternatenames"]]
    if language.code == "la":
        old = (town for town in towns if town["countrycode"] in OLD_ATLAS_COUNTRIES.split())
        names = [
            name for town in old for name in town["alternatenames"] if LATIN_ENDING.fullmatch(name)
        ]
    common = top_n_list(
        language.word_list, COMMON_WORDS // (8 if language.stand_in else 1), "small"
    )
    counts = Counter(words_of(names, language.script) | words_of(common, language.script))
    counts.update(dict.fromkeys(words_of(language.terms, language.script), TERM_WEIGHT))
    return counts


def save_model(code: str, words: Counter[str]) -> None:
    seen = Counter("".join(words))
    room = 2**ngrams.SYMBOL_BITS - ngrams.FIRST_LETTER
    letters = [
        c for c, count in seen.most_common(room) if count > LEAST_LETTER_SHARE * seen.total()
    ]
    symbols = {letter: symbol for symbol, letter in enumerate(letters, ngrams.FIRST_LETTER)}
    following: dict[tuple[int, ...], Counter[int]] = defaultdict(Counter)
    for word, weight in words.items():
        if set(word) <= symbols.keys():
            row = (ngrams.EDGE, *(symbols[letter] for letter in word), ngrams.EDGE)
            for at in range(1, len(row)):
                for start in range(max(at - ngrams.ORDER + 1, 0), at + 1):
                    following[row[start:at]][row[at]] += weight
    chances, back_offs = discounted(following, len(letters) + 1)
    keys = {
        sum(s << ngrams.SYMBOL_BITS * i for i, s in enumerate(gram[::-1])): gram for gram in chances
    }
    grams = [keys[key] for key in sorted(keys)]

    def as_bytes(values: Iterable[float]) -> np.ndarray:
        return np.array(
            [min(round(-math.log(v) * ngrams.LEVELS_PER_NAT), 255) for v in values], np.uint8
        )

    np.savez_compressed(
        ngrams.FOLDER / f"{code}.npz",
        letters="".join(letters),
        key_steps=np.diff(sorted(keys), prepend=0).astype(np.uint32),
        costs=as_bytes(chances[gram] for gram in grams),
        back_offs=as_bytes(back_offs.get(gram, 1) for gram in grams),
    )
    print(f"{code}: {len(words)} words, {len(grams)} n-grams")


def discounted(following: dict[tuple[int, ...], Counter[int]], symbols: int) -> tuple[dict, dict]:
    """Absolute discounting, with each length interpolated with the one below."""
    chances, back_offs = {}, {}
    for context in sorted(following, key=len):
        counts = following[context]
        kept = {s: n - DISCOUNT for s, n in counts.items() if n >= LEAST_COUNT[len(context) + 1]}
        back_offs[context] = spare = 1 - sum(kept.values()) / counts.total()
        for symbol, count in kept.items():
            below = chances[(*context[1:], symbol)] if context else 1 / symbols
            chances[(*context, symbol)] = count / counts.total() + spare * below
    return chances, back_offs


if __name__ == "__main__":
    ngrams.FOLDER.mkdir(exist_ok=True)
    towns = list(geonames_records("cities500"))
    for language in LANGUAGES.values():
        save_model(language.code, corpus(language, towns))
    covered = " ".join(x.countries for x in LANGUAGES.values() if x.script == "latin").split()
    # Beyond the languages above lie mostly romanised names, among English terms.
    names = (town["name"] for town in towns if town["countrycode"] not in covered)
    elsewhere = Counter(words_of(names, "latin"))
    elsewhere.update(dict.fromkeys(words_of(LANGUAGES["en"].terms, "latin"), TERM_WEIGHT))
    save_model(ANY_LANGUAGE, elsewhere)
