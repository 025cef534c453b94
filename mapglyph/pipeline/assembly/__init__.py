"""Assembly: from words to the labels that they form."""

from mapglyph.pipeline.assembly.blocks import ALL_SEARCHED, with_blocks
from mapglyph.pipeline.assembly.hyphens import in_one_line
from mapglyph.pipeline.assembly.phrases import link_phrases
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.results import Label


def assemble_labels(context: Context, words: list[Draft]) -> list[Label]:
    phrases = (in_one_line(rows, context.gazetteer) for rows in link_phrases(context, words))
    labels = [Label(tuple(word.word() for word in phrase)) for phrase in phrases]
    if len(labels) > ALL_SEARCHED and not context.effort.finds_blocks:
        return labels
    return with_blocks(labels, context.sheet, context.workers)
