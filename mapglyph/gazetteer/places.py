"""A gazetteer entry, and the area that a search may be kept to."""

import hashlib
import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from numbers import Real

from mapglyph.arguments import check_types
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.countries import country_codes

LONGEST_NAME = 400
# From this confidence an unreviewed label is taken into a gazetteer. Names are compared
# without accents and stops, so they are right more often than their confidence says.
CONFIDENT = 0.5
# The roles of names. A PART is one side of a name with a slash: it is searched, but not listed.
MAIN, ALTERNATE, HISTORICAL, PART = range(4)
FLAGS = ("anchored", "reviewed", "repaired", "harvested")  # the last fields of an attestation
_ATTESTED_TEXTS = ("sheet", "fingerprint", "name", "feature")
_CONTROL = re.compile(
    "[\0-\x1f\ud800-\udfff]"
)  # GeoNames has the controls above 127 in a few names
_INITIAL = "[A-Za-zА-я]"
# Beside a lone letter a slash is an abbreviation, and between digits a fraction.
_SLASH_BETWEEN_NAMES = re.compile(
    rf"(?<!\b{_INITIAL})(?<!\b{_INITIAL}\.)(?:(?<!\d)[/／]|[/／](?!\d))(?!{_INITIAL}\b)"
)


@dataclass(frozen=True)
class Attestation:
    """A label that names a place: its sheet, its spelling, and where it puts the place.

    `x` and `y` are the label's centre in pixels. Another sheet may draw the place `reach` metres
    away. `repaired` says that a gazetteer may have suggested the spelling, and `harvested` that
    this gazetteer has it from sheets alone.
    """

    sheet: str
    year: int | None
    fingerprint: str
    name: str
    lat: float
    lon: float
    feature: str
    x: float
    y: float
    confidence: float
    reach: float
    anchored: bool = False
    reviewed: bool = False
    repaired: bool = False
    harvested: bool = True

    def checked(self) -> "Attestation":
        """As it is stored. Raises TypeError or ValueError if a field cannot be right."""
        numbers = self.lat, self.lon, self.x, self.y, self.confidence, self.reach
        on_earth = abs(self.lat) <= 90 and abs(self.lon) <= 180 and 0 <= (self.year or 0) <= 9999
        if not (on_earth and math.isfinite(sum(numbers)) and self.reach > 0):
            raise ValueError(self)
        texts = {x: clean_name(str(getattr(self, x))) for x in _ATTESTED_TEXTS}
        flags = {x: bool(getattr(self, x)) for x in FLAGS}
        return replace(self, **texts, **flags)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Place:
    """`uid` tells the same place on a second import; `id` is its number in one gazetteer."""

    name: str
    lat: float | None = None
    lon: float | None = None
    kind: str = ""
    country: str = ""
    population: int | None = None
    source: str = ""
    alternate_names: tuple[str, ...] = ()
    historical_names: tuple[str, ...] = ()
    uid: str = ""
    id: int | None = None
    attestations: tuple[Attestation, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.alternate_names, *self.historical_names)

    def cleaned(self) -> "Place":
        """The place as it is stored, or an error if a value cannot be right."""
        name = clean_name(self.name)
        if not name:
            raise MapglyphError("the name is empty")
        if (self.lat is None) != (self.lon is None):
            raise MapglyphError("a latitude needs a longitude, and a longitude a latitude")
        for label, value, limit in (("latitude", self.lat, 90), ("longitude", self.lon, 180)):
            if value is not None and not abs(value) <= limit:
                raise MapglyphError(f"{label} {value} is outside -{limit} to {limit}")
        if self.population is not None and not 0 <= self.population < 2**63:
            raise MapglyphError(f"population {self.population} is out of range")
        historical = _distinct(self.historical_names, ("", name))
        alternate = _distinct(self.alternate_names, ("", name, *historical))
        kind, country, source = (
            clean_name(self.kind),
            clean_name(self.country),
            clean_name(self.source),
        )
        country = country.upper() if len(country) == 2 else country
        uid = self.uid or _content_uid(name, kind, country, self.lat, self.lon)
        return Place(
            name,
            self.lat,
            self.lon,
            kind,
            country,
            self.population,
            source,
            alternate,
            historical,
            uid,
            self.id,
            self.attestations,
        )


def clean_name(text: str) -> str:
    if text.isascii() and text.isalnum() and len(text) <= LONGEST_NAME:
        return text
    name = " ".join(text.split())
    if len(name) > LONGEST_NAME:
        raise MapglyphError(f"a name is longer than {LONGEST_NAME} characters")
    if _CONTROL.search(name):
        raise MapglyphError(f"{name[:40]!r} holds a control character")
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def slashed_names(name: str) -> list[str]:
    """Both names in "Biel/Bienne". None in "Frankfurt a/M", "1/2 Mile" or "Au (Sieg/Rhein)"."""
    if "/" not in name and "／" not in name:
        return []
    parts = [part.strip() for part in _SLASH_BETWEEN_NAMES.split(name)]
    whole = (p for p in parts if p.count("(") == p.count(")") and any(map(str.isalpha, p)))
    return list(whole) if len(parts) > 1 else []


def _distinct(names: tuple[str, ...], excluded: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted(set(map(clean_name, names)).difference(excluded))) if names else ()


def _content_uid(name: str, kind: str, country: str, lat: float | None, lon: float | None) -> str:
    where = "" if lat is None else f"{lat:.5f} {lon:.5f}"
    content = "\n".join((name, kind, country, where))
    return "place:" + hashlib.blake2b(content.encode(), digest_size=10).hexdigest()


def _are_numbers(values: object, count: int) -> bool:
    """Or none at all."""
    if not isinstance(values, Collection) or len(values) not in (0, count):
        return False
    return all(isinstance(value, Real) for value in values)


def _parts(countries: str) -> list[str]:
    parts = filter(None, map(str.strip, countries.split(",")))
    return [code for part in parts for code in country_codes(part) or (part,)]


@dataclass(frozen=True)
class Area:
    """Where to look. `bbox` is west, south, east, north; west > east crosses the antimeridian.

    `countries` and `bbox` restrict; `near` (longitude, latitude) only ranks. Countries may be
    given by name or by any ISO code, and are kept as two-letter codes.
    """

    countries: tuple[str, ...] = ()
    bbox: tuple[float, float, float, float] | None = None
    near: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name, count in (("bbox", 4), ("near", 2)):
            numbers = getattr(self, name)
            if numbers is not None and not _are_numbers(numbers, count):
                raise MapglyphError(f"{name}: must be {count} numbers in degrees, not {numbers!r}")
            # As plain numbers, since GeoPandas gives bounds as an array.
            object.__setattr__(
                self, name, None if numbers is None else (*map(float, numbers),) or None
            )
        if not isinstance(self.countries, str | None):
            check_types(Area, {"countries": self.countries})
        given = (self.countries,) if isinstance(self.countries, str) else self.countries
        # One that is unknown here may still be a gazetteer's own; that is checked when it is open.
        codes = [c for text in given or () for c in country_codes(text) or _parts(text)]
        object.__setattr__(self, "countries", tuple(dict.fromkeys(codes)))
        if self.bbox:
            west, south, east, north = self.bbox
            if not (-90 <= south <= north <= 90 and abs(west) <= 180 and abs(east) <= 180):
                raise MapglyphError(f"--bbox {self.bbox}: must be west,south,east,north in degrees")
        if self.near and not (abs(self.near[0]) <= 180 and abs(self.near[1]) <= 90):
            raise MapglyphError(f"--near {self.near}: must be longitude,latitude in degrees")

    @property
    def restricts(self) -> bool:
        return bool(self.countries or self.bbox)

    def holds(self, lon: float, lat: float) -> bool:
        """Whether a point lies in the box, if there is one."""
        west, south, east, north = self.bbox or (-180, -90, 180, 90)
        between = west <= lon <= east if west <= east else not east < lon < west
        return between and south <= lat <= north

    def around(self, lon: float, lat: float, metres: float) -> "Area":
        """The surroundings of a point, unless the user has drawn a box."""
        north = metres / 111_000
        east = min(north / max(math.cos(math.radians(lat)), 0.01), 179.9)
        west_edge, east_edge = ((edge + 180) % 360 - 180 for edge in (lon - east, lon + east))
        bbox = west_edge, max(lat - north, -90), east_edge, min(lat + north, 90)
        return replace(self, bbox=self.bbox or bbox, near=(lon, lat))
