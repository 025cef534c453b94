"""Georeferences in the scan and beside it."""

import re

import numpy as np
import pytest
import rasterio
from georeference_samples import (
    ARCINFO,
    AUX,
    GCP_LIST,
    IN_INCHES,
    OZI,
    SRS,
    TAB,
    WORLD,
    esri_links,
)
from placed_scans import (
    CORNERS,
    HARWICK,
    LABEL,
    found,
    image,
    lonlat_of,
    place,
    through,
)
from pyproj import CRS

from mapglyph import MapglyphError
from mapglyph.earth.sidecars import sidecars

AT_HARWICK = pytest.approx(HARWICK, abs=6e-5)


@pytest.mark.parametrize(
    ("name", "driver", "beside"),
    [
        ("map.png", "PNG", {"map.png.aux.xml": AUX}),
        ("map.png", "PNG", {"map.png.aux.xml": GCP_LIST}),
        ("map.png", "PNG", {"map.png.aux.xml": esri_links(CORNERS * (1, -1))}),
        ("map.png", "PNG", {"map.png.aux.xml": IN_INCHES, "map.pgwx": WORLD}),
        (
            "map.png",
            "PNG",
            {"map.png.aux.xml": f"<PAMDataset>{SRS}</PAMDataset>", "map.pgw": WORLD},
        ),
        ("map.png", "PNG", {"map.map": OZI}),
        ("map.png", "PNG", {"map.MAP": "\ufeff" + OZI.replace("\n", "\r\n")}),
        ("map.png", "PNG", {"map.pgw": WORLD, "map.prj": ARCINFO}),
        ("map.tif", "GTiff", {"map.tab": TAB, "map.tfw": WORLD.replace("5\n", "7\n")}),
        ("map.tif", "GTiff", {"map.tfwx": WORLD, "map.prj": "EPSG:32631"}),
        ("map.jpg", "JPEG", {"map.jpw": WORLD, "map.prj": "EPSG:32631"}),
        ("map.jpg", "JPEG", {"map.TAB": TAB}),
    ],
)
def test_each_kind_of_sidecar(tmp_path, name, driver, beside):
    scan = image(tmp_path / name, driver)
    for sidecar, text in beside.items():
        (tmp_path / sidecar).write_bytes(text.encode())
    assert place(scan) == AT_HARWICK
    assert {path.name for path in sidecars(scan).values()} == set(beside)


@pytest.mark.parametrize("text", [AUX, TAB, OZI])
def test_a_sidecar_under_another_name_is_given_as_gcps(tmp_path, text):
    (tmp_path / "other").write_text(text)
    assert place(image(tmp_path / "map.tif"), gcps=tmp_path / "other") == AT_HARWICK


def test_jpeg_2000_without_a_position_of_its_own(tmp_path):
    from PIL import Image

    Image.new("RGB", (480, 320)).save(scan := tmp_path / "map.jp2")
    assert found(scan) == (None, [])
    (tmp_path / "map.j2w").write_text(WORLD)
    assert place(scan, crs="EPSG:32631") == AT_HARWICK


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_arcgis_links_in_the_inches_of_a_tiff(tmp_path):
    with rasterio.open(scan := image(tmp_path / "map.tif"), "r+") as file:
        file.update_tags(TIFFTAG_XRESOLUTION=300, TIFFTAG_YRESOLUTION=300, TIFFTAG_RESOLUTIONUNIT=2)
    (tmp_path / "map.tif.aux.xml").write_text(IN_INCHES)
    assert place(scan) == AT_HARWICK


def test_an_aux_file_corrects_a_geotiff_only_where_it_speaks(tmp_path):
    scan = image(
        tmp_path / "map.tif",
        crs="EPSG:32632",
        transform=rasterio.Affine(5, 0, 500_450, 0, -5, 5_650_000),
    )
    own, aux = place(scan), tmp_path / "map.tif.aux.xml"
    aux.write_text('<PAMDataset><PAMRasterBand band="1"/></PAMDataset>')
    assert place(scan) == pytest.approx(own)
    aux.write_text(f"<PAMDataset>{SRS}</PAMDataset>")
    assert place(scan) == pytest.approx(own - (6, 0))
    aux.write_text(AUX.replace(SRS, ""))
    assert place(scan) - (6, 0) == AT_HARWICK
    aux.write_text(AUX)
    assert place(scan) == AT_HARWICK


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("map.tif.aux.xml", AUX[:-9], "not valid XML"),
        ("map.tif.aux.xml", "<!DOCTYPE a>" + AUX, "DOCTYPE"),
        ("map.tif.aux.xml", AUX.replace(SRS, "<SRS>./system.txt</SRS>"), "another file"),
        ("map.tif.aux.xml", AUX.replace(SRS, "<SRS>+init=./list:1</SRS>"), "another file"),
        ("map.tab", 'Definition Table\n Type "RASTER"\n', "no control points"),
        ("map.map", OZI.replace("480,320", "960,640"), "960 x 640"),
        ("map.map", OZI + " " * 2**23, "limit"),
    ],
    ids=range(7),
)
def test_an_unusable_sidecar_is_named_and_passed_over(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    georeference, (note,) = found(image(tmp_path / "other.tif").rename(tmp_path / "map.tif"))
    assert georeference is None
    assert note.startswith(f"ignored {name}") and cause in note


def test_other_files_with_those_suffixes_are_not_mentioned(tmp_path):
    (tmp_path / "map.map").write_text("MAP\n NAME roads\nEND\n")
    (tmp_path / "map.tab").write_text("Definition Table\n Type NATIVE\n")
    assert found(image(tmp_path / "map.tif")) == (None, [])


def test_a_prj_may_not_name_a_grid_by_its_path(tmp_path):
    scan = image(tmp_path / "map.tif")
    (tmp_path / "map.tfw").write_text(WORLD)
    (tmp_path / "map.prj").write_text("+proj=utm +zone=31 +ellps=intl +nadgrids=./shift.gsb")
    with pytest.raises(MapglyphError, match="map.prj.*another file"):
        found(scan)


@pytest.mark.parametrize(
    ("west", "east"), [(-180, 180), (-120, 120), (0, 360), (100, 300), (170, 190)]
)
@pytest.mark.parametrize("north", [80, -80])
def test_a_wide_sheet_in_degrees(tmp_path, west, east, north):
    transform = rasterio.Affine((east - west) / 480, 0, west, 0, -north / 160, north)
    lon, lat = through(transform, [LABEL])[0]
    scan = image(tmp_path / "map.tif", crs="EPSG:4326", transform=transform)
    assert place(scan) == pytest.approx(((lon + 180) % 360 - 180, lat))


@pytest.mark.parametrize("crs", ["ESRI:54030", "ESRI:54009", "ESRI:54008", "EPSG:8857"])
def test_only_the_corners_of_a_world_projection_are_off_the_globe(tmp_path, crs):
    transform = rasterio.Affine(75_000, 0, -18e6, 0, -56_250, 9e6)
    georeference, notes = found(image(tmp_path / "map.tif", crs=crs, transform=transform))
    pixels = np.array([(241, 160), (150, 90), (10, 20), (470, 300)])
    lonlat = georeference.to_lonlat(pixels)
    assert lonlat[:2] == pytest.approx(lonlat_of(crs, through(transform, pixels[:2])))
    assert np.isnan(lonlat[2:]).all() and not notes


def test_the_margin_of_a_world_map_has_no_latitude(tmp_path):
    transform = rasterio.Affine(0.75, 0, -180, 0, -0.625, 100)
    scan = image(tmp_path / "map.tif", crs="EPSG:4326", transform=transform)
    assert np.isnan(place(scan, (240, 5))).all()
    assert place(scan, (240, 32)) == pytest.approx((0, 80))


@pytest.mark.parametrize("text", [AUX, GCP_LIST, esri_links(CORNERS * (1, -1))], ids=range(3))
def test_gdal_does_not_take_a_system_for_the_name_of_a_file(tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "system").write_text(CRS(32631).to_wkt())
    (tmp_path / "map.tif.aux.xml").write_text(re.sub(r"PROJCS[^<]*|EPSG:32631", "system", text))
    georeference, (note,) = found(image(tmp_path / "other.tif").rename(tmp_path / "map.tif"))
    assert georeference is None and "names no coordinate system" in note
