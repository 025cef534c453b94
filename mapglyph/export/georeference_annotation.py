"""A georeference as a IIIF Georeference Annotation, in the strict form that Allmaps opens."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.export.footprints import footprint, sample_pixels
from mapglyph.georeference import (
    ControlPoint,
    Georeference,
    metres_between,
    parse_crs,
    projected,
    repeats_sideways,
)

_CONTEXT = [
    "http://iiif.io/api/extension/georef/1/context.json",
    "http://iiif.io/api/presentation/3/context.json",
]
_WEB_MERCATOR = "EPSG:3857"  # where viewers fit the points unless told otherwise
_PLATE_CARREE = "+proj=eqc +lat_ts=0 +lat_0=0 +lon_0=0 +x_0=0 +y_0=0 +a=6378137 +b=6378137 +over"
_MOST_LATITUDE = 89.9  # Allmaps takes every point through Web Mercator, which has no poles
_SPLINE_GRID, _CHECK_GRID = 11, 16  # points across
_SAME_PLACE = 0.5  # pixels
_SLIT = 0.05  # pixels; half the width of the cut that joins a hole to the outside


def to_annotation(
    georeference: Georeference, size: tuple[int, int], service: dict[str, str]
) -> str:
    """A page with an annotation for each map. `service` has the image's `id` and `type`."""
    source = {**service, "width": size[0], "height": size[1]}
    items = [
        {
            "@context": _CONTEXT,
            "type": "Annotation",
            "motivation": "georeferencing",
            "target": {
                "type": "SpecificResource",
                "source": source,
                "selector": _selector(part, size),
            },
            "body": _body(_as_viewers_fit(one, size)),
        }
        for one in georeference.maps
        for part in shapely.get_parts(footprint(one, size))
        if part.area
    ]
    page = {
        "@context": "http://www.w3.org/ns/anno.jsonld",
        "type": "AnnotationPage",
        "items": items,
    }
    return json.dumps(page, indent=1, allow_nan=False) + "\n"


def _as_viewers_fit(one: Georeference, size: tuple[int, int]) -> Georeference:
    """The plainest form that puts the sheet where `one` does.

    Not every viewer follows a projection or a polynomial's order. So a curved fit becomes a spline
    through a grid, and a projection is named only where Web Mercator would move the sheet.
    """
    grid, checks = (sample_pixels(one, size, across) for across in (_SPLINE_GRID, _CHECK_GRID))
    grid = grid[np.abs(one.unmasked_lonlat(grid)[:, 1]) < _MOST_LATITUDE]
    lonlat = _running_on(one, one.to_system(grid), one.unmasked_lonlat(grid))
    ways = [(grid, lonlat, "polynomial"), (grid, lonlat, "thinPlateSpline")]
    if (np.abs(one.control_lonlat()[:, 1]) < _MOST_LATITUDE).all():
        ways.insert(0, (one.pixels, _running_on(one, one.places, one.control_lonlat()), one.method))
    right = one.unmasked_lonlat(checks)
    pixel = np.nanmedian(metres_between(right, one.unmasked_lonlat(checks + (1, 0))))
    forms = []
    for pixels, lonlat, method in ways:
        for crs in filter(None, (_WEB_MERCATOR, _own_projection(one))):
            table = np.hstack([pixels, projected(pixels, lonlat, parse_crs(crs))])
            if len(table) < 2 or not np.isfinite(table).all():
                continue
            points = tuple(ControlPoint(*row) for row in table.tolist())
            form = replace(one, control_points=points, crs=crs, method=method, order=1)
            misses = metres_between(form.unmasked_lonlat(checks), right)
            forms.append((np.nan_to_num(misses, nan=np.inf).max(), form))
            if forms[-1][0] <= _SAME_PLACE * pixel:
                return form
    if not forms:
        raise MapglyphError("an annotation cannot hold a sheet that lies so close to a pole")
    return min(forms, key=lambda scored: scored[0])[1]


def _own_projection(one: Georeference) -> str:
    """As proj4js takes it, or nothing. A fit in degrees is one in the plate carree."""
    system = parse_crs(one.crs)
    if system.is_geographic:
        return _PLATE_CARREE
    from rasterio.crs import CRS

    parts = CRS.from_wkt(system.to_wkt()).to_dict()
    return " ".join(f"+{key}" if v is True else f"+{key}={v}" for key, v in parts.items())


def _body(form: Georeference) -> dict[str, Any]:
    lonlat = _running_on(form, form.places, form.control_lonlat())
    options = {"options": {"order": 1}} if form.method == "polynomial" else {}
    return {
        "type": "FeatureCollection",
        "transformation": {"type": form.method, **options},
        **({"resourceCrs": {"definition": form.crs}} if form.crs != _WEB_MERCATOR else {}),
        "features": [
            {
                "type": "Feature",
                "properties": {"resourceCoords": pixel},
                "geometry": {"type": "Point", "coordinates": place},
            }
            for pixel, place in zip(
                form.pixels.round(3).tolist(), lonlat.round(9).tolist(), strict=True
            )
        ],
    }


def _running_on(one: Georeference, places: np.ndarray, lonlat: np.ndarray) -> np.ndarray:
    """`lonlat` of `places`, with longitudes past 180 where the sheet runs on past it."""
    if repeats_sideways(system := parse_crs(one.crs)):
        degree = np.array([(0.0, 0.0), (1.0, 0.0)])
        greenwich, next_degree = projected(degree, degree, system)[:, 0]
        roughly = (places[:, 0] - greenwich) / (next_degree - greenwich)
        lonlat[:, 0] += 360 * np.round((roughly - lonlat[:, 0]) / 360)
    return lonlat


def _selector(shape: shapely.Polygon, size: tuple[int, int]) -> dict[str, str]:
    """A mask is one outline, so each hole is joined to the outside by a slit."""
    while shape.interiors:
        slit = shapely.shortest_line(shape.interiors[0], shape.exterior).buffer(_SLIT, 1)
        shape = max(shapely.get_parts(shape - slit), key=lambda part: part.area)
    corners = " ".join(f"{x:z.2f},{y:z.2f}" for x, y in shape.exterior.coords[:-1])
    svg = f'<svg width="{size[0]}" height="{size[1]}"><polygon points="{corners}" /></svg>'
    return {"type": "SvgSelector", "value": svg}
