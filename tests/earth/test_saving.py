import json
import re
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from placed_scans import SIZE, UTM, found, image, lonlat_of, through

from mapglyph.earth.saving import save_georeference
from mapglyph.georeference import metres_between
from mapglyph.raster.control_points import from_affine, from_points
from mapglyph.raster.orientation import Orientation
from mapglyph.raster.scans import open_scan
from mapglyph.results import Reading

UPRIGHT = Orientation(SIZE)
TURNED = (4, -3, 500_000, -3, -4, 5_650_000)
SPOTS = np.array([(120, 80), (300, 200), (380, 150)])
GRID = np.array([(x, y) for x in (10, 160, 320, 470) for y in (10, 160, 310)])
BENT = np.column_stack(
    [
        10 + (GRID[:, 0] - 240) / 40 * (1 - GRID[:, 1] / 1500),
        55 - GRID[:, 1] / 50 - (GRID[:, 0] - 240) ** 2 / 2e5,
    ]
)


def affine(crs, *matrix):
    return from_affine(np.reshape(matrix, (2, 3)).astype(float), crs, "test", UPRIGHT)


CURVED = from_points(np.hstack([GRID, BENT]), "EPSG:4326", "test", UPRIGHT, 2)
SHEETS = {
    "turned": affine("EPSG:32631", *TURNED),
    "world": affine("EPSG:4326", 0.75, 0, -180, 0, -0.5625, 90),
    "pacific": affine("EPSG:4326", 0.1, 0, 160, 0, -0.1, 10),
    "robinson": affine("ESRI:54030", 72_000, 0, -17_280_000, 0, -54_000, 8_640_000),
    "polar": affine("EPSG:3031", 10_000, 0, -2_400_000, 0, -10_000, 1_600_000),
    "curved": CURVED,
    "spline": replace(CURVED, order=1, method="thinPlateSpline"),
    "projective": replace(CURVED, order=1, method="projective"),
}


@pytest.fixture
def scan(tmp_path):
    """Each spot is a square of red, green or blue."""
    pixels = np.zeros((3, *SIZE[::-1]), np.uint8)
    for band, (x, y) in enumerate(SPOTS):
        pixels[band, y - 4 : y + 4, x - 4 : x + 4] = 255
    return open_scan(image(tmp_path / "map.png", "PNG", pixels))


def saved(georeference, scan, name):
    with ExitStack() as drafts:
        notes = save_georeference(georeference, scan, scan.path.with_name(name), drafts)
    return scan.path.with_name(name), notes


def pixels_off(lonlat, georeference):
    right = georeference.to_lonlat(SPOTS)
    return (
        metres_between(lonlat, right) / metres_between(right, georeference.to_lonlat(SPOTS + 1))
    ).max()


@pytest.mark.parametrize("kind", SHEETS)
def test_gdal_finds_each_spot_of_the_geotiff_in_its_place(scan, kind):
    with rasterio.open(saved(SHEETS[kind], scan, "out.tif")[0]) as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        bands, centres = file.read(), np.indices(file.shape)[::-1] + 0.5
        spots = [(centres * band).sum(axis=(1, 2)) / band.sum() for band in bands[:3]]
        lonlat = lonlat_of(file.crs.to_wkt(), through(file.transform, spots))
    assert pixels_off(lonlat, SHEETS[kind]) < 0.1
    if SHEETS[kind].control_points != CURVED.control_points:
        assert np.array_equal(np.moveaxis(bands, 0, 2), scan.sheet.read(scan.sheet.whole))
    else:
        assert 0.7 < (bands[3] == 255).mean() < 0.99


@pytest.mark.parametrize("kind", SHEETS)
def test_an_annotation_reads_back_and_suits_allmaps(scan, kind):
    path, _ = saved(SHEETS[kind], scan, "out.json")
    assert pixels_off(found(scan.path, gcps=path)[0].to_lonlat(SPOTS), SHEETS[kind]) < 0.5
    (item,) = json.loads(path.read_text())["items"]
    selector = r'<svg width="480" height="320"><polygon points="([\d.]+,[\d.]+ ?){3,}" /></svg>'
    assert re.fullmatch(selector, item["target"]["selector"]["value"])
    assert item["body"]["transformation"].get("options", {"order": 1}) == {"order": 1}
    assert all(abs(f["geometry"]["coordinates"][1]) < 90 for f in item["body"]["features"])


@pytest.mark.parametrize(
    ("crs", "centre", "named"),
    [
        ("EPSG:26715", (500_000, 4e6), "tmerc"),  # on a datum that needs a grid
        ("EPSG:27572", (600_000, 2_200_000), "lcc"),  # from the meridian of Paris
        ("EPSG:8441", (400_000, 800_000), None),  # Laborde, which Allmaps lacks
        ("ESRI:54042", (0, 4e6), None),  # Winkel's, likewise
    ],
)
def test_an_annotation_names_only_what_allmaps_knows(scan, crs, centre, named):
    sheet = affine(crs, 9000, 0, centre[0] - 2.16e6, 0, -9000, centre[1] + 1.44e6)
    path, _ = saved(sheet, scan, "out.json")
    body = json.loads(path.read_text())["items"][0]["body"]
    definition = body.get("resourceCrs", {}).get("definition", "")
    assert not re.search("datum|grids|towgs84|pm=|labrd|wintri", definition)
    assert named is None or definition.startswith(f"+proj={named} ")
    assert pixels_off(found(scan.path, gcps=path)[0].to_lonlat(SPOTS), sheet) < 0.5


def test_a_projective_annotation_leaves_a_viewers_solver_no_choice(scan):
    path, _ = saved(SHEETS["projective"], scan, "out.json")
    again = found(scan.path, gcps=path)[0]
    assert again.method == "projective" and len(again.pixels) > 4
    assert np.abs(again.misses_in_pixels()).max() < 0.01
    assert (np.abs(again.places.mean(axis=0)) < 0.1 * np.ptp(again.places, axis=0)).all()


def test_an_annotation_owns_up_to_a_sheet_that_allmaps_cannot_show(scan):
    world = affine("ESRI:54012", 72_000, 0, -17_280_000, 0, -54_000, 8_640_000)
    assert re.search(r"up to \d+ pixels off", saved(world, scan, "out.json")[1][-1])


def test_masks_holes_and_insets(scan):
    inset = replace(SHEETS["pacific"], mask=((280, 180), (320, 180), (320, 220), (280, 220)))
    mask, hole = ((0, 0), (360, 0), (360, 320), (0, 320)), ((40, 40), (90, 40), (90, 90))
    page = replace(SHEETS["turned"], mask=mask, holes=(hole,), other_maps=(inset,))
    pixels = np.array([*SPOTS, (80, 50)])
    again = found(scan.path, gcps=saved(page, scan, "out.json")[0])[0]
    assert again.to_lonlat(pixels) == pytest.approx(page.to_lonlat(pixels), abs=1e-4, nan_ok=True)
    path, (note,) = saved(page, scan, "out.tif")
    with rasterio.open(path) as file:
        assert file.dataset_mask()[pixels[:, 1], pixels[:, 0]].tolist() == [255, 0, 0, 0]
    assert "first of 2 maps" in note


def test_gdal_reads_the_world_file(scan):
    assert saved(SHEETS["turned"], scan, "map.pgw")[1] == []
    with rasterio.open(scan.path) as file:
        assert file.transform[:6] == pytest.approx(TURNED, abs=1e-6)
    assert pixels_off(found(scan.path)[0].to_lonlat(SPOTS), SHEETS["turned"]) < 1e-3


def test_a_world_file_is_for_the_pixels_as_stored(scan):
    sideways = replace(scan, orientation=Orientation(SIZE[::-1], swap=True, mirror_x=True))
    numbers = saved(affine("EPSG:32631", *UTM[:6]), sideways, "a.wld")[0].read_text().split()
    assert list(map(float, numbers)) == pytest.approx([0, -5, -5, 0, 502397.5, 5649997.5], abs=1e-6)


def test_a_world_file_owns_up_to_a_curve(scan):
    (note,) = saved(CURVED, scan, "out.wld")[1]
    assert re.search(r"up to \d\d pixels off", note)


def test_a_prj_that_is_there_is_kept_and_followed(scan):
    scan.path.with_suffix(".prj").write_text("EPSG:3857")
    (note,) = saved(SHEETS["turned"], scan, "map.pgw")[1]
    assert "Pseudo-Mercator" in note and scan.path.with_suffix(".prj").read_text() == "EPSG:3857"
    assert pixels_off(found(scan.path)[0].to_lonlat(SPOTS), SHEETS["turned"]) < 0.1


def test_points_for_a_placed_scan_are_in_its_map_units(tmp_path):
    scan = open_scan(image(tmp_path / "map.tif", crs="EPSG:32631", transform=UTM))
    path, _ = saved(replace(CURVED, order=1), scan, "out.points")
    rows = np.loadtxt(path, delimiter=",", skiprows=2)
    assert rows[:, 2:4] == pytest.approx(through(UTM, GRID))
    assert rows[:, 7].max() > 10  # the affine fit's residuals
    assert found(scan.path, gcps=path)[0].pixels == pytest.approx(GRID)


def test_the_command_saves_each_format(cli, scan, tmp_path, monkeypatch):
    readings = iter([Reading((), georeference=CURVED), Reading(())])
    monkeypatch.setattr("mapglyph.pipeline.reading.read_scan", lambda *_: next(readings))
    names = ["a.tif", "a.json", "a.wld", "a.points"]
    command = ["read", scan.path, "--no-gazetteer"]
    assert cli(*command, *(f"--save-georeference={name}" for name in names)).status == 0
    assert {path.name for path in tmp_path.iterdir()} == {"map.png", "a.prj", *names}
    assert "b.tif: not written" in cli(*command, "--save-georeference=b.tif").err
    assert cli(*command, "--save-georeference=a.png").refused("a.png", ".points")
    (tmp_path / "map.pgw").write_text("the user's")
    assert cli(*command, "--save-georeference=map.pgw").refused("map.pgw", "also an input")
