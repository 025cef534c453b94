"""Placing a sheet by its margin. Most tests give the true words, so that they need no reading."""

import json
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
from collared import error, site, with_towns
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from sheets import SANS, Paper

import mapglyph
from mapglyph import Area, Label, Place
from mapglyph.earth.control_files import find_georeference
from mapglyph.earth.margins import fitting, read_margins
from mapglyph.earth.margins.angles import angles_in
from mapglyph.earth.margins.neatline import find_neatlines
from mapglyph.georeference import metres_between
from mapglyph.raster.scans import open_scan
from mapglyph.raster.sheet import Sheet
from mapglyph.training.synth.collars import Collar, CollaredSheet

QUAD = Collar(-117.5, 34.25, -117.25, 34.5, 5 / 60, frame="none", map_size=700)
ALPINE = Collar(31, 47, 31.5, 47.5, 1 / 6, map_size=700)


@pytest.mark.parametrize(
    "collar",
    [
        replace(QUAD, east=-117.375, north=34.375, step=2.5 / 60, grid=True, skew=-1),
        Collar(80.5, 52 + 1 / 3, 81, 52 + 2 / 3, 1 / 6, "tmerc", layout="split", grid=True),
        Collar(151, -34, 151.1, -33.9, 1 / 60, "merc", True, "graduated", "stacked"),
        Collar(-4, 52, 8, 60, 2, "lcc", layout="turned", graticule=True, skew=0.7),
        Collar(-60, -2, -54, 2, 1, boxed=True, letters=True),
    ],
    ids=["seconds", "split by the line", "southern chart", "across Greenwich", "equator"],
)
def test_collars_of_many_styles_are_placed(collar, gazetteer):
    sheet = CollaredSheet(replace(collar, map_size=800), SANS)
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003, note
    assert "no place name confirms" in note
    assert "no datum shift" in note


def test_figures_alone_suffice_where_the_marks_were_not_read(gazetteer):
    sheet = CollaredSheet(replace(ALPINE, layout="split"), SANS)
    assert error(site(sheet, gazetteer, lambda text: text.strip("°'"))[0], sheet) < 0.003


@pytest.mark.parametrize(
    "retype",
    [
        lambda text: text.replace("°", "").replace("'", "") if "°" in text else text,
        lambda text: text.replace("°", ""),
        lambda text: text.replace("°", "0"),
    ],
    ids=["8345", "8345'", "83045'"],
)
def test_corner_figures_may_run_together(gazetteer, retype):
    sheet = CollaredSheet(Collar(83.75, 24.5, 84, 24.75, 5 / 60, map_size=700), SANS)
    found, note = site(sheet, gazetteer, retype)
    assert error(found, sheet) < 0.003, note


def test_degrees_that_run_on_from_a_grid_number_still_count(gazetteer):
    sheet = CollaredSheet(replace(ALPINE, layout="stacked"), SANS)
    for index, label in enumerate(sheet.labels):
        if label.text == "47°":
            (word,), wider = label.words, np.array([(-22, 0), (0, 0), (0, 0), (-22, 0)])
            outline = tuple(map(tuple, word.outline + wider))
            sheet.labels[index] = Label((replace(word, text="3447", outline=outline),))
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003, note


def test_one_misread_degree_is_outvoted(gazetteer):
    sheet, slips = CollaredSheet(ALPINE, SANS), ["3°"]

    def retype(text):
        return slips.pop() + text[3:] if slips and text.startswith("31°") else text

    assert error(site(sheet, gazetteer, retype)[0], sheet) < 0.003 and not slips


@pytest.mark.parametrize("has_towns", [False, True])
def test_only_place_names_choose_between_two_readings_of_the_degrees(gazetteer, has_towns):
    sheet = with_towns(QUAD, gazetteer) if has_towns else CollaredSheet(QUAD, SANS)
    slips = iter([1, 5])  # of four corners, one loses a figure and one is not read

    def retype(text):
        return text[next(slips, 0) :] if text.startswith("117°") else text

    found, note = site(sheet, gazetteer, retype)
    assert error(found, sheet) < 0.003 if has_towns else found is None and "two ways" in note


def test_a_neatline_whose_sides_run_on_is_found_by_its_coordinates(gazetteer):
    sheet = CollaredSheet(replace(ALPINE, layout="split"), SANS)
    without_frame = sheet.neatline.buffer(6.5 * ALPINE.text_height, join_style="mitre")
    rows, columns = np.indices(sheet.pixels.shape[:2])
    sheet.pixels[~shapely.contains_xy(without_frame, columns, rows)] = sheet.pixels[0, 0]
    assert error(site(sheet, gazetteer)[0], sheet) < 0.003


def test_a_sheet_that_lies_on_its_side_is_placed():
    sheet = CollaredSheet(QUAD, SANS)
    height = len(sheet.pixels)
    words = [
        replace(word, outline=tuple((height - y, x) for x, y in word.outline))
        for label in sheet.labels
        for word in label.words
    ]
    fit = read_margins(Sheet.of(np.rot90(sheet.pixels, -1).copy()), words).fit
    x, y = sheet.to_pixels(np.array([(-117.5, 34.5)]))[0]
    assert fit.graticule.to_lonlat(np.array([(height - y, x)]))[0] == pytest.approx(
        (-117.5, 34.5), abs=1e-3
    )


@pytest.mark.parametrize(
    ("meridian", "east"), [("Ferro", -17 - 2 / 3), ("Paris", 2.3372), ("Pulkovo", 30.3284)]
)
def test_place_names_settle_the_prime_meridian(gazetteer, meridian, east):
    sheet = with_towns(ALPINE, gazetteer, (east, 0))
    found, note = site(sheet, gazetteer)
    assert error(found, sheet, (east, 0)) < 0.003
    assert f"count from {meridian}; 3 place name(s) agree" in note


def test_place_names_settle_the_hemispheres_of_a_sheet_with_south_at_the_top(gazetteer):
    sheet = with_towns(QUAD, gazetteer, sign=-1)
    assert error(site(sheet, gazetteer)[0], sheet, sign=-1) < 0.003


def test_the_margin_may_name_its_meridian_but_an_imprint_does_not(gazetteer):
    sheet = CollaredSheet(ALPINE, SANS)
    sheet.write("Washington", np.array([400, 25]))
    assert error(site(sheet, gazetteer)[0], sheet) < 0.003
    sheet.write("Longitude", np.array([290, 25]))
    assert error(site(sheet, gazetteer)[0], sheet, (-77.0506, 0)) < 0.003
    sheet.write("Greenwich", np.array([600, 25]))
    assert site(sheet, gazetteer)[0] is None


@pytest.mark.parametrize("crs", ["EPSG:4230", "EPSG:4805"])
def test_crs_gives_the_datum_and_its_meridian(gazetteer, crs):
    sheet = CollaredSheet(ALPINE, SANS)
    found, note = site(sheet, gazetteer, crs=crs)
    middle = np.array([(31.25, 47.25)])
    expected = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*middle[0])
    assert metres_between(found.to_lonlat(sheet.to_pixels(middle))[0], np.array(expected)) < 50
    assert metres_between(middle[0], np.array(expected)) > 80
    assert "the datum is" in note


@pytest.mark.parametrize(
    "retype",
    [
        lambda text: text.replace("47°", "27°"),  # a degree has another shape there
        lambda text: "" if text.startswith("47°") else text,
        lambda text: text.replace("31°30", "37°30").replace("47°30", "41°30"),
    ],
    ids=["wrong latitude", "no degrees of latitude", "corners that disagree"],
)
def test_misread_coordinates_are_declined(gazetteer, retype):
    found, note = site(CollaredSheet(ALPINE, SANS), gazetteer, retype)
    assert found is None
    assert note.startswith("not located")


def test_a_square_grid_is_not_taken_for_degrees_near_the_equator(gazetteer):
    """Its numbers, such as 4 20 for 420 km, rise as evenly as minutes do."""
    grid = Collar(
        4 + 1 / 3, 1 + 1 / 3, 4 + 5 / 6, 1 + 5 / 6, 1 / 6, layout="split", minutes_only=False
    )
    found, note = site(CollaredSheet(grid, SANS), gazetteer, lambda text: text.strip("°'"))
    assert found is None
    assert "may be those of a grid" in note


def test_a_sheet_that_names_none_of_the_towns_at_its_coordinates_is_declined(gazetteer):
    sheet = CollaredSheet(ALPINE, SANS)
    for row, letter in enumerate("abcdefghijklmnopqrstuv"):
        sheet.write(f"Dorf{letter}", np.array([400, 200 + 25 * row]))
    gazetteer.add_all(Place(f"Selo {n}", 47.1 + n / 50, 31.2) for n in range(15))
    assert "are not on the sheet" in site(sheet, gazetteer)[1]


def test_coordinates_outside_the_users_box_are_declined(gazetteer):
    area = Area(bbox=(-10, 0, 0, 10))
    assert "outside --bbox" in site(CollaredSheet(ALPINE, SANS), gazetteer, area=area)[1]


def test_a_piece_of_a_grid_has_no_neatline_and_a_framed_grid_has_its_frame():
    paper = Paper(900, 900)
    for at in range(100, 801, 100):
        paper.line([(at, 100), (at, 800)])
        paper.line([(100, at), (800, at)])
    corners = find_neatlines(Sheet.of(paper.pixels), [])[0].corners
    assert corners == pytest.approx(np.array([(1, 1), (8, 1), (8, 8), (1, 8)]) * 100, abs=2)
    assert find_neatlines(Sheet.of(paper.pixels[140:760, 140:760]), []) == []


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 59),
    st.sampled_from(["°'\"", "º′″", "'''", ""]),
)
def test_an_angle_is_among_the_meanings_of_its_figures(degrees, minutes, seconds, marks):
    parts = zip((degrees, f"{minutes:02}", f"{seconds:02}"), marks or ["", "", ""], strict=True)
    sizes = [angle.size for angle in angles_in("".join(f"{a}{b}" for a, b in parts))]
    assert pytest.approx(degrees + minutes / 60 + seconds / 3600) in sizes


@given(st.text("0123456789°'\".,-NSEWO² ٣", max_size=12))
def test_any_text_gives_angles_on_the_globe_or_none(text):
    assert all(0 <= angle.size < 360 for angle in angles_in(text))


def test_the_command_reads_a_collar_and_saves_where_it_lies(cli, gazetteer, tmp_path):
    sheet = with_towns(replace(QUAD, text_height=15, skew=0.5), gazetteer)
    bottom = len(sheet.pixels) - 70
    sheet.write("ARDEN VALLEY", np.array([470, 70]), 2)
    sheet.write("Scale 1:62500", np.array([300, bottom]))
    sheet.write("Edition of 1912", np.array([650, bottom]))
    paper = Paper(*sheet.pixels.shape[1::-1])
    paper.image.frombytes(sheet.pixels.tobytes())
    paper.text("Kingsley", (600, 700), 24, -20, colour=(20, 60, 170))
    paper.text("1250", (300, 450), 16)
    scan = paper.save(tmp_path / "sheet.png")
    copies = [f"--save-georeference=placed.{suffix}" for suffix in ("tif", "json", "wld")]
    run = cli("read", scan, "--gazetteer", gazetteer.path, "--locate", "-o", "a.geojson", *copies)
    assert "coordinates in the margin" in run.err

    (reading,) = mapglyph.load(tmp_path / "a.geojson")
    assert error(reading.georeference, sheet) < 0.003
    assert (reading.title, reading.scale, reading.year) == ("ARDEN VALLEY", 62500, 1912)
    features = json.loads((tmp_path / "a.geojson").read_text(encoding="utf-8"))["features"]
    rows = {feature["properties"]["text"]: feature["properties"] for feature in features}
    kinds = {text: (row["zone"], row["kind"]) for text, row in rows.items()}
    assert kinds["25'"] == ("margin", "coordinate")
    assert kinds["1250"] == ("map", "number")
    assert kinds["Corby"] == ("map", "name")
    assert rows["Corby"]["place_name"] == "Corby"
    slanted = rows["Kingsley"]
    assert (slanted["angle"], slanted["letter_height"]) == pytest.approx((-20, 24), abs=3)
    assert list(bytes.fromhex(slanted["ink_colour"][1:])) == pytest.approx((20, 60, 170), abs=25)

    corner = sheet.to_pixels(np.array([(-117.5, 34.5)]))[0]
    with rasterio.open(tmp_path / "placed.tif") as copy:
        to_lonlat = Transformer.from_crs(copy.crs, "EPSG:4326", always_xy=True).transform
        assert to_lonlat(*copy.transform @ tuple(corner)) == pytest.approx((-117.5, 34.5), abs=1e-3)
    for saved in ("a.points", "placed.json", "placed.wld"):
        paper.save(again := tmp_path / "placed.png")
        given_file = None if saved.endswith("wld") else tmp_path / saved
        found = find_georeference(open_scan(again), gcps=given_file)[0]
        assert found.unmasked_lonlat(corner[None])[0] == pytest.approx((-117.5, 34.5), abs=1e-3)
        assert bool(found.mask) == saved.endswith("json")


def test_rules_beside_the_first_and_last_ticks_do_not_stretch_the_sheet(gazetteer, monkeypatch):
    chart = Collar(10, 50, 10.05, 50.1, 1 / 60, "merc", True, map_size=900)
    sheet, true_lines = CollaredSheet(chart, SANS), fitting.lines_near
    middle = sheet.neatline.centroid.y

    def with_rules(figure, *others):
        lines, drop = true_lines(figure, *others), figure.foot[1] - middle
        is_outermost = figure.side in (1, 3) and abs(drop) > 250
        return [line + (0, 0.025 * drop) for line in lines[:1] if is_outermost] + lines

    monkeypatch.setattr(fitting, "lines_near", with_rules)
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003, note
