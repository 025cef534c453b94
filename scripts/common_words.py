"""Rebuild mapglyph/languages/words from wordfreq. English has a dictionary's list instead."""

import gzip

from wordfreq import top_n_list

from mapglyph.gazetteer.keys import fold
from mapglyph.languages import LANGUAGES, WORDS_FOLDER
from mapglyph.languages.alphabets import LETTERS

COMMON_WORDS = 15_000
# By length, the rank past which short words are mostly initials and scraps of other languages.
LAST_RANK = {1: 0, 2: 150, 3: 1500, 4: 6000}

if __name__ == "__main__":
    WORDS_FOLDER.mkdir(exist_ok=True)
    for language in LANGUAGES.values():
        if language.code == "en" or language.stand_in:
            continue
        letters, words = set(LETTERS[language.script]), dict[str, str]()
        for rank, word in enumerate(top_n_list(language.code, COMMON_WORDS, "small")):
            if letters.issuperset(word) and rank < LAST_RANK.get(len(word), COMMON_WORDS):
                words.setdefault(fold(word), word)
        packed = gzip.compress("\n".join(sorted(words.values())).encode(), mtime=0)
        (WORDS_FOLDER / f"{language.code}.txt.gz").write_bytes(packed)
