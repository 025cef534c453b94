"""What the workspace shows of each sheet, kept so that no reading need be opened for it.

All of it can be worked out again, so a file that cannot be used is simply replaced.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from sqlalchemy import Column, Float, MetaData, Table, Text, delete, func, insert, select

from mapglyph.collection.catalogue import SheetRecord
from mapglyph.errors import MapglyphError
from mapglyph.results import Label, Reading
from mapglyph.storage.transactions import Database
from mapglyph.storage.versioned_sqlite import Format
from mapglyph.workspace.previews import Box

_metadata = MetaData()
_sheets = Table(
    "sheets",
    _metadata,
    Column("sheet", Text, primary_key=True),
    Column("summary", Text, nullable=False),
)
_labels = Table(
    "labels",
    _metadata,
    Column("sheet", Text, nullable=False, index=True),
    Column("review", Text, nullable=False),
    *(Column(name, Float, nullable=False) for name in ("x", "y", "left", "top", "right", "bottom")),
)
FORMAT = Format("workspace cache", application_id=0x4D47_7773, version=2)


@dataclass(frozen=True)
class Summary:
    stamp: str  # of the files that it was made from
    record: SheetRecord
    notes: list[str]


class Summaries(Database):
    def __init__(self, path: Path) -> None:
        try:
            super().__init__(path, FORMAT, _metadata, create=True)
            if self._pragma("user_version") < FORMAT.version:
                self.close()
                raise MapglyphError(f"{path}: is out of date")
        except MapglyphError:
            path.unlink(missing_ok=True)
            super().__init__(path, FORMAT, _metadata, create=True)

    def get(self, sheet: str) -> Summary | None:
        with self.reading() as connection:
            text = connection.scalar(select(_sheets.c.summary).where(_sheets.c.sheet == sheet))
        if not text:
            return None
        stored = json.loads(text)
        return Summary(stored["stamp"], SheetRecord(**stored["record"]), stored["notes"])

    def put(self, sheet: str, summary: Summary, reading: Reading) -> None:
        rows = [_row(sheet, label) for label in reading]
        with self.writing() as connection:
            for table in (_sheets, _labels):
                connection.execute(delete(table).where(table.c.sheet == sheet))
            text = json.dumps(asdict(summary))
            connection.execute(insert(_sheets), {"sheet": sheet, "summary": text})
            if rows:
                connection.execute(insert(_labels), rows)

    def label_at(self, sheet: str, x: float, y: float) -> tuple[Box, str] | None:
        """The bounds and the review of the label whose centre is nearest."""
        distance = func.abs(_labels.c.x - x) + func.abs(_labels.c.y - y)
        query = select(_labels).where(_labels.c.sheet == sheet).order_by(distance).limit(1)
        with self.reading() as connection:
            row = connection.execute(query).first()
        return ((row.left, row.top, row.right, row.bottom), row.review) if row else None


def _row(sheet: str, label: Label) -> dict[str, object]:
    points = np.vstack([word.outline for word in label.words])
    bounds = *points.min(axis=0).tolist(), *points.max(axis=0).tolist()
    values = sheet, label.review, *label.centre, *bounds
    return dict(zip(_labels.c.keys(), values, strict=True))
