"""Checking finished labels against the gazetteer."""

from dataclasses import dataclass, replace

import numpy as np

from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.kinds import suits
from mapglyph.gazetteer.matching import clear_choice
from mapglyph.gazetteer.places import Area
from mapglyph.gazetteer.word_lists import generic_terms
from mapglyph.georeference import Georeference, metres_between
from mapglyph.results import SURE, Label, Suggestion

_SUGGESTIONS = 5
_LEAST_SCORE = 0.7
_NEARBY = 0.12  # of the sheet's diagonal
_BESIDE_ITS_NAME = 0.025  # of the diagonal; further off, it is a county's or a river's namesake
_AT_LABEL, _MUCH_FURTHER = 3, 4  # letter heights beyond its ends; times as far
_NEARBY_METRES = 5000  # at least: on a town plan, the town's own point may be off the sheet


@dataclass(frozen=True)
class Surroundings:
    """Where on earth to look for the names at each spot of a sheet.

    `inferred` says that the georeference comes from the sheet's own lettering. Without one,
    `region` is where its names agree that it lies.
    """

    area: Area
    georeference: Georeference | None
    size: tuple[int, int]
    inferred: bool = False
    region: Area | None = None

    def at(self, point: np.ndarray) -> Area:
        return self._known(point, _NEARBY) or self.area

    def whole_sheet(self) -> Area:
        return self._known(np.divide(self.size, 2), 0.5 + _NEARBY) or self.area

    def to_link(self, label: Label) -> Area | None:
        """Where a place must lie to be the one that a label names. None if nothing says."""
        point = np.array(label.centre)
        if self.inferred:  # a box that the user drew is wider, and the search keeps to it anyway
            to_its_end = np.hypot(*(label.words[0].outline[0] - point)) / np.hypot(*self.size)
            share = _BESIDE_ITS_NAME + min(to_its_end, _BESIDE_ITS_NAME)
            return replace(self, area=Area())._known(point, share)
        known = self._known(point, _NEARBY)
        return known or (self.area if self.area.restricts else None)

    def _known(self, point: np.ndarray, share: float) -> Area | None:
        if self.georeference is None:
            return self.region
        here, aside = self.georeference.to_lonlat(np.array([point, point + 1]))
        if not np.isfinite([here, aside]).all() or abs(here[1]) > 90:
            return None
        reach = share * np.hypot(*self.size) * metres_between(here, aside) / np.sqrt(2)
        return self.area.around(float(here[0]), float(here[1]), max(float(reach), _NEARBY_METRES))


def may_name_a_place(label: Label) -> bool:
    key = fold(label.text)
    return sum(map(str.isalpha, key)) >= (3 if key.isascii() else 2) and key not in generic_terms()


def with_places(label: Label, gazetteer: NameFinder, surroundings: Surroundings) -> Label:
    """The label with its suggestions and, where one clearly fits, its place."""
    if not may_name_a_place(label):
        return label
    area = surroundings.at(np.array(label.centre))
    exact = gazetteer.search(label.text, area, _SUGGESTIONS, fuzzy=False)
    found = exact or [
        s for s in gazetteer.search(label.text, area, _SUGGESTIONS) if s.score >= _LEAST_SCORE
    ]
    # A look-alike name is no link for a label that was plainly read as something else.
    near = _linkable(found, surroundings, label)
    if exact and not near and label.second_feature and surroundings.georeference:
        second = replace(label, feature=label.second_feature, second_feature="")
        if place := clear_choice(_linkable(found, surroundings, second)):
            return replace(second, suggestions=tuple(found), place=place)
    place = clear_choice(near) if exact or label.confidence < SURE else None
    return replace(label, suggestions=tuple(found), place=place)


def _linkable(found: list[Suggestion], where: Surroundings, label: Label) -> list[Suggestion]:
    if not found or (area := where.to_link(label)) is None:
        return []
    # A state or a country has no position, so only the user can vouch for its being near.
    vouched = area == where.area or (where.georeference is not None and not where.inferred)
    linkable = [
        place
        for place in found
        if suits(place.kind, label.feature)
        and (
            area.holds(place.lon, place.lat)
            if place.lon is not None and place.lat is not None
            else vouched or not place.country
        )
    ]
    return _without_far_namesakes(linkable, where.georeference, label)


def _without_far_namesakes(
    places: list[Suggestion], georeference: Georeference | None, label: Label
) -> list[Suggestion]:
    """If the best of them lies at the label, those that are much further off are no rivals."""
    if georeference is None or len(places) < 2:
        return places
    start = label.words[0].outline[0]
    spots = np.array([label.position, label.centre, start, np.add(start, (0, label.letter_height))])
    here, centre, start_there, below = georeference.to_lonlat(spots)
    reach = metres_between(centre, start_there) + _AT_LABEL * metres_between(start_there, below)
    metres = metres_between(here, np.array([(place.lon, place.lat) for place in places], float))
    if not metres[0] <= reach:
        return places
    far = metres > _MUCH_FURTHER * metres[0]
    return [place for place, is_far in zip(places, far, strict=True) if not is_far]
