from itertools import islice

import pytest

from mapglyph import Gazetteer, Place
from mapglyph.gazetteer import default


@pytest.fixture
def first_release(monkeypatch, tmp_path):
    """A default gazetteer from before the villages came, with GeoNames cut down to two towns."""
    monkeypatch.setenv("MAPGLYPH_HOME", str(tmp_path))
    monkeypatch.setattr(default, "_FIRST_RELEASE_PLACES", range(1, 3))
    places = [
        Place("Ashford", 1, 2, "town", "GB", 9000, default.SOURCE, uid="geonames:2"),
        Place("Wyoming", kind="state", country="US", source=default.SOURCE, uid="geonames:3"),
    ]
    monkeypatch.setattr(default, "shipped_places", lambda: places)
    path = default.default_gazetteer()
    places.insert(0, Place("Quarley", 1, 2, "town", "GB", 600, default.SOURCE, uid="geonames:1"))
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


def test_the_shipped_places_keep_the_ids_that_saved_readings_hold():
    released = {1: "Vila", 100_001: "Liapádes", 200_001: "Sinirteke", 235_211: "Wyoming"}
    found = {i: place for i, place in enumerate(default.shipped_places(), 1) if i in released}
    assert {i: place.name for i, place in found.items()} == released
    assert (found[1].uid, found[1].country, found[235_211].lat) == ("geonames:3038832", "AD", None)
    assert all(place == place.cleaned() for place in islice(default.shipped_places(), 2000))
