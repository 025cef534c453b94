"""Places from GeoJSON features."""

import functools
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import shapely

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.fields import match_headers, place_from
from mapglyph.gazetteer.places import Place

_LIMIT = 256 * 2**20
_cached_headers = functools.lru_cache(64)(match_headers)


def geojson_rows(lines: Iterable[str], path: Path) -> Iterator[Row]:
    parts, size = [], 0
    for line in lines:
        parts.append(line)
        if (size := size + len(line)) > _LIMIT:
            raise MapglyphError(f"{path}: GeoJSON over {_LIMIT // 2**20} MB; convert it to CSV")
    try:
        content = json.loads("".join(parts))
        features = [content] if content["type"] == "Feature" else list(content["features"])
        system = str((content.get("crs") or {}).get("properties", {}).get("name", "CRS84"))
    except json.JSONDecodeError as error:
        raise MapglyphError(f"{path}: line {error.lineno}: not valid JSON ({error.msg})") from error
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise MapglyphError(f"{path}: not a GeoJSON feature collection") from error
    if not system.endswith(("CRS84", "4326", "4269", "4258")):
        raise MapglyphError(f"{path}: is in {system[:60]}; save it in WGS84 (EPSG:4326)")
    for number, feature in enumerate(features, 1):
        yield f"feature {number}", functools.partial(_place, feature, path.name)


def _place(feature: Any, source: str) -> Place:
    try:
        properties = feature["properties"] or {}
        values = {
            field: properties[key] for field, key in _cached_headers(tuple(properties)).items()
        }
        if feature.get("geometry"):
            point = shapely.geometry.shape(feature["geometry"]).representative_point()
            values |= {} if point.is_empty else {"lon": point.x, "lat": point.y}
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        IndexError,
        shapely.errors.ShapelyError,
    ) as error:
        raise MapglyphError("not a GeoJSON feature with properties and a valid geometry") from error
    return place_from(values, source)
