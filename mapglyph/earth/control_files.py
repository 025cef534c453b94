"""Georeferencing kept beside a scan: world files, QGIS points and IIIF annotations."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference, parse_crs
from mapglyph.raster.control_points import from_affine, from_points
from mapglyph.raster.orientation import Orientation
from mapglyph.raster.scans import Scan
from mapglyph.storage.delimited import parse_number, split_rows
from mapglyph.storage.encodings import read_text
from mapglyph.transformations import POINTS_FOR_ORDER

_LIMIT = 8 * 2**20
_POINT_COLUMNS = (("sourcex", "pixelx"), ("sourcey", "pixely"), ("mapx",), ("mapy",))


def find_georeference(
    scan: Scan, crs: str | None = None, gcps: Path | None = None
) -> tuple[Georeference | None, list[str]]:
    """The scan's georeference, from `gcps`, the file itself or a world file; and notes on it."""
    name, found = scan.path, scan.georeference
    beside = sidecars(scan.path) if scan.path else {}
    if gcps is not None:
        name, found = gcps, read_control_points(gcps, scan.orientation)
    elif found is None and "world" in beside:
        name, found = beside["world"], _read_world_file(beside["world"], scan.orientation)
    if found is None:
        return None, ["--crs has no effect: there is no world file or control point"] * bool(crs)
    if crs and found.source != "IIIF annotation":
        parse_crs(crs)
        found = replace(found, crs=crs)
    elif not found.crs and "prj" in beside:
        found = replace(
            found, crs=parse_crs(read_text(beside["prj"], _LIMIT), beside["prj"]).to_wkt()
        )
    if found.crs:
        return found.checked(name), []
    if gcps is not None:
        raise MapglyphError(f"{gcps}: names no coordinate system; give one with --crs")
    return None, [f"its {found.source} names no coordinate system; give --crs to leave pixels"]


def sidecars(image: Path) -> dict[str, Path]:
    """The world file and the .prj of an image, where they exist."""
    suffix = image.suffix.lower()
    wanted = {"world": (f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld"), "prj": (".prj",)}
    found = {}
    for role, suffixes in wanted.items():
        spellings = (
            case(s) for s in suffixes if s.startswith(".") for case in (str.lower, str.upper)
        )
        if path := next(filter(Path.is_file, map(image.with_suffix, spellings)), None):
            found[role] = path
    return found


def _read_world_file(path: Path, orientation: Orientation) -> Georeference:
    try:
        a, d, b, e, c, f = map(parse_number, read_text(path, _LIMIT).strip("\x1a").split())
    except ValueError as error:
        raise MapglyphError(f"{path}: a world file holds six numbers, one to a line") from error
    # A world file gives the centre of the first pixel, not its corner.
    matrix = np.array([[a, b, c - (a + b) / 2], [d, e, f - (d + e) / 2]])
    return from_affine(matrix, "", "world file", orientation)


def read_control_points(path: Path, orientation: Orientation) -> Georeference:
    text = read_text(path, _LIMIT)
    if not text.lstrip().startswith("{"):
        return _read_qgis_points(path, text, orientation)
    try:
        return _read_annotation(path, json.loads(text), orientation)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
        raise MapglyphError(f"{path}: not a IIIF Georeference Annotation ({error})") from error


def _read_qgis_points(path: Path, text: str, orientation: Orientation) -> Georeference:
    system = re.search(r"^\s*#CRS:(.*)$", text, re.MULTILINE)
    lines = ["" if re.match(r"\s*#(CRS:|\s|$)", line) else line for line in text.splitlines()]
    header: list[str] = []
    rows = []
    for number, cells in split_rows(lines, path):
        if not header:
            names = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
            header = names if "mapx" in names else []
            continue
        row = dict(zip(header, cells, strict=False))
        try:
            if row.get("enable", "1").lower() not in ("0", "false"):
                rows.append(
                    [parse_number(next(row[n] for n in c if n in row)) for c in _POINT_COLUMNS]
                )
        except (ValueError, StopIteration) as error:
            raise MapglyphError(f"{path}: line {number} is not a control point") from error
    if not rows:
        raise MapglyphError(f"{path}: no control points under a header mapX,mapY,sourceX,sourceY")
    table = np.array(rows)
    # QGIS counts y upward from the image's top edge; other writers count rows.
    table[:, 1] *= -1 if table[:, 1].mean() < 0 else 1
    crs = system[1].strip().rstrip(",;\t") if system else ""
    return from_points(table, crs, "QGIS control points", orientation)


def _read_annotation(path: Path, content: dict[str, Any], orientation: Orientation) -> Georeference:
    maps = content.get("items", [content])
    if len(maps) != 1:
        raise MapglyphError(f"{path}: georeferences {len(maps)} maps; keep one annotation in it")
    body, target = maps[0]["body"], maps[0].get("target")
    rows = np.array(
        [
            [*(f["properties"].get("resourceCoords") or f["properties"]["pixelCoords"])]
            + f["geometry"]["coordinates"][:2]
            for f in body["features"]
        ],
        float,
    ).reshape(-1, 4)
    source = target.get("source", target) if isinstance(target, dict) else None
    if isinstance(source, dict) and source.get("width"):  # the scan may be a smaller download
        rows[:, :2] *= orientation.size[0] / source["width"]
    asked = body.get("transformation", {}).get("options", {}).get("order")
    order = asked if len(rows) >= POINTS_FOR_ORDER.get(asked, np.inf) else None
    as_shown = Orientation(orientation.size)
    return from_points(rows, "EPSG:4326", "IIIF annotation", as_shown, order)


def qgis_points(georeference: Georeference, orientation: Orientation) -> str:
    points = georeference.control_points
    pixels = orientation.stored(np.array([(point.x, point.y) for point in points]))
    lines = [
        f"#CRS: {parse_crs(georeference.crs).to_wkt()}",
        "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual",
    ]
    for point, (x, y) in zip(points, pixels, strict=True):
        lines.append(f"{point.east:.6f},{point.north:.6f},{x:.2f},{-y:.2f},1,0,0,0")
    return "\n".join(lines) + "\n"
