"""Names that GDAL and SQLite take for one local file, whatever characters its path holds.

SQLite parses a name that starts with `file:`, and GDAL one that starts with a scheme, a driver's
prefix or `/vsi`. pyogrio parses every name as a URI, and so cuts it at `!` or `;`.
"""

import errno
import re
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from mapglyph.storage.draft_folders import draft_folder

# A virtual file system; XML, which GDAL finds anywhere in a name; or bytes that are not UTF-8.
_MISREAD_BY_GDAL = re.compile("^/vsi|[<\ud800-\udfff]")
_SYSTEM_TEMPORARY_FOLDERS = ("/tmp", "/var/tmp")  # for when the user's own has an awkward name


def connect_sqlite(path: Path, timeout: float) -> sqlite3.Connection:
    """Without the driver's own transactions, so that index changes roll back with the rest."""
    return sqlite3.connect(path.absolute(), timeout, isolation_level=None, check_same_thread=False)


def rasterio_name(path: Path) -> AbstractContextManager[Path]:
    """For a file or a folder. A file that does not exist yet must have a plain name itself."""
    return _named(path, _suits_gdal)


def pyogrio_name(path: Path) -> AbstractContextManager[Path]:
    from pyogrio.util import vsi_path

    return _named(path, lambda name: _suits_gdal(name) and vsi_path(name) == name)


def _suits_gdal(name: str) -> bool:
    return not _MISREAD_BY_GDAL.search(name)


@contextmanager
def _named(path: Path, suits: Callable[[str], bool]) -> Iterator[Path]:
    """The absolute path if that suits, or else a passing link to it."""
    path = path.resolve()
    if suits(str(path)):
        yield path
        return
    # A file that is yet to be made is reached through its folder: GDAL may delete a dangling link.
    linked = path if path.exists() else path.parent
    for parent in (Path(tempfile.gettempdir()), *map(Path, _SYSTEM_TEMPORARY_FOLDERS)):
        if parent.is_dir() and suits(str(parent / "link" / path.relative_to(linked))):
            with draft_folder(parent, 0o700) as folder:
                (folder / "link").symlink_to(linked)
                yield folder / "link" / path.relative_to(linked)
            return
    raise OSError(errno.EINVAL, "GDAL would misread its name")
