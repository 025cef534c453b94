"""Copies of a batch's readings in further formats, and the record of which files those are."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Column, MetaData, Table, Text, insert, select

from mapglyph.collection.index import Done
from mapglyph.collection.outputs import JOURNAL_ENDING
from mapglyph.collection.saved import is_placed_as_read
from mapglyph.earth.placed_formats import PLACED_FORMATS, any_format_named
from mapglyph.errors import MapglyphError
from mapglyph.export import load, save
from mapglyph.export.formats import Format
from mapglyph.results import Reading
from mapglyph.storage import versioned_sqlite
from mapglyph.storage.transactions import Database

RECORD_NAME = "exports.sqlite"
FORMAT = versioned_sqlite.Format("record of exports", application_id=0x4D47_6578, version=1)

_metadata = MetaData()
_exports = Table(
    "exports",
    _metadata,
    Column("name", Text, primary_key=True),
    Column("digest", Text, nullable=False),  # of the file; empty while it is being replaced
    Column("reading", Text, nullable=False),  # the fingerprints of what it was made from
)


def further_formats(names: Sequence[str], folder: Path | str, out: Path) -> list[Format]:
    """Those besides GeoJSON, which a batch always writes."""
    kinds = [kind for kind in dict.fromkeys(map(any_format_named, names)) if kind.name != "geojson"]
    if kinds and Path(folder).resolve() == out.resolve():
        # A PDF would be taken for a scan, and a CSV's .prj for a scan's.
        raise MapglyphError(f"{out}: with --format, the results need a folder of their own")
    if {"csv", "world"} <= {kind.name for kind in kinds}:
        raise MapglyphError("--format: csv and world would share a .prj; choose one")
    return kinds


class Exports:
    def __init__(
        self,
        out: Path,
        kinds: list[Format],
        tell: Callable[[str], None],
        corrected: Callable[[Path], Reading] | None = None,
    ) -> None:
        self._out, self._kinds, self._tell, self._corrected = out, kinds, tell, corrected
        self._record = Database(out / RECORD_NAME, FORMAT, _metadata, True) if kinds else None
        self._rows: dict[str, tuple[str, str]] = {}
        if self._record:
            with self._record.reading() as connection:
                rows = connection.execute(select(_exports))
                self._rows = {row.name: (row.digest, row.reading) for row in rows}

    def close(self) -> None:
        if self._record:
            self._record.close()

    def is_placed(self, done: Done) -> bool:
        if self._journal(done):
            with suppress(MapglyphError):  # a damaged journal fails only the copies
                return self._reading(done).georeference is not None
        return is_placed_as_read(self._out / done.output)

    def due(self, done: Done) -> list[Format]:
        """The formats whose files are missing or out of date, and may be written."""
        kinds = []
        for kind in self._kinds:
            name = _name(done, kind)
            path, (digest, reading) = self._out / name, self._rows.get(name, (None, None))
            if path.is_file() and reading == self._fingerprints(done):
                continue
            if not path.exists() or (path.is_file() and digest in ("", _digest(path))):
                kinds.append(kind)
            else:
                self._tell(f"kept {path}, which is not this batch's; move it to get a new one")
        return kinds

    def write(self, done: Done, kinds: list[Format], scan: Path) -> None:
        reading = self._reading(done)
        for kind in kinds:
            path = self._out / (name := _name(done, kind))
            self._note(name, "", "")
            if kind.name in PLACED_FORMATS:
                notes = kind.write([reading], [scan], path) or []
            else:
                notes = save(reading, path, format=kind.name, scan=scan)
            for note in notes:
                self._tell(f"{path}: {note}")
            self._note(name, _digest(path), self._fingerprints(done))

    def _journal(self, done: Done) -> Path | None:
        path = self._out / f"{done.output}.{JOURNAL_ENDING}"
        return path if self._corrected and path.is_file() else None

    def _reading(self, done: Done) -> Reading:
        path = self._out / done.output
        return self._corrected(path) if self._corrected and self._journal(done) else load(path)[0]

    def _fingerprints(self, done: Done) -> str:
        corrections = [_digest(journal)] if (journal := self._journal(done)) else []
        return " ".join([done.digest, done.settings, *corrections])

    def _note(self, name: str, digest: str, reading: str) -> None:
        assert self._record  # there is one whenever there are formats
        with self._record.writing() as connection:
            row = {"name": name, "digest": digest, "reading": reading}
            connection.execute(insert(_exports).prefix_with("OR REPLACE"), row)
        self._rows[name] = digest, reading


def _name(done: Done, kind: Format) -> str:
    return done.output.removesuffix(".geojson") + kind.suffix


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
