"""Repair: spending more time on the words that leave doubt."""

from collections import defaultdict

from mapglyph.earth.place_links import Surroundings
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.repair.lexicon import Lexicon
from mapglyph.pipeline.repair.marks import in_listed_case, with_true_marks
from mapglyph.pipeline.repair.neighbours import Neighbours
from mapglyph.pipeline.repair.number_range import NumberRange
from mapglyph.pipeline.repair.rescoring import Repairer
from mapglyph.pipeline.repair.turned_numbers import right_way_up
from mapglyph.pipeline.repair.word_breaks import may_be_several, split_words
from mapglyph.pipeline.repair.word_parts import join_parts
from mapglyph.results import SURE

_SHORTEST_TWIN = 3  # characters: a shorter word is near too many others
_CHUNK = 24  # words


def repair_words(
    context: Context, drafts: list[Draft], where: Surroundings, second_opinion: bool = False
) -> list[Draft]:
    seen = defaultdict[str, float](float)  # doubtful readings that agree are as good as a sure one
    for draft in drafts:
        if draft.size >= _SHORTEST_TWIN and not may_be_several(draft):
            seen[draft.text] += draft.confidence
    sure = [text for text, times in seen.items() if times >= SURE]
    lexicon = Lexicon(sure, context.gazetteer, where.at, context.language)
    repairer = Repairer(context, lexicon, NumberRange(drafts), Neighbours(drafts), second_opinion)
    doubtful = sorted(
        filter(repairer.is_doubtful, drafts), key=lambda d: -d.track.length / d.track.height
    )  # strips of one width share a batch
    repairs = context.workers.in_chunks("Repairing words", repairer.repair, doubtful, _CHUNK)
    repaired = dict(zip(doubtful, repairs, strict=True))
    words = [with_true_marks(word) for draft in drafts for word in repaired.get(draft, [draft])]
    words = [part for word in words for part in split_words(word, lexicon)]
    words = join_parts(words, lexicon, context.language)
    return right_way_up([in_listed_case(word, context.language) for word in words])
