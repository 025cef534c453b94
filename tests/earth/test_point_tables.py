import numpy as np
import pytest
import rasterio
from placed_scans import CORNERS, DEGREES, HARWICK, UTM, found, image, place, through

from mapglyph import MapglyphError
from mapglyph.earth.control_checks import disagreements
from mapglyph.georeference import ControlPoint, Georeference

AT_HARWICK = pytest.approx(HARWICK, abs=6e-5)
SIX = np.vstack([CORNERS, (240, 160), (240, 20)])


def table(path, header, *columns):
    np.savetxt(path, np.hstack(columns), "%.8f", ",", header=header, comments="")
    return path


def qgis(folder, crs, places, sources):
    return table(folder / "map.points", f"#CRS: {crs}\nmapX,mapY,sourceX,sourceY", places, sources)


@pytest.mark.parametrize(("crs", "right"), [("EPSG:32631", UTM), ("EPSG:4326", DEGREES)])
def test_points_made_on_a_scan_that_was_placed_already(tmp_path, crs, right):
    rough = rasterio.Affine(*np.add(right[:6], right.a * np.array([0, 0.05, 8, 0.05, 0, -5])))
    scan = image(tmp_path / "map.tif", crs=crs, transform=rough)
    for sources in (through(rough, CORNERS), CORNERS * (1, -1)):
        assert place(scan, gcps=qgis(tmp_path, crs, through(right, CORNERS), sources)) == AT_HARWICK


def test_a_world_file_also_puts_qgis_points_in_map_units(tmp_path):
    (tmp_path / "map.tfw").write_text("2\n0\n0\n-2\n1001\n8999\n")
    points = qgis(tmp_path, "EPSG:32631", through(UTM, CORNERS), CORNERS * (2, -2) + (1000, 9000))
    assert place(image(tmp_path / "map.tif"), gcps=points) == AT_HARWICK


@pytest.mark.parametrize("transform", [UTM, DEGREES])
def test_map_units_are_refused_on_a_plain_copy(tmp_path, transform):
    points = qgis(tmp_path, "EPSG:32631", through(UTM, CORNERS), through(transform, CORNERS))
    with pytest.raises(MapglyphError, match="map.points.*another copy"):
        found(image(tmp_path / "map.tif"), gcps=points)


@pytest.mark.parametrize("header", ["x,y,lon,lat", "#x,y,Latitude,Longitude"])
def test_map_warper_points(tmp_path, header):
    places = through(DEGREES, CORNERS)[:, :: 1 if header.endswith("lat") else -1]
    points = table(tmp_path / "gcps.csv", header, CORNERS, places)
    assert place(image(tmp_path / "map.tif"), gcps=points) == AT_HARWICK


@pytest.mark.parametrize(
    ("west", "east", "middle"),
    [(-120, 120, 0), (170, -160, -175), (100, -60, -160), (-180, 180, 0)],
)
def test_four_corners_run_eastward_round_the_globe(tmp_path, west, east, middle):
    places = np.array([(west, 40), (east, 40), (east, 0), (west, 0)])
    points = table(tmp_path / "gcps.csv", "x,y,lon,lat", CORNERS, places)
    assert place(image(tmp_path / "map.tif"), (240, 160), gcps=points) == pytest.approx(
        (middle, 20)
    )


def test_a_point_off_the_globe_is_refused(tmp_path):
    places = through(DEGREES, SIX) + np.outer(np.arange(6) == 2, (0, 100))
    with pytest.raises(MapglyphError, match="gcps.csv: control point 3 is off the globe"):
        found(
            image(tmp_path / "a.tif"), gcps=table(tmp_path / "gcps.csv", "x,y,lon,lat", SIX, places)
        )


def test_a_mistyped_point_is_named(tmp_path):
    places = through(UTM, SIX) + np.outer(np.arange(6) == 0, (90_000, 0))
    points = qgis(tmp_path, "EPSG:32631", places, SIX * (1, -1))
    _, (note,) = found(image(tmp_path / "map.tif"), gcps=points)
    assert "point 1 of 6" in note and "89.8 km" in note


def warnings_for(pixels, places, **fit):
    points = tuple(ControlPoint(*row) for row in np.hstack([pixels, places]).tolist())
    return disagreements(Georeference(points, "EPSG:32631", "test", **fit))


def test_four_points_cannot_tell_which_is_wrong():
    (warning,) = warnings_for(CORNERS, through(UTM, CORNERS) + np.eye(4, 2) * (900, 0))
    assert warning.startswith("the control points disagree")


@pytest.mark.parametrize("method", ["polynomial", "thinPlateSpline", "projective"])
def test_slips_are_found_and_unsteady_hands_are_not(method):
    random = np.random.default_rng(0)
    for count in (8, 12, 40):
        pixels = random.uniform(0, (480, 320), (count, 2))
        places = through(UTM, pixels + random.normal(0, 1.5, pixels.shape))
        assert warnings_for(pixels, places, method=method) == []
        places[4, 1] += 1000
        (warning,) = warnings_for(pixels, places, method=method)
        assert warning.startswith("control point 5 of")
