import json

import numpy as np
import pytest
from pyproj import Proj
from sheets import SANS, Paper

from mapglyph import Area, Label, Place, Word
from mapglyph.earth.locating import locate
from mapglyph.earth.place_links import Surroundings
from mapglyph.geometry import as_outline, box
from mapglyph.georeference import metres_between

TOWNS = ["Arden", "Belmont", "Corby", "Denton", "Elgin", "Fenwick", "Garston", "Hexham"]
TOWNS += ["Ibstock", "Jarrow", "Kendal", "Ludlow", "Marlow", "Norton", "Oakham", "Pendle"]
SHEET = Surroundings(Area(), None, (1000, 800))
CONIC = Proj("+proj=lcc +lat_1=45 +lat_2=60 +lat_0=52 +lon_0=20")


def lonlat(points):
    """A sheet 2,000 km wide, on which the graticule is clearly curved."""
    x, y = (np.array(points) - (500, 400)).T * 2000
    return np.column_stack(CONIC(x, -y, inverse=True))


def spots(seed):
    grid = np.array([(90 + 230 * (i % 4), 90 + 200 * (i // 4)) for i in range(16)])
    return grid + np.random.default_rng(seed).uniform(-45, 45, (16, 2))


def labels_at(points):
    outlines = (
        as_outline(box(point + (42 if i % 3 else -42, 0), 0, 70, 16))
        for i, point in enumerate(points)
    )
    return [
        Label((Word(name, outline, name),)) for name, outline in zip(TOWNS, outlines, strict=False)
    ]


@pytest.fixture
def world(gazetteer):
    scatter = np.random.default_rng(1)
    gazetteer.add_all(
        Place(name, lat, lon)
        for name, (lon, lat) in zip(TOWNS, lonlat(spots(0)).tolist(), strict=True)
    )
    gazetteer.add_all(
        Place(name, scatter.uniform(-60, 60), scatter.uniform(-180, 180)) for name in TOWNS * 6
    )
    return gazetteer


def test_a_sheet_is_placed_in_spite_of_namesakes_and_curvature(world):
    found, note = locate(labels_at(spots(0)), world, SHEET)
    assert found.order == 2, note
    assert np.median(metres_between(found.to_lonlat(spots(0)), lonlat(spots(0)))) < 15_000


@pytest.mark.parametrize("seed", range(12))
def test_known_names_in_the_wrong_places_are_declined(world, seed):
    found, note = locate(
        labels_at(np.random.default_rng(seed).permutation(spots(seed))), world, SHEET
    )
    assert found is None
    assert note.startswith("not located")


def test_too_few_names_are_declined(world):
    assert locate(labels_at(spots(0)[:4]), world, SHEET) == (
        None,
        "not located: 4 label(s) name a known place, and 6 are needed",
    )


def test_two_equally_good_positions_are_declined(world):
    world.add_all(
        Place(name, lat, lon - 120)
        for name, (lon, lat) in zip(TOWNS, lonlat(spots(0)).tolist(), strict=True)
    )
    assert locate(labels_at(spots(0)), world, SHEET)[0] is None


def test_the_command_saves_points_that_place_the_sheet_again(cli, world, tmp_path):
    paper = Paper(1000, 800)
    for index, (name, (x, y)) in enumerate(zip(TOWNS, spots(0), strict=True)):
        paper.text(name, (x + (40 if index % 3 else -40), y), 12, font=SANS)
    scan = paper.save(tmp_path / "sheet.png")
    run = cli("read", scan, "--gazetteer", world.path, "--locate", "-o", "a.geojson")
    assert "residual" in run.err
    assert (
        cli("read", scan, "--gazetteer", world.path, "--gcps", "a.points", "-o", "b.geojson").status
        == 0
    )
    first, again = (
        {
            f["properties"]["text"]: f["properties"]
            for f in json.loads((tmp_path / name).read_text())["features"]
        }
        for name in ("a.geojson", "b.geojson")
    )
    assert first["Kendal"]["lon"] == pytest.approx(again["Kendal"]["lon"], abs=1e-3)
    assert first["Kendal"]["place_lon"] == pytest.approx(lonlat(spots(0))[10, 0])
