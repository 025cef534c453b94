import sqlite3
from contextlib import closing

import pycountry
import pytest
from place_files import import_path, import_text

from mapglyph import Area, Gazetteer, MapglyphError, Place
from mapglyph.gazetteer.countries import country_codes


def test_every_iso_code_and_name_is_understood():
    for country in pycountry.countries:
        for text in (country.alpha_2, country.alpha_3.lower(), country.numeric, country.name):
            assert country_codes(text) == (country.alpha_2,), text


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("GB", ["UK", "u.k.", "Great Britain", " united kingdom "]),
        ("US", ["U.S.A.", "United States of America", "États-Unis"]),
        ("DE", ["Deutschland", "Allemagne", "ドイツ"]),
        ("CI", ["Cote d'Ivoire", "Ivory Coast"]),
        ("KN", ["St. Kitts & Nevis"]),
        ("NL", ["Netherlands", "the Netherlands"]),
    ],
)
def test_everyday_names(code, spellings):
    assert Area(tuple(spellings)).countries == (code,)


def test_countries_in_a_file_are_stored_as_codes(gazetteer):
    content = "name,country\nA,Poland\nB,POL\nC,uk\nD,NA\nE,\nF,PL;Germany\n"
    places, _ = import_text(gazetteer, "a.csv", content)
    assert [place.country for place in places] == ["PL", "PL", "GB", "NA", "", "PL,DE"]
    assert gazetteer.search("F", Area(("DEU",))) and not gazetteer.search("F", Area(("FR",)))


def test_an_unknown_country_is_an_error(gazetteer):
    with pytest.raises(MapglyphError, match="line 2: unknown country 'Atlantis'"):
        import_text(gazetteer, "a.csv", "name,country\nPoseidonia,Atlantis\n")
    with pytest.raises(MapglyphError, match="unknown country"):
        gazetteer.add(Place("Poseidonia", country="Atlantis"))
    with pytest.raises(MapglyphError, match="unknown country"):
        gazetteer.search("Poseidonia", Area(("XX",)))


def test_countries_stored_as_they_were_written_still_work(gazetteer, tmp_path):
    written = {"Gdansk": "Poland", "York": "UK", "Tilsit": "Prussia"}
    old = [Place(name, country=country).cleaned() for name, country in written.items()]
    gazetteer.add_all(Place(place.name, uid=place.uid) for place in old)
    with closing(sqlite3.connect(gazetteer.path)) as connection, connection:
        connection.executemany("UPDATE places SET country = ?2 WHERE name = ?1", written.items())
    for name, country in (("Gdansk", "PL"), ("York", "GB"), ("Tilsit", "prussia")):
        assert gazetteer.search(name, Area((country,)))
        assert not gazetteer.search(name, Area(("FR",)))
    assert gazetteer.edit(3, kind="town").country == "Prussia"
    assert len(import_text(gazetteer, "a.csv", "name,country\nGdansk,Poland\n")[0]) == 3
    gazetteer.export(tmp_path / "all.csv")
    with Gazetteer(tmp_path / "copy.sqlite", create=True) as copy:
        places, _ = import_path(copy, tmp_path / "all.csv")
    assert [place.country for place in places] == ["PL", "GB", "Prussia"]
