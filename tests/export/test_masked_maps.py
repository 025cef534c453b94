"""Pages with masks and several maps, in every format."""

import csv
import json
from dataclasses import replace

import numpy as np
import pyogrio.raw
import pytest

from mapglyph.export import load, save
from mapglyph.georeference import ControlPoint, Georeference
from mapglyph.results import Label, Reading, Word


def box(left, top, right, bottom):
    return ((left, top), (right, top), (right, bottom), (left, bottom))


def map_from(west, **parts):
    points = (ControlPoint(x, y, west + x / 100, 50 - y / 100) for x, y in box(0, 0, 400, 300))
    return Georeference(tuple(points), "EPSG:4326", "test", **parts)


INSET = map_from(20, mask=box(200, 0, 300, 100), method="projective")
PAGE = map_from(3, mask=box(0, 0, 300, 300), holes=(box(0, 200, 100, 300),), other_maps=(INSET,))
CENTRES = {"Main": (100, 100), "Inset": (295, 50), "Hole": (50, 250), "Margin": (350, 50)}
LABELS = tuple(
    Label((Word(text, box(x - 20.0, y - 5.0, x + 20.0, y + 5.0), text, 1.0),))
    for text, (x, y) in CENTRES.items()
)
READING = Reading(LABELS, "map.png", 400, 300, PAGE)


def test_each_pixel_is_placed_by_the_smallest_map_that_holds_it():
    right = np.array([(4, 49), (22.95, 49.5), (np.nan, np.nan), (np.nan, np.nan)])
    turned = replace(INSET, other_maps=(replace(PAGE, other_maps=()),))
    for page in (PAGE, turned):
        assert page.to_lonlat(list(CENTRES.values())) == pytest.approx(right, nan_ok=True)


@pytest.mark.parametrize("suffix", [".geojson", ".json"])
def test_masks_and_maps_are_read_back(tmp_path, suffix):
    save(READING, tmp_path / f"out{suffix}")
    assert load(tmp_path / f"out{suffix}")[0].georeference == PAGE


def test_a_label_outside_every_mask_has_no_position(tmp_path):
    for suffix in (".geojson", ".csv", ".gpkg"):
        save(READING, tmp_path / f"out{suffix}")
    content = json.loads((tmp_path / "out.geojson").read_text(), parse_constant=pytest.fail)
    assert [f["properties"]["lon"] for f in content["features"]] == [4, 22.95, None, None]
    assert [bool(f["geometry"]) for f in content["features"]] == [True, True, False, False]
    overhanging = np.array(content["features"][1]["geometry"]["coordinates"][0])
    assert overhanging[:, 0].max() == pytest.approx(23.15)
    assert content["mapglyph"]["residuals"] == [0] * 8
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["lon"], row["WKT"]) for row in rows[2:]] == [("", "")] * 2
    shapes = pyogrio.raw.read(tmp_path / "out.gpkg", layer="labels")[2]
    assert [shape is None for shape in shapes] == [False, False, True, True]
