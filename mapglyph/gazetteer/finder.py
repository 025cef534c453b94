"""Looking names up in a gazetteer, which is all that reading a map needs of it."""

from typing import Self

from mapglyph.gazetteer import matching
from mapglyph.gazetteer.places import Area
from mapglyph.results import Suggestion
from mapglyph.storage.versioned_sqlite import Format, SqliteFile

FORMAT = Format("gazetteer", application_id=0x4D47_477A, version=1)
_ANYWHERE = Area()


class NameFinder:
    def __init__(self, file: SqliteFile) -> None:
        self._file = file

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def search(
        self, text: str, area: Area = _ANYWHERE, limit: int = 10, fuzzy: bool = True
    ) -> list[Suggestion]:
        """Places whose names are like `text`, best first."""
        with self._file.querying() as connection:
            return matching.search(connection, text, area, limit, fuzzy)
