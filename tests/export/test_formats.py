import csv
import json
import math
from dataclasses import replace

import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import mapglyph
from mapglyph import Character, Georeference, Label, Reading, Suggestion, Word
from mapglyph.georeference import ControlPoint
from mapglyph.storage.delimited import as_cell, from_cell


def word(text, x, y):
    outline = ((x, y), (x + 40.0, y), (x + 40.0, y + 10.0), (x, y + 10.0))
    return Word(
        text,
        outline,
        text.lower(),
        0.5,
        (Character(text[0], outline, 0.9),),
        "words",
        ("detector",),
    )


def sheet(*texts, west=None):
    labels = tuple(
        Label(tuple(word(w, 10.0 + 50 * i, 20.0 * row) for i, w in enumerate(text.split())))
        for row, text in enumerate(texts, 1)
    )
    georeference = None
    if west is not None:
        points = (
            ControlPoint(0, 0, west, 50),
            ControlPoint(100, 0, west + 1, 50),
            ControlPoint(0, 100, west, 49),
        )
        georeference = Georeference(points, "EPSG:4326", "test")
    return Reading(labels, "sheet.png", 200, 200, georeference)


def by_gdal(path):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=0)
    return (
        meta,
        shapely.from_wkb(shapes),
        dict(zip(meta["fields"], map(list, columns), strict=True)),
    )


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".csv"])
@pytest.mark.parametrize("texts", [("6", "007"), ("NAn", "Peñón 東京"), ()])
def test_gdal_reads_text_as_text(tmp_path, suffix, texts):
    mapglyph.save(sheet(*texts, west=20), tmp_path / f"a{suffix}")
    _, shapes, columns = by_gdal(tmp_path / f"a{suffix}")
    assert columns.get("text", []) == list(texts)
    assert all(20 < shape.centroid.x < 21 and 49 < shape.centroid.y < 50 for shape in shapes)


def test_geojson_follows_rfc_7946(tmp_path):
    mapglyph.save(sheet("Lone Pine", west=20), tmp_path / "a.geojson")
    content = json.loads((tmp_path / "a.geojson").read_text())
    shape = shapely.geometry.shape(content["features"][0]["geometry"])
    assert "crs" not in content
    assert shape.exterior.is_ccw
    assert shape.bounds == pytest.approx((20.1, 49.7, 21, 49.8))


def test_a_label_on_the_antimeridian_is_cut_in_two(tmp_path):
    mapglyph.save(sheet("Taveuni", west=179.7), tmp_path / "a.geojson")
    _, (shape,), _ = by_gdal(tmp_path / "a.geojson")
    assert len(shape.geoms) == 2
    assert shape.area == pytest.approx(0.04)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_pixels_say_so_and_lie_over_the_scan_in_a_gis(tmp_path, suffix):
    mapglyph.save(sheet("Dover"), tmp_path / f"a{suffix}")
    meta, (shape,), columns = by_gdal(tmp_path / f"a{suffix}")
    assert shape.bounds == (10, -30, 50, -20)
    assert columns["coordinates"] == ["pixels"]
    assert "Image pixels" in meta["crs"]


def test_no_cell_runs_as_a_formula(tmp_path):
    mapglyph.save(sheet("=1+1", "@A", "-40", "+x"), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        assert [row["text"] for row in csv.DictReader(file)] == ["'=1+1", "'@A", "'-40", "'+x"]


@given(st.text("'=+-@a \t"))
def test_guarding_a_cell_can_be_undone(text):
    assert from_cell(as_cell(text)) == text
    assert not as_cell(text).lstrip().startswith(tuple("=+-@"))


@pytest.mark.parametrize("suffix", [".geojson", ".json"])
def test_readings_load_back_whole_and_newer_ones_are_refused(tmp_path, suffix):
    place, path = (
        Suggestion("Dover", 1.0, "town", 51.1, 1.3, "GB", 7, "Dover"),
        tmp_path / f"a{suffix}",
    )
    reading = sheet("Dover", "Lone Pine", west=1)
    first = replace(
        reading[0],
        place=place,
        suggestions=(place,),
        block=reading.words[0].outline,
        review="accepted",
        feature="settlement",
        anchor=(4.25, 25.0),
    )
    reading = replace(reading, labels=(first, reading[1]), notes=("a note",))
    mapglyph.save(reading, path)
    assert mapglyph.load(path) == [reading]
    path.write_text(path.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(mapglyph.MapglyphError, match="newer"):
        mapglyph.load(path)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".csv", ".json"])
def test_features_anchors_and_values_are_attributes(tmp_path, suffix):
    reading, path = sheet("1,250", "Dover", west=20), tmp_path / f"a{suffix}"
    height = replace(reading[0], feature="height", anchor=(5.0, 25.0))
    mapglyph.save(replace(reading, labels=(height, reading[1])), path)
    names = ["feature", "anchor_x", "anchor_y", "anchor_lon", "anchor_lat", "value"]
    if suffix == ".json":
        rows = [[x[name] for name in names] for x in json.loads(path.read_text())[0]["labels"]]
    else:
        rows = list(zip(*map(by_gdal(path)[2].get, names), strict=True))
    assert list(rows[0]) == ["height", 5, 25, 20.05, 49.75, 1250]
    assert not rows[1][0]
    assert all(cell is None or math.isnan(cell) for cell in rows[1][1:])
