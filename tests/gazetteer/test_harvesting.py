import csv
import json
import pickle
import shutil
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import mapglyph
from mapglyph import Gazetteer, Georeference, Label, MapglyphError, Place, Reading, Suggestion, Word
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.gazetteer.hiding import without_sheet
from mapglyph.geometry import as_outline, box
from mapglyph.georeference import ControlPoint
from mapglyph.pipeline.options import Options
from mapglyph.review import edits
from mapglyph.review.journal import open_journal
from mapglyph.review.sheet_review import open_review

PIXEL = 1e-4  # degrees, about 11 m


def label(text, x, y=100, confidence=0.95, raw=None, **about):
    word = Word(text, as_outline(box((x + 40, y), 0, 60, 16)), raw or text, confidence)
    return Label((word,), **{"feature": "settlement", "anchor": (x, y), **about})


def sheet(name, *labels, year=None, west=20.0):
    """Texts alone are set 4 km apart."""
    labels = (label(x, 400 * n) if isinstance(x, str) else x for n, x in enumerate(labels, 1))
    corners = (0, 0), (1000, 0), (0, 1000)
    points = tuple(ControlPoint(x, y, west + x * PIXEL, 1 - y * PIXEL) for x, y in corners)
    placed = Georeference(points, "EPSG:4326", "test")
    return Reading(tuple(labels), name, 4000, 1000, placed, year=year)


def names(gazetteer):
    return sorted(place.names for place in gazetteer.places())


def unnumbered(gazetteer):
    return sorted((replace(place, id=None) for place in gazetteer.places()), key=lambda x: x.uid)


def saved(reading, path):
    mapglyph.save(reading, path)
    return path


def seen_by(gazetteer, *marks):
    file = pickle.loads(pickle.dumps(without_sheet(gazetteer.path, *marks)))  # as in a worker
    with closing(file), file.querying() as connection:
        query = "SELECT places.name, names.name FROM places JOIN names ON id = place_id"
        return sorted(connection.execute(query))


MIXED = sheet(
    "north.tif",
    label("Ashford,", 100, 200),
    label("=Wye River", 900, 500, feature="water", anchor=None),
    label("Peñón", 1300, confidence=0.3, review="accepted"),
    label("Kingsley", 1700, feature="", anchor=None),
    label("Doubtful", 500, confidence=0.4),
    label("Legend", 500, 300, feature="other"),
    label("School", 500, 400, feature=""),
    label("Calcutta", 500, 500, zone="margin"),
    label("1250", 500, 600, feature=""),
    year=1955,
)


@pytest.mark.parametrize("suffix", [".geojson", ".json", ".csv", ".gpkg"])
def test_every_format_gives_the_names_of_places_at_their_anchors(gazetteer, tmp_path, suffix):
    gazetteer.import_files(saved(MIXED, tmp_path / f"a{suffix}"))
    assert [(x.name, x.kind, x.lon, x.lat) for x in gazetteer.places()] == [
        ("Ashford", "settlement", 20.01, 0.98),
        ("=Wye River", "water", 20.094, 0.95),
        ("Peñón", "settlement", 20.13, 0.99),
        ("Kingsley", "", 20.174, 0.99),
    ]
    (attestation,) = gazetteer.get(1).attestations
    assert (attestation.sheet, attestation.year, attestation.anchored) == ("north.tif", 1955, True)
    before = gazetteer.path.read_bytes()
    assert gazetteer.import_files(MIXED).attestations_added == 0
    assert gazetteer.path.read_bytes() == before


def as_excel_saves_it(folder):
    with saved(MIXED, folder / "a.csv").open(encoding="utf-8-sig") as file:
        rows = [
            [cell.replace(".", ",") if cell[:1].isdigit() else cell for cell in row]
            for row in csv.reader(file)
        ]
    with (folder / "b.csv").open("w", encoding="cp1252", newline="") as file:
        csv.writer(file, delimiter=";").writerows(rows)
    return folder / "b.csv"


def as_r_saves_it(folder):
    text = saved(MIXED, folder / "a.csv").read_text(encoding="utf-8-sig")
    (folder / "b.csv").write_text(text.replace('""', "NA").replace("water", "Water"), "utf-8")
    return folder / "b.csv"


def as_a_gis_saves_it(folder, name):
    about, _, shapes, columns = pyogrio.raw.read(saved(MIXED, folder / "a.gpkg"), layer="labels")
    options = {"crs": about["crs"], "geometry_type": "MultiPolygon"}
    pyogrio.raw.write(str(folder / name), shapes, columns, about["fields"], **options)
    return folder / name


def zipped(folder):
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.write(saved(MIXED, folder / "a.geojson"), "a.geojson")
    return folder / "a.zip"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "make",
    [
        as_excel_saves_it,
        as_r_saves_it,
        zipped,
        lambda folder: as_a_gis_saves_it(folder, "b.geojson"),
        lambda folder: as_a_gis_saves_it(folder, "b.shp"),
    ],
)
def test_a_reading_that_another_program_saved_is_the_same_sheet(gazetteer, tmp_path, make):
    gazetteer.import_files(MIXED)
    report = gazetteer.import_files(make(tmp_path))
    assert (report.places_known, report.attestations_added) == (4, 0)


@pytest.mark.parametrize("suffix", [".geojson", ".json", ".csv", ".gpkg"])
def test_a_sheet_that_is_not_placed_is_refused(cli, tmp_path, suffix):
    path = saved(replace(MIXED, georeference=None), tmp_path / f"a{suffix}")
    assert cli("gazetteer", "import", path, "--db", "new").refused(path, "not placed", "--locate")
    assert not (tmp_path / "new").exists()


def test_editions_and_overlapping_sheets_become_one_entry(gazetteer):
    old = sheet("old.tif", label("Daltonganj", 410, anchor=None), "SEMRA", "Narwa", year=1918)
    east = sheet("east.tif", label("Daltongunj", 0), label("Narwa", 3000), west=20.04, year=1930)
    gazetteer.import_files(old, sheet("new.tif", "Daltongunj", "Semra", year=1955), east)
    assert names(gazetteer) == [("Daltongunj", "Daltonganj"), ("Narwa",), ("Narwa",), ("SEMRA",)]
    town = gazetteer.get(1)
    assert (town.lon, town.lat) == (20.04, 0.99)
    assert [(x.sheet, x.year, x.name, x.lon) for x in town.attestations] == [
        ("old.tif", 1918, "Daltonganj", 20.045),
        ("east.tif", 1930, "Daltongunj", 20.04),
        ("new.tif", 1955, "Daltongunj", 20.04),
    ]


@pytest.mark.parametrize(
    ("first", "second", "feature"),
    [
        ("North Walsham", "South Walsham", "settlement"),
        ("Station 12", "Station 13", "settlement"),
        ("Sua", "Sui", "settlement"),
        ("Koel", "Koel", "water"),
    ],
)
def test_neighbours_stay_apart(gazetteer, first, second, feature):
    gazetteer.import_files(
        sheet("a.tif", first), sheet("b.tif", label(second, 410, feature=feature))
    )
    assert len(names(gazetteer)) == 2


def test_one_sheet_names_a_village_once_and_a_river_often(gazetteer):
    villages = (label("Banua", x) for x in (400, 420))
    rivers = (label("Son", x, 500, feature="water") for x in (400, 550))
    gazetteer.import_files(sheet("a.tif", *villages, *rivers))
    assert names(gazetteer) == [("Banua",), ("Banua",), ("Son",)]


def test_sheets_meet_across_the_antimeridian(gazetteer):
    west, east = sheet("a.tif", "Taveuni", west=179.9599), sheet("b.tif", "Taveuni", west=179.9601)
    gazetteer.import_files(west, east)
    assert [[round(x.lon) for x in p.attestations] for p in gazetteer.places()] == [[180, -180]]


def test_a_listed_place_gains_attestations_and_outlives_them(gazetteer):
    town = gazetteer.add(Place("Daltonganj", 0.985, 20.045, "town", source="GeoNames"))
    gazetteer.import_files(sheet("a.tif", "Daltongunj", "Semra"))
    attested = gazetteer.get(town.id)
    assert replace(attested, attestations=()) == replace(town, alternate_names=("Daltongunj",))
    assert seen_by(gazetteer, "a.tif") == [("Daltonganj", "Daltonganj")]
    assert gazetteer.remove_sheet("a") == 1
    assert (list(gazetteer.places()), gazetteer.sheets()) == ([town], [])


def test_a_corrected_sheet_replaces_its_own_attestations(gazetteer):
    gazetteer.import_files(sheet("a.tif", "Ashford", "Bclmont", "Xqzt"), sheet("b.tif", "Ashford"))
    report = gazetteer.import_files(sheet("a.tif", label("Belmont", 800), year=1900))
    assert (report.attestations_removed, report.places_removed) == (3, 1)
    assert [(x.id, x.names, [a.sheet for a in x.attestations]) for x in gazetteer.places()] == [
        (1, ("Ashford",), ["b.tif"]),
        (2, ("Belmont",), ["a.tif"]),
    ]
    gazetteer.import_files(sheet("a.tif", label("Belmont", 800), west=30))
    assert [(x.lon, x.attestations[0].year) for x in gazetteer.places()][1:] == [(30.08, 1900)]
    gazetteer.import_files(sheet("a.tif"))
    assert names(gazetteer) == [("Ashford",)]


def test_two_scans_of_one_file_name_are_two_sheets(gazetteer):
    one, other = sheet("12.tif", "Ashford"), sheet("12.tif", label("Belmont", 70, 700), west=30)
    for _ in range(2):
        gazetteer.import_files(one, other)
    assert [row["sheet"] for row in gazetteer.sheets()] == ["12.tif", "12.tif#scan=2"]
    with pytest.raises(MapglyphError, match="choose from"):
        gazetteer.remove_sheet("12")


def test_edits_outlive_the_sheet_and_a_name_that_is_typed_is_the_users(gazetteer):
    gazetteer.import_files(reading := sheet("a.tif", "Ashfcrd", "Bclmont"))
    gazetteer.edit(1, name="Ashford")
    gazetteer.edit(2, population=90)
    gazetteer.import_files(reading)
    assert seen_by(gazetteer, "a.tif") == [("Ashford", "Ashford")]
    assert gazetteer.remove_sheet("a.tif") == 0
    assert names(gazetteer) == [("Ashford",), ("Bclmont",)]


def test_a_sheet_does_not_see_what_only_it_attests(gazetteer):
    first = replace(sheet("a.tif", "Bamoli", "Semra", "Biel/Bienne", year=1955), fingerprint="p1")
    echo = label("Biel/Bienne", 1200, raw="Bicl/Bienne", suggestions=(Suggestion("Biel", 1),))
    gazetteer.import_files(first, sheet("b.tif", "Bamuli", "Semra", echo, year=1918))
    for marks in (["a.tif"], ["A.jpg"], ["renamed.tif", "p1"]):
        assert seen_by(gazetteer, *marks) == [("Bamuli", "Bamuli"), ("Semra", "Semra")]
    for marks in (["c.tif", "p2"], ["a.tif#page=2"], []):
        assert len(seen_by(gazetteer, *marks)) == 6


def test_review_suggests_the_names_of_other_sheets_and_not_a_sheets_own(gazetteer, tmp_path):
    own = sheet("north.png", "Ashfcrd")
    gazetteer.import_files(own, sheet("south.png", label("Ashfords", 400, 400)))
    Image.new("RGB", (own.width, own.height)).save(tmp_path / own.image)
    files = tmp_path / own.image, saved(own, tmp_path / "north.geojson")
    review = open_review(*files, Options(gazetteer=gazetteer.path), pytest.fail)
    choices = review.choices(next(iter(review.journal.labels())))
    assert [choice["text"] for choice in choices if choice["place"]] == ["Ashfords"]


def test_reading_a_scan_again_is_not_swayed_by_its_own_names(cli, scan, tmp_path):
    scan.with_suffix(".pgw").write_text(f"{PIXEL}\n0\n0\n{-PIXEL}\n20\n1\n")
    options = {"crs": "EPSG:4326", "gazetteer": tmp_path / "own.sqlite"}
    assert cli("read", scan, "--crs", "EPSG:4326", "--no-gazetteer", "-o", "a.csv").status == 0
    assert cli("gazetteer", "import", "a.csv", "--db", "own.sqlite").status == 0
    copy, edition = tmp_path / "copy.png", tmp_path / "edition.png"
    shutil.copy(scan, copy)
    Image.fromarray(np.array(Image.open(scan)) // 2 * 2).save(edition)
    for other in (copy, edition):
        shutil.copy(scan.with_suffix(".pgw"), other.with_suffix(".pgw"))
    assert not any(x.suggestions for x in mapglyph.read(copy, **options))
    assert sum(bool(x.place) for x in mapglyph.read(edition, **options)) >= 2


def correct(readings, scan, text):
    with closing(open_journal(Path(scan), readings, pytest.fail)) as journal:
        journal.edit([min(journal.labels())], lambda old: [edits.retyped(old[0], text)])


@pytest.mark.parametrize("given", ["", "readings", "readings/north/12.geojson"])
def test_a_workspace_or_batch_comes_with_its_corrections(gazetteer, tmp_path, given):
    out = tmp_path / "scans" / "readings"
    with closing(CollectionIndex(out, create=True)) as index:
        for folder, west in (("north", 20), ("south", 30)):
            reading = sheet("12.tif", label("Asbfcrd", 400, confidence=0.3), "Semra", west=west)
            saved(reading, out / folder / "12.geojson")
            index.record(Done(f"{folder}/12.tif", f"{folder}/12.geojson", "", "", ""), reading)
    saved(sheet("gone.tif", "Gone"), out / "removed" / "1" / "gone.geojson")
    gazetteer.import_files(tmp_path / "scans")
    correct(out / "north" / "12.geojson", "12.tif", "Ashford")
    gazetteer.import_files(tmp_path / "scans" / given)
    assert names(gazetteer) == [("Ashford",), ("Semra",), ("Semra",)]
    assert [row["sheet"] for row in gazetteer.sheets()] == ["north/12.tif", "south/12.tif"]


def test_each_sheet_of_one_file_has_its_own_corrections(gazetteer, tmp_path):
    path = saved([sheet("a.tif", "Asbford"), sheet("b.tif", "Semra", west=30)], tmp_path / "a.json")
    correct(path, "a.tif", "Ashford")
    files = set(tmp_path.iterdir())
    gazetteer.import_files(path)
    assert (names(gazetteer), set(tmp_path.iterdir())) == ([("Ashford",), ("Semra",)], files)


@pytest.fixture
def two_editions(gazetteer):
    gazetteer.add(Place("Semra", 0.99, 20.08, "town", "IN", historical_names=("Simra",)))
    gazetteer.add(Place("Nowhere"))
    old = sheet("old.tif", label("Daltonganj", 410), "Semra", year=1918)
    gazetteer.import_files(old, sheet("new.tif", "Daltongunj", "Semrah", year=1955))
    return gazetteer


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".geojson", ".jsonld"])
def test_an_export_imports_again_with_its_attestations(two_editions, tmp_path, suffix):
    two_editions.export(path := tmp_path / f"places{suffix}")
    with Gazetteer(tmp_path / "copy.sqlite", create=True) as copy:
        copy.import_files(path, path)
        copy.import_files(path)
        assert unnumbered(copy) == unnumbered(two_editions)
        assert seen_by(copy, "new.tif") == seen_by(two_editions, "new.tif")


def test_linked_places_cites_the_sheets(two_editions, tmp_path):
    two_editions.export(tmp_path / "places.jsonld")
    content = json.loads((tmp_path / "places.jsonld").read_text())
    town = content["features"][-1]
    assert "linkedplaces-context" in content["@context"]
    assert (town["properties"]["title"], town["properties"]["fclasses"]) == ("Daltongunj", ["P"])
    assert town["names"][1] == {
        "toponym": "Daltonganj",
        "citations": [{"label": "old.tif", "year": 1918}],
        "when": {"timespans": [{"start": {"in": "1918"}}]},
    }
    points = [(x["coordinates"], x["citations"][0]["year"]) for x in town["geometry"]["geometries"]]
    assert points == [([20.04, 0.99], 1955), ([20.041, 0.99], 1918)]


def test_a_name_that_a_list_gives_later_stays(two_editions):
    two_editions.add(Place("Semrah", uid=two_editions.get(1).uid))
    two_editions.remove_sheet("new.tif")
    assert two_editions.get(1).alternate_names == ("Semrah",)


def test_the_commands(cli, tmp_path):
    def run(*arguments):
        return cli("gazetteer", *arguments, "--db", "own.sqlite")

    saved(MIXED, tmp_path / "folder" / "a.geojson")
    assert "added 5 attest" in run("import", "folder", "--year", 1956, "--min-confidence", 0.4).out
    assert "north.tif  1956" in run("edit", "Ashford").out
    assert json.loads(run("info", "--json").out)["sheets"][0]["attestations"] == 5
    assert run("remove", "--sheet", "south.tif").refused("south.tif", "no such sheet")
    assert "5 places" in run("remove", "--sheet", "north.tif").out
    (tmp_path / "empty").mkdir()
    assert run("import", "empty").refused("empty", "no readings")


def test_an_earlier_gazetteer_migrates_only_with_a_whole_import(tmp_path):
    path = Path(
        shutil.copy(Path(__file__).parents[1] / "stored/version-1/gazetteer.sqlite", tmp_path)
    )
    (tmp_path / "cut.geojson").write_text('{"type": "FeatureCollection", "mapglyph": {')
    before = path.read_bytes()
    with Gazetteer(path) as gazetteer:
        places = list(gazetteer.places())
        with pytest.raises(MapglyphError, match="not valid JSON"):
            gazetteer.import_files(MIXED, tmp_path / "cut.geojson")
        assert (path.read_bytes(), gazetteer.info()["schema_version"]) == (before, 1)
        gazetteer.import_files(MIXED)
        assert gazetteer.info()["schema_version"] == 2
        assert list(gazetteer.places())[: len(places)] == places


SPELLINGS = st.sampled_from(["Semra", "Simra", "SEMRA", "Narwa", "Narwah"])
LABELS = st.builds(label, SPELLINGS, st.sampled_from([400, 420, 900]), st.sampled_from([100, 120]))


@settings(max_examples=10)
@given(st.lists(st.tuples(st.sampled_from("abc"), st.lists(LABELS, max_size=4)), max_size=6))
def test_names_always_follow_their_attestations(tmp_path_factory, imports):
    with Gazetteer(tmp_path_factory.mktemp("own") / "own.sqlite", create=True) as gazetteer:
        for name, labels in imports:
            gazetteer.import_files(sheet(name, *labels))
            assert gazetteer.import_files(sheet(name, *labels)).attestations_added == 0
            for place in gazetteer.places():
                attested = {one.name.casefold() for one in place.attestations}
                assert sorted(map(str.casefold, place.names)) == sorted(attested)
        for row in gazetteer.sheets():
            gazetteer.remove_sheet(row["sheet"])
    with closing(sqlite3.connect(gazetteer.path)) as connection:
        for table in ("places", "names", "sheets", "attestations"):
            assert connection.execute(f"SELECT * FROM {table}").fetchall() == []
