"""Where a workspace keeps its files, all of which are within its folder."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from mapglyph.collection.saved import WORKSPACE_READINGS
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.default import default_path
from mapglyph.storage.draft_folders import clear_abandoned, clear_abandoned_below
from mapglyph.storage.files import replacing


@dataclass(frozen=True)
class Layout:
    scans: Path

    @property
    def readings(self) -> Path:
        """As `batch` writes it, with the corrections and the gazetteer."""
        return self.scans / WORKSPACE_READINGS

    @property
    def removed(self) -> Path:
        return self.readings / "removed"

    @property
    def private(self) -> Path:
        return self.readings / ".workspace"

    @property
    def previews(self) -> Path:
        return self.private / "previews"

    @property
    def scratch(self) -> Path:
        return self.private / "scratch"


@contextmanager
def occupying(folder: Path, own_gazetteer: bool) -> Iterator[Layout]:
    """Lock the folder, and turn this process's other writing into it."""
    layout = Layout(folder.resolve())
    if folder.exists() and not folder.is_dir():
        raise MapglyphError(f"{folder}: is a file, and a folder is needed")
    try:
        layout.previews.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MapglyphError(f"{folder}: cannot write there ({error.strerror})") from error
    with _locked(layout.private / "lock", folder):
        clear_abandoned(layout.scans)
        clear_abandoned_below(layout.readings)
        shutil.rmtree(layout.scratch, ignore_errors=True)
        layout.scratch.mkdir(exist_ok=True)
        tempfile.tempdir = str(layout.scratch)  # not TMPDIR, which the browser would inherit
        users = default_path()
        os.environ["MAPGLYPH_HOME"] = str(layout.readings)
        if own_gazetteer and users.is_file() and not default_path().exists():
            with replacing(default_path()) as draft:
                shutil.copyfile(users, draft)
        yield layout


@contextmanager
def _locked(path: Path, folder: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with the process however that ends."""
    with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as connection:
        try:
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            busy = error.sqlite_errorname == "SQLITE_BUSY"
            cause = "another `mapglyph serve` has it open" if busy else f"cannot lock it ({error})"
            raise MapglyphError(f"{folder}: {cause}") from error
        yield
