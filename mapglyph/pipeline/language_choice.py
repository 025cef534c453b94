"""Choosing the language whose spellings a sheet's doubtful words are expected to have."""

from dataclasses import replace

from mapglyph.languages.prior import likeliest_language
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.writings import ALPHABETIC

_FAIRLY_CLEAR = 0.5  # confidence: such a word has most of its letters right


def with_language(context: Context, drafts: list[Draft]) -> Context:
    if context.language:
        return context
    clear = (d.text for d in drafts if d.writing is ALPHABETIC and d.confidence > _FAIRLY_CLEAR)
    return replace(context, language=likeliest_language(clear, context.networks.entry.alphabet))
