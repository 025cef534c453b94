"""Placing the sheet on the earth, and linking its labels to places."""

from dataclasses import replace

from mapglyph.earth.locating import locate
from mapglyph.earth.place_links import Surroundings, with_places
from mapglyph.pipeline.context import Context
from mapglyph.results import Label


def link_places(context: Context, labels: list[Label], where: Surroundings) -> list[Label]:
    if (gazetteer := context.gazetteer) is None:
        return labels
    return list(
        context.workers.map(
            "Matching names", lambda label: with_places(label, gazetteer, where), labels
        )
    )


def locate_sheet(
    context: Context, labels: list[Label], where: Surroundings
) -> tuple[Surroundings | None, str]:
    """Where the labels say that the sheet lies, if that is news; and a note on how it went."""
    if where.georeference:
        return None, "already georeferenced, so --locate was not needed"
    assert context.gazetteer, "Options refuses to locate without a gazetteer"
    georeference, note = locate(labels, context.gazetteer, where)
    return replace(where, georeference=georeference) if georeference else None, note
