"""The default gazetteer, built from the extract of GeoNames that `scripts/extracts.py` writes."""

import gzip
import os
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path

from platformdirs import user_data_path

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.countries import country_codes, unknown_country
from mapglyph.gazetteer.finder import FORMAT, NameFinder
from mapglyph.gazetteer.places import Area, Place
from mapglyph.storage.files import replacing
from mapglyph.storage.versioned_sqlite import SqliteFile

SOURCE = "GeoNames"
PLACES = Path(__file__).with_name("data") / "places.tsv.gz"
_CHANGE_COUNTER = slice(24, 28)
_AS_BUILT = (2).to_bytes(4)  # one change for the tables, and one for the places
_FIRST_RELEASE_PLACES = range(100_000, 200_000)  # with the villages there are 235,000


def default_path() -> Path:
    home = os.environ.get("MAPGLYPH_HOME")
    return (Path(home) if home else user_data_path("mapglyph")) / "gazetteer.sqlite"


def default_gazetteer(tell: Callable[[str], None] = lambda _: None) -> Path:
    """The path of the default gazetteer, which is built if it is not there."""
    path = default_path()
    if not path.exists():
        tell(f"building the gazetteer from GeoNames (CC BY 4.0), once: {path}")
        with replacing(path) as draft:
            _fill(draft)
    elif _lacks_villages(path):
        tell(f"adding the GeoNames towns of 500 people to the gazetteer, once: {path}")
        with suppress(MapglyphError):  # it serves as it is, if it is locked or the disk is full
            _fill(path)
    return path


def _lacks_villages(path: Path) -> bool:
    """Whether it is just as the first release built it, from the towns of 1,000 people.

    SQLite counts the transactions that have changed a file, in its header.
    """
    if not path.is_file() or not all(os.access(x, os.R_OK | os.W_OK) for x in (path, path.parent)):
        return False
    with path.open("rb") as file:
        if file.read(_CHANGE_COUNTER.stop)[_CHANGE_COUNTER] != _AS_BUILT:
            return False
    with closing(SqliteFile(path, FORMAT)) as database, database.querying() as connection:
        query = "SELECT id, kind, source FROM places ORDER BY id DESC LIMIT 1"
        last, *about = connection.execute(query).fetchone() or (0,)
    return last in _FIRST_RELEASE_PLACES and about == ["state", SOURCE]


def check_countries(area: Area, gazetteer: Path | bool) -> None:
    """Refuse an unknown country before any work. `gazetteer` is as for `mapglyph.read`."""
    for country in area.countries:
        if not country_codes(country):
            path = default_path() if gazetteer is True else gazetteer
            if not path or not path.exists():
                raise unknown_country(country)
            with NameFinder(SqliteFile(path, FORMAT)) as finder:
                finder.check_countries(area)


def _fill(path: Path) -> None:
    """Places that are there already keep their ids, which saved readings hold."""
    # These bring in SQLAlchemy, which is slow to import and not needed once the file is there.
    from mapglyph.gazetteer.importers import ImportReport
    from mapglyph.gazetteer.loading import load
    from mapglyph.gazetteer.schema import metadata
    from mapglyph.storage.transactions import Database

    database = Database(path, FORMAT, metadata, create=True)
    with closing(database), database.writing() as connection:
        load(connection, shipped_places(), ImportReport())


def shipped_places() -> Iterator[Place]:
    """As they are stored: the extract's rows are clean already."""
    with gzip.open(PLACES, "rt", encoding="utf-8", newline="\n") as rows:
        for row in rows:
            number, kind, country, lat, lon, population, name, *others = row[:-1].split("\t")
            yield Place(
                name,
                float(lat) if lat else None,
                float(lon) if lon else None,
                kind,
                country,
                int(population) if population else None,
                SOURCE,
                tuple(others),
                uid=f"geonames:{number}",
            )
