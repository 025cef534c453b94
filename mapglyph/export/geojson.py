"""GeoJSON: one feature to a label. The full record rides along, so the file can be read back."""

import json

import shapely

from mapglyph.export.features import PIXEL_CRS, attribute_rows, coordinates_of, feature_shape
from mapglyph.export.records import Record, about_sheet, label_from, label_record, reading_from
from mapglyph.results import Reading


def to_geojson(reading: Reading) -> str:
    head: Record = {"type": "FeatureCollection"}
    if reading.georeference is None:
        head["crs"] = {"type": "name", "properties": {"name": PIXEL_CRS}}
    head["mapglyph"] = {**about_sheet(reading), "coordinates": coordinates_of(reading)}
    features = []
    for label, row in zip(reading, attribute_rows(reading), strict=True):
        shape = feature_shape(label, reading)
        feature = {
            "type": "Feature",
            "geometry": None if shape is None else shapely.geometry.mapping(shape),
            "properties": row | label_record(label),
        }
        features.append(json.dumps(feature, ensure_ascii=False))
    opening = json.dumps(head, ensure_ascii=False).removesuffix("}")
    return opening + ', "features": [\n' + ",\n".join(features) + "\n]}\n"


def from_geojson(content: Record, name: object) -> Reading:
    reading_from(content["mapglyph"], [], name)  # refuses a newer version before its labels can
    labels = [label_from(feature["properties"]) for feature in content["features"]]
    return reading_from(content["mapglyph"], labels, name)
