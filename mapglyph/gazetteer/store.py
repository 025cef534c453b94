"""The gazetteer: places in a SQLite file."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from itertools import chain
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, func, select

from mapglyph.arguments import check_types, checked
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.attestations import as_edited, holds_attestations, scan_key, stored_places
from mapglyph.gazetteer.countries import country_codes, stored_country
from mapglyph.gazetteer.default import default_gazetteer
from mapglyph.gazetteer.exporting import export_places
from mapglyph.gazetteer.finder import FORMAT, NameFinder
from mapglyph.gazetteer.harvesting import harvest, remove_sheet
from mapglyph.gazetteer.importers import ImportReport, read_entries
from mapglyph.gazetteer.importers.labels import LabelRow, SheetLabels, sheets_of
from mapglyph.gazetteer.loading import delete_places, insert_places, load
from mapglyph.gazetteer.places import CONFIDENT, PART, Place
from mapglyph.gazetteer.schema import attestations, metadata, names, places, sheets
from mapglyph.results import Reading
from mapglyph.storage.transactions import Database

_EDITABLE = {field.name for field in fields(Place)} - {"id", "uid", "attestations"}
_BATCH = 2000  # places that are fetched at once


class Gazetteer(NameFinder):
    """Open the gazetteer at `path`, or the default one, which is built on first use."""

    @checked
    def __init__(self, path: str | os.PathLike[str] | None = None, create: bool = False) -> None:
        self.path = default_gazetteer() if path is None else Path(path)
        self._database = Database(self.path, FORMAT, metadata, create)
        super().__init__(self._database)

    def __fspath__(self) -> str:
        """So that it can be passed wherever a gazetteer's path can."""
        return str(self.path)

    search = checked(NameFinder.search)

    @checked
    def get(self, place_id: int) -> Place:
        with self._database.reading() as connection:
            return self._get(connection, place_id)

    def places(self) -> Iterator[Place]:
        with self._database.reading() as connection:
            for ids in connection.scalars(select(places.c.id).order_by("id")).partitions(_BATCH):
                yield from stored_places(connection.exec_driver_sql, ids).values()

    @checked
    def add(self, place: Place) -> Place:
        """Store a place and return it with its `id`. One that is there already gains its names."""
        place = _checked(place)
        with self._database.writing() as connection:
            load(connection, [place], ImportReport())
            same = select(places.c.id).where(places.c.uid == place.uid)
            return self._get(connection, connection.scalars(same).one())

    @checked
    def edit(self, place_id: int, **changes: Any) -> Place:
        """Change any fields of a `Place` other than `id`, `uid` and `attestations`."""
        with self._database.writing() as connection:
            old = self._get(connection, place_id)
            if fixed := changes.keys() - _EDITABLE:
                raise MapglyphError(f"{min(fixed)}: not a field of a place that can be edited")
            check_types(Place, changes)
            place = replace(old, **changes).cleaned()
            if place.country != old.country:
                place = replace(place, country=stored_country(place.country, private_use=True))
            if place != old:  # a batch reads its sheets again if the file changes at all
                place = as_edited(old, place)
                delete_places(connection, [place_id])
                insert_places(connection, [(place_id, place)])
            return place

    @checked
    def remove(self, place_id: int) -> Place:
        with self._database.writing() as connection:
            place = self._get(connection, place_id)
            delete_places(connection, [place_id])
            return place

    @checked
    def add_all(self, entries: Iterable[Place]) -> ImportReport:
        report = ImportReport()
        with self._database.writing() as connection:
            load(connection, map(_checked, entries), report)
        return report

    @checked
    def import_files(
        self,
        *paths: str | os.PathLike[str] | Reading,
        encoding: str | None = None,
        crs: str | None = None,
        skip_bad_rows: bool = False,
        report: ImportReport | None = None,
        name_columns: str | Sequence[str] = (),
        min_confidence: float = CONFIDENT,
        year: int | None = None,
    ) -> ImportReport:
        """Import all of the files or, after any error, none. `report` is filled as it goes.

        `crs` is the system of coordinates that do not state their own. `name_columns` are the
        headers of the main name and of further ones, if they are not among the usual ones.
        Readings give the names that were reviewed or have `min_confidence`; `year` dates them.
        """
        if not 0 <= min_confidence <= 1:
            raise MapglyphError(f"--min-confidence {min_confidence}: must be from 0 to 1")
        if year is not None and not 0 < year <= 9999:
            raise MapglyphError(f"--year {year}: must be from 1 to 9999")
        report, labels = report or ImportReport(), list[LabelRow]()
        chosen = (name_columns,) if isinstance(name_columns, str) else tuple(name_columns)
        files, readings = self._files_and_readings(paths, report, as_tables=bool(chosen))
        with self._database.writing() as connection:
            entries = read_entries(files, encoding, crs, skip_bad_rows, report, chosen, labels)
            load(connection, entries, report)
            dated = (replace(x, year=year or x.year) for x in chain(sheets_of(labels), readings))
            harvest(connection, dated, min_confidence, report)
        return report

    def sheets(self) -> list[dict[str, Any]]:
        """The `sheet`, `year` and number of `attestations` of each that was imported."""
        count = select(func.count()).where(attestations.c.sheet_id == sheets.c.id).scalar_subquery()
        query = select(sheets.c.sheet, sheets.c.year, count.label("attestations")).order_by("sheet")
        with self._database.reading() as connection:
            if not holds_attestations(connection.exec_driver_sql):
                return []
            return [row._asdict() for row in connection.execute(query)]

    @checked
    def remove_sheet(self, sheet: str | os.PathLike[str]) -> int:
        """Remove its attestations, and the names and places that only it gave. Returns how many
        places. Its folder and suffix may be left out of its name, if only one sheet then fits."""
        known, wanted = [row["sheet"] for row in self.sheets()], os.fspath(sheet)
        alike = [name for name in known if scan_key(name) == scan_key(wanted)]
        if len(alike := [wanted] if wanted in known else alike) != 1:
            cause = f"choose from {', '.join(alike)}" if alike else "no such sheet is in it"
            raise MapglyphError(f"{self.path}: {wanted}: {cause}")
        with self._database.writing() as connection:
            return remove_sheet(connection, alike[0])

    @checked
    def export(self, path: str | os.PathLike[str]) -> None:
        """Write every place as .csv, .tsv or .geojson, or as Linked Places in .jsonld."""
        export_places(self.places(), Path(path))

    def info(self) -> dict[str, Any]:
        by_source = select(places.c.source, func.count()).group_by(places.c.source)
        with self._database.reading() as connection:
            sources = {source: count for source, count in connection.execute(by_source)}  # noqa: C416
            name_count = connection.scalar(select(func.count()).where(names.c.role != PART))
            version = connection.exec_driver_sql("PRAGMA user_version").scalar()
        return {
            "path": str(self.path),
            "schema_version": version,
            "places": sum(sources.values()),
            "names": name_count,
            "sources": sources,
            "sheets": self.sheets(),
        }

    def _files_and_readings(
        self, sources: Iterable[Any], report: ImportReport, as_tables: bool
    ) -> tuple[list[Path], Iterable[SheetLabels]]:
        """Folders and corrections are known to higher layers: see `mapglyph.harvest`."""
        return list(map(Path, sources)), ()

    def _get(self, connection: Connection, place_id: int) -> Place:
        found = stored_places(connection.exec_driver_sql, [int(place_id)])
        if not found:
            raise MapglyphError(f"{self.path}: no place has the id {place_id}")
        return found[place_id]


def _checked(place: Place) -> Place:
    """With its country as a code. A place that comes out of a gazetteer keeps whatever it has."""
    if not isinstance(place, Place):
        raise MapglyphError(f"entries: each must be a Place, not {type(place).__name__}")
    check_types(Place, vars(place))
    place = place.cleaned()
    if place.id is not None and not country_codes(place.country):
        return place
    return replace(place, country=stored_country(place.country, private_use=True))
