"""The coordinate systems that files of places come in."""

import math

from mapglyph.errors import MapglyphError
from mapglyph.georeference import parse_crs

Point = tuple[float, float]  # x then y: longitude then latitude, or easting then northing

# WGS84 itself, and NAD83 and ETRS89, which lie within two metres of it.
_AS_GOOD_AS_WGS84 = {"EPSG:4326", "EPSG:4979", "EPSG:4269", "EPSG:4258", "OGC:CRS84"}
_BEYOND_AREA_OF_USE = 10  # degrees; grids are often stretched over a whole country


class System:
    """A coordinate system, and the way from it to WGS84. `owner` is named in errors."""

    def __init__(self, text: str, owner: object) -> None:
        self.name, self.projected, self._area, self._transformer = text, False, None, None
        if text not in _AS_GOOD_AS_WGS84:
            from pyproj import Transformer
            from pyproj.exceptions import ProjError

            crs = parse_crs(text, owner)
            self.name, self.projected, self._area = crs.name, crs.is_projected, crs.area_of_use
            try:
                self._transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
            except ProjError as error:
                raise MapglyphError(f"{owner}: {crs.name} cannot be converted to WGS84") from error

    def to_lonlat(self, point: Point) -> Point:
        if not self._transformer:
            return point
        lon, lat = self._transformer.transform(*point)
        if not math.isfinite(lon + lat):
            raise MapglyphError(f"{point[0]}, {point[1]} is not a position in {self.name}")
        return lon, lat

    def is_meant_for(self, lon: float, lat: float) -> bool:
        if not self._area:
            return True
        west, south, east, north = self._area.bounds
        margin, width = _BEYOND_AREA_OF_USE, east - west + 360 * (east < west)
        across = (lon - west + margin) % 360 <= width + 2 * margin
        return bool(across and south - margin <= lat <= north + margin)
