"""Rebuild mapglyph/recognition/data/han-pairs.txt.gz: `python scripts/han_pairs.py DICT`

DICT is dict.txt of the jieba package. GeoNames' names, wordfreq's Japanese words and the generic
terms are counted too.
"""

import gzip
import math
import sys
from collections import Counter, defaultdict
from pathlib import Path

from wordfreq import get_frequency_dict

from mapglyph.gazetteer.keys import fold
from mapglyph.training.synth.texts import geonames
from mapglyph.training.synth.texts_square import CHINESE_TERMS, JAPANESE_TERMS, is_han

TARGET = Path(__file__).parent.parent / "mapglyph/recognition/data/han-pairs.txt.gz"
STRONGEST = 5


def main(dictionary: Path) -> None:
    rows = [line.split() for line in dictionary.read_text(encoding="utf-8").splitlines()]
    weighted = [(word, int(count) ** 0.6) for word, count, _ in rows]
    weighted += [(name, 2) for name in set(geonames()[1]) if all(map(is_han, name))]
    total_count = sum(int(count) for _, count, _ in rows)
    japanese = get_frequency_dict("ja").items()
    weighted += [(w, (share * total_count) ** 0.6) for w, share in japanese if min(w) > "\u3040"]
    pairs, firsts, seconds = Counter(), Counter(), Counter()
    for word, weight in weighted:
        key = fold(word)
        for a, b in zip(key, key[1:], strict=False):
            pairs[a + b] += weight
            firsts[a] += weight
            seconds[b] += weight
    total = pairs.total()
    # How much commoner a pair is than chance, with rare pairs held back.
    odds = {
        p: round(math.log(n * total / (firsts[p[0]] * seconds[p[1]] + 3 * total) + 1))
        for p, n in pairs.items()
    }
    for key in map(fold, (CHINESE_TERMS + JAPANESE_TERMS).split()):
        odds |= {key[i : i + 2]: STRONGEST for i in range(len(key) - 1)}
    by_odds = defaultdict(list)
    for pair in sorted(odds):
        by_odds[min(odds[pair], STRONGEST)].append(pair)
    lines = [" ".join(by_odds[level]) for level in range(1, STRONGEST + 1)]
    TARGET.write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
