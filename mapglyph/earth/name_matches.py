"""Pairing a sheet's labels with the places that they may name."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from mapglyph.earth.place_links import Surroundings, may_name_a_place
from mapglyph.export.features import label_shape
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.keys import fold
from mapglyph.results import OUTLINE_HEIGHT, Label, Suggestion

_NAMESAKES = 40
_TO_SYMBOL = 0.3  # outline heights from a town's name to its symbol
_LEAST_CONFIDENCE, _LEAST_SCORE = 0.3, 0.8


@dataclass(frozen=True)
class Matches:
    """Every pairing of a label with a place of that name."""

    labels: list[Label]
    owners: np.ndarray
    places: list[Suggestion]
    pixels: np.ndarray
    lonlat: np.ndarray

    @property
    def namesakes(self) -> np.ndarray:
        """For each pairing, how many its label has."""
        return np.bincount(self.owners)[self.owners]

    @cached_property
    def heights(self) -> np.ndarray:
        return np.array([OUTLINE_HEIGHT * x.letter_height for x in self.labels])[self.owners]

    @cached_property
    def rings(self) -> np.ndarray:
        """Where each pairing's symbol may lie: at its label's anchor, or on a line round it."""
        named, first, back = np.unique(self.owners, return_index=True, return_inverse=True)
        shapes = [label_shape(self.labels[index]) for index in named]
        grown = shapely.buffer(shapes, _TO_SYMBOL * self.heights[first], quad_segs=2)
        anchored = [self.labels[index].anchor is not None for index in named]
        return np.where(anchored, shapely.points(self.pixels[first]), shapely.boundary(grown))[back]

    @cached_property
    def _marks(self) -> list[tuple[str, tuple[float, ...]]]:
        """Each pairing's name and place, as far as they tell it from others."""
        names = [fold(label.text) for label in self.labels]
        spots = self.lonlat.round(2).tolist()
        return [(names[i], tuple(spot)) for i, spot in zip(self.owners, spots, strict=True)]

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
            if used.isdisjoint(marks := self._marks[index]):
                used.update(marks)
                chosen.append(index)
        return np.array(chosen, int)


def matches_of(labels: list[Label], gazetteer: NameFinder, where: Surroundings) -> Matches:
    """Names that are only alike are matched too, once the sheet has a georeference."""
    labels = [x for x in labels if may_name_a_place(x) and x.confidence > _LEAST_CONFIDENCE]
    fuzzy = where.georeference is not None
    pairs = [
        (index, place)
        for index, label in enumerate(labels)
        for place in gazetteer.search(
            label.text, where.at(np.array(label.centre)), _NAMESAKES, fuzzy
        )
        if place.lat is not None and place.score >= _LEAST_SCORE
    ]
    owners = np.array([index for index, _ in pairs], int)
    pixels = np.array([labels[index].position for index in owners]).reshape(-1, 2)
    lonlat = np.array([(place.lon, place.lat) for _, place in pairs], float).reshape(-1, 2)
    return Matches(labels, owners, [place for _, place in pairs], pixels, lonlat)
