"""Working out where the sheet lies, and linking its labels to places."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

from mapglyph.earth.margins import Margins
from mapglyph.earth.place_links import Surroundings, with_places
from mapglyph.earth.siting import find_site, guess_site
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.georeference import Georeference
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, in_reading_order
from mapglyph.pipeline.options import Options
from mapglyph.results import LEAST_CONFIDENCE, Label

_CLEAR = 0.5  # the confidence from which a first reading is worth looking up
_ENOUGH_NAMES = 400  # for a guess: more take longer, and say the same


@dataclass(frozen=True)
class Placed:
    labels: list[Label]
    georeference: Georeference | None
    notes: list[str]


def guessed_surroundings(context: Context, words: list[Draft], where: Surroundings) -> Surroundings:
    """From the first look, so that the decoder can offer the names nearby."""
    if context.gazetteer is None or where.georeference:
        return where
    lines = defaultdict[int, list[Draft]](list)
    for word in words:
        if word.confidence > _CLEAR and any(map(str.isalpha, word.text)):
            lines[word.track.line].append(word)
    rows = sorted(lines.values(), key=lambda row: -min(w.confidence for w in row))[:_ENOUGH_NAMES]
    labels = [Label(tuple(word.word(False) for word in in_reading_order(row))) for row in rows]
    return guess_site(labels, context.gazetteer, where)


def place_labels(
    context: Context,
    labels: list[Label],
    margins: Margins,
    where: Surroundings,
    guess: Surroundings,
    options: Options,
) -> Placed:
    """The sheet's position chooses among namesakes. Only `--locate` lets it place the labels."""
    gazetteer = context.gazetteer
    if gazetteer is None or where.georeference:
        notes = ["already georeferenced, so --locate was not needed"] * options.locate
        return Placed(_linked(context, labels, where), where.georeference, notes)
    if guess.georeference and not options.locate and not margins.fit:  # a second fit is no better
        return Placed(_linked(context, labels, guess), None, [])
    site = find_site(context.sheet, labels, margins, gazetteer, where, options.crs, options.locate)
    labels = _linked(context, labels, site.where)
    return (
        Placed(labels, site.where.georeference, [site.note])
        if options.locate
        else Placed(labels, None, [])
    )


def _linked(context: Context, labels: list[Label], where: Surroundings) -> list[Label]:
    if (gazetteer := context.gazetteer) is None:
        return labels
    work = partial(_each_with_places, gazetteer, where)
    return context.workers.in_chunks("Matching names", work, labels)


def _each_with_places(
    gazetteer: NameFinder, where: Surroundings, labels: list[Label]
) -> list[Label]:
    return [
        with_places(label, gazetteer, where) if label.confidence >= LEAST_CONFIDENCE else label
        for label in labels
    ]
