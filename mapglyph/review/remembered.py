"""Keeping the names that a review put into the gazetteer in step with their labels."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer import Place
from mapglyph.gazetteer.store import Gazetteer
from mapglyph.results import Label, Reading
from mapglyph.review.journal import PlaceKey

_DEGREE_DECIMALS = 6  # a tenth of a metre


@dataclass
class NameChanges:
    """What one edit does to the gazetteer. A place that the review did not add is left alone."""

    gazetteer: Gazetteer
    sheet: Reading
    withdrawn: list[str] = field(default_factory=list)
    entered: list[str] = field(default_factory=list)

    def follow(
        self, key: PlaceKey | None, label: Label | None, held: set[PlaceKey]
    ) -> PlaceKey | None:
        old, new_key = self._place_with(key) if key else None, None
        if key and not old:  # removed since, or added to another gazetteer
            return key
        if label:
            # Whatever has been filled in since, such as its kind, stays with a renamed place.
            place = replace(old, name=label.text, uid="", id=None) if old else self._place_of(label)
            is_new = self.gazetteer.add_all([place]).places_added
            place = self.gazetteer.add(place)  # for its id
            self.entered += [place.name] * is_new
            if place.id is not None and (is_new or (place.id, place.uid) in {key, *held}):
                new_key = place.id, place.uid
        if key and key not in {new_key, *held}:
            self.withdrawn.append(self.gazetteer.remove(key[0]).name)
        return new_key

    def _place_with(self, key: PlaceKey) -> Place | None:
        with suppress(MapglyphError):
            if (place := self.gazetteer.get(key[0])).uid == key[1]:
                return place
        return None

    def _place_of(self, label: Label) -> Place:
        lon = lat = None
        if self.sheet.georeference:
            position = self.sheet.georeference.to_lonlat(np.array([label.position]))[0]
            if np.isfinite(position).all():
                lon, lat = np.round(position, _DEGREE_DECIMALS).tolist()
        return Place(label.text, lat, lon, source=self.sheet.image)
