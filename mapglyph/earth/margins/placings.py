"""The ways to place a sheet by the coordinates on it, from the surest to the last resort."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from mapglyph.earth.margins import Margins, guided
from mapglyph.earth.margins.coordinates import Coordinate, coordinates_round, coordinates_within
from mapglyph.earth.margins.fitting import MarginFit
from mapglyph.earth.margins.graticule import Graticule
from mapglyph.earth.margins.grid import fit_grid
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.margins.on_earth import likely_meridians, place_by_margins
from mapglyph.earth.margins.tracing import Tracer
from mapglyph.earth.margins.wording import Wording
from mapglyph.earth.name_matches import Matches, matches_of
from mapglyph.earth.place_links import Surroundings
from mapglyph.earth.regions import clusters_of
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.georeference import Georeference
from mapglyph.raster.sheet import Sheet
from mapglyph.results import LEAST_CONFIDENCE, Label, Word

Placing = tuple[Georeference | None, str]  # with the evidence for it, or None and the reason
_MOST_KEPT = 0.75  # of a fit's figures, by one that is to improve on it


@dataclass(frozen=True)
class Placings:
    """`matches` are those of the map itself."""

    sheet: Sheet
    labels: list[Label]
    margins: Margins
    matches: Matches
    gazetteer: NameFinder
    where: Surroundings
    crs: str | None

    def quickly(self) -> Placing:
        fit = self.margins.fit
        return self._on_earth(fit) if fit else (None, self.margins.doubt)

    def closely(self, by_names: Georeference | None) -> Iterator[Placing]:
        """Each is worked out only when it is asked for."""
        placing, fit = self.quickly(), self.margins.fit
        if placing[0] and fit and not fit.is_tight:
            closer = self._guided(fit.graticule, guided.FIGURES_LEEWAY)
            if closer and len(closer.figures) >= _MOST_KEPT * len(fit.figures):
                yield self._on_earth(closer)
        yield placing
        clusters = clusters_of(self._all_matches)
        for fit in filter(None, self._guided_fits(by_names, clusters)):
            yield self._on_earth(fit, guided.names_needed(fit))
        if grid := fit_grid(self._frame, self._words, self._tracer):
            from mapglyph.earth.margins.grid_systems import place_by_grid  # it loads all of PROJ

            clusters += [np.median(by_names.control_lonlat(), axis=0)] if by_names else []
            wording = Wording(label.text for label in self.labels)
            yield place_by_grid(
                grid, wording, self._all_matches, clusters, self.where.area, self.crs
            )

    def _guided_fits(
        self, by_names: Georeference | None, clusters: list[np.ndarray]
    ) -> Iterator[MarginFit | None]:
        meridians, all_ways = likely_meridians(self._margin_words, self.crs), self._coordinates
        if by_names:
            guides = guided.guides_from_names(by_names, all_ways, meridians, self._frame.diagonal)
            yield from (self._guided(guide, guided.NAMES_LEEWAY) for guide in guides)
        origin, matches = np.array([meridians[0], 0]), self.matches
        rarest = matches.lonlat[np.argsort(matches.namesakes, kind="stable")] - origin
        spots = [near - origin for near in clusters] + guided.places_at_degrees(all_ways, rarest)
        filled = (guided.with_degrees(all_ways, near) for near in spots)
        for ways in chain([all_ways], filled):
            for guide in guided.guides_from_figures(ways, self._frame):
                yield self._guided(guide, guided.FIGURES_LEEWAY)

    def _guided(self, guide: Graticule, leeway: float) -> MarginFit | None:
        return guided.guided_fit(guide, self._coordinates, self._tracer, leeway)

    def _on_earth(self, fit: MarginFit, least_names: int = 0) -> Placing:
        evidence = self._margin_words, self.matches, self.gazetteer
        return place_by_margins(fit, self._frame, *evidence, self.where.area, self.crs, least_names)

    @cached_property
    def _frame(self) -> Neatline:
        return self.margins.neatline or Neatline.round(self.sheet)

    @cached_property
    def _words(self) -> list[Word]:
        return [w for x in self.labels if x.confidence >= LEAST_CONFIDENCE for w in x.words]

    @cached_property
    def _margin_words(self) -> list[Word]:
        return [w for x in self.labels if self.margins.holds(x.centre) for w in x.words]

    @cached_property
    def _all_matches(self) -> Matches:
        """With those of the title, and of the towns that roads lead to."""
        return matches_of(self.labels, self.gazetteer, self.where)

    @cached_property
    def _coordinates(self) -> list[Coordinate]:
        neatline, words = self.margins.neatline, self._words
        round_it = coordinates_round(neatline, words, any_axis=True) if neatline else []
        return round_it + coordinates_within(self._frame.shape, words)

    @cached_property
    def _tracer(self) -> Tracer:
        return Tracer(self.sheet, self._words, self._frame)
