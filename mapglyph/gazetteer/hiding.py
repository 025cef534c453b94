"""The gazetteer as one sheet sees it, so that no name confirms the misreading it came from."""

import sqlite3
from dataclasses import dataclass
from pathlib import Path

from mapglyph.gazetteer.attestations import (
    attested_by,
    attested_only_by,
    holds_attestations,
    scan_key,
    stored_places,
)
from mapglyph.gazetteer.finder import FORMAT
from mapglyph.gazetteer.places import slashed_names
from mapglyph.storage.versioned_sqlite import SqliteFile

# A temporary view takes the place of a table of its name, in every query of its connection.
_VIEWS = """
    PRAGMA temp_store = MEMORY;
    CREATE TEMP TABLE hidden_names (place_id INTEGER, name TEXT, PRIMARY KEY (place_id, name));
    CREATE TEMP TABLE changed_places (id INTEGER PRIMARY KEY, name, lat, lon, kind);
    CREATE TEMP VIEW names AS SELECT * FROM main.names AS n WHERE NOT EXISTS
        (SELECT 1 FROM hidden_names AS h WHERE h.place_id = n.place_id AND h.name = n.name);
    CREATE TEMP VIEW places AS
        SELECT p.id, uid, ifnull(c.name, p.name) AS name, ifnull(c.lat, p.lat) AS lat,
            ifnull(c.lon, p.lon) AS lon, ifnull(c.kind, p.kind) AS kind, country, population, source
        FROM main.places AS p LEFT JOIN changed_places AS c ON c.id = p.id
        WHERE c.id IS NULL OR c.name IS NOT NULL;
"""


@dataclass(frozen=True)
class _Hidden:
    names: list[tuple[int, str]]
    places: list[tuple[object, ...]]  # rows of `changed_places`; one without a name is hidden


class _PartlyHidden(SqliteFile):
    def __init__(self, path: Path, hidden: _Hidden) -> None:
        self._hidden = hidden
        super().__init__(path, FORMAT)

    def __reduce__(self) -> tuple[object, ...]:
        return _PartlyHidden, (self.path, self._hidden)

    def _connect(self) -> sqlite3.Connection:
        connection = super()._connect()
        connection.executescript(_VIEWS)
        connection.executemany("INSERT INTO hidden_names VALUES (?, ?)", self._hidden.names)
        connection.executemany(
            "INSERT INTO changed_places VALUES (?, ?, ?, ?, ?)", self._hidden.places
        )
        return connection


def without_sheet(path: Path, sheet: str = "", fingerprint: str = "") -> SqliteFile:
    """The gazetteer's file, without what only this sheet attests. Either of its marks tells it."""
    file = SqliteFile(path, FORMAT)
    with file.querying() as connection:
        hidden = _hidden_from(connection, sheet, fingerprint)
    if not (hidden.names or hidden.places):
        return file
    file.close()
    return _PartlyHidden(path, hidden)


def _hidden_from(connection: sqlite3.Connection, sheet: str, fingerprint: str) -> _Hidden:
    execute, hidden = connection.execute, _Hidden([], [])
    if not holds_attestations(execute):
        return hidden
    own = {
        name: sheet_id
        for sheet_id, name, stored in execute("SELECT id, sheet, fingerprint FROM sheets")
        if scan_key(name) == scan_key(sheet) or (fingerprint and stored == fingerprint)
    }
    for place_id, place in stored_places(execute, attested_by(execute, own.values())).items():
        # Another sheet's repaired label may only repeat what this sheet put into the gazetteer.
        others = [one for one in place.attestations if not (one.sheet in own or one.repaired)]
        seen = attested_only_by(place, others)
        gone = _searched(place.names) - _searched(seen.names if seen else ())
        hidden.names.extend((place_id, name) for name in gone)
        about = (seen.name, seen.lat, seen.lon, seen.kind) if seen else (None,) * 4
        if about != (place.name, place.lat, place.lon, place.kind):
            hidden.places.append((place_id, *about))
    return hidden


def _searched(names: tuple[str, ...]) -> set[str]:
    return {part for name in names for part in (name, *slashed_names(name))}
