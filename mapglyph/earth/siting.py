"""Weighing what the margin and the place names say about where a sheet lies."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mapglyph.earth import locating
from mapglyph.earth.accuracy import as_distance, expected_error, left_out_error
from mapglyph.earth.coverage import metres_across
from mapglyph.earth.insets import inset_outlines
from mapglyph.earth.margins import Margins, on_earth
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.margins.placings import Placing, Placings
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
_TIMES_THE_SCATTER = 1.5  # of the towns about their own fit, which no other can do much better than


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
    by_names = None
    if agreement:
        by_names = (
            locating.close_fit(agreement, gazetteer, where) if closely else agreement.georeference()
        )
    frame = (margins.neatline or Neatline.round(sheet)).shape
    left, top, right, bottom = map(round, frame.bounds)
    placings = Placings(sheet, labels, margins, matches, gazetteer, where, crs)
    with np.errstate(all="ignore"):  # a wrong fit may run off the globe
        tried = placings.closely(by_names) if closely else [placings.quickly()]
        found, note = _first_that_agrees(tried, by_names, (right - left, bottom - top))
    if not found:
        return Site(_in_region(where, matches, gazetteer), f"not located: {no_names}; {note}")
    if found is by_names and crs:
        note += "; --crs was not needed"
    if agreement and (holes := inset_outlines(agreement, inside, sheet, frame)):
        found = replace(found, holes=holes)
        note += f"; the labels of {len(holes)} inset(s) or outlying group(s) are not placed"
    if closely:
        note = _with_errors(note, replace(found, mask=tuple(frame.exterior.coords)), where.size)
    return Site(replace(where, georeference=found, inferred=True), note)


def _first_that_agrees(
    placings: Iterable[Placing], by_names: Georeference | None, size: tuple[int, int]
) -> Placing:
    """Or else the names' own fit, or the reasons that there is none. `size` is the map's."""
    reasons, unused = [], ""
    for found, reason in placings:
        reasons.append(reason)
        if found and not by_names:
            return found, reason
        if found and by_names:
            miss, scatter = _town_miss(found, by_names), left_out_error(by_names) or 0
            if miss < max(_AGREES * metres_across(by_names, size), _TIMES_THE_SCATTER * scatter):
                return found, f"{reason}; the towns lie about {as_distance(miss)} from their places"
            unused = f"; the sheet's coordinates are {as_distance(miss)} off, and were not used"
    if by_names:
        return by_names, f"located from {len(by_names.control_points)} place names{unused}"
    return None, "; ".join(dict.fromkeys(reasons))


def _with_errors(note: str, found: Georeference, size: tuple[int, int]) -> str:
    typical, worst = left_out_error(found), expected_error(found, size)
    if typical is None or worst is None:
        return note
    first, semicolon, rest = note.partition("; ")
    errors = f"{as_distance(typical)} among them and {as_distance(worst)} at the worst corner"
    return f"{first}, with an expected error of {errors}{semicolon}{rest}"


def guess_site(labels: list[Label], gazetteer: NameFinder, where: Surroundings) -> Surroundings:
    """Quickly and roughly, by the names alone."""
    matches = matches_of(labels, gazetteer, where)
    if agreement := locating.agreement_of(matches, where.size)[0]:
        return replace(where, georeference=agreement.georeference(), inferred=True)
    return _in_region(where, matches, gazetteer)


def _in_region(where: Surroundings, matches: Matches, gazetteer: NameFinder) -> Surroundings:
    region = where.area if gazetteer.is_local() else region_of(matches, where.area)
    return replace(where, region=region)


def _town_miss(found: Georeference, by_names: Georeference) -> float:
    """How far a fit puts the sheet's towns from their places, as a median in metres."""
    misses = metres_between(found.to_lonlat(by_names.pixels), by_names.control_lonlat())
    return float(np.median(np.nan_to_num(misses, nan=np.inf)))
