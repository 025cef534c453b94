"""The corrections of one sheet, in a SQLite file beside its readings.

Labels are never changed or deleted. An edit retires some and adds others, so the machine's reading
is always there, and undo only has to drop an edit. Amendments to the whole sheet stand apart.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path, PureWindowsPath

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Integer,
    MetaData,
    Table,
    Text,
    delete,
    func,
    insert,
    inspect,
    select,
    update,
)

from mapglyph.collection.outputs import JOURNAL_ENDING
from mapglyph.errors import MapglyphError
from mapglyph.export import load
from mapglyph.export.records import about_sheet, label_from, label_record, reading_from
from mapglyph.results import Label, Reading
from mapglyph.review.amendments import (
    PLACING,
    Amendments,
    amended,
    current_placing,
    given_positions,
)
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
_amendments = Table(
    "amendments",
    _metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)
# Version 2 added the amendments. An older file gains their table with its first one.
FORMAT = Format("review journal", application_id=0x4D47_7276, version=2)
_GAZETTEER_ENTRY = "gazetteer_entry"  # in a record: the id and uid of the place made from it
_CHANGED_ELSEWHERE = "that label has changed in another window"

EditIds = tuple[Sequence[int], Sequence[int]]  # removed and added: numbers recur, and ids never
Change = Callable[[list[Label]], list[Label]]
PlaceKey = tuple[int, str]  # the id and uid of a place in the gazetteer
# Makes the gazetteer hold a label's name in place of an earlier entry; either may be missing. It
# is told the entries that other labels hold, and returns the label's own, if it has one.
Follow = Callable[[PlaceKey | None, Label | None, set[PlaceKey]], PlaceKey | None]


class ConflictError(MapglyphError):
    """Another window has been at the same labels, so trying again will not help."""


@dataclass(frozen=True)
class Edit:
    removed: dict[int, Label]
    added: dict[int, Label]


class Journal(Database):
    def __init__(self, path: Path) -> None:
        super().__init__(path, FORMAT, _metadata, create=True)
        self._parsed: dict[int, Label] = {}  # an id always stands for the same label
        self.given: list[str] = []  # as `start` was told

    def start(self, reading: Reading, given: Sequence[str] = ()) -> bool:
        """Take the machine's labels, unless there are edits. False if those belong to others.

        All else is the reading's, unless it was amended. A position that is newly among those
        `given` with the scan outdates one that was set in review, and so does another picture.
        """
        self.given = list(given)
        if (placing := current_placing(self.amendments())) and (
            {*given} - {*placing["given"]} or self._is_another_picture(reading)
        ):
            self.amend({PLACING: placing | {"outdated": True}})
        with self.writing() as connection:
            first = self._where(connection, _labels.c.added_by == 0)
            same = tuple(first.values()) == reading.labels
            if (edited := _last_edit(connection)) or _amended(connection):
                reading = self._sized_as_before(reading)
            about = json.dumps(about_sheet(reading))
            if connection.scalar(select(_sheet.c.about)) != about:  # or the file stays untouched
                connection.execute(delete(_sheet))
                connection.execute(insert(_sheet), {"about": about})
            if not same and not edited:  # otherwise the ids stay, for a page that is still open
                connection.execute(delete(_labels))
                if rows := [_row(label, 0) for label in reading]:
                    connection.execute(insert(_labels), rows)
        return same or not edited

    def _is_another_picture(self, reading: Reading) -> bool:
        """One that was only saved anew has other pixels too, but mostly the same labels."""
        marks = {self._about_as_read().fingerprint, reading.fingerprint}
        if len(marks - {""}) < 2:
            return False
        was, now = ({label.text for label in one} for one in (self.machine_reading(), reading))
        return 2 * len(was & now) <= len(was)

    def _sized_as_before(self, reading: Reading) -> Reading:
        was = self._about_as_read()
        if not reading.width:  # some formats do not state it
            return replace(reading, width=was.width, height=was.height)
        if was.width and (was.width, was.height) != (reading.width, reading.height):
            raise MapglyphError(
                f"{self.path}: holds corrections to another picture, of "
                f"{was.width} x {was.height} pixels; move it away to start anew"
            )
        return reading

    def machine_reading(self) -> Reading:
        with self.reading() as connection:
            labels = self._where(connection, _labels.c.added_by == 0).values()
        return replace(self._about_as_read(), labels=tuple(labels))

    def has_edits(self) -> bool:
        with self.reading() as connection:
            return bool(_last_edit(connection) or _amended(connection))

    def amendments(self) -> Amendments:
        with self.reading() as connection:
            return _amended(connection)

    def amend(self, changes: Amendments) -> None:
        rows = [{"name": name, "value": json.dumps(value)} for name, value in changes.items()]
        with self.writing() as connection:
            _amendments.create(connection, checkfirst=True)
            connection.exec_driver_sql(f"PRAGMA user_version = {FORMAT.version}")
            for row in rows:
                connection.execute(insert(_amendments).prefix_with("OR REPLACE"), row)

    def labels(self, ids: Sequence[int] | None = None) -> dict[int, Label]:
        """The labels as they stand, or those of them with the given ids."""
        with self.reading() as connection:
            return self._standing(connection, ids)

    def about(self) -> Reading:
        """The sheet, without its labels."""
        return amended(self._about_as_read(), self.amendments())

    def _about_as_read(self) -> Reading:
        with self.reading() as connection:
            return reading_from(
                json.loads(connection.scalars(select(_sheet.c.about)).one()), [], self.path
            )

    def reading_now(self) -> Reading:
        labels = sorted(self.labels().values(), key=lambda label: label.centre[::-1])
        return replace(self.about(), labels=tuple(labels))

    def edit(self, ids: Sequence[int], change: Change, follow: Follow | None = None) -> Edit:
        """Replace labels by what `change` makes of them, as one step that can be undone."""
        with self.writing() as connection:
            old, number = self._standing(connection, ids), _last_edit(connection) + 1
            new = change(list(old.values()))
            connection.execute(update(_labels).where(_among(ids)).values(retired_by=number))
            added = {connection.execute(insert(_labels), _row(x, number)).lastrowid: x for x in new}
            heirs = dict(zip(old, added, strict=True)) if len(old) == len(added) else {}
            for label_id, key in _place_keys(connection, _among(ids)).items():
                heir = heirs.get(label_id)
                if heir and added[heir].text == old[label_id].text:
                    _note_place(connection, heir, key)
                elif follow:
                    self._follow(connection, follow, key, heir)
        return Edit(old, added)

    def last_edit(self) -> Edit | None:
        with self.reading() as connection:
            return self._edit(connection, number) if (number := _last_edit(connection)) else None

    def undo(self, which: EditIds | None = None, follow: Follow | None = None) -> Edit:
        """Drop the last edit, or one that no other builds on."""
        with self.writing() as connection:
            number = self._number_of(connection, which) if which else _last_edit(connection)
            if not number:
                raise MapglyphError("there is nothing to undo")
            edit = self._edit(connection, number)
            own, retired = _labels.c.added_by == number, _labels.c.retired_by == number
            if connection.scalar(select(func.count(_labels.c.retired_by)).where(own)):
                raise ConflictError(f"cannot undo: {_CHANGED_ELSEWHERE}")
            going, coming = _place_keys(connection, own), _place_keys(connection, retired)
            connection.execute(delete(_labels).where(own))
            keys = [key for key in going.values() if key not in coming.values()]
            ids = [label_id for label_id, key in coming.items() if key not in going.values()]
            for key, label_id in zip_longest(keys, ids):
                if follow:
                    self._follow(connection, follow, key, label_id)
            connection.execute(update(_labels).where(retired).values(retired_by=None))
        return edit

    def remember(self, label_id: int, follow: Follow) -> None:
        """Put a label's name into the gazetteer, where later edits will follow it."""
        with self.writing() as connection:
            self._standing(connection, [label_id])
            self._follow(connection, follow, None, label_id)

    def _follow(
        self, connection: Connection, follow: Follow, key: PlaceKey | None, label_id: int | None
    ) -> None:
        held = set(_place_keys(connection, _labels.c.retired_by.is_(None)).values())
        label = self._where(connection, _among([label_id]))[label_id] if label_id else None
        if (key := follow(key, label, held)) and label_id:
            _note_place(connection, label_id, key)

    def _standing(self, connection: Connection, ids: Sequence[int] | None) -> dict[int, Label]:
        standing = _labels.c.retired_by.is_(None)
        if ids is None:
            return self._where(connection, standing)
        found = self._where(connection, standing & _among(ids))
        if len(found) != len(ids):
            raise ConflictError(_CHANGED_ELSEWHERE)
        return {number: found[number] for number in ids}

    def _where(self, connection: Connection, condition: ColumnElement[bool]) -> dict[int, Label]:
        ids = connection.scalars(select(_labels.c.id).where(condition).order_by(_labels.c.id)).all()
        if unseen := [number for number in ids if number not in self._parsed]:
            rows = connection.execute(select(_labels.c.id, _labels.c.record).where(_among(unseen)))
            self._parsed |= {number: label_from(json.loads(record)) for number, record in rows}
        return {number: self._parsed[number] for number in ids if number in self._parsed}

    def _edit(self, connection: Connection, number: int) -> Edit:
        columns = _labels.c.retired_by, _labels.c.added_by
        return Edit(*(self._where(connection, column == number) for column in columns))

    def _number_of(self, connection: Connection, which: EditIds) -> int:
        removed, added = which
        column, ids = (_labels.c.added_by, added) if added else (_labels.c.retired_by, removed)
        if number := connection.scalar(select(column).where(_among(ids[:1]))):
            edit = self._edit(connection, number)
            if (set(edit.removed), set(edit.added)) == (set(removed), set(added)):
                return int(number)
        raise ConflictError("that edit has been undone in another window")


def _amended(connection: Connection) -> Amendments:
    if not inspect(connection).has_table(_amendments.name):
        return {}
    return {name: json.loads(value) for name, value in connection.execute(select(_amendments))}


def _row(label: Label, edit: int) -> dict[str, str | int]:
    return {"record": json.dumps(label_record(label)), "added_by": edit}


def _place_keys(connection: Connection, among: ColumnElement[bool]) -> dict[int, PlaceKey]:
    noted = func.instr(_labels.c.record, f'"{_GAZETTEER_ENTRY}": ') > 0  # spares parsing them all
    rows = connection.execute(select(_labels.c.id, _labels.c.record).where(among, noted))
    keys = ((label_id, json.loads(record).get(_GAZETTEER_ENTRY)) for label_id, record in rows)
    return {label_id: tuple(key) for label_id, key in keys if key}


def _note_place(connection: Connection, label_id: int, key: PlaceKey) -> None:
    own = _labels.c.id == label_id
    record = json.loads(connection.scalars(select(_labels.c.record).where(own)).one())
    noted = json.dumps(record | {_GAZETTEER_ENTRY: key})
    connection.execute(update(_labels).where(own).values(record=noted))


def _among(ids: Sequence[int]) -> ColumnElement[bool]:
    """As one parameter, since a sheet may have more labels than SQLite allows parameters."""
    return _labels.c.id.in_(select(func.json_each(json.dumps(list(ids))).table_valued("value")))


def _last_edit(connection: Connection) -> int:
    columns = _labels.c.added_by, _labels.c.retired_by
    return max(connection.scalar(select(func.max(column))) or 0 for column in columns)


def journal_path(readings: Path, sheet: str | None = None) -> Path:
    """`sheet` tells apart the sheets of one file."""
    return readings.with_name(".".join(filter(None, (readings.name, sheet, JOURNAL_ENDING))))


def journal_of(readings: Path, sheets: list[Reading], scan: str, page: int) -> Path:
    """For one of the `sheets` that a file holds."""
    name = scan + f".page-{page}" * (len(_sheets_of(scan, sheets)) > 1 and page > 1)
    return journal_path(readings, name if len(sheets) > 1 else None)


def _sheets_of(scan: str, sheets: list[Reading]) -> list[Reading]:
    return [sheet for sheet in sheets if PureWindowsPath(sheet.image).name == scan] or sheets


def open_journal(
    scan: Path,
    readings: Path,
    tell: Callable[[str], None],
    size: tuple[int, int] | None = None,
    page: int = 1,
) -> Journal:
    sheets = load(readings)
    own = _sheets_of(scan.name, sheets)
    own = [sheet for sheet in own if sheet.page == page or len(own) == 1]
    if len(own) != 1:
        raise MapglyphError(f"{readings}: does not hold exactly one sheet called {scan.name}")
    reading = replace(own[0], image=scan.name.encode(errors="replace").decode())
    if size and reading.width and size != (reading.width, reading.height):
        raise MapglyphError(
            f"{readings}: is of a sheet of {reading.width} x {reading.height} pixels, "
            f"and {scan} has {size[0]} x {size[1]}"
        )
    if size:
        reading = replace(reading, width=size[0], height=size[1])
    journal = Journal(journal_of(readings, sheets, scan.name, page))
    try:
        fits = journal.start(reading, given_positions(scan, reading))
    except MapglyphError:
        journal.close()
        raise
    if not fits:
        tell(
            f"{readings} has changed since your corrections, which are kept; "
            f"move {journal.path} away to start anew"
        )
    return journal
