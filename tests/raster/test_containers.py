"""HEIC photographs, KMZ overlays and BSB/KAP charts."""

import io
import sys
import zipfile

import numpy as np
import pillow_heif
import pyproj
import pytest
from PIL import Image
from sheets import village

from mapglyph import MapglyphError
from mapglyph.earth.control_files import find_georeference
from mapglyph.raster.scans import count_pages, open_scan

CLEAN = village().image.crop((60, 20, 220, 100))
CORNERS = np.array([(0, 80), (160, 80), (160, 0), (0, 0)])  # in the order of KML


def pixels_of(path, page=1):
    sheet = open_scan(path, page).sheet
    return sheet.read(sheet.whole).astype(int)


def placed(path, points, page=1):
    return find_georeference(open_scan(path, page))[0].to_lonlat(points)


def write_heic(path):
    exif = Image.Exif()
    exif[274] = 6
    photograph = pillow_heif.from_pillow(CLEAN.transpose(Image.Transpose.ROTATE_90))
    photograph.info["exif"] = exif.tobytes()
    photograph.save(path, quality=90)
    return path


def test_a_heic_photograph_is_upright(tmp_path):
    assert np.abs(pixels_of(write_heic(tmp_path / "photo.heic")) - CLEAN).mean() < 3


def test_heic_without_its_extra_is_refused_by_name(cli, tmp_path, monkeypatch):
    path = write_heic(tmp_path / "photo.heic")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    assert cli("read", path).refused(path, "HEIC", "mapglyph[heic]")


@pytest.mark.parametrize(
    ("head", "name"), [(b"\0\0\0\x1cftypavif\0\0\0\0mif1", "AVIF"), (b"\xff\x0a", "JPEG XL")]
)
def test_other_formats_are_refused_by_name(cli, tmp_path, head, name):
    (tmp_path / "map").write_bytes(head + bytes(99))
    assert cli("read", "map").refused(name, "convert")


def box(west, south, east, north, rotation=0):
    sides = {"west": west, "south": south, "east": east, "north": north, "rotation": rotation}
    return "<LatLonBox>" + "".join(f"<{k}>{v}</{k}>" for k, v in sides.items()) + "</LatLonBox>"


def write_kmz(path, *places, link="files/my%20map.png"):
    overlays = "".join(
        f"<GroundOverlay><Icon><href>{link}</href></Icon>{place}</GroundOverlay>"
        for place in places
    )
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    CLEAN.save(picture := io.BytesIO(), "PNG")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", f"<kml {spaces}><Folder>{overlays}</Folder></kml>")
        archive.writestr("files/my map.png", picture.getvalue())
    return path


QUAD = (
    "<gx:LatLonQuad><coordinates>1,50,0 3,50.2,0 2.5,51,0 1.2,51.1,0</coordinates></gx:LatLonQuad>"
)


@pytest.mark.parametrize(
    ("place", "corners"),
    [
        (box(2, 50, 4, 51), [(2, 50), (4, 50), (4, 51), (2, 51)]),
        (box(179, -17, -179, -16), [(179, -17), (-179, -17), (-179, -16), (179, -16)]),
        (box(-170, -80, 170, 80), [(-170, -80), (170, -80), (170, 80), (-170, 80)]),
        # At 60 degrees north this box is square on the ground, so a quarter turn moves each
        # corner to the next.
        (box(2, 59.5, 4, 60.5, 90), [(4, 59.5), (4, 60.5), (2, 60.5), (2, 59.5)]),
        (QUAD, [(1, 50), (3, 50.2), (2.5, 51), (1.2, 51.1)]),
    ],
)
def test_a_kmz_overlay_lies_where_it_says(tmp_path, place, corners):
    path = write_kmz(tmp_path / "map.kmz", place)
    assert np.array_equal(pixels_of(path), CLEAN)
    assert placed(path, CORNERS) == pytest.approx(np.array(corners))


def test_each_overlay_is_a_page(tmp_path):
    path = write_kmz(tmp_path / "map.kmz", box(2, 50, 4, 51), box(4, 50, 6, 51))
    assert count_pages(path) == 2
    assert placed(path, [(80, 40)], page=2)[0] == pytest.approx((5, 50.5))


def test_a_kmz_needs_its_picture_inside_it(cli, scan, tmp_path):
    for link in (scan, f"../{tmp_path.name}/{scan.name}", scan.name):
        write_kmz(tmp_path / "map.kmz", box(2, 50, 4, 51), link=link)
        assert cli("read", "map.kmz", "--no-gazetteer").refused("map.kmz", "not inside it")
    assert cli("read", write_kmz(tmp_path / "pins.kmz")).refused("pins.kmz", "no picture")


def write_chart(path, lonlats, datum="WGS84", shift="0,0"):
    ink = np.array(CLEAN.convert("L")) < 140
    header = [
        "! A chart for testing",
        "VER/3.0",
        "BSB/NA=Test,NU=1,RA=160,80,DU=254",
        f"KNP/SC=50000,GD={datum},PR=MERCATOR,PP=50.0,UN=METERS",
        *(
            f"REF/{n},{x},{y},{lat},{lon}"
            for n, ((x, y), (lon, lat)) in enumerate(zip(CORNERS, lonlats, strict=True), 1)
        ),
        f"DTM/{shift}",
        "IFM/2",
        "RGB/1,250,240,220",
        "RGB/2,20,20,20",
    ]
    # Two bits of each byte give a colour, and the five after them a run's length less one.
    rows = [bytes([n, *((row + 1) << 5).tolist(), 0]) for n, row in enumerate(ink, 1)]
    parts = ["\r\n".join([*header, "\x1a\0\x02"]).encode(), *rows]
    index = np.cumsum([len(part) for part in parts]).astype(">u4")
    path.write_bytes(b"".join(parts) + index.tobytes())
    return np.where(ink[..., None], 20, (250, 240, 220))


@pytest.mark.parametrize(("west", "east"), [(-5, 5), (175, -175)])
def test_a_chart_is_placed_in_its_own_projection(tmp_path, west, east):
    corners, path = [(west, 45), (east, 45), (east, 60), (west, 60)], tmp_path / "chart.kap"
    expected = write_chart(path, corners)
    assert np.array_equal(pixels_of(path), expected)
    assert placed(path, CORNERS) == pytest.approx(np.array(corners))
    mercator = pyproj.Proj("+proj=merc +ellps=WGS84")
    middle = mercator(0, (mercator(0, 45)[1] + mercator(0, 60)[1]) / 2, inverse=True)[1]
    assert placed(path, [(0, 40)])[0, 1] == pytest.approx(middle)


def test_a_charts_datum_is_shifted_once_or_noted(tmp_path):
    corners, path = np.array([(2, 50), (3, 50), (3, 51), (2, 51)]), tmp_path / "chart.kap"
    write_chart(path, corners, "NAD27", "3.6,-7.2")
    assert placed(path, CORNERS) == pytest.approx(corners + (-0.002, 0.001), abs=1e-6)
    write_chart(path, corners, "European 1950", "-3.2,-4.7")
    assert placed(path, CORNERS) == pytest.approx(corners - (0.0013, 0.0009), abs=2e-4)
    assert not open_scan(path).notes
    write_chart(path, corners, "Tokyo")
    assert "Tokyo" in open_scan(path).notes[0]


@pytest.mark.parametrize(
    "write",
    [
        write_heic,
        lambda path: write_kmz(path, box(2, 50, 4, 51)),
        lambda path: write_chart(path, [(2, 50), (3, 50), (3, 51), (2, 51)], shift="1,1"),
    ],
)
def test_damage_gives_a_picture_or_a_clear_error(tmp_path, write):
    write(path := tmp_path / "map")
    whole, chance, refusals = path.read_bytes(), np.random.default_rng(0), 0
    for trial in range(30):
        data = bytearray(whole if trial % 3 else whole[: chance.integers(400, len(whole))])
        data[chance.integers(400)] = chance.integers(256)
        path.write_bytes(data)
        try:
            find_georeference(open_scan(path, max_pixels=10**6))
        except MapglyphError as error:
            assert str(error).startswith(str(path))
            assert "\n" not in str(error)
            refusals += 1
    assert refusals
