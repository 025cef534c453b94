"""The projections that an annotation may name: those that Allmaps computes as PROJ does.

Allmaps uses proj4js. It fails on other projections, and on a datum that needs a grid.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mapglyph.georeference import parse_crs, projected

WEB_MERCATOR = "EPSG:3857"  # where viewers fit the points unless told otherwise
_SPHERE = {"a": 6378137, "b": 6378137}
_MERCATOR = {"proj": "merc", **_SPHERE, "over": True}
_PLATE_CARREE = {"proj": "eqc", "lat_ts": 0, **_SPHERE, "over": True}
_KNOWN = frozenset(
    "aea aeqd bonne cass cea eck6 eqdc eqearth krovak laea lcc mill moll omerc ortho poly robin "  # noqa: SIM905
    "merc sinu somerc stere sterea tmerc vandg".split()
)
# The rest are datums, units, axes and offsets. Those move or scale the plane, as the fit does.
_SHAPING = ("proj", "lat_0", "lon_0", "lat_1", "lat_2", "lat_ts", "lonc", "alpha", "gamma")

Parameters = dict[str, Any]  # of a PROJ string


def viewer_projections(crs: str, centre: np.ndarray, about_centre: bool) -> Iterator[str]:
    """The plainest first: Web Mercator, then the sheet's own or else some that may resemble it.

    `centre` is a longitude and latitude, which `about_centre` makes the origin of each.
    """
    lon, lat = np.rint(centre).tolist()
    stand_ins = [
        {"proj": "laea", "lat_0": lat, "lon_0": lon, **_SPHERE},
        _PLATE_CARREE,
        *({"proj": world, "lon_0": lon, **_SPHERE} for world in ("moll", "eqearth")),
    ]
    own = _own_projection(crs)
    for parameters in (_MERCATOR, *([own] if own else stand_ins)):
        text = _proj_string(parameters)
        if about_centre:
            x, y = -projected(centre[None], centre[None], parse_crs(text))[0]
            if np.isfinite([x, y]).all():
                yield _proj_string(parameters | {"x_0": round(x), "y_0": round(y)})
        else:
            yield WEB_MERCATOR if parameters is _MERCATOR else text


def _own_projection(crs: str) -> Parameters | None:
    """A fit in degrees is one in the plate carree."""
    from rasterio.crs import CRS

    system = parse_crs(crs)
    if system.is_geographic:
        return _PLATE_CARREE
    parts = CRS.from_wkt(system.to_wkt()).to_dict()
    if parts.get("proj") == "utm":
        parts = {"proj": "tmerc", "lon_0": 6 * parts["zone"] - 183}
    ellipsoid, meridian = system.ellipsoid, system.prime_meridian
    if parts.get("proj") not in _KNOWN or not (ellipsoid and meridian):
        return None
    if parts["proj"] == "tmerc" and not ellipsoid.inverse_flattening:  # wrong there on a sphere
        return None
    kept = {key: parts[key] for key in _SHAPING if key in parts}
    shift = math.degrees(meridian.longitude * float(meridian.unit_conversion_factor))
    kept["lon_0"] = kept.get("lon_0", 0) + shift
    radius, flattening = ellipsoid.semi_major_metre, ellipsoid.inverse_flattening
    return kept | {"a": radius} | ({"rf": flattening} if flattening else {"b": radius})


def _proj_string(parameters: Parameters) -> str:
    """proj4js has no defaults for some of them."""
    whole = {"proj": "", "lat_0": 0, "lon_0": 0, "k_0": 1, "x_0": 0, "y_0": 0} | parameters
    return " ".join(f"+{key}" if v is True else f"+{key}={v}" for key, v in whole.items())
