"""CSV, with the column types that GIS programs look for beside it."""

import csv
import glob
import re
from pathlib import Path

import shapely

from mapglyph.errors import MapglyphError
from mapglyph.export.features import COLUMNS, attribute_rows, feature_shape
from mapglyph.georeference import parse_crs, refuse_references
from mapglyph.results import Reading
from mapglyph.storage.delimited import as_cell
from mapglyph.storage.files import replacing, write_text

_WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]\n'
)
# World files, shapefiles and grids, which look to the same .prj as a CSV of their name.
_PRJ_USERS = (
    r"\.(wld|(tf|jg|jp|pg|j2|bp|gf|wp|tiff?|jpe?g|png|jp2|bmp|gif|webp)wx?|shp|asc|bil|flt)"
)


def write_csv(reading: Reading, path: Path) -> list[str]:
    """The .csvt beside it tells GDAL and QGIS that a label such as 6 is text."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow([*COLUMNS, "WKT"])
        for label, row in zip(reading, attribute_rows(reading), strict=True):
            cells = [as_cell(v) if isinstance(v, str) else v for v in row.values()]
            writer.writerow([*cells, shapely.to_wkt(feature_shape(label, reading), 8)])
    kinds = ["String" if kind is str else "Real" for kind in COLUMNS.values()]
    write_text(path.with_suffix(".csvt"), ",".join([*kinds, "String"]) + "\n")
    return _write_prj(path, on_earth=reading.georeference is not None)


def share_a_prj(table: Path, other: Path) -> bool:
    same_name = table.resolve().with_suffix("") == other.resolve().with_suffix("")
    return same_name and bool(re.fullmatch(_PRJ_USERS, other.suffix.lower()))


def _write_prj(table: Path, on_earth: bool) -> list[str]:
    """A sheet.prj beside sheet.csv may be what places sheet.tif, and is then left as it is."""
    namesakes = sorted(table.parent.glob(f"{glob.escape(table.stem)}.*"))
    owner = next((path for path in namesakes if share_a_prj(table, path)), None)
    prj = next(filter(Path.is_file, map(table.with_suffix, (".prj", ".PRJ"))), None)
    if prj is None:
        if on_earth and owner:
            return [f"has no .prj, as that would also apply to {owner.name}; choose another name"]
        if on_earth:
            write_text(table.with_suffix(".prj"), _WGS84)
        return []
    system = prj.read_bytes().decode(errors="replace")
    if on_earth and _is_wgs84(system):
        return []
    if system == _WGS84 and not owner:  # of an earlier CSV
        prj.unlink()
        return []
    return [f"a GIS will misplace it by {prj.name}, which is another file's; choose another name"]


def _is_wgs84(system: str) -> bool:
    if system == _WGS84:
        return True
    try:
        refuse_references(system, "")
        return bool(parse_crs(system).equals(_WGS84, ignore_axis_order=True))
    except MapglyphError:
        return False
