"""Writing places out in forms that import again unchanged."""

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.linked_export import CONTEXT, as_linked_place
from mapglyph.gazetteer.places import Attestation, Place
from mapglyph.storage.delimited import as_cell
from mapglyph.storage.files import replacing

_FIELDS = ["name", "lat", "lon", "kind", "country", "population", "source"]
_FIELDS += ["alternate_names", "historical_names", "uid", "attestations"]
_LINKED_PLACES = (".json", ".jsonld", ".lpf")


def export_places(places: Iterable[Place], path: Path) -> None:
    suffix = path.suffix.lower()
    is_table = suffix in (".csv", ".tsv")
    if not is_table and suffix not in (".geojson", *_LINKED_PLACES):
        raise MapglyphError(
            f"{path}: export to a .csv, .tsv or .geojson file, or to .jsonld for Linked Places"
        )
    encoding = "utf-8-sig" if is_table else "utf-8"  # spreadsheets need the byte-order mark
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        if is_table:
            write_table(places, file, "\t" if suffix == ".tsv" else ",")
        elif suffix == ".geojson":
            _write_features(map(_feature, places), file)
        else:
            features = (as_linked_place(place, _feature(place)) for place in places)
            _write_features(features, file, f'"@context": "{CONTEXT}", ')


def write_table(places: Iterable[Place], file: TextIO, delimiter: str = ",") -> None:
    writer = csv.writer(file, delimiter=delimiter)
    writer.writerow(_FIELDS)
    writer.writerows([_cell(getattr(place, field)) for field in _FIELDS] for place in places)


def _cell(value: Any) -> Any:
    if isinstance(value, tuple) and value and isinstance(value[0], Attestation):
        return json.dumps(list(map(vars, value)), ensure_ascii=False)
    if isinstance(value, tuple):
        value = "|".join(name.replace("\\", "\\\\").replace("|", "\\|") for name in value)
    return as_cell(value) if isinstance(value, str) else value


def _feature(place: Place) -> dict[str, Any]:
    properties = {field: getattr(place, field) for field in _FIELDS}
    properties["attestations"] = list(map(vars, place.attestations))
    point = {"type": "Point", "coordinates": [properties.pop("lon"), properties.pop("lat")]}
    geometry = None if place.lat is None else point
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _write_features(features: Iterable[dict[str, Any]], file: TextIO, members: str = "") -> None:
    file.write(f'{{"type": "FeatureCollection", {members}"features": [')
    for count, feature in enumerate(features):
        file.write("," * bool(count) + "\n" + json.dumps(feature, ensure_ascii=False))
    file.write("\n]}\n")
