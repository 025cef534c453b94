"""Where a GeoPDF's page lies: by the viewports of ISO 32000, or by an LGIDict.

PDFium does not show these, and the GDAL that comes with rasterio cannot read a PDF.
"""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pypdf

from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference, parse_crs, projected, refuse_references
from mapglyph.raster.control_points import from_points
from mapglyph.raster.orientation import Orientation
from mapglyph.raster.pdf_projections import lgi_system

_MOST_FRAMES = 200
_MOST_NUMBERS = 20_000  # in one array
_UNIT_SQUARE = np.array([(0, 0), (0, 1), (1, 1), (1, 0)], float)

logging.getLogger("pypdf").setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class _Frame:
    """One map on the page. `outline` and `points` are in the page's units."""

    outline: np.ndarray
    points: np.ndarray
    places: np.ndarray
    crs: str


def pdf_georeference(
    path: Path, number: int, to_pixels: np.ndarray, orientation: Orientation
) -> tuple[Georeference | None, tuple[str, ...]]:
    """The georeference, and notes on it. `to_pixels` is a 2 x 3 matrix from the page's units."""

    def pixels(points: np.ndarray) -> np.ndarray:
        return np.asarray(points @ to_pixels[:, :2].T + to_pixels[:, 2])

    notes: list[str] = []
    maps = []
    for frame in _frames(path, number, notes):
        rows = np.hstack([pixels(frame.points), frame.places])
        mask = tuple((x, y) for x, y in pixels(frame.outline).tolist())
        try:
            found = from_points(rows, frame.crs, "GeoPDF", orientation, 1).checked(
                "its georeference"
            )
            maps.append(replace(found, mask=mask))
        except MapglyphError as error:
            notes.append(f"ignored {error}")
    # As in GDAL, the largest map reaches over the whole page. The others are insets.
    whole = replace(maps[0], mask=(), other_maps=_insets(maps)) if maps else None
    return whole, tuple(dict.fromkeys(notes))


def _insets(maps: list[Georeference]) -> tuple[Georeference, ...]:
    return tuple(inset for inset in maps[1:] if inset.mask != maps[0].mask)


def _frames(path: Path, number: int, notes: list[str]) -> list[_Frame]:
    """The largest first."""
    frames: list[_Frame] = []
    with path.open("rb") as file, np.errstate(all="ignore"):
        try:
            page = pypdf.PdfReader(file).pages[number - 1]
            listed = [(key, _entries(page, key)) for key in ("/VP", "/LGIDict")]
        except Exception:  # pypdf raises errors of every kind on a file that PDFium mends
            notes.append("the PDF is damaged or locked, so any georeference in it was ignored")
            return []
        for key, entries in listed:
            for entry in [] if frames else entries:
                try:
                    frame = _viewport(entry) if key == "/VP" else _lgi_frame(entry, page, notes)
                    frames += [frame] if frame else []
                except Exception as error:
                    cause = f"no {error}" if isinstance(error, KeyError) else error
                    notes.append(f"ignored a georeference in the PDF ({cause})")
    return sorted(frames, key=lambda frame: -np.ptp(frame.outline, axis=0).prod())


def _entries(page: Any, key: str) -> list[Any]:
    found = page.get(key, pypdf.generic.ArrayObject()).get_object()
    entries = found if isinstance(found, list) else [found]
    return [entry.get_object() for entry in entries[:_MOST_FRAMES]]


def _viewport(viewport: Any) -> _Frame | None:
    if "/Measure" not in viewport or "/GPTS" not in (measure := viewport["/Measure"]):
        return None  # the scale of a drawing, and no place on the earth

    def pairs(key: str) -> np.ndarray:
        precise = f"/lgit:{key[1:]}"  # TerraGo repeats them with more digits
        given = next((name for name in (precise, key) if name in measure), None)
        return _numbers(measure[given]).reshape(-1, 2) if given else _UNIT_SQUARE

    start, end = _numbers(viewport["/BBox"]).reshape(2, 2)
    points, places = start + pairs("/LPTS") * (end - start), pairs("/GPTS")[:, ::-1]
    if len(points) != len(places) or len(pairs("/Bounds")) < 3:
        raise ValueError("its lists of points do not match")
    system = _viewport_system(measure["/GCS"])
    # The places are degrees even where the map is projected, though some writers give metres.
    if system.is_projected and (np.abs(places) <= (361, 91)).all():
        places = projected(points * (1, -1), places, system, system.geodetic_crs, "/GCS")
    return _Frame(start + pairs("/Bounds") * (end - start), points, places, system.to_wkt())


def _viewport_system(stated: Any) -> Any:
    spellings = [str(stated["/WKT"])] if "/WKT" in stated else []
    if "/EPSG" in stated:  # ArcGIS also puts codes of its own here
        spellings[:0] = (f"{authority}:{int(stated['/EPSG'])}" for authority in ("EPSG", "ESRI"))
    for text in spellings:
        refuse_references(text, "/GCS")
        try:
            return parse_crs(text)
        except MapglyphError:
            continue
    raise ValueError("unknown coordinate system")


def _lgi_frame(entry: Any, page: Any, notes: list[str]) -> _Frame:
    outline = _numbers(entry.get("/Neatline", page.mediabox).get_object()).reshape(-1, 2)
    low, span = outline.min(axis=0), np.ptp(outline, axis=0)
    points = low + np.vstack([_UNIT_SQUARE, (0.5, 0.5)]) * span
    if len(outline) < 3:  # two opposite corners
        outline = points[:4]
    if "/CTM" in entry:
        matrix = _numbers(entry["/CTM"]).reshape(3, 2)
        places = points @ matrix[:2] + matrix[2]
    else:
        rows = np.array(
            [_numbers(row.get_object()) for row in entry["/Registration"][:_MOST_NUMBERS]]
        )
        points, places = np.hsplit(rows.reshape(len(rows), 4), 2)
    crs = lgi_system(entry["/Projection"], notes)
    refuse_references(crs, "/Projection")
    return _Frame(outline, points, places, crs)


def _numbers(array: Any) -> np.ndarray:
    """An LGIDict writes its numbers as strings, to keep their digits."""
    if len(array) > _MOST_NUMBERS:
        raise ValueError(f"a list is over the limit of {_MOST_NUMBERS} numbers")
    numbers = np.array([float(item.get_object()) for item in array])
    if not np.isfinite(numbers).all():
        raise ValueError("a number is not finite")
    return numbers
