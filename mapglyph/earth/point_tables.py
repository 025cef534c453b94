"""Tables of control points: the .points of QGIS, and the CSV of Map Warper."""

import re
from pathlib import Path

import numpy as np

from mapglyph.earth.local_numbers import naming_bad_numbers, plain_system, rejoinings
from mapglyph.errors import MapglyphError
from mapglyph.georeference import LARGEST_COORDINATE, Georeference, parse_crs, refuse_references
from mapglyph.raster.control_points import from_points
from mapglyph.raster.orientation import Orientation
from mapglyph.storage.delimited import parse_number, split_rows

_QGIS, _MAP_WARPER = "QGIS control points", "Map Warper control points"
# The names that each program gives to the columns x, y, east and north.
_COLUMNS = {
    _QGIS: (("sourcex", "pixelx"), ("sourcey", "pixely"), ("mapx",), ("mapy",)),
    _MAP_WARPER: (("x",), ("y",), ("lon", "lng", "longitude"), ("lat", "latitude")),
}
_OVERHANG = 0.1  # of the scan's sides, by which a point may miss it and still count as on it
_LEAST_SPAN = 2  # pixels


def read_point_table(
    path: Path, text: str, orientation: Orientation, grid: np.ndarray | None
) -> Georeference:
    """`grid` is the 2 x 3 matrix by which GDAL, and so QGIS, already places the scan."""
    source, table = _table(path, text)
    readings = [table[:, :2] * (1, -1 if table[:, 1].mean() < 0 else 1)]  # QGIS counts y upward
    if source == _QGIS and grid is not None:  # it then gives the source in those map units
        readings.append((table[:, :2] - grid[:, 2]) @ np.linalg.pinv(grid[:, :2]).T)
    size = np.array(orientation.stored_size)
    table[:, :2] = max(readings, key=lambda pixels: _plausibility(pixels / size))
    too_close = len(table) > 2 and np.ptp(table[:, :2], axis=0).max() < _LEAST_SPAN
    if too_close or not _on_scan(table[:, :2] / size).any():
        raise MapglyphError(
            f"{path}: the points are not spread over this scan; were they made on another copy?"
        )
    system = re.search(r"^[ \t]*#CRS:(.*)$", text, re.MULTILINE)
    crs = system[1].strip().rstrip(",;\t") if system else "EPSG:4326" * (source == _MAP_WARPER)
    refuse_references(crs, path)
    with naming_bad_numbers(path):
        crs = plain_system(crs)
    return from_points(table, crs, source, orientation)


def _table(path: Path, text: str) -> tuple[str, np.ndarray]:
    lines = ["" if re.match(r"\s*#(CRS:|\s|$)", line) else line for line in text.splitlines()]
    source, header, rows = "", list[str](), []
    for number, cells in split_rows(lines, path):
        if not source:
            header = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
            source = next((kind for kind, c in _COLUMNS.items() if set(c[2]) & set(header)), "")
            continue
        with naming_bad_numbers(path):
            row = _row(header, cells, _COLUMNS[source])
        if row.get("enable", "1").lower() in ("0", "false"):
            continue
        try:
            rows.append(
                [parse_number(next(row[n] for n in c if n in row)) for c in _COLUMNS[source]]
            )
            if max(map(abs, rows[-1])) > LARGEST_COORDINATE:
                raise ValueError
        except (ValueError, StopIteration) as error:
            raise MapglyphError(f"{path}: line {number} is not a control point") from error
    if not rows:
        raise MapglyphError(
            f"{path}: no control points under a header mapX,mapY,sourceX,sourceY or x,y,lon,lat"
        )
    return source, np.array(rows)


def _row(
    header: list[str], cells: list[str], columns: tuple[tuple[str, ...], ...]
) -> dict[str, str]:
    """Between commas, decimal commas make too many cells. They are clear if each number has one."""
    rows = [dict(zip(header, way, strict=True)) for way in rejoinings(cells, len(header))]
    if not (rows := [row for row in rows if row.get("enable", "1") in ("0", "1")]):
        return dict(zip(header, cells, strict=False))
    used = [name for names in columns for name in names if name in header]
    rows = [row for row in rows if all("." in row[name] for name in used)] or rows
    if len({(row.get("enable"), *map(row.get, used)) for row in rows}) != 1:
        raise ValueError(",".join(cells))
    return rows[0]


def _on_scan(shares: np.ndarray) -> np.ndarray:
    return np.asarray((np.abs(shares - 0.5) <= 0.5 + _OVERHANG).all(axis=1))


def _plausibility(shares: np.ndarray) -> float:
    """Control points lie on the scan, and spread over it."""
    held = _on_scan(shares)
    return float(held.mean() * np.ptp(shares[held], axis=0).prod()) if held.any() else -1


def qgis_points(
    georeference: Georeference, orientation: Orientation, grid: np.ndarray | None = None
) -> str:
    """The first map's points. `grid` is as for `read_point_table`."""
    pixels = orientation.stored(georeference.pixels)
    sources = pixels * (1, -1) if grid is None else pixels @ grid[:, :2].T + grid[:, 2]
    decimals = 2 if grid is None else 9
    misses = georeference.misses_in_pixels()
    lines = [
        f"#CRS: {parse_crs(georeference.crs).to_wkt()}",
        "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual",
    ]
    for (east, north), (x, y), (dx, dy) in zip(georeference.places, sources, misses, strict=True):
        lines.append(
            f"{east:.8f},{north:.8f},{x:.{decimals}f},{y:.{decimals}f},1,"
            f"{dx:z.2f},{-dy:z.2f},{np.hypot(dx, dy):.2f}"
        )
    return "\n".join(lines) + "\n"
