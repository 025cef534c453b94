"""A place as a feature of Linked Places, in which each name and position cites its sheets."""

from collections.abc import Sequence
from typing import Any

from mapglyph.gazetteer.countries import country_codes
from mapglyph.gazetteer.kinds import features_of
from mapglyph.gazetteer.places import Attestation, Place

CONTEXT = (
    "https://raw.githubusercontent.com/LinkedPasts/linked-places/master/"
    "linkedplaces-context-v1.1.jsonld"
)
# GeoNames' feature classes, which the format shares.
_CLASSES = {"settlement": "P", "water": "H", "relief": "T", "region": "A", "route": "R"}
_CLASSES |= {"other": "S"}


def as_linked_place(place: Place, feature: dict[str, Any]) -> dict[str, Any]:
    """`feature` is the plain GeoJSON of the place, whose properties let it import again whole."""
    classes = sorted(_CLASSES[one] for one in features_of(place.kind))
    codes = [code for part in place.country.split(",") for code in country_codes(part)]
    geometry = feature["geometry"]
    if place.attestations:
        points = [
            {"type": "Point", "coordinates": [one.lon, one.lat]}
            | {"certainty": "certain" if one.anchored else "less-certain"}
            | _cited([one])
            for one in place.attestations
        ]
        own = [point for point in points if geometry and geometry.items() <= point.items()][:1]
        first = own or [geometry] * bool(geometry)
        geometries = [*first, *(point for point in points if point not in own)]
        geometry = {"type": "GeometryCollection", "geometries": geometries}
    return {
        "@id": place.uid,
        "type": "Feature",
        "properties": feature["properties"]
        | {"title": place.name, "ccodes": codes, "fclasses": classes},
        **_when(place.attestations),
        "names": [_name(name, place) for name in place.names],
        "types": [{"label": place.kind}] * bool(place.kind),
        "geometry": geometry,
    }


def _name(name: str, place: Place) -> dict[str, Any]:
    if own := [one for one in place.attestations if one.name.casefold() == name.casefold()]:
        return {"toponym": name} | _cited(own)
    return {"toponym": name, "citations": [{"label": place.source or "mapglyph gazetteer"}]}


def _cited(attestations: Sequence[Attestation]) -> dict[str, Any]:
    sheets = {one.sheet: one.year for one in attestations}
    citations = [{"label": x} | ({"year": year} if year else {}) for x, year in sheets.items()]
    return {"citations": citations} | _when(attestations)


def _when(attestations: Sequence[Attestation]) -> dict[str, Any]:
    """A time span with no end is the year of its start."""
    years = sorted({one.year for one in attestations if one.year})
    return {"when": {"timespans": [{"start": {"in": f"{x:04}"}} for x in years]}} if years else {}
