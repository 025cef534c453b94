"""Saving where a sheet lies, in the format that a file's suffix calls for."""

import re
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote

import numpy as np

from mapglyph.earth.control_files import scan_grid
from mapglyph.earth.local_numbers import read_sidecar
from mapglyph.earth.point_tables import qgis_points
from mapglyph.earth.sidecars import read_prj
from mapglyph.earth.world_files import world_file
from mapglyph.errors import MapglyphError
from mapglyph.export.footprints import sample_pixels
from mapglyph.export.georeference_annotation import to_annotation
from mapglyph.georeference import Georeference, parse_crs, projected
from mapglyph.raster.scans import Scan
from mapglyph.storage.files import replacing
from mapglyph.transformations import affine_matrix

_FORMATS = {
    "geotiff": r"\.tiff?",
    "georef": r"\.json",
    "points": r"\.points",
    "world": r"\.(wld|(tf|jg|jp|pg|j2|bp|gf|wp|tiff?|jpe?g|png|jp2|bmp|gif|webp)w)",
}
_SAMPLES = 17  # across the sheet
_NOTICEABLE = 1  # pixels


def check_georeference_target(path: Path) -> None:
    if _format(path) == "world":
        _system_beside(path)


def save_georeference(
    georeference: Georeference, scan: Scan, path: Path, drafts: ExitStack, kind: str = ""
) -> list[str]:
    """Write it, to take its place when `drafts` closes. Returns notes on what it could not hold."""
    kind, notes = kind or _format(path), []
    if len(sample_pixels(georeference, scan.orientation.size, _SAMPLES)) < 3:
        raise MapglyphError(f"{path}: no part of the sheet lies on the earth")
    draft = drafts.enter_context(replacing(path, f"draft{path.suffix}"))
    if georeference.other_maps and kind != "georef":
        notes.append(f"holds only the first of {len(georeference.maps)} maps; .json holds all")
    if kind == "geotiff":
        from mapglyph.export.cloud_geotiff import write_cloud_geotiff

        write_cloud_geotiff(scan.sheet, georeference, draft)
        return notes
    if kind == "georef":
        service = {
            "id": f"urn:image:{quote(scan.path.name if scan.path else '', errors='replace')}",
            "type": "ImageService2",
        }
        if scan.origin and scan.origin.full_size == scan.orientation.size:
            service = {"id": scan.origin.image, "type": scan.origin.image_type}
        else:
            notes.append(
                f"to see it in Allmaps, replace {service['id']} with the image's IIIF address"
            )
        text = to_annotation(georeference, scan.orientation.size, service, notes)
    elif kind == "points":
        text = qgis_points(georeference, scan.orientation, scan_grid(scan))
    else:
        text = _world_file(georeference, scan, path, drafts, notes)
    draft.write_bytes(text.encode())
    return notes


def georeference_format(path: Path) -> str | None:
    suffix = path.suffix.lower()
    return next((kind for kind, own in _FORMATS.items() if re.fullmatch(own, suffix)), None)


def _format(path: Path) -> str:
    if kind := georeference_format(path):
        return kind
    raise MapglyphError(
        f"{path}: the suffix picks the format; use .tif, .json, .points, or a world file's, as .wld"
    )


def _system_beside(path: Path) -> str:
    """That of a .prj which is there already. It may be another file's, so it is never replaced."""
    for prj in filter(Path.is_file, map(path.with_suffix, (".prj", ".PRJ"))):
        return read_prj(prj, read_sidecar(prj))
    return ""


def _world_file(
    georeference: Georeference, scan: Scan, path: Path, drafts: ExitStack, notes: list[str]
) -> str:
    pixels = sample_pixels(georeference, scan.orientation.size, _SAMPLES)
    places, own = georeference.to_system(pixels), parse_crs(georeference.crs)
    if not (beside := _system_beside(path)):
        prj = drafts.enter_context(replacing(path.with_suffix(".prj")))
        prj.write_bytes(_prj(georeference.crs).encode())
    elif not (system := parse_crs(beside)).equals(own, ignore_axis_order=True):
        places = projected(pixels, georeference.unmasked_lonlat(pixels), system)
        if not np.isfinite(places).all():
            raise MapglyphError(f"{path}: the .prj beside it does not suit this sheet")
        notes.append(f"is in {system.name}, the system of the .prj that was there")
    stored = scan.orientation.stored(pixels)
    matrix = affine_matrix(stored, places)
    misses = (places - matrix[:, 2]) @ np.linalg.pinv(matrix[:, :2]).T - stored
    if (worst := np.hypot(*misses.T).max()) > _NOTICEABLE:
        notes.append(
            f"cannot bend as the sheet does, and is up to {worst:.0f} pixels off; use .tif"
        )
    return world_file(matrix)


def _prj(crs: str) -> str:
    """WKT 1, which every GIS reads, for all the systems that it can express."""
    from pyproj.exceptions import CRSError

    try:
        return str(parse_crs(crs).to_wkt("WKT1_GDAL"))
    except CRSError:
        return str(parse_crs(crs).to_wkt())
