"""Opening the SQLite files that mapglyph keeps: marked, versioned and changed atomically."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection, MetaData, QueuePool, create_engine
from sqlalchemy.exc import DBAPIError

from mapglyph.errors import MapglyphError

_CACHE_KIB = 96 * 1024


@dataclass(frozen=True)
class Format:
    name: str
    application_id: int
    version: int
    metadata: MetaData


class Database:
    def __init__(self, path: Path, kind: Format, create: bool = False) -> None:
        self.path, self._kind = path, kind
        if not path.is_file() and not (create and not path.exists()):
            raise MapglyphError(f"{path}: no such {kind.name} file")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise MapglyphError(f"{path}: cannot create it ({error.strerror})") from error
        self._engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1
        )
        try:
            self._check(create)
        except MapglyphError:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise MapglyphError(
                f"{self.path}: unusable {self._kind.name} ({error.orig})"
            ) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, which SQLite's journal undoes if the block fails or is killed."""
        with self.reading() as connection:
            connection.exec_driver_sql(f"PRAGMA cache_size = -{_CACHE_KIB}")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def _connect(self) -> sqlite3.Connection:
        # Without the driver's own transactions, index changes roll back with the rest.
        return sqlite3.connect(self.path, 20, isolation_level=None, check_same_thread=False)

    def _check(self, create: bool) -> None:
        kind = self._kind
        with self.reading() as connection:
            mark, version, changes = (
                connection.exec_driver_sql(f"PRAGMA {name}").scalar_one()
                for name in ("application_id", "user_version", "schema_version")
            )
        if create and not mark and not changes:
            with self.writing() as connection:
                kind.metadata.create_all(connection)
                connection.exec_driver_sql(f"PRAGMA application_id = {kind.application_id}")
                connection.exec_driver_sql(f"PRAGMA user_version = {kind.version}")
        elif mark != kind.application_id:
            raise MapglyphError(f"{self.path}: not a mapglyph {kind.name}")
        elif version > kind.version:
            raise MapglyphError(
                f"{self.path}: {kind.name} version {version} is from a newer mapglyph "
                f"(this one reads version {kind.version}); upgrade mapglyph"
            )
