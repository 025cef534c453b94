"""Changing a SQLite file that is the user's, and that another program may have open."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.storage.files import drafting
from mapglyph.storage.literal_names import connect_sqlite

_LOCK_SECONDS = 5  # long enough for a GIS to finish saving an edit


def connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(connect_sqlite(path, _LOCK_SECONDS))


@contextmanager
def revising(target: Path, name: str = "") -> Iterator[Path]:
    """Yield a copy to change, whose content goes into `target` only if the block succeeds.

    Both ways lead through SQLite, which minds locks and journals as moving a file would not.
    """
    try:
        with drafting(target, name) as draft, connect(target) as original:
            version = _data_version(original)
            with connect(draft) as copy:
                original.backup(copy, progress=_give_up_if_locked)
            yield draft
            with connect(draft) as copy:
                if _data_version(original) != version:
                    raise MapglyphError(f"{target}: another program is changing it; try again")
                copy.backup(original, progress=_give_up_if_locked)
    except sqlite3.Error as error:
        raise MapglyphError(f"{target}: cannot write ({error})") from error


def _data_version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA data_version").fetchone()[0])


def _give_up_if_locked(status: int, _remaining: int, _total: int) -> None:
    """Left alone, a backup waits for ever."""
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise sqlite3.OperationalError("another program has locked it")
