"""KML placemarks. GDAL is not used, so that nothing a file links to can ever be opened."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, dropwhile
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.fields import place_from
from mapglyph.gazetteer.importers.positions import position_of
from mapglyph.gazetteer.importers.source import SAVE_AS, Source
from mapglyph.gazetteer.places import Place

_ROOTS = ("kml", "Document", "Folder", "Placemark")
_PADDING = re.compile(r"(?<!\s)\s{256,}")  # more than any indentation, and not worth keeping


def kml_rows(blocks: Iterable[str], source: Source) -> Iterator[Row]:
    root = _parse(blocks, source)
    links = sum(1 for _ in root.iter("NetworkLink"))
    source.tally("network links, which are never followed", links)
    source.tally("picture overlays passed over", sum(1 for _ in root.iter("GroundOverlay")))
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        yield f"placemark {number}", partial(_place, placemark, source)


def _parse(blocks: Iterable[str], source: Source) -> Element:
    """Prefixes are dropped, not resolved: many files use gx: or xsi: without declaring them."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    is_kml = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal is_kml
        name = tag.rpartition(":")[2]
        if not (is_kml := is_kml or name in _ROOTS):
            raise source.error(f"markup (<{name[:40]}>), but not KML; {SAVE_AS}")
        builder.start(name, attributes)

    def refuse_entity(*_: object) -> None:
        raise source.error("declares XML entities, which are never read")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        blocks = dropwhile(str.isspace, blocks)
        for block in chain([next(blocks, "").lstrip()], blocks):
            parser.Parse(_PADDING.sub(" ", block))
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = "not valid KML" if is_kml else f"markup, but not KML; {SAVE_AS}"
        raise source.error(f"{cause} ({error})") from error
    return builder.close()


def _place(placemark: Element, source: Source) -> Place:
    name = placemark.find("name")
    fields = [("name", "" if name is None else "".join(name.itertext()).strip())]
    fields += [(d.get("name", ""), d.findtext("value", "")) for d in placemark.iter("Data")]
    fields += [(d.get("name", ""), d.text or "") for d in placemark.iter("SimpleData")]
    fields += [(tag, placemark.findtext(tag, "")) for tag in ("description", "address")]
    filled = [(header, value.strip()) for header, value in fields if value.strip()]
    try:
        parts = list(_geometries(placemark))
    except ValueError as error:
        raise MapglyphError("its coordinates are not longitudes and latitudes") from error
    point = position_of({"geometries": parts}, None, source)
    return place_from(tuple(h for h, _ in filled), [value for _, value in filled], source, point)


def _geometries(placemark: Element) -> Iterator[dict[str, Any]]:
    """As GeoJSON."""
    for element in placemark.iter():
        points: list[list[float]] = []
        if element.tag == "Polygon":
            rings = [*element.iterfind("outerBoundaryIs/*"), *element.iterfind("innerBoundaryIs/*")]
            yield {"type": "Polygon", "coordinates": [_points(ring) for ring in rings]}
        elif element.tag in ("Point", "LineString") or (
            element.tag == "LinearRing" and placemark.find(".//Polygon") is None
        ):
            points = _points(element)
        elif element.tag == "Track":
            points = [_point((c.text or "").split()) for c in element.iter("coord") if c.text]
        elif element.tag == "Location":  # of a Model
            points = [_point([element.findtext(axis, "") for axis in ("longitude", "latitude")])]
        if len(points) > 1:
            yield {"type": "LineString", "coordinates": points}
        elif points:
            yield {"type": "Point", "coordinates": points[0]}


def _points(element: Element) -> list[list[float]]:
    text = " ".join(element.findtext("coordinates", "").split())
    tuples = text.replace(" ,", ",").replace(", ", ",").split()  # as Google Earth allows
    return [_point(numbers.rstrip(",").split(",")) for numbers in tuples]


def _point(numbers: list[str]) -> list[float]:
    if len(numbers) not in (2, 3):  # four are two with decimal commas
        raise ValueError(numbers)
    return [float(number) for number in numbers[:2]]
