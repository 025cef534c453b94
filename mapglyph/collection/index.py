"""The SQLite file in which a batch keeps what it has read, and every label for `find`."""

import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

from sqlalchemy import (
    Column,
    Float,
    Index,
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

from mapglyph.collection.outputs import INDEX_NAME
from mapglyph.collection.romanisation import loose_spellings, romanised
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
_NEAR_KEYS = 300
_LEAST_SCORE, _LEAST_LOOSE_SCORE = 0.74, 0.8
_ROMANISED, _BEGINNING = 0.98, 0.95  # the scores of these, which come after the name itself
_SHORTEST_BEGINNING, _LONGEST_ENDING = 3, 40  # letters
_GREEK_AND_LATER = "\u0370"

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
FORMAT = Format("batch index", application_id=0x4D47_6978, version=2)  # 2 has romanised terms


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
    match: str = "same"  # or "romanised", "beginning" or "alike"


class CollectionIndex(Database):
    def __init__(self, folder: Path, create: bool = False) -> None:
        if not create and not (folder / INDEX_NAME).is_file():
            raise MapglyphError(
                f"{folder}: no {INDEX_NAME} here; name the output folder of a batch"
            )
        super().__init__(folder / INDEX_NAME, FORMAT, _metadata, create)
        if self._pragma("user_version") < FORMAT.version:
            with suppress(MapglyphError):  # on a read-only disk it serves as it is
                self._add_romanised_terms()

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
                if label.place and not reading.georeference:
                    row |= {"lon": label.place.lon, "lat": label.place.lat}
                label_id = connection.execute(insert(_labels), row).lastrowid
                terms += [_term(label_id, key) for key in _keys(label)]
            if terms:
                connection.execute(insert(_terms), terms)

    def forget(self, sheet: str) -> None:
        own = select(_labels.c.id).where(_labels.c.sheet == sheet)
        with self.writing() as connection:
            connection.execute(delete(_terms).where(_terms.c.label_id.in_(own)))
            connection.execute(delete(_labels).where(_labels.c.sheet == sheet))
            connection.execute(delete(_sheets).where(_sheets.c.sheet == sheet))

    def find(self, text: str) -> list[Hit]:
        """Labels that hold the text, its beginning or something like it, best first."""
        with self.querying() as plain:
            matches = _matching_keys(plain, text)
        keys = func.json_each(json.dumps(list(matches))).table_valued("value")
        wanted = _terms.c.size.in_({len(key) for key in matches}) & _terms.c.key.in_(select(keys))
        query = select(_labels, _terms.c.key).join(_terms, _terms.c.label_id == _labels.c.id)
        with self.reading() as connection:
            rows = sorted(connection.execute(query.where(wanted)), key=lambda row: matches[row.key])
        hits = {
            r.id: Hit(r.sheet, r.text, score, r.confidence, r.x, r.y, r.lon, r.lat, match)
            for r in rows
            for score, match in [matches[r.key]]
        }
        return sorted(hits.values(), key=lambda hit: (-hit.score, hit.sheet, hit.y, hit.x))

    def _add_romanised_terms(self) -> None:
        with self.writing() as connection:
            found = connection.execute(select(_terms).where(_terms.c.key >= _GREEK_AND_LATER))
            rows = [_term(row.label_id, key) for row in found if (key := romanised(row.key))]
            if rows:
                connection.execute(insert(_terms).prefix_with("OR IGNORE"), rows)
            connection.exec_driver_sql(f"PRAGMA user_version = {FORMAT.version}")


def _matching_keys(connection: Connection, text: str) -> dict[str, tuple[float, str]]:
    """The score of each, and the kind of match."""
    key, found = name_key(text), list[tuple[float, str, str]]()
    for spelling in [key, *loose_spellings(key)]:
        weight, same = (1.0, "same") if spelling == key else (_ROMANISED, "romanised")
        for near in near_keys(connection, "terms", spelling, _NEAR_KEYS):
            score = round(weight * similarity(near.lower(), spelling.lower()), 3)
            # A loose spelling has forgiven much already, and must not pass for a Latin name.
            if spelling == key or score >= _LEAST_LOOSE_SCORE:
                found.append((score, same if near == spelling else "alike", near))
    for typed in {key, fold(text)} if len(fold(text)) >= _SHORTEST_BEGINNING else ():
        for start in [typed, *(s for s in loose_spellings(typed) if len(s) >= _SHORTEST_BEGINNING)]:
            found += [(_BEGINNING, "beginning", k) for k in _keys_from(connection, start)]
    return {k: (score, match) for score, match, k in sorted(found) if score >= _LEAST_SCORE}


def _keys_from(connection: Connection, start: str) -> list[str]:
    """The longer keys that begin so. Naming their sizes lets the index serve."""
    sizes = ", ".join(map(str, range(len(start) + 1, len(start) + _LONGEST_ENDING)))
    query = f"SELECT DISTINCT key FROM terms WHERE size IN ({sizes}) AND key > ? AND key < ?"
    return [key for (key,) in connection.execute(query, (start, start + chr(sys.maxunicode)))]


def _term(label_id: int | None, key: str) -> dict[str, object]:
    return {"label_id": label_id, "key": key, "size": len(key), "reversed_key": key[::-1]}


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
    return (keys | set(map(romanised, keys))) - {""}
