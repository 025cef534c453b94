"""Writing a stream of entries into the tables, a batch at a time."""

from collections.abc import Iterable, Iterator
from itertools import islice

from sqlalchemy import Connection, func, select

from mapglyph.gazetteer.importers import Entry, ImportReport, OtherName
from mapglyph.gazetteer.keys import name_key
from mapglyph.gazetteer.places import Place
from mapglyph.gazetteer.schema import ALTERNATE, HISTORICAL, LOOK_UP_INDEXES, MAIN, places

_BATCH = 5000
_REINDEX_FROM = 20_000

NameRow = tuple[int, str, int]  # place id, name, role


def load(connection: Connection, entries: Iterable[Entry], report: ImportReport) -> None:
    """Places that are there already keep their fields, which the user may have edited."""
    last_id = connection.scalar(select(func.max(places.c.id))) or 0
    # Past this many new names, sorting them all once is faster than keeping the indexes in order.
    reindex_from, indexed = max(last_id // 2, _REINDEX_FROM), True
    entries = iter(entries)
    while batch := list(islice(entries, _BATCH)):
        ids = _known_ids(connection, {entry.uid for entry in batch})
        new, further_names = [], list[NameRow]()
        for entry in batch:
            if isinstance(entry, OtherName):
                if entry.uid in ids:
                    role = HISTORICAL if entry.historical else ALTERNATE
                    further_names.append((ids[entry.uid], entry.name, role))
                else:
                    report.names_without_place += 1
            elif entry.uid in ids:
                further_names += _names_of(ids[entry.uid], entry, ALTERNATE)
                report.places_known += 1
            else:
                ids[entry.uid] = last_id = last_id + 1
                new.append((last_id, entry))
        report.places_added += len(new)
        report.names_added += insert_places(connection, new) + _insert_names(
            connection, further_names
        )
        if indexed and report.names_added > reindex_from:
            indexed = False
            for index in LOOK_UP_INDEXES:
                index.drop(connection)
        report.changed()
    if not indexed:
        for index in LOOK_UP_INDEXES:
            index.create(connection)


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
    return _insert_names(
        connection, [row for i, place in numbered for row in _names_of(i, place, MAIN)]
    )


def _names_of(place_id: int, place: Place, main_role: int) -> Iterator[NameRow]:
    yield place_id, place.name, main_role
    yield from ((place_id, name, ALTERNATE) for name in place.alternate_names)
    yield from ((place_id, name, HISTORICAL) for name in place.historical_names)


def _insert_names(connection: Connection, rows: list[NameRow]) -> int:
    if not rows:
        return 0
    keyed = [(*row, len(key := name_key(row[1])), key, key[::-1]) for row in rows]
    added = connection.exec_driver_sql(
        "INSERT OR IGNORE INTO names (place_id, name, role, size, key, reversed_key) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        keyed,
    ).rowcount
    # GeoNames lists a former name among the plain alternates first, and flags it in another file.
    if former := [row[:2] for row in rows if row[2] == HISTORICAL]:
        connection.exec_driver_sql(
            f"UPDATE names SET role = {HISTORICAL} "
            f"WHERE place_id = ? AND name = ? AND role = {ALTERNATE}",
            former,
        )
    return added


def _known_ids(connection: Connection, uids: set[str]) -> dict[str, int]:
    query = f"SELECT uid, id FROM places WHERE uid IN ({', '.join('?' * len(uids))})"
    return {uid: place_id for uid, place_id in connection.exec_driver_sql(query, tuple(uids))}  # noqa: C416
