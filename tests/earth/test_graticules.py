"""Graticules that curve, or whose figures do not say enough without the place names."""

from dataclasses import replace

import numpy as np
import pytest
from collared import error, site, with_towns
from sheets import SANS

from mapglyph import Place
from mapglyph.training.synth.collars import Collar, CollaredSheet
from mapglyph.training.synth.dice import Dice

PAGE = Collar(128, 30, 142, 40, 2, "lcc", True, graticule=True, map_size=800, text_height=10)
MINUTES = Collar(31, 47, 31.25, 47.25, 5 / 60, degrees=False, map_size=700)


def named(collar, gazetteer, east=0):
    sheet = CollaredSheet(collar, SANS)
    gazetteer.add_all(replace(x, lon=x.lon + east) for x in sheet.add_towns(Dice(3), 12))
    return sheet


def test_a_graticule_that_leans_needs_no_names(gazetteer):
    sheet = CollaredSheet(replace(PAGE, off_centre=1.6), SANS)
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003, note


def test_clear_figures_inside_the_map_need_no_names(gazetteer):
    sheet = CollaredSheet(replace(PAGE, layout="inside"), SANS)
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003, note
    assert site(sheet, gazetteer, lambda text: text.strip("°"))[0] is None


def test_a_few_names_confirm_a_sheet_that_has_lost_a_side(gazetteer):
    sheet = with_towns(replace(MINUTES, degrees=True, frame="none", graticule=True), gazetteer)
    sheet.pixels[:220] = sheet.pixels[0, 0]
    sheet.labels = [label for label in sheet.labels if label.centre[1] > 220]
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003, note


def test_names_say_which_lines_the_bare_figures_inside_the_map_belong_to(gazetteer):
    sheet = named(replace(PAGE, layout="inside", projection="aea", off_centre=-1), gazetteer)
    for number, spot in zip((34, 36, 132, 30), ((300, 250), (520, 330), (610, 420), (350, 520))):  # noqa: B905
        sheet.write(str(number), np.array(spot))  # heights, which are no coordinates
    found, note = site(sheet, gazetteer, lambda text: text.strip("°"))
    assert error(found, sheet) < 0.003, note
    assert "coordinates in the map" in note


def test_figures_inside_the_map_may_count_from_another_meridian(gazetteer):
    sheet = named(replace(PAGE, layout="inside"), gazetteer, east=2.3372)
    found, note = site(sheet, gazetteer)
    assert error(found, sheet, (2.3372, 0)) < 0.003, note
    assert "from Paris" in note


def test_figures_in_one_row_and_one_column_with_no_lines_leave_it_to_the_names(gazetteer):
    sheet = named(replace(PAGE, layout="inside", graticule=False), gazetteer)
    assert site(sheet, gazetteer)[0].source == "place names"


def test_a_graticule_that_is_far_from_its_towns_is_not_used(gazetteer):
    sheet = named(PAGE, gazetteer, east=0.9)
    found, note = site(sheet, gazetteer)
    assert found.source == "place names"
    assert "were not used" in note


@pytest.mark.parametrize("sign", [1, -1])
def test_a_few_names_give_the_degrees_that_minutes_lack(gazetteer, sign):
    edges = np.sort(sign * np.array([(31, 47), (31.25, 47.25)]), axis=0).ravel()
    sheet = with_towns(Collar(*edges, 5 / 60, degrees=False, map_size=700), gazetteer)
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003, note


def test_one_name_gives_the_degrees_of_one_axis_but_not_of_both(gazetteer):
    sheet = CollaredSheet(replace(MINUTES, degrees=True), SANS)
    sheet.write("Arden", np.array([350, 400]))
    lon, lat = sheet.to_lonlat(np.array([(350, 400)]))[0]
    gazetteer.add(Place("Arden", lat, lon))
    found, note = site(sheet, gazetteer, lambda text: text.removeprefix("31°"))
    assert error(found, sheet) < 0.003, note
    assert site(sheet, gazetteer, lambda text: text.rpartition("°")[2])[0] is None


def test_names_at_other_minutes_give_no_degrees(gazetteer):
    assert site(with_towns(MINUTES, gazetteer, (0.2, 0.1)), gazetteer)[0] is None
