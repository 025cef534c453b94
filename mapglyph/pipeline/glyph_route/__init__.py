"""The glyph route: finding single characters, and putting them together.

It finds what word readers lose, or reads a sheet with no detector and no word reader.
"""

from mapglyph.pipeline.context import Context
from mapglyph.pipeline.detection import Findings
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import without_duplicates
from mapglyph.pipeline.first_look import FirstLook
from mapglyph.pipeline.glyph_route.block_names import parted_at_blocks
from mapglyph.pipeline.glyph_route.methods import METHODS, GlyphMethod


def add_glyphs(context: Context, seen: FirstLook, found: Findings) -> FirstLook:
    """With what single characters add, where the script has a glyph route."""
    if context.writing.glyph_route is None:
        return seen
    method = METHODS[context.writing.glyph_route](context)
    more = method.read_beside(seen.words, found)
    words = _gather(context, method, seen.words, more.words, use_reader=True)
    return FirstLook(seen.lines + more.lines, words)


def read_glyphs_alone(context: Context) -> FirstLook:
    assert context.writing.glyph_route, "Options refuses this route for a script that lacks it"
    method = METHODS[context.writing.glyph_route](context)
    return FirstLook([], _gather(context, method, [], method.read_alone(), use_reader=False))


def _gather(
    context: Context, method: GlyphMethod, words: list[Draft], glyphs: list[Draft], use_reader: bool
) -> list[Draft]:
    context.explainer.drafts("glyph-route", glyphs)
    drafts = method.gather_spread(without_duplicates(parted_at_blocks(words + glyphs)), use_reader)
    context.explainer.drafts("spread-letters", drafts)
    return drafts
