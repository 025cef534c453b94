"""Writing a stream of entries into the tables, a batch at a time."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from operator import attrgetter

from sqlalchemy import Connection, func, select

from mapglyph.gazetteer.attestations import (
    AMONG,
    OF_THE_LABEL,
    holds_attestations,
    listed_names,
    stored_places,
    with_listed,
)
from mapglyph.gazetteer.importers import Entry, ImportReport, OtherName
from mapglyph.gazetteer.keys import name_key
from mapglyph.gazetteer.places import (
    ALTERNATE,
    HISTORICAL,
    MAIN,
    PART,
    Attestation,
    Place,
    slashed_names,
)
from mapglyph.gazetteer.schema import LOOK_UP_INDEXES, places, upgrade

_BATCH = 5000
_REINDEX_FROM = 20_000
_SAME_POSITION = 1e-5  # degrees, about a metre

NameRow = tuple[int, str, int]  # place id, name, role
Known = tuple[int, float | None, float | None]  # place id, latitude, longitude


def load(connection: Connection, entries: Iterable[Entry], report: ImportReport) -> None:
    """Places that are there already keep their fields, which the user may have edited.

    They gain names, and a position if they had none.
    """
    last_id = connection.scalar(select(func.max(places.c.id))) or 0
    # Past this many new names, sorting them all once is faster than keeping the indexes in order.
    reindex_from, indexed = max(last_id // 2, _REINDEX_FROM), True
    entries, elsewhere = iter(entries), 0
    while batch := list(islice(entries, _BATCH)):
        known = _known_places(connection, {entry.uid for entry in batch})
        _merge_attestations(connection, [(known[x.uid][0], x) for x in batch if x.uid in known])
        new, further_names, now_located = [], list[NameRow](), []
        for entry in batch:
            place = entry.fallback if isinstance(entry, OtherName) else entry
            if entry.uid not in known:
                if place:
                    last_id += 1
                    known[place.uid] = last_id, place.lat, place.lon
                    new.append((last_id, place))
                else:
                    report.names_without_place += 1
                continue
            place_id, lat, lon = known[entry.uid]
            if isinstance(entry, OtherName):
                role = HISTORICAL if entry.historical else ALTERNATE
                further_names.append((place_id, entry.name, role))
            else:
                report.places_known += 1
            if not place:
                continue
            further_names += _names_of(place_id, place, ALTERNATE)
            if place.lat is None or place.lon is None:
                continue
            if lat is None or lon is None:
                known[place.uid] = place_id, place.lat, place.lon
                now_located.append((place.lat, place.lon, place_id))
            else:
                elsewhere += max(abs(lat - place.lat), abs(lon - place.lon)) > _SAME_POSITION
        report.places_added += len(new)
        report.names_added += insert_places(connection, new)
        report.names_added += insert_names(connection, further_names)
        if now_located:
            connection.exec_driver_sql(
                "UPDATE places SET lat = ?, lon = ? WHERE id = ?", now_located
            )
        if indexed and report.names_added > reindex_from:
            indexed = False
            for index in LOOK_UP_INDEXES:
                index.drop(connection)
        report.changed()
    if not indexed:
        for index in LOOK_UP_INDEXES:
            index.create(connection)
    if elsewhere:
        report.notes.append(f"rows whose place keeps the position that it had already: {elsewhere}")


def insert_places(connection: Connection, numbered: list[tuple[int, Place]]) -> int:
    """Insert places under the given ids, and return how many names they brought."""
    if numbered:
        connection.exec_driver_sql(
            "INSERT INTO places (id, uid, name, lat, lon, kind, country, population, source) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [
                (i, p.uid, p.name, p.lat, p.lon, p.kind, p.country, p.population, p.source)
                for i, p in numbered
            ],
        )
    insert_attestations(connection, [(i, x) for i, place in numbered for x in place.attestations])
    return insert_names(
        connection, [row for i, place in numbered for row in _names_of(i, place, MAIN)]
    )


def delete_places(connection: Connection, ids: Iterable[int], attestations: bool = True) -> None:
    execute, wanted = connection.exec_driver_sql, (json.dumps(list(ids)),)
    execute(f"DELETE FROM names WHERE place_id {AMONG}", wanted)
    execute(f"DELETE FROM places WHERE id {AMONG}", wanted)
    if attestations and holds_attestations(execute):
        execute(f"DELETE FROM attestations WHERE place_id {AMONG}", wanted)


def insert_attestations(connection: Connection, rows: list[tuple[int, Attestation]]) -> int:
    """Each with the id of its place. A sheet that is new is added too."""
    if not rows:
        return 0
    upgrade(connection)
    sheets = {one.sheet: (one.sheet, one.year, one.fingerprint) for _, one in rows}
    connection.exec_driver_sql(
        "INSERT OR IGNORE INTO sheets (sheet, year, fingerprint) VALUES (?, ?, ?)",
        list(sheets.values()),
    )
    values = attrgetter("sheet", *OF_THE_LABEL)
    connection.exec_driver_sql(
        f"INSERT INTO attestations (place_id, sheet_id, {', '.join(OF_THE_LABEL)}) "
        f"VALUES (?, (SELECT id FROM sheets WHERE sheet = ?){', ?' * len(OF_THE_LABEL)})",
        [(place_id, *values(one)) for place_id, one in rows],
    )
    return len(rows)


def _merge_attestations(connection: Connection, entries: list[tuple[int, Entry]]) -> None:
    """Of places that are there already. A name that a file lists no longer depends on a sheet."""
    execute = connection.exec_driver_sql
    ids = {i for i, entry in entries if isinstance(entry, Place) and entry.attestations}
    if entries and holds_attestations(execute):
        query = f"SELECT DISTINCT place_id FROM attestations WHERE place_id {AMONG}"
        ids.update(execute(query, (json.dumps([i for i, _ in entries]),)).scalars())
    stored, changed = stored_places(execute, ids) if ids else {}, {}
    for place_id, entry in entries:
        if old := stored.get(place_id):
            given = entry if isinstance(entry, Place) else Place(entry.name)
            labels = {(one.sheet, one.x, one.y) for one in old.attestations}
            new = [one for one in given.attestations if (one.sheet, one.x, one.y) not in labels]
            merged = with_listed((*old.attestations, *new), listed_names(old) | listed_names(given))
            if merged != old.attestations:
                stored[place_id] = changed[place_id] = replace(old, attestations=merged)
    if changed:
        upgrade(connection)
        execute(f"DELETE FROM attestations WHERE place_id {AMONG}", (json.dumps(list(changed)),))
        insert_attestations(
            connection, [(i, one) for i, place in changed.items() for one in place.attestations]
        )


def _names_of(place_id: int, place: Place, main_role: int) -> Iterator[NameRow]:
    yield place_id, place.name, main_role
    yield from ((place_id, name, ALTERNATE) for name in place.alternate_names)
    yield from ((place_id, name, HISTORICAL) for name in place.historical_names)


def insert_names(connection: Connection, rows: list[NameRow]) -> int:
    added = _insert_keyed(connection, rows)
    # A name that is there already may now have a more telling role. GeoNames lists a former name
    # among the plain alternates first, and flags it in another file.
    if added < len(rows) and (raised := [(r, i, name, r) for i, name, r in rows if r != MAIN]):
        connection.exec_driver_sql(
            "UPDATE names SET role = ? WHERE place_id = ? AND name = ? "
            f"AND role IN ({ALTERNATE}, {PART}) AND role != ?",
            raised,
        )
    _insert_keyed(connection, [(i, p, PART) for i, name, _ in rows for p in slashed_names(name)])
    return added


def _insert_keyed(connection: Connection, rows: list[NameRow]) -> int:
    if not rows:
        return 0
    return connection.exec_driver_sql(
        "INSERT OR IGNORE INTO names (place_id, name, role, size, key, reversed_key) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        [(*row, len(key := name_key(row[1])), key, key[::-1]) for row in rows],
    ).rowcount


def _known_places(connection: Connection, uids: set[str]) -> dict[str, Known]:
    query = f"SELECT uid, id, lat, lon FROM places WHERE uid IN ({', '.join('?' * len(uids))})"
    rows = connection.exec_driver_sql(query, tuple(uids))
    return {uid: (place_id, lat, lon) for uid, place_id, lat, lon in rows}
