"""Choosing the language whose spellings a sheet's doubtful words are expected to have."""

from dataclasses import replace

from mapglyph.languages.prior import likeliest_language
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.writings import ALPHABETIC

_FAIRLY_CLEAR = 0.5  # confidence: such a word has most of its letters right
# Where clear words are few, doubtful ones make up their number, as they too show the language.
_ENOUGH_WORDS, _LEAST_HEARD = 12, 0.05
_LONG_ENOUGH = 4  # letters: line work is read as shorter words


def with_language(context: Context, drafts: list[Draft]) -> Context:
    if context.language:
        return context
    words = sorted((d for d in drafts if d.writing is ALPHABETIC), key=lambda d: -d.confidence)
    long = [d for d in words if sum(map(str.isalpha, d.text)) >= _LONG_ENOUGH][:_ENOUGH_WORDS]
    heard = [d for d in words if d.confidence > (_LEAST_HEARD if d in long else _FAIRLY_CLEAR)]
    language = likeliest_language((d.text for d in heard), context.networks.entry.alphabet)
    return replace(context, language=language)
