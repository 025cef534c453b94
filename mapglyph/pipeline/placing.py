"""Working out where the sheet lies, and linking its labels to places."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from mapglyph.earth.margins import Margins, read_margins
from mapglyph.earth.place_links import Surroundings, with_places
from mapglyph.earth.siting import Site, find_site
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.georeference import Georeference
from mapglyph.pipeline.assembly.phrases import link_phrases
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, in_reading_order
from mapglyph.pipeline.options import Options
from mapglyph.results import LEAST_CONFIDENCE, Label

_LIKELY = 0.3  # the confidence from which a first reading is worth heeding


@dataclass(frozen=True)
class Placed:
    labels: list[Label]
    margins: Margins
    georeference: Georeference | None
    notes: list[str]


def place_sheet(
    context: Context,
    drafts: list[Draft],
    labels_at: Callable[[Surroundings], list[Label]],
    where: Surroundings,
    options: Options,
) -> Placed:
    """The first readings say where the sheet lies, so that `labels_at` repairs them from the names
    nearby. Only `--locate` lets that position place the labels."""
    likely = [draft for draft in drafts if draft.size and draft.confidence > _LIKELY]
    # Placing needs no characters, and on a large sheet their outlines take much memory.
    words = {draft: replace(draft.word(), characters=()) for draft in likely}
    reading_margins = context.workers.beside(read_margins, context.sheet, [*words.values()])
    first = [
        Label(tuple(words[draft] for row in rows for draft in in_reading_order(row)))
        for rows in link_phrases(context, likely)
    ]
    gazetteer = context.gazetteer
    if gazetteer is None or where.georeference:
        notes = ["already georeferenced, so --locate was not needed"] * options.locate
        labels = _linked(context, labels_at(where), where)
        return Placed(labels, reading_margins(), where.georeference, notes)
    margins = reading_margins()

    def site_of(labels: list[Label], closely: bool) -> Site:
        return find_site(context.sheet, labels, margins, gazetteer, where, options.crs, closely)

    guess = site_of(first, closely=False)
    del first, words, reading_margins  # the first words would double the memory of the final ones
    labels = labels_at(guess.where)
    site = (
        site_of(labels, closely=True) if options.locate or not guess.where.georeference else guess
    )
    if not options.locate:
        mend = where.area.restricts  # a guess may not change what was plainly read
        return Placed(_linked(context, labels, site.where, mend), margins, None, [])
    if site.where.georeference and not guess.where.georeference:
        labels = labels_at(site.where)
    return Placed(
        _linked(context, labels, site.where), margins, site.where.georeference, [site.note]
    )


def _linked(
    context: Context, labels: list[Label], where: Surroundings, mend: bool = True
) -> list[Label]:
    if (gazetteer := context.gazetteer) is None:
        return labels
    work = partial(_each_with_places, gazetteer, where, mend)
    return context.workers.in_chunks("Matching names", work, labels)


def _each_with_places(
    gazetteer: NameFinder, where: Surroundings, mend: bool, labels: list[Label]
) -> list[Label]:
    return [
        with_places(label, gazetteer, where, mend)
        if label.confidence >= LEAST_CONFIDENCE
        else label
        for label in labels
    ]
