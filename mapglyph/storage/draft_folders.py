"""Folders for unfinished files. Those of a run that was killed are cleared by the next."""

import os
import platform
import re
import shutil
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

DRAFT_PREFIX = ".mapglyph-"
_NAME = re.compile(rf"{re.escape(DRAFT_PREFIX)}[0-9a-f]{{12}}(?:-(?P<host>[0-9a-f]{{8}}))?")
_HOST = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
_ABANDONED_AFTER = 24 * 3600  # seconds, where no lock tells: on Windows, or from another computer
_CROWDED = 1000  # entries; a larger folder is listed once in a run, and not for each file written
_crowded_folders: set[Path] = set()


@contextmanager
def draft_folder(parent: Path, mode: int = 0o777) -> Iterator[Path]:
    """A new folder in `parent`, which goes when the block ends."""
    clear_abandoned(parent)
    while True:
        folder = parent / f"{DRAFT_PREFIX}{os.urandom(6).hex()}-{_HOST}"
        folder.mkdir(mode, parents=True)
        with ExitStack() as stack:
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            # Until it is locked, another run may take it for abandoned.
            if _lock(folder, stack) is not False and folder.exists():
                yield folder
                return


def scratch_folder() -> AbstractContextManager[Path]:
    """A private draft folder among the temporary files."""
    return draft_folder(Path(tempfile.gettempdir()), 0o700)


def clear_abandoned_below(top: Path) -> None:
    """In `top` and in every folder within it."""
    for parent in {draft.parent for draft in top.rglob(f"{DRAFT_PREFIX}*")}:
        clear_abandoned(parent)


def clear_abandoned(parent: Path) -> None:
    if parent in _crowded_folders:
        return
    try:
        names = os.listdir(parent)  # noqa: PTH208 (far quicker than making a Path of each)
    except OSError:
        return
    if len(names) > _CROWDED:
        _crowded_folders.add(parent)
    for match in filter(None, map(_NAME.fullmatch, names)):
        folder = parent / match[0]
        with suppress(OSError), ExitStack() as stack:
            free = _lock(folder, stack) if match["host"] in (_HOST, None) else None
            if free or (free is None and _seconds_untouched(folder) > _ABANDONED_AFTER):
                shutil.rmtree(folder, ignore_errors=True)


def _lock(folder: Path, stack: ExitStack) -> bool | None:
    """Hold it until `stack` closes or the process ends. None where there are no such locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        stack.callback(os.close, handle)
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, FileNotFoundError):
        return False
    except OSError:
        return None
    return True


def _seconds_untouched(folder: Path) -> float:
    return time.time() - max(path.lstat().st_mtime for path in (folder, *folder.iterdir()))
