"""Choosing a scan's georeference among the file itself, its sidecars and `--gcps`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from mapglyph.earth import iiif_annotations
from mapglyph.earth.control_checks import disagreements
from mapglyph.earth.local_numbers import read_sidecar
from mapglyph.earth.point_tables import read_point_table
from mapglyph.earth.sidecars import is_ozi, is_tab, read_aux, read_ozi, read_prj, read_tab, sidecars
from mapglyph.earth.world_files import read_world_file
from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference, parse_crs, refuse_references
from mapglyph.raster.control_points import grid_of
from mapglyph.raster.scans import Scan

_Parsed = TypeVar("_Parsed")


def find_georeference(
    scan: Scan, crs: str | None = None, gcps: Path | None = None
) -> tuple[Georeference | None, list[str]]:
    """The scan's georeference, from `gcps`, the file itself or a sidecar; and notes on it."""
    notes: list[str] = []
    if gcps is None:
        name, found = _own_georeference(scan, notes)
        found = found or iiif_annotations.fetched_georeference(scan, notes)
    else:
        name, found = gcps, read_control_points(gcps, scan, notes)
    if found is None:
        unused = ["--crs has no effect: there is no world file or control point"]
        return None, notes + unused * bool(crs)
    if crs and found.source != iiif_annotations.SOURCE:
        parse_crs(crs)
        found = replace(found, crs=crs)
    elif found.crs:
        refuse_references(found.crs, name)
    elif scan.path and (prj := sidecars(scan.path).get("prj")):
        found = replace(found, crs=read_prj(prj, read_sidecar(prj)))
    elif gcps is not None:
        raise MapglyphError(f"{gcps}: names no coordinate system; give one with --crs")
    else:
        advice = f"its {found.source} names no coordinate system; give --crs to leave pixels"
        return None, [*notes, advice]
    found = found.checked(name)
    if gcps is not None and grid_of(found, scan.orientation) is None:
        _refuse_points_off_the_globe(gcps, found)
    return found, notes + disagreements(found)


def scan_grid(scan: Scan) -> np.ndarray | None:
    """The 2 x 3 matrix by which GDAL places the scan's stored pixels, if it does."""
    try:
        found = _own_georeference(scan, [])[1]
    except MapglyphError:  # GDAL passes over a damaged world file
        return None
    return grid_of(found, scan.orientation) if found else None


def read_control_points(path: Path, scan: Scan, notes: list[str]) -> Georeference:
    """A file of any kind that `--gcps` takes, told by its content."""
    text = read_sidecar(path)
    if text.lstrip().startswith(("{", "[")):
        image = scan.path.stem if scan.path else ""
        return iiif_annotations.read_annotations(path, text, scan.orientation.size, notes, image)
    if text.lstrip().startswith("<"):
        if found := read_aux(path, text, scan)[0]:
            return found
        raise MapglyphError(f"{path}: holds no control points or transform")
    if is_ozi(text) or is_tab(text):
        return (read_ozi if is_ozi(text) else read_tab)(path, text, scan.orientation)
    return read_point_table(path, text, scan.orientation, scan_grid(scan))


def _own_georeference(scan: Scan, notes: list[str]) -> tuple[Path | None, Georeference | None]:
    """In GDAL's order, with the file that it came from. An .aux.xml corrects all the others."""
    beside, orientation = sidecars(scan.path) if scan.path else {}, scan.orientation

    def optional(
        kind: str, read: Callable[[Path, str], _Parsed], applies: Callable[[str], bool] = bool
    ) -> _Parsed | None:
        """Other programs leave these behind unasked, so a damaged one does not stop a reading."""
        try:
            text = read_sidecar(beside[kind]) if kind in beside else ""
            return read(beside[kind], text) if applies(text) else None
        except MapglyphError as error:
            notes.append(f"ignored {str(error).replace(str(beside[kind]), beside[kind].name)}")
            return None

    corrected, system = optional("aux", partial(read_aux, scan=scan)) or (None, "")
    if corrected and scan.path and (scan.page > 1 or scan.path.suffix.lower() == ".pdf"):
        notes.append(f"ignored {beside['aux'].name}: it is for other pixels than this page's")
        corrected, system = None, ""
    name, found = scan.path, scan.georeference
    if corrected:
        name, found, system = (
            beside["aux"],
            corrected,
            corrected.crs or (found.crs if found else ""),
        )
    is_tiff = scan.path and scan.path.suffix.lower() in (".tif", ".tiff")
    for kind in ("tab", "world", "ozi") if is_tiff else ("world", "tab", "ozi"):
        if found or kind not in beside:
            continue
        name = beside[kind]
        if kind == "world":
            found = read_world_file(name, read_sidecar(name), orientation)
        else:
            read, applies = (read_tab, is_tab) if kind == "tab" else (read_ozi, is_ozi)
            found = optional(kind, partial(read, orientation=orientation), applies)
    if system and not found:
        notes.append(f"{beside['aux'].name} names a coordinate system, but no usable position")
    return name, found and replace(found, crs=system or found.crs or scan.system)


def _refuse_points_off_the_globe(path: Path, found: Georeference) -> None:
    for one in found.maps:
        if (off := np.isnan(one.control_lonlat()[:, 0])).any():
            raise MapglyphError(f"{path}: control point {off.argmax() + 1} is off the globe")
