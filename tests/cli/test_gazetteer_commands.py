import json
import sqlite3
from contextlib import closing

import pytest


@pytest.fixture
def run(cli):
    return lambda *arguments: cli("gazetteer", *arguments, "--db", "own.sqlite")


def test_a_place_is_added_edited_exported_and_removed(run):
    assert (
        run("add", "Oslo", "--lat", 59.9, "--lon", 10.7, "--historical", "Christiania").status == 0
    )
    assert run("edit", "Oslo", "--kind", "city", "--alternate", "Осло", "--lon", -10.75).status == 0
    (found,) = json.loads(run("search", "осло", "--json").out)
    assert {
        "name": "Oslo",
        "score": 1,
        "lat": 59.9,
        "lon": -10.75,
        "kind": "city",
    }.items() <= found.items()
    assert "Christiania" in run("export").out
    assert json.loads(run("info", "--json").out)["names"] == 3
    assert run("edit", found["place_id"], "--lat", 200).refused("latitude")
    removal = run("remove", found["place_id"])
    assert (removal.status, removal.out.splitlines()[0]) == (0, "removed Oslo from own.sqlite:")
    assert json.loads(run("search", "Oslo", "--json").out) == []
    assert run("remove", 1).refused("no place")


def test_a_failed_import_makes_no_file(run, tmp_path):
    (tmp_path / "a.csv").write_text("name,lat,lon\nDover,51,1\nBad,x,1\n")
    assert run("import", "a.csv").refused("a.csv", "line 3")
    assert not (tmp_path / "own.sqlite").exists()
    assert run("search", "Dover").refused("own.sqlite")


def test_a_newer_or_foreign_file_is_refused_untouched(run, tmp_path):
    path = tmp_path / "own.sqlite"
    run("add", "Dover")
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 3")
    before = path.read_bytes()
    assert run("add", "Salem").refused("own.sqlite", "newer")
    assert path.read_bytes() == before
    path.write_text("not a database, but long enough to look like one" * 9)
    assert run("info").refused("own.sqlite")


def test_countries_are_given_by_name_or_code(run, cli, tmp_path):
    run("add", "Boston", "--country", "UK")
    run("add", "Boston", "--country", "United States", "--lat", 42, "--lon", -71)

    def found(country):
        rows = json.loads(run("search", "Boston", "--country", country, "--json").out)
        return sorted(row["country"] for row in rows)

    assert (found("GBR"), found("usa"), found("uk, USA")) == (["GB"], ["US"], ["GB", "US"])
    assert found("Korea, Republic of") == []
    for country in ("Atlantis", "ZZ"):
        assert run("search", "Boston", "--country", country).refused("unknown country", country)
        assert run("add", "Poseidonia", "--country", country).refused("unknown country")
        assert run("edit", 1, "--country", country).refused("unknown country")


@pytest.mark.parametrize("choice", [[], ["--no-gazetteer"]])
def test_read_and_batch_refuse_an_unknown_country_before_any_work(cli, scan, choice):
    assert cli("read", scan, "--country", "Atlantis", *choice).refused("unknown country")
    refusal = cli("batch", scan.parent, "--out", "out", "--country", "Atlantis", *choice)
    assert refusal.refused("unknown country")


def test_eastings_need_their_system_and_the_user_is_told(run, tmp_path):
    (tmp_path / "a.csv").write_text("name,Easting,Northing\nYork,460300,452200\n")
    told = run("import", "a.csv").err
    assert "no place has a position; columns not used: Easting, Northing" in told
    assert "--crs" in told
    assert run("import", "a.csv", "--crs", "EPSG:0").refused("--crs")
    assert run("import", "a.csv", "--crs", "EPSG:27700").err == ""
    assert "York,53.96" in run("export").out


def test_showing_a_place_or_changing_nothing_changes_no_byte(run, tmp_path):
    run("add", "Durrow", "--lat", 52.8, "--lon", -7.4, "--alternate", "Darú")
    path = tmp_path / "own.sqlite"
    before = path.read_bytes(), path.stat().st_mtime_ns
    for options in ((), ("--lat", 52.8, "--alternate", "Darú")):
        assert "Darú" in run("edit", "Durrow", *options).out
        assert (path.read_bytes(), path.stat().st_mtime_ns) == before


def test_columns_of_names_can_be_chosen(run, tmp_path):
    (tmp_path / "a.csv").write_text("pin,text,other\n1,Swansea,Abertawe\n")
    assert run("import", "a.csv").refused("a.csv", "pin, text, other", "--name-column")
    assert run("import", "a.csv", "--name-column", "text", "--name-column", "other").status == 0
    assert json.loads(run("search", "Abertawe", "--json").out)[0]["name"] == "Swansea"
