"""No path is taken for a URI: each file has the name that was given, and no other changes."""

import os
import random
import shutil
import sqlite3
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mapglyph import Gazetteer, save
from mapglyph.earth.control_files import find_georeference
from mapglyph.earth.saving import save_georeference
from mapglyph.raster.scans import open_scan
from mapglyph.results import Label, Reading, Word
from mapglyph.workspace.previews import Preview

STARTS = ["", "", "file:", "zip:", "GPKG:", "GTIFF_DIR:1:", ":memory:", "!", "-", " ", "~"]
PIECES = [*"!;?#%&=:,'\"\\*[{ \t\n", "%41", ".zip", ".zip!", "?mode=ro", "<VRTDataset>", "é", "地"]
PIECES += ["one", "one", os.fsdecode(b"\xe9")]
REPORTED = [("out", "!one"), ("out", "old;new"), ("!maps", "out"), (".", "file:one"), (".", "a;b")]
AUX = """<PAMDataset><SRS>EPSG:4326</SRS>
<GeoTransform>10, 0.001, 0, 50, 0, -0.001</GeoTransform></PAMDataset>"""


def awkward(seed):
    chance = random.Random(seed)
    return tuple(chance.choice(STARTS) + "".join(chance.choices(PIECES, k=3)) for _ in range(2))


def reading_of(*texts):
    words = [Word(text, ((0, 0), (30, 0), (30, 9), (0, 9)), text) for text in texts]
    return Reading(tuple(Label((word,)) for word in words), width=40, height=30)


def files_under(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def texts_in(path):
    with closing(sqlite3.connect(path.absolute())) as connection:
        return [text for (text,) in connection.execute("SELECT text FROM labels")]


@pytest.mark.parametrize(("folder", "stem"), [*REPORTED, *map(awkward, range(8))], ids=ascii)
def test_each_reader_and_writer_takes_a_name_literally(tmp_path, monkeypatch, folder, stem):
    monkeypatch.chdir(tmp_path)
    save(reading_of("Unrelated"), "one.gpkg")
    unrelated = Path("one.gpkg").read_bytes()
    Path(folder).mkdir(exist_ok=True)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / folder))  # as in a workspace
    suffixes = ".gpkg", ".sqlite", ".png", ".png.aux.xml", ".tif"
    layers, places, picture, aux, placed = written = [Path(folder, stem + s) for s in suffixes]

    save(reading_of("Old"), layers)
    save(reading_of("Ashford", "Kingston"), layers)
    assert texts_in(layers) == ["Ashford", "Kingston"]

    with closing(sqlite3.connect(layers.absolute())) as connection:
        connection.execute("ALTER TABLE labels RENAME COLUMN text TO name")
    with Gazetteer(places, create=True) as gazetteer:
        gazetteer.import_files(layers, crs="EPSG:3857")
    with Gazetteer(places) as gazetteer:
        assert [place.name for place in gazetteer.places()] == ["Ashford", "Kingston"]

    pixels = np.random.default_rng(0).integers(0, 255, (30, 40, 3), np.uint8)
    Image.fromarray(pixels).save(picture, "PNG")
    aux.write_text(AUX)
    scan = open_scan(picture)
    with ExitStack() as drafts:
        save_georeference(find_georeference(scan)[0], scan, placed, drafts)
    copy = open_scan(placed)
    assert (copy.sheet.read(copy.sheet.whole) == pixels).all()
    assert copy.georeference.to_lonlat([(40, 30)])[0] == pytest.approx((10.04, 49.97))

    preview = Preview(Path(folder, "previews"), "digest", 1)
    preview.write(scan.sheet)
    assert preview.exists() and preview.around((0, 0, 30, 9))
    shutil.rmtree(Path(folder, "previews"))

    assert set(files_under(Path())) == {Path("one.gpkg"), *written}
    assert Path("one.gpkg").read_bytes() == unrelated


@pytest.mark.parametrize("name", ["a.zip", "a.gpkg.zip", ":memory:", "n" * 250 + ".gpkg"])
def test_a_geopackage_may_have_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    save(reading_of("Ashford"), name, format="gpkg")
    assert texts_in(Path(name)) == ["Ashford"]
    assert list(Path().iterdir()) == [Path(name)]
