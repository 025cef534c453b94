"""The SQLite file in which a batch keeps what it has read, and every label for `find`."""

from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import (
    Column,
    Float,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    delete,
    insert,
    select,
    update,
)

from mapglyph.collection.outputs import INDEX_NAME
from mapglyph.errors import MapglyphError
from mapglyph.export.features import attributes
from mapglyph.gazetteer.keys import fold, name_key
from mapglyph.gazetteer.near_keys import near_keys
from mapglyph.gazetteer.similarity import similarity
from mapglyph.results import Label, Reading
from mapglyph.scripts import writing_of
from mapglyph.storage.transactions import Database
from mapglyph.storage.versioned_sqlite import Format

_MOST_WORDS = 5
_LEAST_SCORE = 0.74

_metadata = MetaData()
_sheets = Table(
    "sheets",
    _metadata,
    Column("sheet", Text, primary_key=True),
    *(Column(name, Text, nullable=False) for name in ("output", "stamp", "digest", "settings")),
)
_labels = Table(
    "labels",
    _metadata,
    Column("id", Integer, primary_key=True),
    Column("sheet", Text, nullable=False, index=True),
    Column("text", Text, nullable=False),
    *(Column(name, Float) for name in ("confidence", "x", "y", "lon", "lat")),
)
_terms = Table(
    "terms",
    _metadata,
    Column("label_id", Integer, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("size", Integer, nullable=False),
    Column("reversed_key", Text, nullable=False),
    Index("terms_by_start", "size", "key"),
    Index("terms_by_end", "size", "reversed_key"),
    sqlite_with_rowid=False,
)
FORMAT = Format("batch index", application_id=0x4D47_6978, version=1)


@dataclass(frozen=True)
class Done:
    """A sheet that has been read. `stamp` is cheap to check, and `digest` is of the content."""

    sheet: str
    output: str
    stamp: str
    digest: str
    settings: str


@dataclass(frozen=True)
class Hit:
    sheet: str
    text: str
    score: float
    confidence: float
    x: float
    y: float
    lon: float | None
    lat: float | None


class CollectionIndex(Database):
    def __init__(self, folder: Path, create: bool = False) -> None:
        if not create and not (folder / INDEX_NAME).is_file():
            raise MapglyphError(
                f"{folder}: no {INDEX_NAME} here; name the output folder of a batch"
            )
        super().__init__(folder / INDEX_NAME, FORMAT, _metadata, create)

    def done(self) -> dict[str, Done]:
        with self.reading() as connection:
            return {row.sheet: Done(*row) for row in connection.execute(select(_sheets))}

    def done_for(self, sheet: str) -> Done | None:
        with self.reading() as connection:
            row = connection.execute(select(_sheets).where(_sheets.c.sheet == sheet)).first()
        return Done(*row) if row else None

    def restamp(self, sheet: str, stamp: str) -> None:
        with self.writing() as connection:
            connection.execute(update(_sheets).where(_sheets.c.sheet == sheet).values(stamp=stamp))

    def record(self, done: Done, reading: Reading) -> None:
        self.forget(done.sheet)
        with self.writing() as connection:
            connection.execute(insert(_sheets), vars(done))
            terms = []
            for label in reading.labels:
                row = attributes(label, reading)
                row |= {"sheet": done.sheet, "x": row["pixel_x"], "y": row["pixel_y"]}
                label_id = connection.execute(insert(_labels), row).lastrowid
                terms += [
                    {"label_id": label_id, "key": k, "size": len(k), "reversed_key": k[::-1]}
                    for k in _keys(label)
                ]
            if terms:
                connection.execute(insert(_terms), terms)

    def forget(self, sheet: str) -> None:
        own = select(_labels.c.id).where(_labels.c.sheet == sheet)
        with self.writing() as connection:
            connection.execute(delete(_terms).where(_terms.c.label_id.in_(own)))
            connection.execute(delete(_labels).where(_labels.c.sheet == sheet))
            connection.execute(delete(_sheets).where(_sheets.c.sheet == sheet))

    def find(self, text: str) -> list[Hit]:
        """Labels that hold the text or something like it, best first."""
        key = name_key(text)
        with self.querying() as plain:
            scores = {k: round(similarity(k, key), 3) for k in near_keys(plain, "terms", key, 300)}
        with self.reading() as connection:
            keys = [k for k, score in scores.items() if score >= _LEAST_SCORE]
            wanted = _terms.c.size.in_({len(k) for k in keys}) & _terms.c.key.in_(keys)
            query = (
                select(_labels, _terms.c.key)
                .join(_terms, _terms.c.label_id == _labels.c.id)
                .where(wanted)
            )
            rows = sorted(connection.execute(query), key=lambda row: scores[row.key])
        hits = {
            r.id: Hit(r.sheet, r.text, scores[r.key], r.confidence, r.x, r.y, r.lon, r.lat)
            for r in rows
        }
        return sorted(hits.values(), key=lambda hit: (-hit.score, hit.sheet, hit.y, hit.x))


def _keys(label: Label) -> set[str]:
    """Every run of words, or of Chinese characters, so that "Pine" finds "Lone Pine Canyon"."""
    keys = {name_key(label.text)}
    for text in (label.text, label.raw_text):
        units = list(fold(text)) if writing_of(text) == "square" else text.replace("-", " ").split()
        spans = (
            (i, j)
            for i in range(len(units))
            for j in range(i + 1, min(i + _MOST_WORDS, len(units)) + 1)
        )
        keys |= {name_key(" ".join(units[i:j])) for i, j in spans}
    return keys - {""}
