"""Adding, replacing and removing the attestations of sheets."""

import hashlib
import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, count, groupby
from operator import attrgetter

import numpy as np
import shapely
from sqlalchemy import Connection, Row

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.attestations import (
    AMONG,
    NAMESAKE_MARK,
    OF_THE_LABEL,
    SOURCE,
    UID_PREFIX,
    attested_only_by,
    is_harvested,
    scan_key,
    stored_places,
)
from mapglyph.gazetteer.importers import ImportReport
from mapglyph.gazetteer.importers.labels import SheetLabels, attestations_of
from mapglyph.gazetteer.loading import (
    delete_places,
    insert_attestations,
    insert_names,
    insert_places,
)
from mapglyph.gazetteer.merging import Candidate, boxes_round, places_of, reach_of
from mapglyph.gazetteer.places import ALTERNATE, Attestation, Place
from mapglyph.gazetteer.schema import upgrade

_BATCH = 5000
_LISTED_REACH = 1500.0  # metres: many lists give positions only to a minute of arc
_MOST_MARGIN = 25_000.0  # metres round a sheet, so that one world map does not slow every import
_SAME_PIXELS = 1 / 3  # of its names that lie on labels, when a sheet is one that is there already
_ON_LABEL = 0.5  # letter heights between two readings of one label
_COMPARED = tuple(name for name in OF_THE_LABEL if name != "harvested")
_BAND = "CAST(lat * 100 + 9000 AS INTEGER)"  # about a kilometre of latitude
# A place lies where its most exact attestation does, once it is settled.
_NEARBY = f"""
    SELECT p.id, kind, p.lon, p.lat, source = '{SOURCE}', a.lon, a.lat, a.reach, names.name
    FROM (SELECT * FROM places WHERE {_BAND} {AMONG} AND lon BETWEEN ? AND ?) AS p
    LEFT JOIN attestations AS a
        ON a.id = (SELECT id FROM attestations WHERE place_id = p.id ORDER BY reach LIMIT 1)
    CROSS JOIN names ON names.place_id = p.id
"""


def harvest(
    connection: Connection, sheets: Iterable[SheetLabels], least: float, report: ImportReport
) -> None:
    """`least` is the confidence that a label needs unless it was reviewed."""
    harvester, left_out, unplaced = None, Counter[str](), []
    for sheet in sheets:
        if sheet.labels and not any(label.lonlat for label in sheet.labels):
            unplaced.append(
                f"{sheet.origin}: {sheet.name} is not placed on the earth; "
                "read it with --locate, --gcps or a world file"
            )
            continue
        harvester = harvester or _Harvester(connection, report)
        harvester.add(sheet, attestations_of(sheet, least, left_out))
        report.changed()
    if harvester:
        harvester.finish()
    elif unplaced and not report.places_added + report.places_known:
        raise MapglyphError(unplaced[0])
    report.notes += [f"passed over {note}" for note in unplaced]
    report.notes += [f"labels {cause}, left out: {number}" for cause, number in left_out.items()]


def remove_sheet(connection: Connection, sheet: str) -> int:
    """Returns how many places went with it."""
    removed = _withdraw(connection, _attestations_by(connection, sheet))
    connection.exec_driver_sql("DELETE FROM sheets WHERE sheet = ?", (sheet,))
    return removed


class _Harvester:
    def __init__(self, connection: Connection, report: ImportReport) -> None:
        self._connection, self._report = connection, report
        self._execute = execute = connection.exec_driver_sql
        upgrade(connection)
        # Made only now, as it would slow the import of every large list.
        execute(f"CREATE INDEX IF NOT EXISTS places_by_band ON places ({_BAND}, lon)")
        self._widest = execute("SELECT max(reach) FROM attestations").scalar() or 0
        self._unsettled = set[int]()
        self._sheets = defaultdict[str, list[str]](list)  # their names, by `scan_key`
        for name in execute("SELECT sheet FROM sheets").scalars():
            self._sheets[scan_key(name)].append(name)

    def add(self, sheet: SheetLabels, names: list[Attestation]) -> None:
        name, old = self._identify(sheet)
        if not (names or old):
            self._report.notes.append(f"{sheet.origin}: {sheet.name} gave no names")
            return
        self._update_sheet(name, sheet)
        new = {attrgetter(*_COMPARED)(one): replace(one, sheet=name) for one in names}
        gone = [row for row in old if not new.pop(row[: len(_COMPARED)], None)]
        kept = {row.place_id for row in set(old) - set(gone)}
        self._attach(list(new.values()), kept)
        self._report.places_known += len(kept)
        self._report.places_removed += _withdraw(self._connection, gone)
        self._report.attestations_removed += len(gone)
        self._report.sheets += 1
        if not names:
            self._execute("DELETE FROM sheets WHERE sheet = ?", (name,))

    def finish(self) -> None:
        """Only now, so that a place on many sheets is worked out once."""
        ids = sorted(self._unsettled)
        for start in range(0, len(ids), _BATCH):
            _settle(self._connection, stored_places(self._execute, ids[start : start + _BATCH]))

    def _identify(self, sheet: SheetLabels) -> tuple[str, Sequence[Row]]:
        """Its name here, and the attestations that it has. Two scans may share a file name."""
        namesakes = self._sheets[scan_key(sheet.name)]
        for name in namesakes:
            longer, shorter = sorted((name.partition(NAMESAKE_MARK)[0], sheet.name), key=len)[::-1]
            if f"/{longer}".endswith(f"/{shorter}"):  # a batch knows a scan's folder too
                rows = _attestations_by(self._connection, name)
                if not rows or _is_same_scan(sheet, rows):
                    return name, rows
        numbered = (f"{sheet.name}{NAMESAKE_MARK}{number}" for number in count(2))
        name = next(name for name in chain([sheet.name], numbered) if name not in namesakes)
        if name != sheet.name:
            self._report.notes.append(
                f"{sheet.origin}: another sheet is called {sheet.name}, so this is {name}"
            )
        namesakes.append(name)
        return name, []

    def _update_sheet(self, name: str, sheet: SheetLabels) -> None:
        """A year or a fingerprint that this file lacks stays as it is known."""
        for column, value in (("year", sheet.year), ("fingerprint", sheet.fingerprint)):
            change = f"UPDATE sheets SET {column} = ?1 WHERE sheet = ?2 AND {column} IS NOT ?1"
            if value and self._execute(change, (value, name)).rowcount:
                self._unsettled.update(x.place_id for x in _attestations_by(self._connection, name))

    def _attach(self, names: list[Attestation], taken: set[int]) -> None:
        if not names:
            return
        first_id = (self._execute("SELECT max(id) FROM places").scalar() or 0) + 1
        candidates = self._near(names)
        ids = places_of(names, list(candidates.values()), taken, first_id)
        known = {place_id for place_id in ids if place_id < first_id}
        listed = self._listed_names(known)
        new_places, new_names, attested = dict[int, Place](), {}, []
        for place_id, one in zip(ids, names, strict=True):
            spelling = one.name.casefold()
            if place_id not in known and place_id not in new_places:
                new_places[place_id] = self._new_place(one)
            else:
                self._unsettled.add(place_id)
                has = (
                    candidates[place_id].names if place_id in known else new_places[place_id].names
                )
                if spelling not in map(str.casefold, has):
                    new_names[place_id, spelling] = place_id, one.name, ALTERNATE
            attested.append((place_id, replace(one, harvested=(place_id, spelling) not in listed)))
        self._report.places_added += len(new_places)
        self._report.places_known += len(known - taken)
        self._report.names_added += insert_places(self._connection, list(new_places.items()))
        self._report.names_added += insert_names(self._connection, list(new_names.values()))
        self._report.attestations_added += insert_attestations(self._connection, attested)
        self._widest = max(self._widest, *(one.reach for one in names))

    def _near(self, names: list[Attestation]) -> dict[int, Candidate]:
        margin = min(max(self._widest, _LISTED_REACH), _MOST_MARGIN)
        table = np.array([(one.lon, one.lat, reach_of(one) + margin) for one in names])
        boxes = boxes_round(table[:, :2], table[:, 2], table[0, 0])
        (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        bands = range(*(math.floor(lat * 100 + 9000) for lat in (max(south, -90), north + 0.01)))
        found = {}
        for turn in (-360, 0, 360):  # a sheet may lie across the antimeridian
            span = json.dumps(list(bands)), float(west + turn), float(east + turn)
            for place_id, group in groupby(self._execute(_NEARBY, span), key=lambda row: row[0]):
                rows = list(group)
                _, kind, lon, lat, harvested, *closest, _ = rows[0]
                reach = _LISTED_REACH
                if harvested and closest[0] is not None:
                    lon, lat, reach = closest
                found[place_id] = Candidate(place_id, kind, lon, lat, reach, [x[-1] for x in rows])
        return found

    def _listed_names(self, ids: set[int]) -> set[tuple[int, str]]:
        """The names of these places that do not depend on any sheet."""
        wanted = (json.dumps(list(ids)),)
        every, harvested = (
            {(place_id, name.casefold()) for place_id, name in self._execute(query, wanted)}
            for query in (
                f"SELECT place_id, name FROM names WHERE place_id {AMONG}",
                f"SELECT DISTINCT place_id, name FROM attestations "
                f"WHERE harvested AND place_id {AMONG}",
            )
        )
        return every - harvested

    def _new_place(self, one: Attestation) -> Place:
        """Its uid is the same in any gazetteer, unless a place that has since moved has it."""
        query = "SELECT 1 FROM places WHERE uid = ?"
        for attempt in count():
            content = repr((one.sheet, one.name, one.lat, one.lon, one.x, one.y, attempt)).encode()
            uid = UID_PREFIX + hashlib.blake2b(content, digest_size=10).hexdigest()
            if not self._execute(query, (uid,)).first():
                break
        return Place(one.name, one.lat, one.lon, one.feature, source=SOURCE, uid=uid)


def _attestations_by(connection: Connection, sheet: str) -> Sequence[Row]:
    query = (
        f"SELECT {', '.join(_COMPARED)}, attestations.id, place_id, year, fingerprint "
        "FROM attestations JOIN sheets ON sheets.id = sheet_id WHERE sheet = ?"
    )
    return connection.exec_driver_sql(query, (sheet,)).all()


def _is_same_scan(sheet: SheetLabels, stored: Sequence[Row]) -> bool:
    """Whether labels lie where its names did. Two editions from one plate differ in their years."""
    marks = (stored[0].fingerprint, sheet.fingerprint), (stored[0].year, sheet.year)
    if all(old and new and old != new for old, new in marks):
        return False
    if not sheet.labels:
        return True
    centres = shapely.points([label.centre for label in sheet.labels])
    reach = [_ON_LABEL * label.letter_height for label in sheet.labels]
    tree = shapely.STRtree(shapely.points([(row.x, row.y) for row in stored]))
    found = len(np.unique(tree.query(centres, "dwithin", reach)[1]))
    return found >= _SAME_PIXELS * min(len(stored), len(centres))


def _withdraw(connection: Connection, attestations: Sequence[Row]) -> int:
    """Delete them, with the names and places that only they attest. Returns how many places."""
    if not attestations:
        return 0
    execute, ids = connection.exec_driver_sql, {row.place_id for row in attestations}
    before = stored_places(execute, ids)
    execute(
        f"DELETE FROM attestations WHERE id {AMONG}", (json.dumps([x.id for x in attestations]),)
    )
    return _settle(connection, stored_places(execute, ids), before)


def _settle(
    connection: Connection, places: dict[int, Place], before: dict[int, Place] | None = None
) -> int:
    """Make places follow the attestations that they now have. Returns how many had none left."""
    changed, gone = [], []
    for place_id, place in places.items():
        settled = attested_only_by((before or places)[place_id], place.attestations)
        if is_harvested(place) and not (settled or place.attestations):
            gone.append(place_id)
            continue
        # A place that the user has edited stays, if only with its main name.
        settled = settled or replace(place, alternate_names=(), historical_names=())
        if settled != place:
            changed.append((place_id, replace(settled, attestations=())))
    delete_places(connection, [*gone, *(place_id for place_id, _ in changed)], attestations=False)
    insert_places(connection, changed)
    return len(gone)
