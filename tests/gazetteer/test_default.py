import pytest

from mapglyph import Gazetteer
from mapglyph.gazetteer import default


@pytest.fixture
def first_release(monkeypatch, tmp_path):
    """A default gazetteer from before the villages came, with GeoNames cut down to two towns."""
    monkeypatch.setenv("MAPGLYPH_HOME", str(tmp_path))
    monkeypatch.setattr(default, "_FIRST_RELEASE_PLACES", range(1, 3))
    about = {"latitude": 1, "longitude": 2, "countrycode": "GB", "alternatenames": []}
    tables = {
        "cities500": [{"name": "Ashford", "geonameid": 2, "population": 9000, **about}],
        "us_states": [{"name": "Wyoming", "geonameid": 3}],
    }
    monkeypatch.setattr(default, "geonames_records", lambda table: tables.get(table, []))
    path = default.default_gazetteer()
    tables["cities500"].insert(0, {"name": "Quarley", "geonameid": 1, "population": 600, **about})
    return path


def test_an_unedited_one_gains_the_villages_once_and_keeps_its_ids(first_release):
    told = []
    for _ in range(2):
        default.default_gazetteer(told.append)
    assert len(told) == 1
    with Gazetteer() as gazetteer:
        assert [place.name for place in gazetteer.places()] == ["Ashford", "Wyoming", "Quarley"]


def test_an_edited_one_is_not_touched(first_release):
    with Gazetteer(first_release) as gazetteer:
        gazetteer.edit(1, population=9001)
    edited = first_release.read_bytes()
    assert default.default_gazetteer().read_bytes() == edited
