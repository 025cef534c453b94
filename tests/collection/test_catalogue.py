"""`catalogue`, `convert`, and what `batch` and `find` make of readings that are made up."""

import csv
import json
import shutil
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from placeable import NEATLINE, SIZE, draw, lonlat, point, reading_of, unplaced
from rasterio.warp import transform
from served import label

import mapglyph
from mapglyph import Reading, Suggestion
from mapglyph.collection import batch
from mapglyph.collection.catalogue import record_of
from mapglyph.collection.fingerprints import digest_of, stamp_of
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.collection.runners import Outcome
from mapglyph.earth.hand_fitting import fit_by_hand
from mapglyph.georeference import ControlPoint, Georeference
from mapglyph.pipeline.options import Options
from mapglyph.review.sheet_review import open_review

BATCH = "batch", "scans", "-o", "out", "--no-gazetteer"
CORNERS = (0, 0), (600, 0), (600, 400), (0, 400)


def by_world_file(*places, crs="EPSG:4326"):
    points = (ControlPoint(*pixel, *place) for pixel, place in zip(CORNERS, places, strict=True))
    return Georeference(tuple(points), crs, "world file")


def boxed(west, south, east, north, **more):
    return by_world_file((west, north), (east, north), (east, south), (west, south), **more)


@pytest.fixture
def results(cli, tmp_path, monkeypatch):
    """A batch of a placed sheet and one that is not."""
    about = {"title": "=Łódź", "scale": 63360, "script": "latin", "language": "de"}
    readings = {
        "a.png": reading_of("a.png", georeference=boxed(-0.3, 10, 0.3, 10.4), **about),
        "b.png": reading_of("b.png"),
    }

    def pretend(jobs, _):
        for job in jobs:
            known = {"stamp": stamp_of(job.path), "digest": digest_of(job.path)}
            yield Outcome(job, readings[job.path.name], **known)

    monkeypatch.setattr(batch, "run_locally", pretend)
    (tmp_path / "scans/north").mkdir(parents=True)
    draw(tmp_path / "scans/north/a.png"), draw(tmp_path / "scans/b.png")
    assert "1 not placed" in cli(*BATCH).out
    return tmp_path / "out"


def assert_valid_aardvark(record):
    """What geoblacklight-schema-aardvark.json demands, in OpenGeoMetadata's stricter copy."""
    required = {"id": str, "dct_title_s": str, "gbl_resourceClass_sm": [str]}
    required |= dict.fromkeys(("dct_accessRights_s", "gbl_mdVersion_s", "locn_geometry"), str)
    texts = "schema_provider_s dct_issued_s dcat_bbox dcat_centroid dct_format_s gbl_mdModified_dt"
    lists = "dct_description_sm dct_language_sm dct_temporal_sm dct_identifier_sm"
    kinds = required | dict.fromkeys(texts.split(), str) | dict.fromkeys(lists.split(), [str])
    kinds |= {"gbl_indexYear_im": [int], "gbl_displayNote_sm": [str], "gbl_georeferenced_b": bool}
    assert set(required) <= set(record)
    for name, value in record.items():
        assert kinds[name] == ([*set(map(type, value))] if type(value) is list else type(value))
    assert (record["gbl_mdVersion_s"], record["gbl_resourceClass_sm"]) == ("Aardvark", ["Maps"])
    assert datetime.fromisoformat(record["gbl_mdModified_dt"]).tzinfo


def test_the_catalogue_in_each_format(cli, results):
    assert "not placed; no title" in cli("catalogue", results).out
    outs = [part for kind in ("csv", "geojson", "gpkg", "json") for part in ("-o", f"c.{kind}")]
    for _ in range(2):  # its own files may be replaced
        assert cli("catalogue", results, *outs, "--provider", "Town Library").status == 0
    b, a = csv.DictReader(Path("c.csv").read_text("utf-8-sig").splitlines())
    assert (a["sheet"], a["title"], a["language"]) == ("north/a.png", "'=Łódź", "de")
    assert a["marc_034"] == "1# $aa$b63360$dW0001706$eE0001706$fN0102306$gN0100054"
    assert (a["placed_by"], a["needs"], b["marc_034"], b["WKT"]) == ("world file", "", "0# $aa", "")
    inside_neatline = pytest.approx((-0.285, 10.015, 0.285, 10.385))
    for name in ("c.geojson", "c.gpkg"):
        about, _, shapes, columns = pyogrio.raw.read(name)
        assert shapes[0] is None and shapely.from_wkb(shapes[1]).bounds == inside_neatline
        scales = dict(zip(about["fields"], columns, strict=True))["scale"]
        assert np.isnan(scales[0]) and scales[1] == 63360

    records = json.loads(Path("c.json").read_text("utf-8"))
    for record in records:
        assert_valid_aardvark(record)
    assert records[1]["dcat_bbox"] == "ENVELOPE(-0.285000,0.285000,10.385000,10.015000)"
    assert (records[1]["dct_language_sm"], records[1]["gbl_indexYear_im"]) == (["ger"], [1918])
    assert "dcat_bbox" not in records[0] and records[0]["id"] != records[1]["id"]
    assert "not been placed" in records[0]["gbl_displayNote_sm"][0]


def test_the_catalogue_replaces_nothing_else_and_goes_on_past_a_damaged_file(cli, results):
    mapglyph.save(reading_of("x.png"), "labels.gpkg")
    assert cli("catalogue", results, "-o", "labels.gpkg").refused("labels.gpkg", "another name")
    assert cli("catalogue", results, "-o", results / "b.geojson").refused("also an input")
    assert cli("catalogue", results, "-o", "c.xlsx").refused("c.xlsx", ".csv")
    assert cli("catalogue", "scans").refused("holds no readings")
    (results / "b.geojson").write_text("{")
    run = cli("catalogue", results)
    assert run.status == 1 and "could not be read" in run.out and "Łódź" in run.out


def test_footprints_across_the_antimeridian_round_a_pole_and_of_the_world():
    def record(georeference):
        return record_of("a", Reading((), "a", *SIZE, georeference))

    fiji = record(boxed(177, -19, 181, -16))
    assert fiji.bounds == pytest.approx((177, -19, -179, -16))
    assert shapely.geometry.shape(fiji.footprint).area == pytest.approx(12)
    assert fiji.marc_034 == "0# $aa$dE1770000$eW1790000$fS0160000$gS0190000"
    west, _, east, north = (arctic := record(boxed(-2e6, -2e6, 2e6, 2e6, crs="EPSG:3995"))).bounds
    assert (west, east, north) == (-180, 180, 90)
    assert shapely.geometry.shape(arctic.footprint).contains(shapely.Point(-100, 80))
    assert record(boxed(-180, -90, 180, 90)).bounds == pytest.approx((-180, -90, 180, 90))


def test_doubtful_placings_need_a_person():
    def needs(*points):
        return record_of("a", reading_of("a", title="A", georeference=fit_by_hand(points))).needs

    good = [point(*corner) for corner in CORNERS]
    assert needs(*good) == []
    assert needs(*good[:3]) == ["too few control points to check"]
    assert "control points disagree" in needs(*good, replace(point(300, 100), y=300))


def assert_placed_with_a_clear_collar(path):
    with rasterio.open(path) as tiff:
        east, north = tiff.xy(200, 300, offset="ul")
        middle = np.ravel(transform(tiff.crs, "EPSG:4326", [east], [north]))
        assert middle == pytest.approx(lonlat([(300, 200)])[0], abs=3e-4)
        assert (tiff.dataset_mask()[5, 5], tiff.dataset_mask()[20, 20]) == (0, 255)


def test_a_batch_takes_up_a_placing_by_hand_without_reading_again(cli, results, gazetteer):
    assert "1 not placed" in cli(*BATCH, "--format", "geotiff").out
    assert [path.name for path in results.rglob("*.tif")] == ["a.tif"]
    options = Options(gazetteer=gazetteer.path)
    review = open_review(Path("scans/b.png"), results / "b.geojson", options, pytest.fail)
    review.placing.set_points([point(*corner) for corner in NEATLINE])
    summary = cli(*BATCH, "--format", "geotiff").out
    assert "0 read" in summary and "not placed" not in summary
    assert_placed_with_a_clear_collar(results / "b.tif")
    assert "points set by hand" in cli("catalogue", results).out
    gazetteer.import_files(results / "b.geojson")
    (corby,) = gazetteer.search("Corby", fuzzy=False)
    assert (corby.lon, corby.lat) == pytest.approx(lonlat([(270, 190)])[0], abs=1e-4)


def test_a_saved_reading_converts(cli, tmp_path):
    scan, readings = unplaced(tmp_path)
    assert cli("convert", readings, "-o", "x.tif").refused("sheet.png", "not been placed")
    unplaced(tmp_path, georeference=fit_by_hand([point(*corner) for corner in NEATLINE]))
    for name in ("x.tif", "x.gpkg", "x.pdf", "x.xml", "x.json", "x.points", "x.pgw"):
        assert cli("convert", readings, "-o", name).status == 0
    assert_placed_with_a_clear_collar("x.tif")
    assert mapglyph.load("x.json")[0].labels == mapglyph.load(readings)[0].labels
    cli("convert", "x.json", "-o", "allmaps", "--format", "georef")
    assert "georeferencing" in Path("allmaps").read_text()
    assert cli("convert", readings, "-o", scan, "--format", "geotiff").refused("also an input")
    assert cli("convert", readings, "-o", "y.tif", "--page", 2).refused("no such sheet")
    (tmp_path / "elsewhere").mkdir()
    shutil.move(scan, "elsewhere")
    assert cli("convert", readings, "-o", "y.tif").refused("sheet.png", "--scan")
    assert cli("convert", readings, "-o", "y.tif", "--scan", "elsewhere").status == 0


ROMANISED = {
    "Харків": ["Kharkiv", "Harkiv"],
    "Нижний Новгород": ["Nizhny Novgorod", "Nižnij Novgorod", "Nizhnii", "Nowgorod"],
    "Ярославль": ["Yaroslavl'", "Jaroslavl", "I͡Aroslavlʹ", "Yaros"],
    "Екатеринбург": ["Yekaterinburg", "Ekaterinburg"],
    "Черкаси": ["Cherkasy", "Čerkasy"],
    "Θεσσαλονίκη": ["Thessaloniki", "Thessalonikē", "Thess"],
    "Χανιά": ["Chania", "Khania", "Hania"],
    "Ναύπλιο": ["Nafplio", "Nauplio"],
    "Πειραιάς": ["Peiraias", "Pireas"],
}


def test_a_name_is_found_by_its_beginning_and_its_romanisations(tmp_path):
    labels = map(label, [*ROMANISED, "Kilkenny", "Old Kilkee", "Kilk", "Silk", "Wilkie"])
    with closing(CollectionIndex(tmp_path, create=True)) as index:
        index.record(Done("a", "", "", "", ""), Reading(tuple(labels)))
        for name, typed in ROMANISED.items():
            assert [[hit.text for hit in index.find(text)] for text in typed] == [[name]] * len(
                typed
            )
        hits = [(hit.text, hit.match) for hit in index.find("kilk")]
        assert hits[:3] == [
            ("Kilk", "same"),
            ("Kilkenny", "beginning"),
            ("Old Kilkee", "beginning"),
        ]
        assert [hit.text for hit in index.find("Ярос")] == ["Ярославль"]
        assert index.find("Ki") == index.find("%") == []


def test_a_name_on_a_sheet_that_is_not_placed_is_found_at_its_linked_place(cli, tmp_path):
    linked = replace(label("Tullow"), place=Suggestion("Tullow", 1, lat=52.8, lon=-6.74))
    with closing(CollectionIndex(tmp_path, create=True)) as index:
        index.record(Done("a", "", "", "", ""), Reading((linked, label("Mill"))))
    assert cli("find", "Tullow", tmp_path).out.split()[-2:] == ["-6.74", "52.8"]
    assert "--locate" in cli("find", "Mill", tmp_path).err


def test_an_index_of_the_first_version_gains_romanisations(tmp_path):
    with closing(CollectionIndex(tmp_path, create=True)) as index:
        index.record(Done("a", "", "", "", ""), Reading((label("Москва"),)))
        with index.writing() as connection:
            connection.exec_driver_sql("DELETE FROM terms WHERE key = 'MOSKVA'")
            connection.exec_driver_sql("PRAGMA user_version = 1")
        assert index.find("Moskva") == []
    with closing(CollectionIndex(tmp_path)) as index:
        assert [hit.match for hit in index.find("Moskva")] == ["romanised"]
