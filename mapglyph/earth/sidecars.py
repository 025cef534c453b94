"""The files beside a scan that say where it lies, and reading those that GDAL can parse.

GDAL follows the names that it finds in such files. So it gets a cleaned copy, in a folder of its
own, beside a blank stand-in for the scan.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np

from mapglyph.earth.local_numbers import (
    make_aux_plain,
    naming_bad_numbers,
    plain_ozi_line,
    plain_system,
    plain_tab,
)
from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference, parse_crs, refuse_references
from mapglyph.raster.control_points import embedded_georeference, system_of
from mapglyph.raster.orientation import Orientation
from mapglyph.raster.scans import Scan
from mapglyph.storage.draft_folders import scratch_folder
from mapglyph.storage.literal_names import rasterio_name

if TYPE_CHECKING:
    import rasterio

_STAND_IN = "scan.tif"
_SETTINGS = {
    "GDAL_PAM_ENABLED": "YES",
    "GDAL_GEOREF_SOURCES": "PAM,INTERNAL,TABFILE",
    "GDAL_DISABLE_READDIR_ON_OPEN": "FALSE",
}
_PLACING_ELEMENTS = ("SRS", "GeoTransform", "GCPList", "GeodataXform")
_LEAST_SPAN = 0.05  # of the scan; ArcGIS links that span less are in inches, not pixels


def sidecars(image: Path) -> dict[str, Path]:
    """Those that exist, by kind."""
    suffix = image.suffix.lower()
    short = f"{suffix[:2]}{suffix[-1:]}w"
    wanted = {
        "world": (short, f"{suffix}w", *[".jpw"] * (short == ".jgw"), ".wld", f"{short}x"),
        "prj": (".prj",),
        "aux": (".aux.xml",),
        "tab": (".tab",),
        "ozi": (".map",),
    }
    found = {}
    for kind, suffixes in wanted.items():
        stem = image.name if kind == "aux" else image.stem
        names = (stem + case(s) for s in suffixes if s[0] == "." for case in (str.lower, str.upper))
        if path := next(filter(_is_file, map(image.with_name, names)), None):
            found[kind] = path
    return found


def is_tab(text: str) -> bool:
    """Whether it registers a raster. MapInfo's tables of features have the same suffix."""
    return bool(re.search(r'^[ \t]*type[ \t]+"?raster', text, re.IGNORECASE | re.MULTILINE))


def is_ozi(text: str) -> bool:
    return text.lstrip().startswith("OziExplorer Map Data File")


def read_tab(path: Path, text: str, orientation: Orientation) -> Georeference:
    with naming_bad_numbers(path):
        text = plain_tab(text)
    with _stand_in(path, orientation, "scan.tab", text) as dataset:
        found = embedded_georeference(dataset, orientation)
    return _named(path, found, "MapInfo .tab")


def read_ozi(path: Path, text: str, orientation: Orientation) -> Georeference:
    lines = text.lstrip().split("\n")
    lines[1:3] = "scan", _STAND_IN  # its title, and the picture that GDAL will open
    with naming_bad_numbers(path):
        lines = list(map(plain_ozi_line, lines))
    size = re.search(r"^IWH,[^,\n]*, *(\d{1,9}) *, *(\d{1,9})", text, re.MULTILINE)
    if size and (int(size[1]), int(size[2])) != orientation.stored_size:
        raise MapglyphError(f"{path}: was made for a picture of {size[1]} x {size[2]} pixels")
    with _stand_in(path, orientation, "scan.map", "\n".join(lines), "MAP") as dataset:
        found = embedded_georeference(dataset, orientation)
    return _named(path, found, "OziExplorer .map")


def read_aux(path: Path, text: str, scan: Scan) -> tuple[Georeference | None, str]:
    """The position and the coordinate system. Either may come without the other."""
    if "<!DOCTYPE" in text:
        raise MapglyphError(f"{path}: has a DOCTYPE, which may refer to other files")
    try:
        root = ElementTree.fromstring(text.strip())
        kept = ElementTree.Element("PAMDataset")
        kept.extend(part for part in root if part.tag in _PLACING_ELEMENTS)
        for links in root.findall("Metadata[@domain='xml:ESRI']/GeodataXform"):
            ElementTree.SubElement(kept, "Metadata", domain="xml:ESRI", format="xml").append(links)
        with naming_bad_numbers(path):
            make_aux_plain(kept)
        cleaned = ElementTree.tostring(kept, "unicode")
    except (ElementTree.ParseError, ValueError, RecursionError) as error:
        raise MapglyphError(f"{path}: not valid XML ({error})") from error
    if not len(kept):  # statistics and the like
        return None, ""
    cleaned = re.sub(r' xmlns:\w+="[^"]*"', "", cleaned)
    refuse_references(cleaned, path)
    # GDAL takes the links of ArcGIS for inches on a TIFF, and for pixels on anything else.
    tags = scan.resolution_tags
    name, driver = f"{_STAND_IN}.aux.xml", "GTiff" if tags else "PNG"
    with _stand_in(path, scan.orientation, name, cleaned, driver, tags) as dataset:
        found, system = embedded_georeference(dataset, scan.orientation), system_of(dataset.crs)
    if found is None and not system:
        raise MapglyphError(f"{path}: holds no position or coordinate system that GDAL reads")
    if found and kept.find(".//SourceGCPs") is not None:
        spans = np.ptp(found.pixels, axis=0) / scan.orientation.size
        if not _LEAST_SPAN < spans.max() < 2:  # made on a scan that was placed already
            return None, found.crs or system
    return found and replace(found, source=".aux.xml"), system


def read_prj(path: Path, text: str) -> str:
    """WKT of any dialect, or the keywords of ArcInfo."""
    refuse_references(text, path)
    if re.match(r"\s*projection\s+\w", text, re.IGNORECASE):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text.strip())  # it has no lists with commas
        with _stand_in(path, Orientation((1, 1)), "scan.prj", text, "AAIGrid") as dataset:
            text = system_of(dataset.crs) or text
    with naming_bad_numbers(path):
        return str(parse_crs(plain_system(text), path).to_wkt())


@contextmanager
def _stand_in(
    path: Path,
    orientation: Orientation,
    name: str,
    text: str,
    driver: str = "GTiff",
    tags: tuple[tuple[str, str], ...] = (),
) -> Iterator[rasterio.DatasetReader]:
    """A blank picture, as GDAL sees it with `text` beside it under `name`."""
    import rasterio
    from PIL import Image

    with scratch_folder() as scratch, rasterio_name(scratch) as folder, rasterio.Env(**_SETTINGS):
        blank, sidecar = Path(folder, _STAND_IN), Path(folder, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if driver == "AAIGrid":  # the format with which GDAL reads any .prj
                blank = blank.with_suffix(".asc")
                blank.write_text("ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n")
            elif driver == "PNG":
                Image.new("L", (1, 1)).save(blank, "PNG")
            else:
                shape = (*orientation.stored_size, 1)
                with rasterio.open(blank, "w", "GTiff", *shape, dtype="uint8", sparse_ok=True) as f:
                    f.update_tags(**dict(tags))
            sidecar.write_bytes(text.encode(errors="replace"))
            try:
                with rasterio.open(sidecar if driver == "MAP" else blank, driver=driver) as dataset:
                    yield dataset
            except (rasterio.errors.RasterioError, ValueError) as error:
                raise MapglyphError(
                    f"{path}: damaged, or of a kind that GDAL does not read"
                ) from error


def _named(path: Path, found: Georeference | None, source: str) -> Georeference:
    if found is None:
        raise MapglyphError(f"{path}: holds no control points that GDAL reads")
    return replace(found, source=source)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # the longer name is more than the file system allows
        return False
