"""Ranking the places that a text may name."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from sqlite3 import Connection

import numpy as np

from mapglyph.gazetteer.countries import comparable_countries
from mapglyph.gazetteer.keys import name_key
from mapglyph.gazetteer.near_keys import near_keys
from mapglyph.gazetteer.places import LONGEST_NAME, Area
from mapglyph.gazetteer.similarity import similarity
from mapglyph.georeference import metres_between
from mapglyph.results import Suggestion

_KEYS, _KEYS_IN_AREA = 40, 400
_LEAST_SCORE, _NEARLY_AS_GOOD = 0.55, 0.15
_SURE_SCORE, _CLEAR_LEAD = 0.9, 0.05


def search(
    connection: Connection, text: str, area: Area, limit: int, fuzzy: bool
) -> list[Suggestion]:
    key = name_key(text)
    if not 0 < len(key) <= LONGEST_NAME:
        return []
    wanted = _KEYS_IN_AREA if area.restricts else max(_KEYS, limit)
    keys = near_keys(connection, "names", key, wanted) if fuzzy else [key]
    rows = _places_named(connection, keys, area) if keys else []
    scores = {k: round(similarity(key, k), 3) for k in {row[0] for row in rows}}
    ranked = []
    for row_key, matched, role, place_id, name, kind, lat, lon, country, population in rows:
        if scores[row_key] < _LEAST_SCORE:
            continue
        distance = math.inf if area.near else 0.0
        if area.near and lat is not None:
            distance = float(metres_between(np.array(area.near), np.array((lon, lat))))
        order = -scores[row_key], distance, role > 0, -(population or 0), place_id, role, matched
        suggestion = Suggestion(name, scores[row_key], kind, lat, lon, country, place_id, matched)
        ranked.append((order, suggestion))
    best: dict[int | None, Suggestion] = {}
    for _, suggestion in sorted(ranked, key=lambda pair: pair[0]):
        best.setdefault(suggestion.place_id, suggestion)
    found = list(best.values())
    if len(found) <= limit:
        return found
    # Namesakes of a near miss make room for other spellings; two are enough to show ambiguity.
    seen, repeats = Counter[str](), []
    for suggestion in found:
        seen[spelling := name_key(suggestion.matched_name)] += 1
        repeats.append(0 if suggestion.score == 1 else seen[spelling] - 1)
    least = found[limit - 1].score
    kept = sorted(
        range(len(found)), key=lambda i: repeats[i] > 1 or found[i].score < least - _NEARLY_AS_GOOD
    )
    return [found[index] for index in sorted(kept[:limit])]


def _places_named(connection: Connection, keys: list[str], area: Area) -> Sequence[Sequence]:
    sizes = list({len(key) for key in keys})
    within, values = _within(area)
    query = (
        "SELECT key, names.name, role, id, places.name, kind, lat, lon, country, population "
        "FROM names JOIN places ON id = place_id "
        f"WHERE size IN ({_marks(sizes)}) AND key IN ({_marks(keys)}) AND {within}"
    )
    rows = connection.execute(query, [*sizes, *keys, *values]).fetchall()
    return [row for row in rows if _is_in(row[8], area)]


def names_within(connection: Connection, area: Area, most: int) -> list[str] | None:
    """Every name of every place in an area, or None if they are more than `most`."""
    within, values = _within(area)
    tables = "places CROSS JOIN names ON id = place_id"  # which makes SQLite test the places first
    query = f"SELECT names.name, country FROM {tables} WHERE {within} LIMIT ?"
    rows = connection.execute(query, [*values, most + 1]).fetchall()
    return None if len(rows) > most else [name for name, country in rows if _is_in(country, area)]


def spellings(connection: Connection, keys: Iterable[str]) -> dict[str, str]:
    """For each key that some place has as a name of one word, that name. Main names go first."""
    query = (
        "SELECT name FROM names WHERE size = ? AND key = ? AND name NOT LIKE '% %' ORDER BY role"
    )
    found = ((key, connection.execute(query, (len(key), key)).fetchone()) for key in keys)
    return {key: row[0] for key, row in found if row}


def _is_in(country: str, area: Area) -> bool:
    return not (area.countries and country) or any(
        wanted.upper() in comparable_countries(country) for wanted in area.countries
    )


def _within(area: Area) -> tuple[str, list[object]]:
    """A condition that the area's places meet, and its values."""
    conditions, values = ["TRUE"], list[object]()
    # An entry that does not say where it lies cannot be ruled out.
    if countries := [country.upper() for country in area.countries]:
        # Whatever is not one plain code is left to `_is_in`.
        conditions.append(
            f"(country NOT GLOB '[A-Z][A-Z]' OR country IN ('UK', {_marks(countries)}))"
        )
        values += countries
    if area.bbox:
        west, south, east, north = area.bbox
        across = "AND" if west <= east else "OR"
        conditions.append(f"(lat IS NULL OR lat BETWEEN ? AND ? AND (lon >= ? {across} lon <= ?))")
        values += [south, north, west, east]
    return " AND ".join(conditions), values


def _marks(values: Sequence[object]) -> str:
    return ", ".join("?" * len(values))


def clear_choice(suggestions: Sequence[Suggestion]) -> Suggestion | None:
    """The first of ranked suggestions, if it fits well and no other place fits about as well."""
    if not suggestions or suggestions[0].score < _SURE_SCORE:
        return None
    best = suggestions[0]
    rivals = [s for s in suggestions[1:] if s.score > best.score - _CLEAR_LEAD]
    return None if rivals else best
