"""Writing readings to files, and reading them back."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from mapglyph.arguments import checked
from mapglyph.errors import MapglyphError
from mapglyph.export.formats import FORMATS, Format, format_of
from mapglyph.export.geojson import from_geojson
from mapglyph.export.geopackage import check_geopackage
from mapglyph.export.maptext import from_maptext
from mapglyph.raster.scans import Source
from mapglyph.results import Reading
from mapglyph.storage.encodings import read_text

__all__ = ["FORMATS", "Format", "check_output", "load", "load_truth", "save"]


def check_output(path: Path, sheets: int, format: str | None = None) -> Format:
    kind = format_of(path, format)
    if sheets != 1 and not kind.many_sheets:
        raise MapglyphError(
            f"{path}: holds one map or page, and there are {sheets}; "
            "write .json, choose a --page, or use `mapglyph batch`"
        )
    if kind.name == "gpkg":
        check_geopackage(path)
    return kind


@checked
def save(
    readings: Reading | Sequence[Reading],
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    scan: Source | Sequence[Source] | None = None,
) -> list[str]:
    """Write the format that is named, or else that of the suffix. Returns notes for the user.

    `scan` is what was read, or a list with one for each sheet. A PDF needs it,
    and ALTO and IIIF annotations take the addresses of a fetched sheet from it.
    """
    sheets, path = [readings] if isinstance(readings, Reading) else readings, Path(path)
    kind = check_output(path, len(sheets), format)
    scans: Sequence[Source | None]
    if not isinstance(scan, Sequence) or isinstance(scan, str | bytes | bytearray | memoryview):
        scans = [scan] * len(sheets)
    elif len(scans := scan) != len(sheets):
        raise MapglyphError(f"{path}: {len(scans)} scans were given for {len(sheets)} sheets")
    return kind.write(sheets, scans, path) or []


@checked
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
