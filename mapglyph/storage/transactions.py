"""Creating the SQLite files that mapglyph keeps, and changing them atomically."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, MetaData, QueuePool, create_engine
from sqlalchemy.exc import DBAPIError

from mapglyph.errors import MapglyphError
from mapglyph.storage.versioned_sqlite import Format, SqliteFile

_CACHE_KIB = 96 * 1024


class Database(SqliteFile):
    def __init__(self, path: Path, kind: Format, tables: MetaData, create: bool = False) -> None:
        self._tables, self._may_create = tables, create
        self._engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1
        )
        super().__init__(path, kind)

    def close(self) -> None:
        self._engine.dispose()
        super().close()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise self._unusable(error.orig) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, which SQLite's journal undoes if the block fails or is killed."""
        with self.reading() as connection:
            connection.exec_driver_sql(f"PRAGMA cache_size = -{_CACHE_KIB}")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def _check(self) -> None:
        if self._may_create and (self.path.is_file() or not self.path.exists()):
            self._create_if_empty()
        super()._check()

    def _create_if_empty(self) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise MapglyphError(f"{self.path}: cannot create it ({error.strerror})") from error
        if not self._pragma("application_id") and not self._pragma("schema_version"):
            with self.writing() as connection:
                self._tables.create_all(connection)
                connection.exec_driver_sql(f"PRAGMA application_id = {self._kind.application_id}")
                connection.exec_driver_sql(f"PRAGMA user_version = {self._kind.version}")
