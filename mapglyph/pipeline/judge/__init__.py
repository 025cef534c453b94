"""Deciding which readings are real, and how sure each is."""

from collections.abc import Sequence
from dataclasses import replace

from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import without_duplicates
from mapglyph.pipeline.judge.features import features_of

# The chance of being exactly right from which a reading is reported. Most that are so doubtful are
# still real words with a letter wrong, which a reviewer would rather mend than find.
LEAST_CONFIDENCE = 0.25


def credible_words(context: Context, drafts: Sequence[Draft]) -> list[Draft]:
    """Those that the judge believes, each with its chance of being right as its confidence."""
    drafts = candidates(context, drafts)
    chances = context.networks.judge.chances(features_of(context, drafts))
    judged = (replace(d, confidence=chance) for d, chance in zip(drafts, chances, strict=True))
    words = without_duplicates([d for d in judged if d.confidence >= LEAST_CONFIDENCE])
    context.explainer.drafts("repaired", words)
    return words


def candidates(context: Context, drafts: Sequence[Draft]) -> list[Draft]:
    """Those that say something, and lie on the sheet."""
    sheet = context.sheet.whole
    return [
        d for d in drafts if (d.size or d.text == "&") and sheet.holds(d.track.path.mean(axis=0))
    ]
