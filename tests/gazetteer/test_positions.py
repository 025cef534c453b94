import pytest
import shapely
from place_files import as_csv, collection, feature, import_text

from mapglyph import MapglyphError, Place
from mapglyph.gazetteer.importers.coordinates import coordinate

YORK = pytest.approx((53.96, -1.08), abs=1e-4)
YORK_ON_THE_GRID = 460457, 451900
NEAR_YORK = pytest.approx((53.96, -1.08), abs=2e-3)


def position(gazetteer, headers, cells, **options):
    content = as_csv([["name", *headers], ["Eboracum", *cells]])
    (place,), _ = import_text(gazetteer, "a.csv", content, **options)
    return place.lat, place.lon


@pytest.mark.parametrize(
    "text",
    [
        *("34 25 35 N", "N 34 25 35", "34 25 35", "34:25:35n", "34-25-35N", "34d25m35s"),
        *("N0342535", "342535N", "34°25′35″N", "34º 25' 35''", "34°25.583' North", "34,4264 N"),
    ],
)
def test_ways_to_write_a_latitude(text):
    assert coordinate(text, "latitude") == pytest.approx(34.4264, abs=1e-4)


@pytest.mark.parametrize("text", ["W1171803", "117 18 03 W", "-117 18 03", "11718.05W"])
def test_ways_to_write_a_longitude(text):
    assert coordinate(text, "longitude") == pytest.approx(-117.3008, abs=1e-4)


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "34 61 00 N", "34 25 E", "-34 N", "34.5 25", "N3S", "34.4-"]
)
def test_what_is_no_latitude(text):
    with pytest.raises(MapglyphError, match="latitude"):
        coordinate(text, "latitude")


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (["WKT"], ["POINT (-1.08 53.96)"]),
        (["coord"], ["Point(-1.08 53.96)"]),
        (["geometry"], ["MULTIPOINT Z ((-1.08 53.96 17))"]),
        (["geom"], [shapely.Point(-1.08, 53.96).wkb_hex]),
        ([".geo"], ['{"type": "Point", "coordinates": [-1.08, 53.96]}']),
        (["POINT_X", "POINT_Y"], [-1.08, 53.96]),
        (["reprLat", "reprLong"], [53.96, -1.08]),
        (["Latitude (N)", "Longitude (W)"], [53.96, 1.08]),
        (["Coordinates"], ["53.96, -1.08"]),
        (["Coordinates (lon, lat)"], ["(-1,08; 53,96)"]),
        (["lat/long"], ["53.96 -1.08"]),
        (["location"], ["1°04′48″W 53°57′36″N"]),
        (["position"], ["N 53 57 36 W 1 04 48"]),
        (["lat", "lon", "WKT"], ["", "", "POINT (-1.08 53.96)"]),
        (
            ["lat_deg", "lat_min", "lat_dir", "lon_deg", "lon_min", "lon_dir"],
            [53, 57.6, "N", 1, 4.8, "W"],
        ),
    ],
)
def test_columns_that_hold_a_position(gazetteer, headers, cells):
    assert position(gazetteer, headers, cells) == YORK


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (["Easting", "Northing"], YORK_ON_THE_GRID),
        (["X", "Y"], ["460,457", "451 900"]),
        (["WKT"], ["POINT (460457 451900)"]),
        (["lat", "lon"], [53.96, -1.08]),
    ],
)
def test_a_grid_named_by_the_user(gazetteer, headers, cells):
    assert position(gazetteer, headers, cells, crs="EPSG:27700") == NEAR_YORK


def test_a_grid_named_by_the_file(gazetteer):
    assert position(gazetteer, ["geom"], ["SRID=27700;POINT(460457 451900)"]) == NEAR_YORK
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
    content = collection(feature({"name": "York"}, YORK_ON_THE_GRID), crs=crs)
    (_, york), _ = import_text(gazetteer, "a.geojson", content, crs="EPSG:3857")
    assert (york.lat, york.lon) == NEAR_YORK


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        (["POINT_X", "POINT_Y"], YORK_ON_THE_GRID, "--crs"),
        (["lat", "lon"], ["NaN", "NaN"], "NaN"),
        (["WKT"], ["POINT (-1.08"], "geometry"),
        (["coordinates"], ["53,96,-1,08"], "pair"),
    ],
)
def test_a_position_that_cannot_be_read_is_a_bad_row(gazetteer, headers, cells, cause):
    with pytest.raises(MapglyphError, match=f"line 2: .*{cause}"):
        position(gazetteer, headers, cells)


@pytest.mark.parametrize(
    "point", [(float("nan"), 34.4), (float("nan"),) * 2, (None, 3), (1e999, 3)]
)
def test_geojson_coordinates_must_be_numbers(gazetteer, point):
    with pytest.raises(MapglyphError, match="feature 1: .*not a number"):
        import_text(gazetteer, "a.geojson", collection(feature({"name": "Hesperia"}, point)))


def test_unused_columns_are_named_when_no_place_has_a_position(gazetteer):
    _, notes = import_text(gazetteer, "a.csv", "name,up,along,location\nYork,53.9,-1,by the Ouse\n")
    assert "no place has a position; columns not used: up, along, location" in notes


def test_a_known_place_gains_a_position_but_is_not_moved(gazetteer):
    gazetteer.add(Place("York", uid="own:1"))
    (york,), notes = import_text(gazetteer, "a.csv", "name,lat,lon,uid\nYork,54,-1,own:1\n")
    assert (york.lat, notes) == (54, "")
    (york,), notes = import_text(gazetteer, "a.csv", "name,lat,lon,uid\nYork,40,-76,own:1\n")
    assert york.lat == 54 and "keeps the position" in notes


def test_an_outline_may_be_a_very_long_cell(gazetteer):
    outline = shapely.Point(-1.08, 53.96).buffer(0.1, quad_segs=8000).wkt
    assert len(outline) > 2**20
    assert position(gazetteer, ["WKT"], [outline]) == YORK
