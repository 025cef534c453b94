"""Placing one sheet on the earth: what the page can see and do, apart from HTTP."""

import hashlib
import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from mapglyph.earth import hand_fitting
from mapglyph.earth.accuracy import expected_error, left_out_error
from mapglyph.earth.control_files import find_georeference
from mapglyph.earth.coverage import within_neatline
from mapglyph.earth.margins import read_margins
from mapglyph.earth.name_matches import Matches, matches_of
from mapglyph.earth.place_links import Surroundings
from mapglyph.earth.siting import find_site
from mapglyph.earth.system_choice import likely_systems, systems_called
from mapglyph.errors import MapglyphError
from mapglyph.export.georeference_records import georeference_record
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.georeference import ControlPoint, Georeference, metres_between, parse_crs
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.raster.scans import Scan
from mapglyph.results import Point
from mapglyph.review.amendments import INFERRED, PLACING, current_placing
from mapglyph.review.journal import ConflictError, Journal
from mapglyph.review.messages import all_for_the_page, for_the_page

MOST_POINTS = 500
_ANY_PLANE = "EPSG:3857"  # lets a world file's own numbers be read, whatever their system
_SYSTEMS_SHOWN = 8
_NEAR_DEGREES = 0.5  # within which a town is named, to say where a system puts the sheet
_REMEMBERED = 200  # placings that Undo can go back to

Placed = dict[str, Any] | None  # the journal's record; None leaves the reading's georeference


class Placing:
    def __init__(self, scan: Scan, journal: Journal, gazetteer: NameFinder, options: Options):
        self.journal, self.gazetteer = journal, gazetteer
        self.size = scan.sheet.width, scan.sheet.height
        self._scan, self._options = scan, options
        self.likely_centre: Point | None = None  # by its names, once they have been listed
        self._earlier: list[Placed] = []
        self._lock = threading.Lock()

    @property
    def revision(self) -> str:
        """Tells a page that another window has changed the points since."""
        now = self.journal.about().georeference, self._stored()
        return hashlib.blake2b(repr(now).encode(), digest_size=8).hexdigest()

    def state(self) -> dict[str, Any]:
        about, stored = self.journal.about(), self._stored()
        found, placing = about.georeference, current_placing({PLACING: stored})
        masked = within_neatline(about)
        points = placing["points"] if placing else _points_of(found)
        misses = found.residuals().tolist() if found else [math.nan] * len(points)
        return {
            "revision": self.revision,
            "source": found and found.source,
            "system": found and parse_crs(found.crs).name,
            "points": [
                point | {"miss": miss if math.isfinite(miss) else None}
                for point, miss in zip(points, misses, strict=True)
            ],
            "error": found and left_out_error(found),
            "corner_error": masked and expected_error(masked, self.size),
            "doubts": _doubts(found) if found else [],
            "caveats": _caveats(about.notes) if found else [],
            "outdated_points": stored["points"] if stored and not placing else [],
            "untouched": stored is None,
            "lacks_system": self._lacks_system(found),
            "can_undo": bool(self._earlier),
        }

    def set_points(self, points: Sequence[ControlPoint], revision: str | None = None) -> None:
        """In WGS84. The mask and the insets of the earlier georeference stay."""
        if not all(self._scan.sheet.whole.grown(1).holds(np.array([p.x, p.y])) for p in points):
            raise MapglyphError("keep the points on the sheet")
        old = self.journal.about().georeference
        own_system = old and old.source != hand_fitting.SOURCE
        system = old.crs if old and own_system else (self._stored() or {}).get("system", "")
        found = hand_fitting.fit_by_hand(points, system)
        if found and old:
            found = replace(found, mask=old.mask, holes=old.holes, other_maps=old.other_maps)
        record = self._record(found, _doubts(found) if found else [])
        kept = {"points": list(map(asdict, points)), "system": system if points else ""}
        self._store(record | kept, revision)

    def try_alone(self) -> list[str]:
        """Place it as `read` would, from the labels as they stand. Returns why not, if not."""
        revision, reasons = self.revision, []
        try:
            found, notes = find_georeference(self._scan, self._options.crs)
        except MapglyphError as error:
            found, reasons = None, [f"Its own files: {error}"]
        if not found:
            labels = [label for label in self.journal.labels().values() if label.text.strip()]
            sheet = dark_on_light(self._scan.sheet)
            margins = read_margins(sheet, [word for label in labels for word in label.words])
            where = Surroundings(self._options.area, None, self.size)
            site = find_site(sheet, labels, margins, self.gazetteer, where, self._options.crs)
            found, notes = site.where.georeference, [site.note]
        if found:
            self._store(self._record(found, notes), revision)
            return []
        names, _, margin = notes[0].removeprefix("not located: ").partition("; ")
        return all_for_the_page([*reasons, f"Place names: {names}", f"The margin: {margin}"])

    def set_system(self, crs: str) -> None:
        """Of the world file, or whatever else gives coordinates without saying of what kind."""
        systems_called(crs, 1)  # refuses one that names a file
        found, notes = find_georeference(self._scan, crs)
        if not found:
            raise MapglyphError("the scan has no world file to give a coordinate system to")
        self._store(self._record(found, notes))

    def undo(self) -> None:
        with self._lock:
            if not self._earlier:
                raise MapglyphError("there is nothing to undo")
            self.journal.amend({PLACING: self._earlier[-1]})
            self._earlier.pop()

    def systems(self, text: str) -> list[dict[str, Any]]:
        """Those that `text` names, or else likely ones, with where each would put the sheet."""
        own = self._unnamed()
        if text.strip() or not own:
            named = systems_called(text, _SYSTEMS_SHOWN) if text.strip() else {}
        else:
            matches = self.matches()
            named = likely_systems(matches, own.to_system(matches.pixels), _SYSTEMS_SHOWN)
        choices = [
            {"code": code, "name": name, "lies": own and self._where(replace(own, crs=code))}
            for code, name in named.items()
        ]
        return [choice for choice in choices if text.strip() or choice["lies"]]

    def matches(self) -> Matches:
        labels = list(self.journal.labels().values())
        return matches_of(labels, self.gazetteer, Surroundings(self._options.area, None, self.size))

    def _where(self, found: Georeference) -> dict[str, Any] | None:
        with suppress(MapglyphError):
            middle = found.checked("").unmasked_lonlat(np.array([self.size]) / 2)[0]
            if np.isfinite(middle).all():
                lon, lat = middle.tolist()
                area = replace(self._options.area, bbox=None).around(lon, lat, _NEAR_DEGREES * 1e5)
                towns = self.gazetteer.largest_within(area.bbox, _SYSTEMS_SHOWN)
                town = min(
                    towns,
                    key=lambda t: float(metres_between(middle, np.array([t.lon, t.lat]))),
                    default=None,
                )
                return {"lon": lon, "lat": lat, "near": town and f"{town.name} {town.country}"}
        return None

    def _unnamed(self) -> Georeference | None:
        """The scan's own georeference, if it names no coordinate system."""
        with suppress(MapglyphError):
            if not find_georeference(self._scan)[0]:
                return find_georeference(self._scan, _ANY_PLANE)[0]
        return None

    def _lacks_system(self, found: Georeference | None) -> str | None:
        own = self._unnamed()
        return own.source if own and (not found or found.source == own.source) else None

    def _stored(self) -> Placed:
        return self.journal.amendments().get(PLACING)

    def _record(self, found: Georeference | None, notes: list[str]) -> dict[str, Any]:
        return {
            "georeference": found and georeference_record(found),
            "points": _points_of(found),
            "notes": notes,
            "given": self.journal.given,
        }

    def _store(self, placing: Placed, revision: str | None = None) -> None:
        with self._lock:
            if revision not in (None, self.revision):
                raise ConflictError("the points have changed in another window")
            before = self._stored()
            self.journal.amend({PLACING: placing})
            self._earlier = [*self._earlier, before][-_REMEMBERED:]


def _points_of(found: Georeference | None) -> list[dict[str, Any]]:
    """In WGS84. A corner that lies off the globe has None."""
    lonlat = found.control_lonlat().tolist() if found else []
    return [
        asdict(point) | {"east": lon, "north": lat}
        if math.isfinite(lon)
        else asdict(point) | {"east": None, "north": None}
        for point, (lon, lat) in zip(found.control_points if found else (), lonlat, strict=True)
    ]


def _caveats(notes: Sequence[str]) -> list[str]:
    """What was assumed or left out when the sheet placed itself."""
    clauses = (note.split("; ")[1:] for note in notes if note.startswith(INFERRED))
    return all_for_the_page(next(clauses, []))


def _doubts(found: Georeference) -> list[str]:
    doubts = map(for_the_page, hand_fitting.doubts(found))
    return [doubt.replace("correct or disable", "move or drop") for doubt in doubts]
