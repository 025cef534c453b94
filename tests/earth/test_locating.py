import json
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Proj
from sheets import SANS, Paper

import mapglyph
from mapglyph import Area, Label, Place, Word
from mapglyph.earth.given import given_georeference
from mapglyph.earth.margins import Margins
from mapglyph.earth.place_links import Surroundings, with_places
from mapglyph.earth.siting import find_site
from mapglyph.geometry import as_outline, box
from mapglyph.georeference import metres_between
from mapglyph.raster.sheet import Sheet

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


def locate(labels, gazetteer, where):
    site = find_site(Sheet.of(Paper(*where.size).pixels), labels, Margins(), gazetteer, where)
    return site.where.georeference, site.note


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
    found, note = locate(labels_at(spots(0)[:4]), world, SHEET)
    assert found is None
    assert "4 label(s) name a known place, and 6 are needed" in note


def test_two_equally_good_positions_are_declined(world):
    world.add_all(
        Place(name, lat, lon - 120)
        for name, (lon, lat) in zip(TOWNS, lonlat(spots(0)).tolist(), strict=True)
    )
    assert locate(labels_at(spots(0)), world, SHEET)[0] is None


def test_a_rival_that_many_namesakes_make_by_chance_is_no_bar(world):
    scatter = np.random.default_rng(2)
    namesakes = lonlat(scatter.uniform((0, 0), (1000, 800), (16 * 14, 2))).tolist()
    world.add_all(
        Place(name, lat, lon - 120) for name, (lon, lat) in zip(TOWNS * 14, namesakes, strict=True)
    )
    world.add_all(
        Place(name, lat, lon - 120)
        for name, (lon, lat) in zip(TOWNS[:10], lonlat(spots(0)[:10]).tolist(), strict=True)
    )
    found, note = locate(labels_at(spots(0)), world, SHEET)
    assert found, note
    assert np.median(metres_between(found.to_lonlat(spots(0)), lonlat(spots(0)))) < 15_000


def named(name, x, y):
    return Label((Word(name, as_outline(box((x, y), 0, 50, 12)), name),))


def site_of(labels, gazetteer, paper=None):
    sheet = Sheet.of((paper or Paper(1000, 800)).pixels)
    where = Surroundings(Area(), None, (sheet.width, sheet.height))
    return find_site(sheet, labels, Margins(), gazetteer, where).where


def links(labels, gazetteer, paper=None):
    where = site_of(labels, gazetteer, paper)
    return {label.text: with_places(label, gazetteer, where) for label in labels}


def test_names_are_linked_only_where_the_rest_put_them(world):
    lon, lat = lonlat([(900, 700)])[0]
    world.add_all(
        [Place("Vernon", 46.8, 7.1), Place("Wendover", lat, lon), Place("Texas", country="US")]
    )
    others = [named("Vernon", 500, 200), named("Wendover", 830, 660), named("Texas", 300, 600)]
    linked = links(labels_at(spots(0)) + others, world)
    assert [linked[name].place.lon for name in TOWNS] == pytest.approx(lonlat(spots(0))[:, 0])
    assert [linked[label.text].place for label in others] == [None] * 3
    assert linked["Wendover"].suggestions[0].name == "Wendover"


def test_names_that_agree_on_nothing_get_suggestions_and_no_link(gazetteer):
    gazetteer.add_all(Place(name, 4 * n, 10 * n) for n, name in enumerate(TOWNS))
    linked = links(labels_at(spots(0)), gazetteer)
    assert all(x.place is None and x.suggestions[0].name == x.text for x in linked.values())


def test_a_few_neighbouring_names_give_a_region(world):
    near = {"Quarley": 0, "Rushden": 0.1, "Selby": 0.2}
    world.add_all([Place("Tonopah", 38, -117), *(Place(n, 51 + x, x) for n, x in near.items())])
    linked = links([named(name, 99, 99 * n) for n, name in enumerate([*near, "Tonopah"])], world)
    assert [bool(label.place) for label in linked.values()] == [True, True, True, False]


def test_a_local_gazetteer_is_a_region_by_itself(gazetteer):
    gazetteer.add_all([Place("Quarley", 51, 0), Place("Selby", 53, -1)])
    assert links([named("Selby", 99, 99)], gazetteer)["Selby"].place.lat == 53


def test_a_framed_inset_neither_defeats_the_fit_nor_is_placed_by_it(world):
    paper, grid = Paper(1400, 800), np.array([(x, y) for x in range(3) for y in range(4)])
    paper.draw.rectangle((1010, 60, 1390, 700), outline=(0, 0, 0), width=2)
    pixels = grid * (110, 100) + (1090, 130) + np.random.default_rng(0).uniform(-25, 25, (12, 2))
    names = [f"{town}ville" for town in TOWNS[:12]]
    world.add_all(
        Place(n, -y / 500, x / 500 - 150) for n, (x, y) in zip(names, pixels, strict=True)
    )
    inset = [named(name, x + 28, y) for name, (x, y) in zip(names, pixels, strict=True)]
    found = site_of(labels_at(spots(0)) + inset, world, paper).georeference
    assert np.median(metres_between(found.to_lonlat(spots(0)), lonlat(spots(0)))) < 15_000
    assert np.isnan(found.to_lonlat(np.array([*pixels, (1200, 680)]))).all()


@pytest.mark.parametrize(
    ("belongs", "is_placed"), [((500, 1000), False), (None, False), ((1250, 260), True)]
)
def test_a_piece_that_stands_apart_is_placed_only_if_a_name_fits(world, belongs, is_placed):
    if belongs:
        world.add(Place("Landsend", *lonlat([belongs])[0][::-1]))
    piece = [
        named(name, 1250, 100 + 40 * n) for n, name in enumerate(["Reef", "Bay", "Bar", "Rock"])
    ]
    labels = [*labels_at(spots(0)), *piece, named("Landsend", 1250, 260)]
    found = site_of(labels, world, Paper(1400, 800)).georeference
    placed = np.isfinite(found.to_lonlat(np.array([label.centre for label in labels]))[:, 0])
    assert placed.tolist() == [True] * 16 + [is_placed] * 5


def test_a_group_that_only_reaches_in_among_the_names_is_not_placed(world):
    towns = [label for at, label in enumerate(labels_at(spots(0))) if at != 7]
    names = ["Reef", "Bay", "Bar", "Rock", "Shoal", "Key"]
    group = [named(name, 790 + 70 * n, 290) for n, name in enumerate(names)]
    found = site_of(towns + group, world, Paper(1400, 800)).georeference
    placed = np.isfinite(found.to_lonlat(np.array([label.centre for label in towns + group]))[:, 0])
    assert placed.tolist() == [True] * 15 + [False] * 6


def test_the_command_saves_points_that_place_the_sheet_again(cli, world, tmp_path):
    paper = Paper(1000, 800)
    for index, (name, (x, y)) in enumerate(zip(TOWNS, spots(0), strict=True)):
        paper.text(name, (x + (40 if index % 3 else -40), y), 12, font=SANS)
    scan = paper.save(tmp_path / "sheet.png")
    unplaced = mapglyph.read(scan, gazetteer=world)
    assert unplaced.georeference is None
    assert sum(label.place is not None for label in unplaced) >= 14
    run = cli("read", scan, "--gazetteer", world.path, "--locate", "-o", "a.geojson")
    assert "residual" in run.err and len(run.err.splitlines()) < 15 and not run.out
    assert sum(line.split()[0] in TOWNS for line in run.err.splitlines()) >= 5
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


def test_anchors_are_the_control_points(world):
    towns = [tuple(point) for point in spots(0).round(2).tolist()]
    labels = [replace(x, anchor=at) for x, at in zip(labels_at(spots(0)), towns, strict=True)]
    found, _ = locate(labels, world, SHEET)
    assert {(point.x, point.y) for point in found.control_points} == set(towns)


@pytest.mark.parametrize(
    ("feature", "kinds", "linked"),
    [
        ("region", ["town"], None),
        ("region", ["town", "country"], "country"),
        ("water", ["populated place", "Streams"], "Streams"),
        ("settlement", ["Weiler"], "Weiler"),
        ("other", ["town"], None),
        ("", ["town"], "town"),
    ],
)
def test_a_link_suits_the_feature(gazetteer, feature, kinds, linked):
    gazetteer.add_all(Place("Arden", 50, 20, kind) for kind in kinds)
    label = replace(labels_at(spots(0))[0], feature=feature)
    where = replace(SHEET, area=Area(bbox=(19, 49, 21, 51)))
    place = with_places(label, gazetteer, where).place
    assert (place and place.kind) == linked


@pytest.mark.parametrize(("rows", "linked"), [((102, 160), 1), ((104, 110), None), ((170, 100), 2)])
def test_of_two_namesakes_the_one_at_the_label_is_linked(gazetteer, rows, linked):
    gazetteer.add_all(Place("Arden", 1 - y / 1000, 0.1) for y in rows)
    where = replace(SHEET, georeference=given_georeference((0, 0.2, 1, 1), None, SHEET.size))
    label = replace(labels_at(np.array([(100, 100)]))[0], anchor=(100, 100))
    place = with_places(label, gazetteer, where).place
    assert (place and place.place_id) == linked
