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
    assert run("remove", found["place_id"]).status == 0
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
        connection.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    assert run("add", "Salem").refused("own.sqlite", "newer")
    assert path.read_bytes() == before
    path.write_text("not a database, but long enough to look like one" * 9)
    assert run("info").refused("own.sqlite")
