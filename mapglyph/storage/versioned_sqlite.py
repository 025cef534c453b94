"""Looking into the SQLite files that mapglyph keeps, each marked with its kind and version.

This needs no SQLAlchemy, whose import would add a fifth of a second to every `read`.
"""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.storage.literal_names import connect_sqlite

_LOCK_SECONDS = 20
_WRITE_FAILURES = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_READONLY")


@dataclass(frozen=True)
class Format:
    name: str
    application_id: int
    version: int


class SqliteFile:
    def __init__(self, path: Path, kind: Format) -> None:
        self.path, self._kind = path, kind
        self._connection_lock = threading.Lock()
        self._connection: sqlite3.Connection | None = None
        try:
            self._check()
        except MapglyphError:
            self.close()
            raise

    def __reduce__(self) -> tuple[object, ...]:
        return SqliteFile, (self.path, self._kind)  # another process connects for itself

    def close(self) -> None:
        with self._connection_lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    @contextmanager
    def querying(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._connection_lock:
                self._connection = self._connection or self._connect()
                yield self._connection
        except sqlite3.Error as error:
            raise self._unusable(error) from error

    def _connect(self) -> sqlite3.Connection:
        return connect_sqlite(self.path, _LOCK_SECONDS)

    def _unusable(self, cause: object) -> MapglyphError:
        if getattr(cause, "sqlite_errorname", "") in _WRITE_FAILURES:  # the file itself is sound
            return MapglyphError(f"{self.path}: cannot write ({cause})")
        return MapglyphError(f"{self.path}: unusable {self._kind.name} ({cause})")

    def _pragma(self, name: str) -> int:
        with self.querying() as connection:
            return int(connection.execute(f"PRAGMA {name}").fetchone()[0])

    def _check(self) -> None:
        kind = self._kind
        if not self.path.is_file():
            raise MapglyphError(f"{self.path}: no such {kind.name} file")
        if self._pragma("application_id") != kind.application_id:
            raise MapglyphError(f"{self.path}: not a mapglyph {kind.name}")
        if (version := self._pragma("user_version")) > kind.version:
            raise MapglyphError(
                f"{self.path}: {kind.name} version {version} is from a newer mapglyph "
                f"(this one reads version {kind.version}); upgrade mapglyph"
            )
