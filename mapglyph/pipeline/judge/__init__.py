"""The judge: which of the decoder's candidates are right, and how surely."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mapglyph.pipeline.context import Context
from mapglyph.pipeline.decoding import Candidate
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import without_duplicates
from mapglyph.pipeline.judge.characters import only_allowed
from mapglyph.pipeline.judge.features import features_of
from mapglyph.results import LEAST_CONFIDENCE, Suggestion

_UNREAD = 0.02  # the chance below which a reading is no help even to a reviewer
_LEAST_SUGGESTED = 0.002
_DECODER_WEIGHT = 0.1  # the judge sees rivals one at a time, so the decoder settles near ties


def judge_words(
    context: Context,
    lines: Sequence[Sequence[Candidate]],
    least: float,
    characters: frozenset[str] | None = None,
) -> list[Draft]:
    """The credible words and any others down to `least`, with their chances of being right."""
    lines = on_sheet(context, lines)
    features = features_of(context, [candidate for line in lines for candidate in line])
    chances = iter(context.networks.judge.chances(features))
    by_line = ({candidate: next(chances) for candidate in line} for line in lines)
    if characters:
        by_line = (only_allowed(line, characters) for line in by_line)
    judged = [word for line in by_line for word in _chosen(line)]
    words = without_duplicates([word for word in judged if word.confidence >= LEAST_CONFIDENCE])
    context.explainer.drafts("judged", words)
    if least >= LEAST_CONFIDENCE:
        return words
    # Asking for more adds words, and displaces none.
    doubtful = [w for w in judged if max(least, _UNREAD) <= w.confidence < LEAST_CONFIDENCE]
    return without_duplicates(words + doubtful, settled=len(words))


def on_sheet(context: Context, lines: Sequence[Sequence[Candidate]]) -> list[list[Candidate]]:
    holds = context.sheet.whole.holds
    return [[c for c in line if holds(c.leader.track.middle)] for line in lines]


def _chosen(chances: dict[Candidate, float]) -> Iterator[Draft]:
    """The likeliest words of one line that leave each other room, each with its runners-up."""
    waiting = sorted(chances, key=lambda c: -chances[c] * c.draft.confidence**_DECODER_WEIGHT)
    while waiting:
        start, end = waiting[0].span
        best, *rivals = (c for c in waiting if c.span[0] <= end and start <= c.span[1])
        waiting = [c for c in waiting[1:] if c not in rivals]
        suggestions = tuple(
            Suggestion(rival.draft.text, round(chances[rival], 3))
            for rival in rivals
            if chances[rival] > _LEAST_SUGGESTED
        )
        yield replace(best.draft, confidence=chances[best], suggestions=suggestions)
