"""Looking names up in a gazetteer, which is all that reading a map needs of it."""

from collections.abc import Iterable
from typing import Self

from mapglyph.gazetteer import matching
from mapglyph.gazetteer.countries import country_codes, unknown_country
from mapglyph.gazetteer.near_keys import near_keys
from mapglyph.gazetteer.places import Area
from mapglyph.gazetteer.word_lists import FROM_EACH_LIST
from mapglyph.results import Suggestion
from mapglyph.storage.versioned_sqlite import Format, SqliteFile

FORMAT = Format("gazetteer", application_id=0x4D47_477A, version=2)
_ANYWHERE = Area()
_SAMPLE = 500  # places, spread evenly through the file
_LOCAL_DEGREES = 10


class NameFinder:
    def __init__(self, file: SqliteFile) -> None:
        self._file = file
        self._own_countries: set[str] = set()

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def check_countries(self, area: Area) -> None:
        """Refuse a country that is neither known nor one that this gazetteer has places in."""
        for country in area.countries:
            if not country_codes(country) and country.upper() not in self._own_countries:
                with self._file.querying() as connection:
                    stored = connection.execute("SELECT DISTINCT country FROM places").fetchall()
                self._own_countries = {text.upper() for (text,) in stored}
                if country.upper() not in self._own_countries:
                    raise unknown_country(country)

    def is_local(self) -> bool:
        """Whether its places lie in one country or one small region, so that choosing it says
        where a sheet lies."""
        with self._file.querying() as connection:
            last = connection.execute("SELECT max(id) FROM places").fetchone()[0] or 0
            ids = range(1, last + 1, last // _SAMPLE + 1)
            query = (
                "SELECT min(country) = max(country) AND min(country) != '', "
                "max(max(lat) - min(lat), max(lon) - min(lon)) "
                f"FROM places WHERE id IN ({', '.join('?' * len(ids))})"
            )
            one_country, degrees = connection.execute(query, ids).fetchone()
        return bool(one_country) or (degrees or 0) < _LOCAL_DEGREES

    def count_within(self, bbox: tuple[float, float, float, float]) -> int:
        return int(self._within(bbox, "count(*)")[0][0])

    def largest_within(self, bbox: tuple[float, ...] | None, limit: int) -> list[Suggestion]:
        order = f"ORDER BY population DESC LIMIT {limit:d}"
        rows = self._within(bbox, "name, 1.0, kind, lat, lon, country, id", order)
        return [Suggestion(*row) for row in rows]

    def _within(self, bbox: tuple[float, ...] | None, columns: str, order: str = "") -> list[tuple]:
        west, south, east, north = bbox or (-180, -90, 180, 90)
        across = "AND" if west <= east else "OR"
        within = f"lat BETWEEN ? AND ? AND (lon >= ? {across} lon <= ?)"
        query = f"SELECT {columns} FROM places WHERE {within} {order}"
        with self._file.querying() as connection:
            return connection.execute(query, (south, north, west, east)).fetchall()

    def search(
        self, text: str, area: Area = _ANYWHERE, limit: int = 10, fuzzy: bool = True
    ) -> list[Suggestion]:
        """Places whose names are like `text`, best first."""
        self.check_countries(area)
        with self._file.querying() as connection:
            return matching.search(connection, text, area, limit, fuzzy)

    def names_within(self, area: Area, most: int) -> list[str] | None:
        with self._file.querying() as connection:
            return matching.names_within(connection, area, most)

    def spellings(self, keys: Iterable[str]) -> dict[str, str]:
        with self._file.querying() as connection:
            return matching.spellings(connection, keys)

    def keys_near(self, key: str) -> list[str]:
        with self._file.querying() as connection:
            return near_keys(connection, "names", key, FROM_EACH_LIST)
