import json

import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer
from rasterio.control import GroundControlPoint
from sheets import village

from mapglyph import MapglyphError
from mapglyph.earth.control_files import find_georeference
from mapglyph.raster.scans import open_scan

CORNERS = np.array([(0, 0), (480, 0), (480, 320), (0, 320)])
POLAND = rasterio.Affine(10, 0, 630_000, 0, -10, 490_000)  # EPSG:2180, whose first axis is northing
IN_POLAND = CORNERS * (10, -10) + (630_000, 490_000)
EXPECTED = np.column_stack(Transformer.from_crs(2180, 4326, always_xy=True).transform(*IN_POLAND.T))
WORLD_FILE = "10\n0\n0\n-10\n630005\n489995\n"
POINTS = "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n" + "".join(
    f"{east}.5,{north}.5,{x + 0.05},{-y + 0.05},1,0,0,0\n"
    for (east, north), (x, y) in zip(IN_POLAND.astype(int), CORNERS, strict=True)
)


def placed(path, **options):
    georeference, _ = find_georeference(open_scan(path), **options)
    return georeference.to_lonlat(CORNERS)


def geotiff(path, **options):
    with rasterio.open(path, "w", "GTiff", 480, 320, 3, dtype="uint8", **options) as file:
        file.write(village().pixels.transpose(2, 0, 1))
    return path


def test_a_geotiff_in_a_northing_first_system(tmp_path):
    assert EXPECTED[0] == pytest.approx((20.9, 52.26), abs=0.02)
    assert placed(geotiff(tmp_path / "a.tif", crs="EPSG:2180", transform=POLAND)) == pytest.approx(
        EXPECTED
    )


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_tiff_with_control_points_only(tmp_path):
    points = [
        GroundControlPoint(y, x, *place) for (x, y), place in zip(CORNERS, IN_POLAND, strict=True)
    ]
    assert placed(geotiff(tmp_path / "a.tif", crs="EPSG:2180", gcps=points)) == pytest.approx(
        EXPECTED
    )


@pytest.mark.parametrize("suffix", [".pgw", ".PGW", ".pngw", ".wld"])
def test_a_world_file_gives_the_centre_of_the_first_pixel(scan, suffix):
    scan.with_suffix(suffix).write_text(WORLD_FILE)
    assert placed(scan, crs="EPSG:2180") == pytest.approx(EXPECTED, abs=1e-8)


def test_a_world_file_takes_its_system_from_a_prj_or_stays_in_pixels(scan):
    scan.with_suffix(".pgw").write_text(WORLD_FILE.replace("\n", ",0\r\n"), "utf-16")
    georeference, (note,) = find_georeference(open_scan(scan))
    assert georeference is None
    assert "--crs" in note
    scan.with_suffix(".prj").write_text(CRS(2180).to_wkt("WKT1_ESRI"))
    assert placed(scan) == pytest.approx(EXPECTED, abs=1e-7)


@pytest.mark.parametrize(
    "respell",
    [
        str,
        lambda t: "\ufeff" + t.replace("\n", "\r\n\r\n"),
        lambda t: t.replace(",", ";").replace(".", ","),
        lambda t: t.replace("source", "pixel"),
    ],
)
def test_qgis_points_as_people_save_them(scan, respell):
    points = scan.with_suffix(".points")
    points.write_text(respell(POINTS + "1,2,3,-4,0,0,0,0\n"), "utf-8")
    assert placed(scan, gcps=points, crs="EPSG:2180") == pytest.approx(EXPECTED, abs=1e-7)


def test_qgis_points_name_their_system(scan):
    points = scan.with_suffix(".points")
    points.write_text(f"#CRS: {CRS(2180).to_wkt()}\n{POINTS}", "utf-8")
    assert placed(scan, gcps=points) == pytest.approx(EXPECTED, abs=1e-7)


def test_a_iiif_annotation_made_on_a_larger_copy(scan):
    features = [
        {
            "properties": {"resourceCoords": (2 * corner).tolist()},
            "geometry": {"coordinates": place},
        }
        for corner, place in zip(CORNERS, EXPECTED.tolist(), strict=True)
    ]
    annotation = {
        "target": {"source": {"width": 960, "height": 640}},
        "body": {"features": features},
    }
    scan.with_suffix(".json").write_text(
        json.dumps({"type": "AnnotationPage", "items": [annotation]})
    )
    assert placed(scan, gcps=scan.with_suffix(".json")) == pytest.approx(EXPECTED, abs=2e-5)


@pytest.mark.parametrize(
    ("content", "crs", "cause"),
    [
        (POINTS, None, "--crs"),
        (POINTS, "EPSG:4326", "do not fit"),
        (POINTS + "a,b,c,d,1\n", "EPSG:2180", "line 6"),
        ("mapX,mapY,sourceX,sourceY\n1,1,0,0\n2,2,5,-5\n", "EPSG:4326", "at least 3"),
        ("mapX,mapY,sourceX,sourceY\n1,1,0,0\n2,2,5,-5\n3,3,9,-9\n", "EPSG:4326", "one line"),
        ('{"body": 3}', None, "IIIF"),
    ],
)
def test_unusable_control_points_are_refused(scan, content, crs, cause):
    scan.with_suffix(".points").write_text(content)
    with pytest.raises(MapglyphError, match=f"village.points.*{cause}"):
        placed(scan, gcps=scan.with_suffix(".points"), crs=crs)
