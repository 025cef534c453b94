"""Georeferencing a sheet from its own place names."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from mapglyph.earth.name_matches import Matches, matches_of
from mapglyph.earth.place_links import Surroundings
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.georeference import ControlPoint, Georeference, Polynomial, best_order

SOURCE = "place names"
_ANCHORS, _PARTNERS = 200, 60
_ERRORS_AT_ONCE = 8000  # stay in the cache; a large sheet has tens of thousands of pairings
_FURTHEST = 0.8  # from the anchor, on its plane: further places are not on one sheet
_LEAST_PLACES = 6
_ROUGH = 0.035  # of the sheet's diagonal: how far a town may be from its label before fitting
_MOST_FALSE_ALARMS = 0.01
_LEAST_SHARE = 0.35  # of the known names whose places would fall on the map
_POSITIONS_TRIED = 4
_SAME_POSITION = 0.3  # of a proposal's names, if another has them too
_CLOSE_RIVAL = 0.6  # times the names of the best position
_LEAST_SPREAD = 0.06  # of the sheet's shorter side, across the control points' narrower way


@dataclass(frozen=True)
class Agreement:
    """The pairings that one fit explains, and those that each of the sheet's insets does."""

    matches: Matches
    main: np.ndarray
    insets: tuple[np.ndarray, ...]

    def georeference(self) -> Georeference:
        return _georeference(self.matches, self.main, self.matches.pixels[self.main])


def agreement_of(matches: Matches, size: tuple[int, int]) -> tuple[Agreement | None, str]:
    """The position that the names agree on, or why there is none."""
    diagonal, count = math.hypot(*size), len(set(matches.owners.tolist()))
    if count < _LEAST_PLACES:
        return None, f"{count} label(s) name a known place, and {_LEAST_PLACES} are needed"
    positions = _positions(matches, diagonal)
    if not positions:
        return None, f"of {count} known names, fewer than {_LEAST_PLACES} agree on a position"
    main, insets = positions[0], []
    for rival in positions[1:]:
        if _is_inset(matches, rival, main):
            # An enlarged town may have more names than the map round it.
            main, inset = sorted((main, rival), key=lambda x: -_hull(matches, x).area)
            insets.append(inset)
        elif len(rival) >= max(_LEAST_PLACES, _CLOSE_RIVAL * len(main)) and (
            _doubt(matches, main, size) or not _may_be_chance(matches, rival, (0, 0, *size))
        ):
            return None, f"{len(main)} names agree on one position and {len(rival)} on another"
    reason = _doubt(matches, main, size)
    return None if reason else Agreement(matches, main, tuple(insets)), reason


def close_fit(agreement: Agreement, gazetteer: NameFinder, where: Surroundings) -> Georeference:
    """With the region known, damaged names can be matched too."""
    matches, agreed = agreement.matches, agreement.main
    first = agreement.georeference()
    wider = matches_of(matches.labels, gazetteer, replace(where, georeference=first))
    kept = {(matches.owners[index], matches.places[index].place_id) for index in agreed}
    pairs = zip(wider.owners, wider.places, strict=True)
    seeds = np.flatnonzero([(owner, place.place_id) in kept for owner, place in pairs])
    if len(seeds) >= _LEAST_PLACES:
        matches, agreed = wider, seeds
    return _georeference(matches, *_refine(matches, agreed, math.hypot(*where.size)))


def _positions(matches: Matches, diagonal: float) -> list[np.ndarray]:
    """The different close fits, largest first. Chance explains many names roughly, but few well."""
    proposals, positions = _proposals(matches, _ROUGH * diagonal), list[np.ndarray]()
    for _ in range(_POSITIONS_TRIED):
        if not proposals or len(proposals[0]) < _LEAST_PLACES:
            break
        rough, agreed = proposals[0], _refine(matches, proposals[0], diagonal)[0]
        for index, other in enumerate(positions):
            if (joint := _joined(matches, other, agreed, diagonal)) is not None:
                positions[index] = agreed = joint
                break
        else:
            positions.append(agreed)
        taken = np.zeros(len(matches.owners), bool)
        taken[rough] = taken[agreed] = True
        proposals = [p for p in proposals if taken[p].mean() < _SAME_POSITION]
    return sorted(positions, key=len, reverse=True)


def _proposals(matches: Matches, tolerance: float) -> list[np.ndarray]:
    """Sets of matches that one shift, turn and scale explains, largest first."""
    namesakes = matches.namesakes
    by_rarity, says = np.argsort(namesakes, kind="stable"), namesakes**-0.5
    pixels, proposals = matches.pixels @ (1, 1j), []
    at_once = max(_ERRORS_AT_ONCE // len(pixels), 1)
    for anchor in by_rarity[:_ANCHORS].tolist():
        ground, sheet = matches.plane(anchor) @ (1, 1j), pixels - pixels[anchor]
        usable = (
            (np.abs(sheet) > 4 * tolerance) & (np.abs(ground) > 1e-5) & (np.abs(ground) < _FURTHEST)
        )
        partners = by_rarity[usable[by_rarity]][:_PARTNERS]
        if len(partners):
            turns, scores = sheet[partners] / ground[partners], []
            for start in range(0, len(turns), at_once):
                errors = np.abs(ground * turns[start : start + at_once, None] - sheet)
                scores += ((errors < tolerance) @ says).tolist()
            best = turns[np.round(scores, 9).argmax()]  # so that the first of equals wins
            proposals.append(matches.one_each(np.abs(ground * best - sheet), tolerance))
    return sorted(proposals, key=len, reverse=True)


def _refine(matches: Matches, agreed: np.ndarray, diagonal: float) -> tuple[np.ndarray, np.ndarray]:
    """Refit and rematch in turn. Returns the matches, and where on the sheet each town is.

    A town's symbol lies beside its name, on a side that only the fit can tell.
    """
    rings, heights = matches.rings, matches.heights
    low, high = np.hsplit(shapely.bounds(rings), 2)
    plane, towns = matches.plane(int(agreed[0])), matches.pixels
    for tolerance in np.geomspace(_ROUGH, _ROUGH / 4, 12) * diagonal:
        fit = Polynomial(plane[agreed], towns[agreed], best_order(plane[agreed], towns[agreed]))
        guesses = np.clip(fit(plane), -1e7, 1e7)
        reach = np.maximum(tolerance, heights)
        near = np.maximum(low - guesses, guesses - high).max(axis=1) < reach
        near[agreed] = True
        lines = shapely.shortest_line(rings[near], shapely.points(guesses[near]))
        towns = np.full_like(guesses, np.inf)
        towns[near] = shapely.get_coordinates(lines)[::2]
        again = matches.one_each(np.hypot(*(towns - guesses).T), reach)
        if len(again) < 3:
            break
        agreed = again
    return agreed, towns[agreed]


def _joined(matches: Matches, a: np.ndarray, b: np.ndarray, diagonal: float) -> np.ndarray | None:
    """Curvature can part one position into two proposals, which a single fit then explains."""
    if np.isin(b, a).mean() >= _SAME_POSITION:
        return max(a, b, key=len)
    both = np.union1d(a, b)
    if len(b) < _LEAST_PLACES or len(set(matches.owners[both])) < len(both):
        return None
    if np.abs(matches.plane(int(a[0]))[both]).max() > _FURTHEST:
        return None
    joint, _ = _refine(matches, both, diagonal)
    return joint if np.isin(both, joint).mean() >= 0.9 else None


def _hull(matches: Matches, agreed: np.ndarray) -> shapely.Geometry:
    return shapely.MultiPoint(matches.pixels[agreed]).convex_hull


def _is_inset(matches: Matches, a: np.ndarray, b: np.ndarray) -> bool:
    """Whether the smaller of two agreements is real, and has its part of the sheet to itself."""
    small, large = sorted((a, b), key=lambda agreed: _hull(matches, agreed).area)
    hull = _hull(matches, small)
    if len(small) < _LEAST_PLACES or shapely.intersects_xy(hull, *matches.pixels[large].T).any():
        return False
    return hull.area > 0 and not _may_be_chance(matches, small, hull.bounds)


def _doubt(matches: Matches, agreed: np.ndarray, size: tuple[int, int]) -> str:
    """Why this agreement is not to be trusted, if it is not."""
    if len(agreed) < _LEAST_PLACES:
        return f"only {len(agreed)} place names agree closely on a position"
    pixels = matches.pixels[agreed]
    narrower = np.linalg.svd(pixels - pixels.mean(axis=0), compute_uv=False)[1]
    if narrower < _LEAST_SPREAD * min(size) * len(agreed) ** 0.5:
        return f"the {len(agreed)} names that agree lie in one corner or along one line"
    if _may_be_chance(matches, agreed, (0, 0, *size)):
        return f"{len(agreed)} names agree on a position, which could be chance"
    return ""


def _may_be_chance(matches: Matches, agreed: np.ndarray, bounds: tuple[float, ...]) -> bool:
    """For a map that fills `bounds`, in pixels."""
    plane, size = matches.plane(int(agreed[0])), np.subtract(bounds[2:], bounds[:2])
    guesses = Polynomial(plane[agreed], matches.pixels[agreed], 1)(plane)
    on_map = ((guesses > bounds[:2]) & (guesses < bounds[2:])).all(axis=1)
    # Each namesake that falls on the map could lie near its label by luck. Two fix a proposal.
    expected = max(on_map.sum(), len(agreed)) * math.pi * _ROUGH**2 * (size @ size) / size.prod()
    lucky = len(agreed) - 2
    chance = math.exp(min(lucky * math.log(expected) - math.lgamma(lucky + 1), 0))
    tries = min(len(plane), _ANCHORS) * min(len(plane), _PARTNERS)
    too_few = len(agreed) < _LEAST_SHARE * len(set(matches.owners[on_map].tolist()))
    return tries * chance > _MOST_FALSE_ALARMS or too_few


def _georeference(matches: Matches, agreed: np.ndarray, pixels: np.ndarray) -> Georeference:
    rows = zip(np.round(pixels, 2).tolist(), matches.lonlat[agreed].tolist(), agreed, strict=True)
    points = tuple(
        ControlPoint(x, y, lon, lat, matches.places[i].name) for (x, y), (lon, lat), i in rows
    )
    return Georeference(points, "EPSG:4326", SOURCE, best_order(pixels, matches.lonlat[agreed]))
