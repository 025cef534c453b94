"""A georeference as a IIIF Georeference Annotation, in the strict form that Allmaps opens."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.export.footprints import footprint, sample_pixels
from mapglyph.export.viewer_projections import WEB_MERCATOR, viewer_projections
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
_MOST_LATITUDE = 89.9  # Allmaps takes every point through Web Mercator, which has no poles
_SPLINE_GRIDS, _CHECK_GRID = (11, 21), 40  # points across; a finer spline makes Allmaps slow
_SAME_PLACE, _NOTICEABLE = 0.4, 1  # pixels; the first leaves room for a miss between the checks
_SLIT = 0.05  # pixels; half the width of the cut that joins a hole to the outside


def to_annotation(
    georeference: Georeference, size: tuple[int, int], service: dict[str, str], notes: list[str]
) -> str:
    """A page with an annotation for each map. `service` has the image's `id` and `type`."""
    source = {**service, "width": size[0], "height": size[1]}
    shown = [
        (one, *_as_viewers_fit(one, size)) for one in georeference.maps if footprint(one, size).area
    ]
    if (worst := max((miss for _, _, miss in shown), default=0)) > _NOTICEABLE:
        notes.append(
            f"Allmaps cannot bend as the sheet does, and shows it up to {worst:.0f} pixels off"
        )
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
            "body": _body(form),
        }
        for one, form, _ in shown
        for part in shapely.get_parts(footprint(one, size))
        if part.area
    ]
    page = {
        "@context": "http://www.w3.org/ns/anno.jsonld",
        "type": "AnnotationPage",
        "items": items,
    }
    return json.dumps(page, indent=1, allow_nan=False) + "\n"


def _as_viewers_fit(one: Georeference, size: tuple[int, int]) -> tuple[Georeference, float]:
    """The plainest form that puts the sheet where `one` does, and its largest miss in pixels.

    Not every viewer follows a projection or a polynomial's order. So a curved fit becomes a spline
    through a grid, and a projection is named only where Web Mercator would move the sheet.
    """
    checks = sample_pixels(one, size, _CHECK_GRID)
    right = one.unmasked_lonlat(checks)
    steps = (metres_between(right, one.unmasked_lonlat(checks + step)) for step in np.eye(2))
    pixel = min(map(np.nanmedian, steps))
    centre = right[np.hypot(*(checks - checks.mean(axis=0)).T).argmin()]
    # Allmaps solves a projective fit in the projection's own units, where millions cost it digits.
    projections = list(viewer_projections(one.crs, centre, one.method == "projective"))
    forms = []
    for pixels, lonlat, method in _point_sets(one, size):
        for crs in projections:
            table = np.hstack([pixels, projected(pixels, lonlat, parse_crs(crs))])
            if len(table) < 2 or not np.isfinite(table).all():
                continue
            points = tuple(ControlPoint(*row) for row in table.tolist())
            form = replace(one, control_points=points, crs=crs, method=method, order=1)
            misses = metres_between(form.unmasked_lonlat(checks), right) / pixel
            forms.append((form, float(np.nan_to_num(misses, nan=max(size)).max())))
            if forms[-1][1] <= _SAME_PLACE:
                return forms[-1]
    if not forms:
        raise MapglyphError("an annotation cannot hold a sheet that lies so close to a pole")
    return min(forms, key=lambda scored: scored[1])


def _point_sets(
    one: Georeference, size: tuple[int, int]
) -> Iterator[tuple[np.ndarray, np.ndarray, str]]:
    """Pixels, their longitudes and latitudes, and the method to fit them by. The plainest first."""
    pixels, places, lonlat = one.pixels, one.places, one.control_lonlat()
    if one.method == "projective":  # any solver agrees on five or more points that fit exactly
        pixels = np.vstack([pixels, pixels.mean(axis=0)])
        places, lonlat = one.to_system(pixels), one.unmasked_lonlat(pixels)
    distinct = len(np.unique(one.pixels, axis=0)) == len(one.pixels)  # or Allmaps' splines fail
    if distinct and (np.abs(lonlat[:, 1]) < _MOST_LATITUDE).all():
        yield pixels, _running_on(one, places, lonlat), one.method
    for across in _SPLINE_GRIDS:
        grid = sample_pixels(one, size, across)
        grid = grid[np.abs(one.unmasked_lonlat(grid)[:, 1]) < _MOST_LATITUDE]
        lonlat = _running_on(one, one.to_system(grid), one.unmasked_lonlat(grid))
        yield grid, lonlat, "polynomial"
        yield grid, lonlat, "thinPlateSpline"


def _body(form: Georeference) -> dict[str, Any]:
    lonlat = _running_on(form, form.places, form.control_lonlat())
    options = {"options": {"order": 1}} if form.method == "polynomial" else {}
    return {
        "type": "FeatureCollection",
        "transformation": {"type": form.method, **options},
        **({"resourceCrs": {"definition": form.crs}} if form.crs != WEB_MERCATOR else {}),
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
