"""Writing readings to files, and reading them back."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.export.csv_table import write_csv
from mapglyph.export.geojson import from_geojson, to_geojson
from mapglyph.export.geopackage import check_geopackage, write_geopackage
from mapglyph.export.maptext import from_maptext, to_maptext
from mapglyph.results import Reading
from mapglyph.storage.encodings import read_text
from mapglyph.storage.files import write_text

SUFFIXES = (".geojson", ".gpkg", ".csv", ".json")


def check_output(path: Path, sheets: int) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise MapglyphError(f"{path}: the suffix picks the format; use {', '.join(SUFFIXES)}")
    if sheets != 1 and path.suffix.lower() != ".json":
        raise MapglyphError(f"{path}: holds one map or page; write .json, or use `mapglyph batch`")
    if path.suffix.lower() == ".gpkg":
        check_geopackage(path)


def save(readings: Reading | Sequence[Reading], path: str | os.PathLike[str]) -> None:
    """Write .geojson, .gpkg or .csv for one sheet, or MapText .json for any number."""
    sheets, path = [readings] if isinstance(readings, Reading) else readings, Path(path)
    check_output(path, len(sheets))
    match path.suffix.lower():
        case ".json":
            write_text(path, to_maptext(sheets))
        case ".geojson":
            write_text(path, to_geojson(sheets[0]))
        case ".gpkg":
            write_geopackage(sheets[0], path)
        case _:
            write_csv(sheets[0], path)


def load(path: str | os.PathLike[str]) -> list[Reading]:
    """The sheets of a MapText .json file, or the one sheet of a .geojson that mapglyph wrote."""
    return [reading for reading, _ in load_truth(Path(path))]


def load_truth(path: Path) -> list[tuple[Reading, frozenset[int]]]:
    """Each sheet, with the indices of its illegible and truncated words."""
    try:
        content = json.loads(read_text(path))
        if isinstance(content, dict) and "groups" not in content:
            return [(from_geojson(content, path), frozenset())]
        return [
            from_maptext(entry, path)
            for entry in (content if isinstance(content, list) else [content])
        ]
    except json.JSONDecodeError as error:
        raise MapglyphError(f"{path}: line {error.lineno}: not valid JSON ({error.msg})") from error
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
        cause = f"no {error}" if isinstance(error, KeyError) else error
        raise MapglyphError(f"{path}: not MapText JSON or mapglyph's GeoJSON ({cause})") from error
