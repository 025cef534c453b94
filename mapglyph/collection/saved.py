"""Finding the readings that a batch or a workspace has saved, and the scans that they are of."""

import json
from contextlib import closing, suppress
from pathlib import Path, PureWindowsPath

from mapglyph.collection.index import CollectionIndex
from mapglyph.collection.outputs import INDEX_NAME, is_readings
from mapglyph.collection.sheets import files_under
from mapglyph.errors import MapglyphError
from mapglyph.iiif.cache import cache_folder
from mapglyph.results import Reading

WORKSPACE_READINGS = "readings"  # the folder within a workspace


def saved_readings(results: Path) -> dict[Path, str]:
    """Each file under a folder, with the name that a batch gave its sheet, if one did."""
    if not results.is_dir():
        return {results: ""}
    for top in (results / WORKSPACE_READINGS, results):
        if (top / INDEX_NAME).is_file():
            with closing(CollectionIndex(top)) as index:
                found = {top / done.output: name for name, done in sorted(index.done().items())}
            break
    else:
        found = dict.fromkeys(filter(is_readings, files_under(results, results)[0]), "")
    if not found:
        raise MapglyphError(f"{results}: holds no readings; name a batch's or a workspace's folder")
    return found


def scan_of(reading: Reading, readings: Path, given: Path | None = None) -> Path | None:
    """`given` is the scan or its folder. Otherwise it is looked for in the usual places."""
    if given and not given.is_dir():
        return given
    home = readings.resolve().parent
    in_workspace = [
        top.parent / home.relative_to(top)
        for top in (home, *home.parents)
        if top.name == WORKSPACE_READINGS
    ]
    folders = [given] if given else [*in_workspace, home, Path(), cache_folder()]
    scans = (folder / PureWindowsPath(reading.image).name for folder in folders)
    return next(filter(Path.is_file, scans), None)


def is_placed_as_read(readings: Path) -> bool:
    """From the first line of our GeoJSON, which holds all but the labels."""
    with suppress(OSError, ValueError, KeyError, TypeError), readings.open("rb") as file:
        return bool(json.loads(file.readline() + b"]}")["mapglyph"]["georeference"])
    return False
