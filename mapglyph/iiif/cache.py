"""The folder that keeps fetched scans when the user names none."""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

MOST_BYTES = 5 * 2**30


def cache_folder() -> Path:
    home = os.environ.get("MAPGLYPH_HOME")
    return ((Path(home) if home else user_cache_path("mapglyph")) / "iiif").resolve()


def tile_folder(scan: Path) -> Path:
    """Where the tiles of a scan wait until all of them are there."""
    return scan.with_name(f".{scan.stem}.tiles")


def trim_cache(needed: Collection[Path]) -> None:
    """Remove the scans and tiles that were used longest ago, until the rest fit the limit."""
    entries = []
    for path in cache_folder().glob("*"):
        with suppress(OSError):  # another run may be trimming too
            size = sum(f.stat().st_size for f in (path.iterdir() if path.is_dir() else [path]))
            entries.append((path.stat().st_mtime, size, path))
    excess = sum(size for _, size, _ in entries) - MOST_BYTES
    kept = {*needed, *map(tile_folder, needed)}
    for _, size, path in sorted(entries):
        if excess > 0 and path not in kept:
            with suppress(OSError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
                excess -= size
