"""Repair: spending more time on the words that leave doubt."""

from mapglyph.earth.place_links import Surroundings
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.repair.lexicon import Lexicon
from mapglyph.pipeline.repair.rescoring import Repairer, accent_odds, is_doubtful
from mapglyph.pipeline.repair.second_opinion import SecondOpinion
from mapglyph.pipeline.repair.word_breaks import join_listed, split_words
from mapglyph.results import SURE

_SHORTEST_TWIN = 3  # characters: a shorter word is near too many others


def repair_words(
    context: Context, drafts: list[Draft], where: Surroundings, second_opinion: bool = False
) -> list[Draft]:
    sure = [d.text for d in drafts if d.confidence >= SURE and d.size >= _SHORTEST_TWIN]
    lexicon = Lexicon(sure, context.gazetteer, where.at)
    words = _rescore_doubtful(context, drafts, lexicon)
    if second_opinion:
        reconsider = SecondOpinion(context.sheet, context.networks, lexicon).reconsider
        words = list(context.workers.map("Asking PP-OCR", reconsider, words))
    return join_listed([part for word in words for part in split_words(word)], lexicon)


def _rescore_doubtful(context: Context, drafts: list[Draft], lexicon: Lexicon) -> list[Draft]:
    repairer = Repairer(context.sheet, context.networks, lexicon, accent_odds(drafts))
    doubtful = list(filter(is_doubtful, drafts))
    repairs = context.workers.map("Repairing words", repairer.repair, doubtful)
    repaired = dict(zip(doubtful, repairs, strict=True))
    return [word for draft in drafts for word in repaired.get(draft, [draft])]
