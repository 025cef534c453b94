"""What a reading shares with the sheet's other words: names repeat their parts, as in -heim."""

import math
from collections import Counter
from collections.abc import Sequence

from mapglyph.languages.alphabets import caseless
from mapglyph.pipeline.decoding import Candidate

_NGRAM = 4  # characters, counting a word's two ends
_USUAL_COUNT = 3  # further repeats say no more, and on a large sheet would outweigh the pixels
_FEW_MARKS = 4  # added to the count of lone characters, so that two alike are no pattern


def repeats(candidates: Sequence[Candidate]) -> list[tuple[float, float, float]]:
    """How familiar each one's n-grams are, the same against its leader's, and for a lone
    character the share of the other lone ones that read alike, as tree symbols do."""
    leaders = {c.leader: _ngrams(c.leader.text) for c in candidates}
    counts = Counter(ngram for ngrams in leaders.values() for ngram in ngrams)
    lone = Counter(caseless(word.text) for word in leaders if word.size == 1)
    rows = []
    for candidate in candidates:
        key, ngrams = caseless(candidate.draft.text), _ngrams(candidate.draft.text)
        its_leaders = leaders[candidate.leader]
        own, leading = (
            sum(math.log1p(min(counts[g] - (g in its_leaders), _USUAL_COUNT)) for g in some)
            for some in (ngrams, its_leaders)
        )
        alike = max(lone[key] - 1, 0) / (lone.total() + _FEW_MARKS)
        rows.append((own / max(len(ngrams), 1), own - leading, alike))
    return rows


def _ngrams(text: str) -> set[str]:
    edged = f" {key} " if (key := caseless(text)).isalpha() else ""
    return {edged[at : at + _NGRAM] for at in range(len(edged) - _NGRAM + 1)}
