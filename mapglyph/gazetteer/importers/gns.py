"""The NGA Geographic Names Server's tables, in the layouts before and since 2022.

Each row is one name of a feature, and a feature's rows come in no set order.
"""

import json
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.countries import codes_by_fips
from mapglyph.gazetteer.importers.coordinates import coordinate
from mapglyph.gazetteer.importers.entries import Entry, OtherName, Row
from mapglyph.gazetteer.importers.fields import FEATURE_CLASSES, published_country, whole_number
from mapglyph.gazetteer.importers.source import Source
from mapglyph.gazetteer.places import Place

_APPROVED, _VARIANTS = "N", ("V", "VA", "VS")
_OTHER_FORMS = ("full_nm_nd", "full_name_nd_ro", "full_name_nd", "short_form")


def is_gns_header(headers: Sequence[str]) -> bool:
    names = set(_keys(headers))
    return "ufi" in names and bool(names & {"full_name", "full_name_ro"})


def _keys(headers: Sequence[str]) -> list[str]:
    return [header.lower().replace(" ", "_") for header in headers]


def gns_rows(
    headers: Sequence[str], rows: Iterable[tuple[str, Sequence[str]]], source: Source
) -> Iterator[Row]:
    """Lesser names wait on disk, so that each feature is stored under the best of its names."""
    keys = _keys(headers)
    with (
        tempfile.TemporaryFile("w+", encoding="ascii") as lesser,
        tempfile.TemporaryFile("w+", encoding="ascii") as variants,
    ):
        for where, cells in rows:
            row = dict(zip(keys, cells, strict=False))
            if row.get("nt", _APPROVED) == _APPROVED and row.get("name_rank", "") in ("", "1"):
                yield where, partial(_place, keys, cells, source)
            else:
                print(
                    json.dumps([where, cells]),
                    file=variants if row.get("nt") in _VARIANTS else lesser,
                )
        for waiting in (lesser, variants):
            waiting.seek(0)
            for where, cells in map(json.loads, waiting):
                yield where, partial(_further_name, keys, cells, source)


def _place(keys: list[str], cells: Sequence[str], source: Source) -> Place:
    row = dict(zip(keys, cells, strict=False))
    lat, lon = (row.get(f"{axis}_dd", row.get(axis, "")) for axis in ("lat", "long"))
    if any(cells[len(keys) :]) or not row.get("ufi"):
        raise MapglyphError(f"{len(cells)} fields where the header has {len(keys)}, or no UFI")
    by_fips = ",".join(codes_by_fips().get(code, "?") for code in row.get("cc1", "").split(","))
    return Place(
        row.get("full_name_ro") or row.get("full_name", ""),
        coordinate(lat, "latitude"),
        coordinate(lon, "longitude"),
        FEATURE_CLASSES.get(row.get("fc", ""), ""),
        published_country(by_fips if row.get("cc1") else row.get("cc_ft", ""), source),
        whole_number(row.get("pop", ""), "population"),
        "NGA GNS",
        tuple(row.get(form, "") for form in _OTHER_FORMS),
        uid=f"gns:{whole_number(row['ufi'], 'UFI')}",
    ).cleaned()


def _further_name(keys: list[str], cells: Sequence[str], source: Source) -> Entry:
    place = _place(keys, cells, source)
    ended = dict(zip(keys, cells, strict=False)).get("term_dt_n")
    return OtherName(place.uid, place.name, bool(ended), place)
