"""Georeference files as a locale or an editor left them, put as GDAL and PROJ expect them.

Both read a number only as far as they understand it, and report nothing. So decimal commas are
mended where only one reading is possible, and any other number that is not plain is an error.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from xml.etree.ElementTree import Element

from mapglyph.errors import MapglyphError
from mapglyph.storage.delimited import parse_number
from mapglyph.storage.encodings import read_text

_LIMIT = 8 * 2**20
_MINUS = re.compile(r"\u2212|(?<![^\W_eE])[\u2010-\u2015\ufe63\uff0d](?=[\d.])")
_WHOLE, _FRACTION = re.compile(r"\s*[-+]?\d+"), re.compile(r"\d+([eE][-+]?\d+)?\s*")
_MOST_JOINABLE = 15  # commas in one list, since every choice among them is tried

_WKT_NUMBERS = re.compile(
    r'\b(PARAMETER|[A-Z]{0,10}UNIT|PRIMEM|SPHEROID|ELLIPSOID|TOWGS84)(\[(?:"[^"]{0,200}",)?)'
    r"([-+\d.,eE ]{0,400}\d)(?=\s*[\],])"
)
_WKT_COUNTS = {"SPHEROID": 2, "ELLIPSOID": 2, "TOWGS84": 7}  # and one for the rest
_OZI_POINT = re.compile(
    r"(Point\d+, *xy *),(.*?),( *(?:in|ex) *, *deg *),(.*?),( *[NS] *),(.*?),( *[EW] *, *grid *),"
    r"(.*?),( *[NS]? *)",
    re.IGNORECASE,
)
_OZI_FIELDS, _OZI_NUMBERS = 17, (2, 3, 6, 7, 9, 10, 14, 15)  # of a point's line
_LONGEST_LINE = 400  # characters; three times the longest that holds numbers
# The numbers that follow the unit in MapInfo's CoordSys, for each of its projections.
_MAPINFO_PARAMETERS = {
    1: (10, 11, 12, 13, 14, 15, 16, 17),
    2: (2, 26),
    3: (4, 5, 28, 29),
    4: (18, 25, 27, 30),
    5: (8, 20, 21, 22, 23, 24, 31),
    6: (3, 6, 7, 9, 19, 32),
    7: (35,),
}
_MAPINFO_DATUM_PARAMETERS = {999: 4, 9999: 9}  # for a datum that is spelt out


def read_sidecar(path: Path) -> str:
    """Its text, with plain line ends, spaces and minus signs."""
    text = re.sub(r"\r\n?", "\n", read_text(path, _LIMIT))
    return _MINUS.sub("-", re.sub("[\xa0\u202f]", " ", text))


def rejoinings(fields: list[str], count: int) -> list[list[str]]:
    """Each way to make `count` of too many fields, by taking some commas for decimal ones."""
    if not count < len(fields) <= 2 * count:
        return []
    joinable = [
        index
        for index in range(len(fields) - 1)
        if _WHOLE.fullmatch(fields[index]) and _FRACTION.fullmatch(fields[index + 1])
    ]
    if len(joinable) > _MOST_JOINABLE:
        raise ValueError(",".join(fields))
    return [
        [
            f"{field}.{fields[index + 1]}" if index in joins else field
            for index, field in enumerate(fields)
            if index - 1 not in joins
        ]
        for joins in combinations(joinable, len(fields) - count)
        if not any(index + 1 in joins for index in joins)
    ]


@contextmanager
def naming_bad_numbers(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        text = " ".join(str(error).rpartition(": ")[2].strip("'").split())[:60]
        raise MapglyphError(
            f'{path}: the numbers "{text}" are unclear; write them with decimal points'
        ) from error


def plain_system(text: str) -> str:
    """WKT or a PROJ string."""

    def mended(node: re.Match[str]) -> str:
        # An ellipsoid's axis is in the millions, and its inverse flattening about 300.
        likely = (lambda way: 100 < float(way[1]) < 400) if "OID" in node[1] else None
        return node[1] + node[2] + _rejoined(node[3], _WKT_COUNTS.get(node[1], 1), likely)

    text = re.sub(r"(\+(?!towgs84)\w{1,12}=[-+]?\d+),(?=\d)", r"\1.", text)
    return _WKT_NUMBERS.sub(mended, text)


def plain_ozi_line(line: str) -> str:
    if line.startswith("Projection Setup,"):
        return _rejoined(line, 11)
    if line.startswith("MMPLL,"):
        return _rejoined(line, 4, lambda way: "." not in way[1])
    if not re.match(r"Point\d", line, re.IGNORECASE):
        return line
    if len(line) < _LONGEST_LINE and (match := _OZI_POINT.fullmatch(line)):
        parts = list(match.groups())
        parts[1] = _rejoined(parts[1], 2)
        for index, count in ((3, 2), (5, 2), (7, 3)):  # degrees and zones are whole
            parts[index] = _rejoined(parts[index], count, lambda way: "." not in way[0])
        line = ",".join(parts)
    fields = line.split(",")
    if any(field.strip() for field in fields[_OZI_FIELDS:]):
        raise ValueError(line)
    return ",".join(
        _plain(field) if index in _OZI_NUMBERS and field.strip() else field
        for index, field in enumerate(fields)
    )


def plain_tab(text: str) -> str:
    def point(match: re.Match[str]) -> str:
        return f"  ({_numbers(match[1], 2)}) ({_numbers(match[2], 2)})"

    def system(match: re.Match[str]) -> str:
        kind, datum = int(match["kind"]) % 1000, int(match["datum"])  # thousands mark Bounds
        count = next((n + 1 for n, kinds in _MAPINFO_PARAMETERS.items() if kind in kinds), 0)
        count += _MAPINFO_DATUM_PARAMETERS.get(datum, 0)
        return match[1] + _rejoined(match["rest"], count)

    text = re.sub(r"^[ \t]*\(([^()\n]*)\)[ \t]*\(([^()\n]*)\)", point, text, flags=re.MULTILINE)
    clause = (
        r"(Projection +(?P<kind>\d{1,4}), *(?P<datum>\d{1,4}),)"
        r'(?P<rest>(?:[-+\d., ]|"[^"\n]{0,20}")*)'
    )
    return re.sub(clause, system, text, flags=re.IGNORECASE)


def make_aux_plain(root: Element) -> None:
    for element in root.iter():
        text = _MINUS.sub("-", element.text or "")
        if element.tag == "GeoTransform":
            element.text = _numbers(text, 6)
        elif element.tag == "Double":
            element.text = _plain(text)
        elif element.tag in ("SRS", "WKT"):
            element.text = plain_system(text)
        for name, value in element.items():
            if name == "Projection":
                element.set(name, plain_system(value))
            elif element.tag == "GCP" and name in ("Pixel", "Line", "X", "Y"):
                element.set(name, _plain(value))


def _rejoined(text: str, count: int, likely: Callable[[list[str]], bool] | None = None) -> str:
    """A list that is `count` long but for decimal commas. `likely` chooses among readings."""
    ways = rejoinings(text.split(","), count)
    if len(ways) > 1 and len(ways := list(filter(likely, ways))) != 1:
        raise ValueError(text)
    return ",".join(ways[0]) if ways else text


def _numbers(text: str, count: int) -> str:
    """Exactly `count` numbers, with commas between them."""
    apart = re.split(r"\s*;\s*|,?\s+", text.strip())
    fields = apart if len(apart) == count else _rejoined(text, count).split(",")
    if len(fields) != count:
        raise ValueError(text)
    return ",".join(map(_plain, fields))


def _plain(number: str) -> str:
    return repr(parse_number(number)).removesuffix(".0")
