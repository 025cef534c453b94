"""Weighing what the margin and the place names say about where a sheet lies."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from mapglyph.earth import locating
from mapglyph.earth.insets import inset_outlines
from mapglyph.earth.margins import Margins, on_earth
from mapglyph.earth.name_matches import Matches, matches_of
from mapglyph.earth.place_links import Surroundings
from mapglyph.earth.regions import region_of
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.georeference import Georeference, metres_between
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Label

SOURCES = locating.SOURCE, on_earth.SOURCE
# Of the diagonal. An old map's graticule may be further than this from where its towns really are.
_AGREES = 0.01


@dataclass(frozen=True)
class Site:
    """`where` has a georeference, or else perhaps a region. `note` tells the user why."""

    where: Surroundings
    note: str


def find_site(
    sheet: Sheet,
    labels: list[Label],
    margins: Margins,
    gazetteer: NameFinder,
    where: Surroundings,
    crs: str | None = None,
    closely: bool = True,
) -> Site:
    """`closely` spends more time, for a fit that is to place the labels and not only guide them."""
    inside = [label for label in labels if not margins.holds(label.centre)]
    matches = matches_of(inside if 2 * len(inside) > len(labels) else labels, gazetteer, where)
    agreement, no_names = locating.agreement_of(matches, where.size)
    found, note = None, margins.doubt
    if margins.fit and margins.neatline:
        words = [word for label in labels for word in label.words if margins.holds(label.centre)]
        found, note = on_earth.place_by_margins(
            margins.fit, margins.neatline, words, matches, gazetteer, where.area, crs
        )
    if agreement:
        by_names = (
            locating.close_fit(agreement, gazetteer, where) if closely else agreement.georeference()
        )
        if found is None:
            found, note = (
                by_names,
                locating.evidence_of(by_names) + "; --crs was not needed" * bool(crs),
            )
        elif metres := _disagreement(found, by_names, where.size):
            unused = f"the margin's coordinates are {metres / 1000:.1f} km off, and were not used"
            found, note = by_names, f"{locating.evidence_of(by_names)}; {unused}"
        frame = margins.neatline.shape if margins.neatline else shapely.box(0, 0, *where.size)
        if holes := inset_outlines(agreement, inside, sheet, frame):
            found = replace(found, holes=holes)
            note += f"; the labels of {len(holes)} inset(s) or outlying group(s) are not placed"
    if found:
        return Site(replace(where, georeference=found, inferred=True), note)
    return Site(_in_region(where, matches, gazetteer), f"not located: {no_names}; {note}")


def guess_site(labels: list[Label], gazetteer: NameFinder, where: Surroundings) -> Surroundings:
    """Quickly and roughly, by the names alone."""
    matches = matches_of(labels, gazetteer, where)
    if agreement := locating.agreement_of(matches, where.size)[0]:
        return replace(where, georeference=agreement.georeference(), inferred=True)
    return _in_region(where, matches, gazetteer)


def _in_region(where: Surroundings, matches: Matches, gazetteer: NameFinder) -> Surroundings:
    region = where.area if gazetteer.is_local() else region_of(matches, where.area)
    return replace(where, region=region)


def _disagreement(by_margins: Georeference, by_names: Georeference, size: tuple[int, int]) -> float:
    """How far the margin's fit puts the towns from their places, in metres, or 0 if not far."""
    misses = metres_between(by_margins.to_lonlat(by_names.pixels), by_names.control_lonlat())
    here, aside = by_names.to_lonlat(by_names.pixels[0] + np.array([(0, 0), (1, 0)]))
    allowed = _AGREES * math.hypot(*size) * metres_between(here, aside)
    return 0 if np.median(misses) < allowed else float(np.median(misses))
