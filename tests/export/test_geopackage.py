import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely

import mapglyph
from mapglyph import Label, MapglyphError, Reading, Word
from mapglyph.earth.given import given_georeference


def sheet(*texts):
    outline = ((0.0, 0.0), (40.0, 0.0), (40.0, 10.0), (0.0, 10.0))
    return Reading(tuple(Label((Word(text, outline, text),)) for text in texts), "sheet.png")


def add_layer(path, layer):
    point, names = shapely.to_wkb([shapely.Point(1, 2)]), [np.array(["mine"], object)]
    pyogrio.raw.write(
        str(path), point, names, ["text"], layer=layer, geometry_type="Point", crs="EPSG:4326"
    )


def texts(path, layer="labels"):
    return list(pyogrio.raw.read(path, layer=layer)[3][0])


def test_only_the_layer_of_labels_is_replaced(tmp_path):
    path = tmp_path / "project.gpkg"
    add_layer(path, "wells")
    mapglyph.save(sheet("Dover", "Salem"), path)
    add_layer(path, "roads")
    mapglyph.save(sheet("Marlow"), path)
    assert texts(path) == ["Marlow"]
    assert texts(path, "wells") == texts(path, "roads") == ["mine"]
    assert list(tmp_path.iterdir()) == [path]


def test_points_lie_at_anchors_and_baselines_under_words(tmp_path):
    reading, path = sheet("125", "Dover"), tmp_path / "a.gpkg"
    mapglyph.save(sheet("Marlow"), path)
    mapglyph.save(replace(reading, labels=(replace(reading[0], anchor=(50, 7)), reading[1])), path)
    about, _, points, columns = pyogrio.raw.read(path, layer="points")
    assert shapely.to_wkt(shapely.from_wkb(points)).tolist() == ["POINT (50 -7)", "POINT (20 -5)"]
    assert columns[list(about["fields"]).index("value")][0] == 125
    line = shapely.from_wkb(pyogrio.raw.read(path, layer="baselines")[2][1])
    assert line.wkt == "MULTILINESTRING ((0 -8.5, 40 -8.5))"


def test_a_baseline_is_cut_at_the_antimeridian(tmp_path):
    placed = given_georeference((179.9, -17, -179.7, -16.9), None, (40, 10))
    mapglyph.save(replace(sheet("Taveuni"), georeference=placed), path := tmp_path / "a.gpkg")
    (line,), (point,) = (
        shapely.from_wkb(pyogrio.raw.read(path, layer=x)[2]) for x in ("baselines", "points")
    )
    assert (len(line.geoms), line.length, point.x) == pytest.approx((2, 0.4, -179.9))


@pytest.mark.parametrize(("own", "over_ours"), [("Baselines", False), ("points", True)])
def test_a_users_layer_of_points_or_baselines_is_kept(tmp_path, own, over_ours):
    path = tmp_path / "project.gpkg"
    if over_ours:
        mapglyph.save(sheet("Salem"), path)
    add_layer(path, own)
    (note,) = mapglyph.save(sheet("Dover"), path)
    assert own.lower() in note
    assert (texts(path), texts(path, own)) == (["Dover"], ["mine"])
    assert len(pyogrio.list_layers(path)) == 3


def test_a_raster_in_the_file_is_kept(tmp_path):
    path, pixels = tmp_path / "project.gpkg", np.full((1, 8, 8), 77, np.uint8)
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, 0, 0, -1, 8)}
    with rasterio.open(path, "w", "GPKG", 8, 8, 1, dtype="uint8", **place) as file:
        file.write(pixels)
    mapglyph.save(sheet("Dover"), path)
    with rasterio.open(path) as file:
        assert np.array_equal(file.read(1), pixels[0])
    assert texts(path) == ["Dover"]


def other_database(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE accounts (sum)")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: add_layer(path, "labels"), "did not write"),
        (lambda path: add_layer(path, "Labels"), "did not write"),
        (other_database, "no GeoPackage"),
        (lambda path: path.write_text("notes " * 100), "not a database"),
    ],
)
def test_what_is_not_ours_is_refused_before_any_reading(cli, scan, tmp_path, make, cause):
    make(path := tmp_path / "project.gpkg")
    before = path.read_bytes()
    assert cli("read", scan, "-o", path, "--models", "nowhere").refused(path, cause)
    assert path.read_bytes() == before


def test_a_gis_that_has_the_file_open_keeps_its_edits_and_sees_the_new_labels(tmp_path):
    mapglyph.save(sheet("Dover"), path := tmp_path / "project.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.executescript("PRAGMA journal_mode = wal; CREATE TABLE own AS SELECT 7 AS n")
        mapglyph.save(sheet("Marlow"), path)
        assert gis.execute("SELECT text, n FROM labels, own").fetchall() == [("Marlow", 7)]
    assert texts(path) == ["Marlow"]


@pytest.mark.parametrize("earlier", [False, True])
def test_a_full_disk_gives_a_plain_message_or_a_whole_file(tmp_path, earlier):
    resource = pytest.importorskip("resource")
    usual, failures = resource.getrlimit(resource.RLIMIT_FSIZE), 0
    for room in range(4096, 340_000, 24_576):
        path = tmp_path / f"{room}.gpkg"
        if earlier:
            add_layer(path, "wells")
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
        try:
            mapglyph.save(sheet(*["Dover"] * 40), path)
            message = ""
        except MapglyphError as error:
            message = str(error)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        if message:
            failures += 1
            causes = "File too large", "disk I/O error"
            assert message in [f"{path}: cannot write ({cause})" for cause in causes]
            assert path.exists() == earlier
        else:
            assert texts(path) == ["Dover"] * 40
            mapglyph.save(sheet(), path)  # still known as ours
        assert not earlier or texts(path, "wells") == ["mine"]
    assert 0 < failures < 14
