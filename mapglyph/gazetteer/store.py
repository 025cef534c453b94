"""The gazetteer: places in a SQLite file."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, func, select, true

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.countries import country_codes, stored_country
from mapglyph.gazetteer.default import default_gazetteer
from mapglyph.gazetteer.exporting import export_places
from mapglyph.gazetteer.finder import FORMAT, NameFinder
from mapglyph.gazetteer.importers import ImportReport, read_entries
from mapglyph.gazetteer.loading import insert_places, load
from mapglyph.gazetteer.places import Place
from mapglyph.gazetteer.schema import ALTERNATE, HISTORICAL, PART, metadata, names, places
from mapglyph.storage.transactions import Database


class Gazetteer(NameFinder):
    """Open the gazetteer at `path`, or the default one, which is built on first use."""

    def __init__(self, path: str | os.PathLike[str] | None = None, create: bool = False) -> None:
        self.path = default_gazetteer() if path is None else Path(path)
        self._database = Database(self.path, FORMAT, metadata, create)
        super().__init__(self._database)

    def __fspath__(self) -> str:
        """So that it can be passed wherever a gazetteer's path can."""
        return str(self.path)

    def get(self, place_id: int) -> Place:
        with self._database.reading() as connection:
            return self._get(connection, place_id)

    def places(self) -> Iterator[Place]:
        with self._database.reading() as connection:
            yield from _select(connection, true())

    def add(self, place: Place) -> Place:
        """Store a place and return it with its `id`. One that is there already gains its names."""
        place = _checked(place)
        with self._database.writing() as connection:
            load(connection, [place], ImportReport())
            return next(_select(connection, places.c.uid == place.uid))

    def edit(self, place_id: int, **changes: Any) -> Place:
        """Change any fields of a `Place` other than `id` and `uid`."""
        with self._database.writing() as connection:
            old = self._get(connection, place_id)
            place = replace(old, **changes, id=old.id, uid=old.uid).cleaned()
            if place.country != old.country:
                place = replace(place, country=stored_country(place.country, private_use=True))
            if place != old:  # a batch reads its sheets again if the file changes at all
                _delete(connection, place_id)
                insert_places(connection, [(place_id, place)])
            return place

    def remove(self, place_id: int) -> Place:
        with self._database.writing() as connection:
            place = self._get(connection, place_id)
            _delete(connection, place_id)
            return place

    def add_all(self, entries: Iterable[Place]) -> ImportReport:
        report = ImportReport()
        with self._database.writing() as connection:
            load(connection, map(_checked, entries), report)
        return report

    def import_files(
        self,
        *paths: str | os.PathLike[str],
        encoding: str | None = None,
        crs: str | None = None,
        skip_bad_rows: bool = False,
        report: ImportReport | None = None,
        name_columns: Sequence[str] = (),
    ) -> ImportReport:
        """Import all of the files or, after any error, none. `report` is filled as it goes.

        `crs` is the system of coordinates that do not state their own. `name_columns` are the
        headers of the main name and of further ones, if they are not among the usual ones.
        """
        report = report or ImportReport()
        chosen = (name_columns,) if isinstance(name_columns, str) else tuple(name_columns)
        with self._database.writing() as connection:
            entries = read_entries(map(Path, paths), encoding, crs, skip_bad_rows, report, chosen)
            load(connection, entries, report)
        return report

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write every place as .csv, .tsv or .geojson."""
        export_places(self.places(), Path(path))

    def info(self) -> dict[str, Any]:
        by_source = select(places.c.source, func.count()).group_by(places.c.source)
        with self._database.reading() as connection:
            sources = {source: count for source, count in connection.execute(by_source)}  # noqa: C416
            name_count = connection.scalar(select(func.count()).where(names.c.role != PART))
        return {
            "path": str(self.path),
            "schema_version": FORMAT.version,
            "places": sum(sources.values()),
            "names": name_count,
            "sources": sources,
        }

    def _get(self, connection: Connection, place_id: int) -> Place:
        found = list(_select(connection, places.c.id == place_id)) if 0 <= place_id < 2**63 else []
        if not found:
            raise MapglyphError(f"{self.path}: no place has the id {place_id}")
        return found[0]


def _checked(place: Place) -> Place:
    """With its country as a code. A place that comes out of a gazetteer keeps whatever it has."""
    place = place.cleaned()
    if place.id is not None and not country_codes(place.country):
        return place
    return replace(place, country=stored_country(place.country, private_use=True))


def _select(connection: Connection, condition: ColumnElement[bool]) -> Iterator[Place]:
    query = (
        select(places, names.c.name.label("other"), names.c.role)
        .join(names, names.c.place_id == places.c.id)
        .where(condition)
        .order_by(places.c.id)
    )
    for _, group in groupby(connection.execute(query), key=lambda row: row.id):
        rows = list(group)
        yield Place(
            **{column.name: value for column, value in zip(places.c, rows[0], strict=False)},
            alternate_names=tuple(sorted(row.other for row in rows if row.role == ALTERNATE)),
            historical_names=tuple(sorted(row.other for row in rows if row.role == HISTORICAL)),
        )


def _delete(connection: Connection, place_id: int) -> None:
    connection.execute(delete(names).where(names.c.place_id == place_id))
    connection.execute(delete(places).where(places.c.id == place_id))
