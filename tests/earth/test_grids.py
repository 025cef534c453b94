"""Placing a sheet that has only a kilometre or yard grid."""

from dataclasses import replace

import numpy as np
import pytest
from collared import error, site, with_towns
from sheets import SANS

from mapglyph import Area, Place
from mapglyph.earth.margins.wording import Wording
from mapglyph.training.synth.collars import Collar, CollaredSheet

KENYA = Collar(37.8, -2.4, 37.88, -2.33, 1, boxed=True, system="EPSG:21037", map_size=700)
SWISS = Collar(8.1, 46.9, 8.3, 47.03, 1, boxed=True, system="EPSG:21781", map_size=700)
YARDS = Collar(72, 36.2, 72.2, 36.3, 1, boxed=True, system="EPSG:24370", map_size=700, skew=1)


@pytest.mark.parametrize("collar", [KENYA, replace(YARDS, grid_figures=7)], ids=["km", "yards"])
def test_crs_gives_the_system(gazetteer, collar):
    sheet = CollaredSheet(collar, SANS)
    assert "nothing settles their coordinate system" in site(sheet, gazetteer)[1]
    found, note = site(sheet, gazetteer, crs=collar.system)
    assert error(found, sheet) < 0.003, note


def test_the_margin_names_the_system_and_its_datum(gazetteer):
    sheet = CollaredSheet(replace(KENYA, note="U.T.M. Zone 37 Datum New Arc 1960"), SANS)
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003
    assert "as Arc 1960 / UTM zone 37S" in note


def test_a_zone_without_its_hemisphere_is_declined_unless_a_box_gives_it(gazetteer):
    alpine = Collar(14.2, 47.3, 14.6, 47.6, 1, boxed=True, system="EPSG:32633", map_size=700)
    sheet = CollaredSheet(replace(alpine, note="UTM grid, zone 33"), SANS)
    assert "suit two places" in site(sheet, gazetteer)[1]
    found, note = site(sheet, gazetteer, area=Area(bbox=(0, 40, 30, 60)))
    assert error(found, sheet) < 0.005
    assert "another datum would move it" in note


def test_place_names_choose_the_system_and_the_leading_figures(gazetteer):
    sheet = with_towns(replace(SWISS, full_figures=False), gazetteer)
    found, note = site(sheet, gazetteer)
    assert error(found, sheet) < 0.003, note
    assert "3 place name(s) agree" in note


def test_the_town_of_the_title_gives_the_figures_that_were_not_read(gazetteer):
    sheet = CollaredSheet(replace(KENYA, note="Kibwezi UTM Zone 37 Arc 1960"), SANS)

    def retype(text):
        return "" if text.endswith("mN") else text

    assert site(sheet, gazetteer, retype)[0] is None
    gazetteer.add(Place("Kibwezi", -2.42, 37.9))
    assert error(site(sheet, gazetteer, retype)[0], sheet) < 0.003


def test_a_leading_figure_that_was_read_once_is_not_trusted(gazetteer):
    sheet, slips = CollaredSheet(KENYA, SANS), iter(["", "4"])

    def retype(text):
        return (slip := next(slips)) and slip + text[1:] if text.endswith("mE") else text

    assert site(sheet, gazetteer, retype, crs=KENYA.system)[0] is None


def test_numbers_that_suit_no_grid_round_the_towns_place_nothing(gazetteer):
    sheet = with_towns(replace(SWISS, full_figures=False), gazetteer, np.array([0.11, 0.07]))
    assert site(sheet, gazetteer)[0] is None


@pytest.mark.parametrize(
    ("text", "system", "share"),
    [
        ("Universal Transverse Mercator grid ticks, zone 10", "NAD27 / UTM zone 10N", 1),
        ("Universal Transverse Mercator grid ticks, zone 10", "NAD27 / UTM zone 1N", 0),
        ("Gauss-Krüger, Pulkovo 1942", "Pulkovo 1942 / Gauss-Kruger zone 7", 1),
        ("The National Grid", "OSGB36 / British National Grid", 0.5),
        ("Sheet 35, zone of fire", "WGS 84 / UTM zone 35S", 0),
    ],
)
def test_wording_names_a_system_in_full_in_part_or_not_at_all(text, system, share):
    assert Wording([text]).names(system) == share


@pytest.mark.parametrize("seed", range(3))
def test_any_numbers_round_a_frame_place_nothing(gazetteer, seed):
    sheet, random = with_towns(SWISS, gazetteer), np.random.default_rng(seed)

    def retype(text):
        noise = f"{random.integers(10 ** random.integers(1, 8))}{random.choice(['', '°', chr(39)])}"
        return text if text.isalpha() else noise

    assert site(sheet, gazetteer, retype, crs=SWISS.system)[0] is None
