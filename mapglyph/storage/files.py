"""Writing files so that a failure never leaves half of one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.storage.draft_folders import draft_folder

_SQLITE_SIGNATURE = b"SQLite format 3\0"


@contextmanager
def replacing(target: Path, name: str = "") -> Iterator[Path]:
    """Yield a path to write, which takes the place of `target` only if the block succeeds."""
    with drafting(target, name) as draft:
        yield draft
        with draft.open("rb+") as written:
            is_database = written.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE
            os.fsync(written.fileno())
        if is_database:
            _clear_journals(target)
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def drafting(target: Path, name: str = "") -> Iterator[Path]:
    """Yield a passing path on the disk of `target`, with its name or else `name`.

    Errors about it name `target` instead.
    """
    try:
        # Not a private folder: on Windows a file moved out of one stays private.
        with draft_folder(target.parent) as folder:
            draft = folder / (name or target.name)
            yield draft
    except OSError as error:
        raise MapglyphError(f"{target}: cannot write ({error.strerror or error})") from error
    except MapglyphError as error:
        error.args = (str(error).replace(str(draft), str(target)),)
        raise


def _clear_journals(database: Path) -> None:
    """SQLite would play the journal of an earlier file of this name into the new one."""
    rollback, log, index = (Path(f"{database}-{kind}") for kind in ("journal", "wal", "shm"))
    for journal in (rollback, log):
        if os.path.lexists(journal) and database.exists() and database.stat().st_size:
            raise MapglyphError(
                f"{database}: is in use, as {journal.name} shows; close the program that has it"
            )
    for stale in filter(os.path.lexists, (rollback, log, index)):  # false for too long a name
        stale.unlink(missing_ok=True)


def write_text(target: Path, text: str) -> None:
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole of a file of at most `limit` bytes."""
    try:
        if path.stat().st_size > limit:
            raise MapglyphError(f"{path}: larger than the limit of {limit // 2**20} MB")
        return path.read_bytes()
    except OSError as error:
        raise MapglyphError(f"{path}: {(error.strerror or str(error)).lower()}") from error
