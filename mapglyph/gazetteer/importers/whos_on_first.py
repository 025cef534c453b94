"""Who's On First records: GeoJSON features whose properties have prefixes."""

from typing import Any

from mapglyph.gazetteer.importers.coordinates import coordinate
from mapglyph.gazetteer.importers.fields import published_country, whole_number
from mapglyph.gazetteer.importers.geonames import CODES_LEFT_OUT, is_code
from mapglyph.gazetteer.importers.positions import position_of
from mapglyph.gazetteer.importers.source import Source
from mapglyph.gazetteer.importers.systems import Point
from mapglyph.gazetteer.places import Place

_NO_DATE = (None, "", "u", "uuuu")
_AREAS = ("country", "dependency", "region", "macroregion", "empire")


def is_whos_on_first(properties: dict[str, Any]) -> bool:
    return "wof:name" in properties or ("wof:id" in properties and "name" not in properties)


def whos_on_first_place(properties: dict[str, Any], geometry: Any, source: Source) -> Place | None:
    def text(key: str) -> str:
        return "" if properties.get(key) is None else str(properties[key])

    if "src:alt_label" in properties or ("wof:name" not in properties and "src:geom" in properties):
        source.tally("alternative geometries of other records passed over")
        return None
    if properties.get("edtf:deprecated") not in _NO_DATE:
        source.tally("records passed over as they are marked deprecated")
        return None
    kind = text("wof:placetype")
    alternate: list[str] = []
    historical: list[str] = []
    for key, value in properties.items():
        if key.startswith("name:"):
            listed = [str(name) for name in (value if isinstance(value, list) else [value]) if name]
            names = [name for name in listed if kind in _AREAS or not is_code(name, "")]
            source.tally(CODES_LEFT_OUT, len(listed) - len(names))
            (historical if "_x_histor" in key else alternate).extend(names)
    lon, lat = _position(properties, geometry, source) or (None, None)
    population = text("wof:population") or text("gn:population")
    return Place(
        text("wof:name"),
        lat,
        lon,
        kind,
        published_country(text("wof:country") or text("iso:country"), source),
        None if population.startswith("-") else whole_number(population, "population"),
        "Who's On First",
        tuple(alternate),
        tuple(historical),
        f"wof:{whole_number(text('wof:id'), 'wof:id')}" if text("wof:id") else "",
    ).cleaned()


def _position(properties: dict[str, Any], geometry: Any, source: Source) -> Point | None:
    """Where the label belongs, else a point of the geometry. 0, 0 stands for unknown."""

    def stated(prefix: str) -> Point | None:
        lon, lat = (
            coordinate(str(properties.get(f"{prefix}:{axis}")), axis)
            for axis in ("longitude", "latitude")
        )
        return None if lon is None or lat is None or lon == lat == 0 else (lon, lat)

    point = stated("lbl") or position_of(geometry, None, source)
    return point if point and point != (0, 0) else stated("geom")
