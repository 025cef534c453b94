"""Writing places out in forms that import again unchanged."""

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.places import Place
from mapglyph.storage.delimited import as_cell
from mapglyph.storage.files import replacing

_FIELDS = ["name", "lat", "lon", "kind", "country", "population", "source"]
_FIELDS += ["alternate_names", "historical_names", "uid"]


def export_places(places: Iterable[Place], path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".tsv", ".geojson"):
        raise MapglyphError(f"{path}: export to a .csv, .tsv or .geojson file")
    # Spreadsheets need the byte-order mark to recognise UTF-8.
    encoding = "utf-8" if suffix == ".geojson" else "utf-8-sig"
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        if suffix == ".geojson":
            _write_geojson(places, file)
        else:
            write_table(places, file, "\t" if suffix == ".tsv" else ",")


def write_table(places: Iterable[Place], file: TextIO, delimiter: str = ",") -> None:
    writer = csv.writer(file, delimiter=delimiter)
    writer.writerow(_FIELDS)
    writer.writerows([_cell(getattr(place, field)) for field in _FIELDS] for place in places)


def _cell(value: Any) -> Any:
    if isinstance(value, tuple):
        value = "|".join(name.replace("\\", "\\\\").replace("|", "\\|") for name in value)
    return as_cell(value) if isinstance(value, str) else value


def _write_geojson(places: Iterable[Place], file: TextIO) -> None:
    file.write('{"type": "FeatureCollection", "features": [')
    for count, place in enumerate(places):
        properties = {field: getattr(place, field) for field in _FIELDS}
        point = {"type": "Point", "coordinates": [properties.pop("lon"), properties.pop("lat")]}
        geometry = None if place.lat is None else point
        feature = {"type": "Feature", "geometry": geometry, "properties": properties}
        file.write("," * bool(count) + "\n" + json.dumps(feature, ensure_ascii=False))
    file.write("\n]}\n")
