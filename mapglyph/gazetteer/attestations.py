"""What the sheets that attest a place make of it.

A harvested name is in the gazetteer only because sheets show it, and goes with the last of them.
A harvested place also takes its position and kind from them, until the user edits it.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

from mapglyph.gazetteer.places import ALTERNATE, FLAGS, HISTORICAL, Attestation, Place

SOURCE, EDITED_SOURCE, UID_PREFIX = "map sheets", "map sheets, edited", "sheet:"
FIRST_VERSION = 2  # of the gazetteer's format, that has attestations
OF_THE_SHEET = ("sheet", "year", "fingerprint")
OF_THE_LABEL = tuple(field.name for field in fields(Attestation) if field.name not in OF_THE_SHEET)
AMONG = "IN (SELECT value FROM json_each(?))"  # one parameter, however many values
NAMESAKE_MARK = "#scan="  # and a number, after the name of a second scan with one file name
_SHEET_NAME = re.compile(
    rf"(?:(?:.*/)?(.*)\.[A-Za-z]\w{{1,3}}|(.*?))(#page=\d+)?(?:{NAMESAKE_MARK}\d+)?", re.DOTALL
)

Execute = Callable[..., Any]  # a query and its parameters to rows, by sqlite3 or by SQLAlchemy


def holds_attestations(execute: Execute) -> bool:
    return bool(execute("PRAGMA user_version").fetchone()[0] >= FIRST_VERSION)


def scan_key(sheet: str) -> str:
    """What a sheet's name has in common with its scan's in any folder and file format."""
    match = _SHEET_NAME.fullmatch(sheet)
    return "".join(match.groups("")).casefold() if match else sheet


def attested_by(execute: Execute, sheet_ids: Iterable[int]) -> list[int]:
    query = f"SELECT DISTINCT place_id FROM attestations WHERE sheet_id {AMONG}"
    return [place_id for (place_id,) in execute(query, (json.dumps(list(sheet_ids)),))]


def stored_places(execute: Execute, ids: Iterable[int]) -> dict[int, Place]:
    """Those that exist, with their names and attestations."""
    wanted = (json.dumps(list(ids)),)
    names, attestations = defaultdict(list), defaultdict(list)
    query = f"SELECT place_id, role, name FROM names WHERE place_id {AMONG} ORDER BY place_id, name"
    for place_id, role, name in execute(query, wanted):
        names[place_id, role].append(name)
    if holds_attestations(execute):
        query = (
            f"SELECT place_id, {', '.join(OF_THE_SHEET + OF_THE_LABEL)} FROM attestations "
            f"JOIN sheets ON sheets.id = sheet_id WHERE place_id {AMONG} ORDER BY year, sheet, y, x"
        )
        for place_id, *values in execute(query, wanted):
            values[-len(FLAGS) :] = map(bool, values[-len(FLAGS) :])
            attestations[place_id].append(Attestation(*values))
    query = (
        "SELECT id, uid, name, lat, lon, kind, country, population, source "
        f"FROM places WHERE id {AMONG} ORDER BY id"
    )
    return {
        i: Place(
            *(name, lat, lon, kind, country, population, source),
            *(tuple(names[i, ALTERNATE]), tuple(names[i, HISTORICAL]), uid, i),
            tuple(attestations[i]),
        )
        for i, uid, name, lat, lon, kind, country, population, source in execute(query, wanted)
    }


def is_harvested(place: Place) -> bool:
    return place.source == SOURCE and place.uid.startswith(UID_PREFIX)


def harvested_names(attestations: Iterable[Attestation]) -> set[str]:
    """Without case, as a name in capitals on one sheet is no other name."""
    return {one.name.casefold() for one in attestations if one.harvested}


def listed_names(place: Place) -> set[str]:
    """Those that it would have without its sheets, without case."""
    return set(map(str.casefold, place.names)) - harvested_names(place.attestations)


def as_edited(old: Place, place: Place) -> Place:
    """An edit keeps a place from following its sheets, and a name that the user chose is theirs."""
    chosen = {*place.names} - {*old.names} | {place.name} - {old.name}
    attestations = with_listed(old.attestations, set(map(str.casefold, chosen)))
    source = EDITED_SOURCE if is_harvested(place) else place.source
    return replace(place, source=source, attestations=attestations)


def with_listed(attestations: Iterable[Attestation], listed: set[str]) -> tuple[Attestation, ...]:
    return tuple(
        replace(one, harvested=False) if one.name.casefold() in listed else one
        for one in attestations
    )


def attested_only_by(place: Place, kept: Sequence[Attestation]) -> Place | None:
    """The place with only some of its attestations. None if that leaves it no name."""
    lost = harvested_names(place.attestations) - harvested_names(kept)
    if not (names := [name for name in place.names if name.casefold() not in lost]):
        return None
    name = place.name
    if name.casefold() in harvested_names(place.attestations):
        name = _best_attested(names, kept)
    place = replace(
        place,
        name=name,
        alternate_names=tuple(sorted(set(names) - {name, *place.historical_names})),
        historical_names=tuple(x for x in place.historical_names if x in names and x != name),
        attestations=tuple(kept),
    )
    if not (kept and is_harvested(place)):
        return place
    closest = min(kept, key=lambda one: (one.reach, -(one.year or 0), one.sheet))
    features = Counter(one.feature for one in sorted(kept, key=_standing)[::-1] if one.feature)
    kind = max(features, key=features.__getitem__, default="")
    return replace(place, lat=closest.lat, lon=closest.lon, kind=kind)


def _best_attested(names: list[str], attestations: Sequence[Attestation]) -> str:
    """A reviewed spelling, or else that of most sheets, or else the latest."""

    def support(name: str) -> tuple[object, ...]:
        own = [one for one in attestations if one.name.casefold() == name.casefold()]
        sheets = {one.sheet for one in own if not one.repaired}
        reviewed, *rest = max(map(_standing, own), default=(False,))
        return reviewed, len(sheets), rest

    return max(names, key=support) if len(names) > 1 else names[0]


def _standing(one: Attestation) -> tuple[bool, int, float]:
    return one.reviewed, one.year or 0, one.confidence
