"""Georeferencing a sheet from its own place names."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from mapglyph.earth.place_links import Surroundings, may_name_a_place
from mapglyph.export.features import label_shape
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.keys import fold
from mapglyph.georeference import ControlPoint, Georeference, Polynomial, best_order
from mapglyph.results import Label, Suggestion

SOURCE = "place names"
_NAMESAKES = 40
_ANCHORS, _PARTNERS = 200, 60
_FURTHEST = 0.8  # from the anchor, on its plane: further places are not on one sheet
_LEAST_PLACES = 6
_ROUGH = 0.035  # of the sheet's diagonal: how far a town may be from its label before fitting
_MOST_FALSE_ALARMS = 0.01
_LEAST_SPREAD = 0.06  # of the sheet's shorter side, across the control points' narrower way


@dataclass(frozen=True)
class Matches:
    """Every pairing of a label with a place of that name."""

    labels: list[Label]
    owners: np.ndarray
    places: list[Suggestion]
    pixels: np.ndarray
    lonlat: np.ndarray

    def plane(self, centre: int) -> np.ndarray:
        """The places in a stereographic projection about one of them, with y to the south."""
        lon, lat = np.radians(self.lonlat - (self.lonlat[centre, 0], 0)).T
        sin, cos = np.sin(lat[centre]), np.cos(lat[centre])
        scale = 2 / (1 + 1e-9 + sin * np.sin(lat) + cos * np.cos(lat) * np.cos(lon))
        north = cos * np.sin(lat) - sin * np.cos(lat) * np.cos(lon)
        return np.column_stack([np.cos(lat) * np.sin(lon), -north]) * scale[:, None]

    def one_each(self, errors: np.ndarray, tolerance: float | np.ndarray) -> np.ndarray:
        """The matches within tolerance, using each name and each place once."""
        chosen, used = [], set[object]()
        near = np.flatnonzero(errors < tolerance)
        for index in near[np.argsort(errors[near])].tolist():
            marks = fold(self.labels[self.owners[index]].text), tuple(self.lonlat[index].round(2))
            if used.isdisjoint(marks):
                used.update(marks)
                chosen.append(index)
        return np.array(chosen, int)


def locate(
    labels: list[Label], gazetteer: NameFinder, where: Surroundings
) -> tuple[Georeference | None, str]:
    """A georeference, or None, with a sentence for the user on how it went."""
    named = [label for label in labels if may_name_a_place(label) and label.confidence > 0.3]
    matches, diagonal = _matches(named, gazetteer, where), math.hypot(*where.size)
    count = len(set(matches.owners.tolist()))
    if count < _LEAST_PLACES:
        return (
            None,
            f"not located: {count} label(s) name a known place, and {_LEAST_PLACES} are needed",
        )
    proposals = _proposals(matches, _ROUGH * diagonal)
    agreed = proposals[0] if proposals else np.zeros(0, int)
    if len(agreed) < _LEAST_PLACES:
        return (
            None,
            f"not located: of {count} known names, fewer than {_LEAST_PLACES} agree on a position",
        )
    agreed, _ = _refine(matches, agreed, diagonal)
    agreed = _with_other_part(matches, agreed, proposals, diagonal)
    if reason := _doubt(matches, agreed, proposals, where.size):
        return None, f"not located: {reason}"
    # With the region known, damaged names can be matched too.
    first = _georeference(matches, agreed, matches.pixels[agreed])
    wider = _matches(named, gazetteer, replace(where, georeference=first))
    guesses = Polynomial(wider.plane(0), wider.pixels, 1)(wider.plane(0))
    kept = {matches.places[index].place_id for index in agreed}
    seeds = np.array([i for i, place in enumerate(wider.places) if place.place_id in kept], int)
    seeds = seeds[np.isin(seeds, wider.one_each(np.hypot(*(guesses - wider.pixels).T), np.inf))]
    if len(seeds) >= _LEAST_PLACES:
        matches, agreed = wider, seeds
    agreed, towns = _refine(matches, agreed, diagonal)
    found = _georeference(matches, agreed, towns)
    residual = float(np.median(found.residuals())) / 1000
    return (
        found,
        f"located from {len(agreed)} place names, with a median residual of {residual:.1f} km",
    )


def _matches(labels: list[Label], gazetteer: NameFinder, where: Surroundings) -> Matches:
    fuzzy = where.georeference is not None
    pairs = [
        (index, place)
        for index, label in enumerate(labels)
        for place in gazetteer.search(
            label.text, where.at(np.array(label.centre)), _NAMESAKES, fuzzy
        )
        if place.lat is not None and place.score >= 0.8
    ]
    owners = np.array([index for index, _ in pairs], int)
    pixels = np.array([labels[index].centre for index in owners]).reshape(-1, 2)
    lonlat = np.array([(place.lon, place.lat) for _, place in pairs], float).reshape(-1, 2)
    return Matches(labels, owners, [place for _, place in pairs], pixels, lonlat)


def _proposals(matches: Matches, tolerance: float) -> list[np.ndarray]:
    """Sets of matches that one shift, turn and scale explains, largest first."""
    namesakes = np.bincount(matches.owners)[matches.owners]
    by_rarity = np.argsort(namesakes, kind="stable")
    pixels, proposals = matches.pixels @ (1, 1j), []
    for anchor in by_rarity[:_ANCHORS].tolist():
        ground, sheet = matches.plane(anchor) @ (1, 1j), pixels - pixels[anchor]
        usable = (
            (np.abs(sheet) > 4 * tolerance) & (np.abs(ground) > 1e-5) & (np.abs(ground) < _FURTHEST)
        )
        partners = by_rarity[usable[by_rarity]][:_PARTNERS]
        if len(partners):
            errors = np.abs(ground * (sheet[partners] / ground[partners])[:, None] - sheet)
            best = ((errors < tolerance) / namesakes**0.5).sum(axis=1).argmax()
            proposals.append(matches.one_each(errors[best], tolerance))
    return sorted(proposals, key=len, reverse=True)


def _refine(matches: Matches, agreed: np.ndarray, diagonal: float) -> tuple[np.ndarray, np.ndarray]:
    """Refit and rematch in turn. Returns the matches, and where on the sheet each town is.

    A town's symbol lies beside its name, on a side that only the fit can tell.
    """
    shapes = np.array([label_shape(label) for label in matches.labels])[matches.owners]
    heights = np.array(
        [math.dist(x.words[0].outline[0], x.words[0].outline[-1]) for x in matches.labels]
    )[matches.owners]
    rings = shapely.boundary(shapely.buffer(shapes, 0.3 * heights, quad_segs=2))
    plane, towns = matches.plane(int(agreed[0])), matches.pixels
    for tolerance in np.geomspace(_ROUGH, _ROUGH / 4, 12) * diagonal:
        fit = Polynomial(plane[agreed], towns[agreed], best_order(plane[agreed], towns[agreed]))
        guesses = np.clip(fit(plane), -1e7, 1e7)
        towns = shapely.get_coordinates(shapely.shortest_line(rings, shapely.points(guesses)))[::2]
        again = matches.one_each(np.hypot(*(towns - guesses).T), np.maximum(tolerance, heights))
        if len(again) < 3:
            break
        agreed = again
    return agreed, towns[agreed]


def _rival(agreed: np.ndarray, proposals: list[np.ndarray]) -> np.ndarray:
    return next((p for p in proposals if np.isin(p, agreed).mean() < 0.3), np.zeros(0, int))


def _with_other_part(
    matches: Matches, agreed: np.ndarray, proposals: list[np.ndarray], diagonal: float
) -> np.ndarray:
    """Curvature can part one position into two proposals, which a single fit then explains."""
    rival = _rival(agreed, proposals)
    both = np.union1d(agreed, rival)
    if len(rival) < _LEAST_PLACES or len(set(matches.owners[both])) < len(both):
        return agreed
    if np.abs(matches.plane(int(agreed[0]))[both]).max() > _FURTHEST:
        return agreed
    joint, _ = _refine(matches, both, diagonal)
    return joint if np.isin(both, joint).mean() >= 0.9 else agreed


def _doubt(
    matches: Matches, agreed: np.ndarray, proposals: list[np.ndarray], size: tuple[int, int]
) -> str:
    """Why this agreement is not to be trusted, if it is not."""
    if len(agreed) < _LEAST_PLACES:
        return f"only {len(agreed)} place names agree closely on a position"
    pixels, diagonal = matches.pixels[agreed], math.hypot(*size)
    if (
        np.linalg.svd(pixels - pixels.mean(axis=0), compute_uv=False)[1]
        < _LEAST_SPREAD * min(size) * len(agreed) ** 0.5
    ):
        return f"the {len(agreed)} names that agree lie in one corner or along one line"
    rival = _rival(agreed, proposals)
    if len(rival) >= max(_LEAST_PLACES, 0.6 * len(agreed)):
        return f"{len(agreed)} names agree on one position and {len(rival)} on another"
    plane = matches.plane(int(agreed[0]))
    guesses = Polynomial(plane[agreed], pixels, 1)(plane)
    on_sheet = ((guesses > 0) & (guesses < size)).all(axis=1)
    # Each namesake that falls on the sheet could lie near its label by luck. Two fix a proposal.
    expected = (
        max(on_sheet.sum(), len(agreed)) * math.pi * (_ROUGH * diagonal) ** 2 / math.prod(size)
    )
    lucky = len(agreed) - 2
    chance = math.exp(min(lucky * math.log(expected) - math.lgamma(lucky + 1), 0))
    tries = min(len(plane), _ANCHORS) * min(len(plane), _PARTNERS)
    if tries * chance > _MOST_FALSE_ALARMS or len(agreed) < 0.35 * len(
        set(matches.owners[on_sheet].tolist())
    ):
        return f"{len(agreed)} names agree on a position, which could be chance"
    return ""


def _georeference(matches: Matches, agreed: np.ndarray, pixels: np.ndarray) -> Georeference:
    rows = zip(np.round(pixels, 2).tolist(), matches.lonlat[agreed].tolist(), agreed, strict=True)
    points = tuple(
        ControlPoint(x, y, lon, lat, matches.places[i].name) for (x, y), (lon, lat), i in rows
    )
    return Georeference(points, "EPSG:4326", SOURCE, best_order(pixels, matches.lonlat[agreed]))
