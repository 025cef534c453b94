"""The corrections of one sheet, in a SQLite file beside its readings.

Labels are never changed or deleted. An edit retires some and adds others, so the machine's reading
is always there, and undo only has to drop the last edit.
"""

import json
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from sqlalchemy import (
    Column,
    Connection,
    Integer,
    MetaData,
    Table,
    Text,
    delete,
    func,
    insert,
    select,
    update,
)

from mapglyph.errors import MapglyphError
from mapglyph.export import load
from mapglyph.export.records import about_sheet, label_from, label_record, reading_from
from mapglyph.results import Label, Reading
from mapglyph.storage.transactions import Database
from mapglyph.storage.versioned_sqlite import Format

_metadata = MetaData()
_sheet = Table("sheet", _metadata, Column("about", Text, nullable=False))
_labels = Table(
    "labels",
    _metadata,
    Column("id", Integer, primary_key=True),
    Column("record", Text, nullable=False),
    Column("added_by", Integer, nullable=False, index=True),  # the edit's number; 0 is the machine
    Column("retired_by", Integer, index=True),
    sqlite_autoincrement=True,
)
FORMAT = Format("review journal", application_id=0x4D47_7276, version=1)

Change = tuple[list[int], dict[int, Label]]  # the ids that went, and the labels that came


class Journal(Database):
    def __init__(self, path: Path) -> None:
        super().__init__(path, FORMAT, _metadata, create=True)
        self._lock = threading.Lock()

    def start(self, reading: Reading) -> bool:
        """Take the machine's reading, unless there are edits. False if those belong to another."""
        records = [json.dumps(label_record(label)) for label in reading.labels]
        with self.writing() as connection:
            if _last_edit(connection):
                first = (
                    select(_labels.c.record).where(_labels.c.added_by == 0).order_by(_labels.c.id)
                )
                return records == list(connection.scalars(first))
            connection.execute(delete(_labels))
            connection.execute(delete(_sheet))
            connection.execute(insert(_sheet), {"about": json.dumps(about_sheet(reading))})
            if records:
                connection.execute(insert(_labels), [{"record": r, "added_by": 0} for r in records])
        return True

    def labels(self, ids: Sequence[int] | None = None) -> dict[int, Label]:
        """The labels as they stand, or those of them with the given ids."""
        query = select(_labels.c.id, _labels.c.record).where(_labels.c.retired_by.is_(None))
        with self.reading() as connection:
            rows = connection.execute(query if ids is None else query.where(_labels.c.id.in_(ids)))
            found = {number: label_from(json.loads(record)) for number, record in rows}
        if ids is not None and len(found) != len(ids):
            raise MapglyphError("that label has changed in another window; reload the page")
        return found if ids is None else {number: found[number] for number in ids}

    def about(self) -> Reading:
        """The sheet, without its labels."""
        with self.reading() as connection:
            return reading_from(
                json.loads(connection.scalars(select(_sheet.c.about)).one()), [], self.path
            )

    def reading_now(self) -> Reading:
        labels = sorted(self.labels().values(), key=lambda label: label.centre[::-1])
        return replace(self.about(), labels=tuple(labels))

    def edit(self, ids: Sequence[int], change: Callable[[list[Label]], list[Label]]) -> Change:
        """Replace labels by what `change` makes of them, as one step that can be undone."""
        with self._lock:
            new = change(list(self.labels(ids).values()))
            with self.writing() as connection:
                number = _last_edit(connection) + 1
                connection.execute(
                    update(_labels).where(_labels.c.id.in_(ids)).values(retired_by=number)
                )
                rows = (
                    {"record": json.dumps(label_record(label)), "added_by": number} for label in new
                )
                new_ids = [connection.execute(insert(_labels), row).lastrowid for row in rows]
        return list(ids), dict(zip(new_ids, new, strict=True))

    def undo(self) -> Change:
        with self._lock:
            with self.writing() as connection:
                if not (number := _last_edit(connection)):
                    raise MapglyphError("there is nothing to undo")
                gone, back = (
                    list(connection.scalars(select(_labels.c.id).where(column == number)))
                    for column in (_labels.c.added_by, _labels.c.retired_by)
                )
                connection.execute(delete(_labels).where(_labels.c.id.in_(gone)))
                connection.execute(
                    update(_labels).where(_labels.c.id.in_(back)).values(retired_by=None)
                )
            return gone, self.labels(back)


def _last_edit(connection: Connection) -> int:
    columns = _labels.c.added_by, _labels.c.retired_by
    return max(connection.scalar(select(func.max(column))) or 0 for column in columns)


def open_journal(
    scan: Path,
    readings: Path,
    tell: Callable[[str], None],
    size: tuple[int, int] | None = None,
    page: int = 1,
) -> Journal:
    sheets = load(readings)
    own = [sheet for sheet in sheets if PureWindowsPath(sheet.image).name == scan.name] or sheets
    name = scan.name + f".page-{page}" * (len(own) > 1 and page > 1)
    own = [sheet for sheet in own if sheet.page == page or len(own) == 1]
    if len(own) != 1:
        raise MapglyphError(f"{readings}: does not hold exactly one sheet called {scan.name}")
    reading = replace(own[0], image=scan.name)
    if size and reading.width and size != (reading.width, reading.height):
        raise MapglyphError(
            f"{readings}: is of a sheet of {reading.width} x {reading.height} pixels, "
            f"and {scan} has {size[0]} x {size[1]}"
        )
    if size:
        reading = replace(reading, width=size[0], height=size[1])
    journal = Journal(readings.with_name(f"{readings.name}{f'.{name}' * (len(sheets) > 1)}.review"))
    if not journal.start(reading):
        tell(
            f"{readings} has changed since your corrections, which are kept; "
            f"move {journal.path} away to start anew"
        )
    return journal
