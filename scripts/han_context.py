"""Rebuild mapglyph/recognition/data/han-*: `python scripts/han_context.py DICT IPADIC`

DICT is dict.txt of the jieba package, and IPADIC the folder of Debian's mecab-ipadic that holds
Noun.place.csv. GeoNames' names, wordfreq's Japanese words and the generic terms are counted too.
"""

import gzip
import math
import sys
from collections import Counter
from pathlib import Path

from wordfreq import get_frequency_dict

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition.han_context import DATA, END, LEVELS_PER_NAT
from mapglyph.training.synth.texts import geonames
from mapglyph.training.synth.texts_square import (
    CHINESE_TERMS,
    JAPANESE_TERMS,
    default_alphabet,
    is_han,
)

STRONGEST, TERM_ENDS_NAME = 5, 2  # nats
NAME_SHARE, WORD_SHARE, TERM_SHARE = 0.55, 0.33, 0.12  # of the characters on a map
RAREST = 14  # nats
# Of a character's count, what its other forms get. Japan's old forms are rare; Taiwan's are not.
VARIANT_SHARES = {"chinese": 1.0, "japanese": 0.1}

Corpus = list[tuple[str, float]]  # words with their weights


def chinese_words(dictionary: Path) -> tuple[Corpus, Corpus]:
    """Place names, and other words."""
    rows = [line.split() for line in dictionary.read_text(encoding="utf-8").splitlines()]
    names = [(word, int(count) ** 0.3) for word, count, kind in rows if kind in ("ns", "nt")]
    names += [(name, 2) for name in sorted(set(geonames()[1])) if all(map(is_han, name))]
    return names, [(word, int(count) ** 0.6) for word, count, _ in rows]


def japanese_words(ipadic: Path) -> tuple[Corpus, Corpus]:
    def entries(kind: str, weight: float) -> Corpus:
        lines = (ipadic / f"Noun.{kind}.csv").read_text("euc_jp", "replace").splitlines()
        return [(word, weight) for word in sorted({line.split(",")[0] for line in lines})]

    names = entries("place", 4) + entries("proper", 4) + entries("org", 2) + entries("name", 2)
    common = get_frequency_dict("ja").items()
    return names, [(word, (share * 2e7) ** 0.6) for word, share in common if min(word) > "\u3040"]


def pair_odds(corpus: Corpus) -> dict[str, int]:
    """How much commoner each pair is than chance, with rare pairs held back."""
    pairs, firsts, seconds = Counter(), Counter(), Counter()
    for word, weight in corpus:
        key = fold(word)
        for a, b in zip(key, key[1:], strict=False):
            pairs[a + b] += weight
            firsts[a] += weight
            seconds[b] += weight
    total = pairs.total()
    return {
        p: round(math.log(n * total / (firsts[p[0]] * seconds[p[1]] + 3 * total) + 1))
        for p, n in pairs.items()
    }


def character_costs(names: Corpus, words: Corpus, terms: str, script: str) -> dict[str, int]:
    shares = Counter()
    parts = (names, NAME_SHARE), (words, WORD_SHARE), ([(terms, 1)], TERM_SHARE)
    for corpus, share in parts:
        counts = Counter()
        for word, weight in corpus:
            for character in filter(is_han, word):
                counts[character] += weight
        total = counts.total()
        shares.update({character: share * n / total for character, n in counts.items()})
    folded = Counter()
    for character, share in shares.items():
        folded[fold(character)] += share * VARIANT_SHARES[script]
    chances = {c: max(shares[c], folded[fold(c)]) for c in filter(is_han, default_alphabet())}
    return {
        character: round(-math.log(chance) * LEVELS_PER_NAT)
        for character, chance in chances.items()
        if chance > math.exp(-RAREST)
    }


def save(name: str, levels: dict[str, int]) -> None:
    """Line n lists the keys of level n."""
    lines = [[] for _ in range(max(levels.values()) + 1)]
    for key in sorted(levels):
        lines[levels[key]].append(key)
    text = "\n".join(map(" ".join, lines[1:]))
    (DATA / f"han-{name}.txt.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def main(dictionary: Path, ipadic: Path) -> None:
    odds = Counter()
    for script, (names, words), terms in (
        ("chinese", chinese_words(dictionary), CHINESE_TERMS),
        ("japanese", japanese_words(ipadic), JAPANESE_TERMS),
    ):
        save(script, character_costs(names, words, terms, script))
        odds |= Counter(pair_odds(names + words))
        for key in map(fold, terms.split()):
            odds |= Counter({key[i : i + 2]: STRONGEST for i in range(len(key) - 1)})
            odds[key[-1] + END] = TERM_ENDS_NAME
    save("pairs", {pair: min(level, STRONGEST) for pair, level in odds.items()})


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
