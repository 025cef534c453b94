"""Finding keys within an edit or two of a query, through two indexes and no scan.

One edit leaves either the first or the second half of a key as it was. So it is enough to fetch
the keys of about the same length that start, or end, like the query. Shorter starts and ends are
tried too while they stay cheap, which finds most keys that are two edits away.
"""

from sqlite3 import Connection

from rapidfuzz import process
from rapidfuzz.distance import OSA

_WIDE_ROWS = 700
_LAST_CHARACTER = "\U0010ffff"


def allowed_edits(key: str) -> int:
    if key and key[0] >= "\u3040":  # one Chinese or Japanese character says as much as a syllable
        return 0 if len(key) < 3 else 1
    return 0 if len(key) < 3 else 1 if len(key) < 6 else 2 if len(key) < 12 else 3


def near_keys(connection: Connection, table: str, key: str, limit: int) -> list[str]:
    """The closest keys, nearest first. `table` has indexed size, key and reversed_key columns."""
    edits = allowed_edits(key)
    if not edits:
        return [key]
    half, found = (len(key) - 1) // 2, set[str]()
    # The middle character belongs to neither half, so swapping it with a neighbour spoils only one.
    for column, text, intact in (
        ("key", key, half),
        ("reversed_key", key[::-1], len(key) - half - 1),
    ):
        keys = None
        if edits > 1:
            keys = _starting(
                connection, table, column, text[: min(intact - 1, 3)], len(key), _WIDE_ROWS
            )
        if keys is None or keys.count(" ") + 1 >= _WIDE_ROWS:
            keys = _starting(connection, table, column, text[:intact], len(key), -1)
        found.update((keys if column == "key" else keys[::-1]).split())
    nearest = process.extract(
        key, sorted(found), scorer=OSA.distance, score_cutoff=edits, limit=limit
    )
    return [candidate for candidate, _, _ in nearest]


def _starting(
    connection: Connection, table: str, column: str, start: str, size: int, rows: int
) -> str:
    """Keys joined by spaces: one long string crosses into Python far faster than many rows."""
    query = (
        f"SELECT group_concat(k, ' ') FROM (SELECT {column} AS k FROM {table} "
        f"WHERE size IN (?, ?, ?) AND {column} >= ? AND {column} < ? LIMIT ?)"
    )
    values = size - 1, size, size + 1, start, start + _LAST_CHARACTER, rows
    return connection.execute(query, values).fetchone()[0] or ""
