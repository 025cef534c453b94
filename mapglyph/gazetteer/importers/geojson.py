"""GeoJSON: a feature, a collection, or a sequence of either."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.fields import place_from
from mapglyph.gazetteer.importers.labels import LabelRow, label_row
from mapglyph.gazetteer.importers.linked_places import linked_properties
from mapglyph.gazetteer.importers.positions import position_of
from mapglyph.gazetteer.importers.source import SAVE_AS, Source
from mapglyph.gazetteer.importers.systems import System
from mapglyph.gazetteer.importers.whos_on_first import is_whos_on_first, whos_on_first_place
from mapglyph.gazetteer.places import Place

_NEXT_TEXT = re.compile(r"[^\s\x1e]")  # RFC 8142 puts a record separator before each text
# Only a code is taken: a link, or a PROJ string, could name another file.
_CRS_CODE = re.compile(r"\b(EPSG|ESRI)(?::[\d.]*:|:|/\d+/)(\d+)$", re.IGNORECASE)


def geojson_rows(text: str, source: Source) -> Iterator[Row]:
    number = 0
    for content in _texts(text, source):
        features = content if isinstance(content, list) else None
        if isinstance(content, dict):
            features = [content] if content.get("type") == "Feature" else content.get("features")
        if not isinstance(features, list):
            raise source.error(f"not a GeoJSON feature collection; {SAVE_AS}")
        are_labels = any(_is_label(feature, source) for feature in features[:1])
        system = None if are_labels else _declared_system(content, source) or source.system
        for feature in features:
            number += 1
            yield f"feature {number}", partial(_place, feature, system, source)


def _texts(text: str, source: Source) -> Iterator[Any]:
    decode, end = json.JSONDecoder().raw_decode, 0
    while start := _NEXT_TEXT.search(text, end):
        try:
            content, end = decode(text, start.start())
        except json.JSONDecodeError as error:
            raise source.error(f"line {error.lineno}: not valid JSON ({error.msg})") from error
        except (ValueError, RecursionError) as error:
            raise source.error("not a GeoJSON feature collection") from error
        yield content


def _declared_system(content: Any, source: Source) -> System | None:
    """The `crs` member of GeoJSON from before RFC 7946, which GIS programs still write."""
    if not isinstance(content, dict) or not content.get("crs"):
        return None
    try:
        properties = content["crs"]["properties"]
        name = f"EPSG:{properties['code']}" if "code" in properties else str(properties["name"])
    except (KeyError, TypeError):
        name = ""
    if name.endswith(("CRS84", "CRS84h")):
        return System("OGC:CRS84", source.path)
    if code := _CRS_CODE.search(name):
        return System(f"{code[1].upper()}:{code[2]}", source.path)
    if not source.system:
        raise source.error("its coordinate system has no EPSG code; name the system with --crs")
    return None


def _is_label(feature: Any, source: Source) -> bool:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    return isinstance(properties, dict) and source.holds_labels(tuple(properties))


def _place(feature: Any, system: System | None, source: Source) -> Place | LabelRow | None:
    if _is_label(feature, source):
        return label_row(source.path, feature["properties"])
    if not isinstance(feature, dict) or not isinstance(feature.get("properties", 0), dict | None):
        raise MapglyphError("not a GeoJSON feature with properties")
    properties = feature["properties"] or {}
    if is_whos_on_first(properties):
        return whos_on_first_place(properties, feature.get("geometry"), source)
    properties = linked_properties(feature, properties)
    headers = tuple(properties)
    if headers and "name" not in source.columns(headers):
        raise MapglyphError(f"no property is {source.lacks_names(headers)}")
    point = position_of(feature.get("geometry"), system, source)
    place = place_from(headers, list(properties.values()), source, point)
    uri = feature.get("@id")
    if point is None and isinstance(uri, str) and ":" in uri:  # nothing else tells namesakes apart
        return replace(place, uid=uri.encode("utf-8", "replace").decode())
    return place
