"""Deciding which readings are real, and how sure each is."""

from collections.abc import Sequence
from dataclasses import replace

from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import without_duplicates
from mapglyph.pipeline.judge.features import features_of
from mapglyph.results import LEAST_CONFIDENCE


def judge_words(context: Context, drafts: Sequence[Draft], least: float) -> list[Draft]:
    """The credible words and any others down to `least`, with their chances of being right."""
    drafts = candidates(context, drafts)
    chances = context.networks.judge.chances(features_of(context, drafts))
    judged = [replace(d, confidence=chance) for d, chance in zip(drafts, chances, strict=True)]
    words = without_duplicates([d for d in judged if d.confidence >= LEAST_CONFIDENCE])
    context.explainer.drafts("repaired", words)
    if least >= LEAST_CONFIDENCE:
        return words
    # Asking for more adds words, and displaces none.
    doubtful = [d for d in judged if least <= d.confidence < LEAST_CONFIDENCE]
    return without_duplicates(words + doubtful, settled=len(words))


def candidates(context: Context, drafts: Sequence[Draft]) -> list[Draft]:
    """Those that say something, and lie on the sheet."""
    sheet = context.sheet.whole
    return [
        d for d in drafts if (d.size or d.text == "&") and sheet.holds(d.track.path.mean(axis=0))
    ]
