import struct
import zlib

import numpy as np
import pytest
import rasterio
from PIL import Image, ImageOps
from sheets import NAMES, texts, village

import mapglyph
from mapglyph.errors import MapglyphError
from mapglyph.raster import sheet as sheets
from mapglyph.raster.scans import open_scan
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.raster.spilled import SpilledPixels

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
CLEAN = village().image
GREY = np.array(CLEAN.convert("L"))
RGB = np.array(CLEAN).transpose(2, 0, 1)


def by_pillow(convert=None, **options):
    return lambda path: (convert(CLEAN) if convert else CLEAN).save(path, **options)


def by_gdal(planes, **options):
    def write(path):
        size = {"count": len(planes), "height": planes.shape[1], "width": planes.shape[2]}
        with rasterio.open(path, "w", "GTiff", dtype=planes.dtype, **size, **options) as file:
            file.write(planes)

    return write


def ink_on_nothing(_):
    picture = Image.new("RGBA", CLEAN.size)
    picture.putalpha(Image.fromarray(np.clip(240 - GREY.astype(int), 0, 255).astype(np.uint8)))
    return picture


def with_hole(planes, value):
    planes[:, -20:, :60] = value
    return planes


def bilevel(picture):
    return picture.convert("L").point(lambda level: 255 * (level > 150)).convert("1")


FORMS = {
    "plain.jpg": by_pillow(quality=90),
    "progressive.jpg": by_pillow(progressive=True, quality=90),
    "cmyk.jpg": by_pillow(lambda p: p.convert("CMYK"), quality=92),
    "alpha.png": by_pillow(ink_on_nothing),
    "grey-alpha.png": by_pillow(lambda p: ink_on_nothing(p).convert("LA")),
    "palette-alpha.png": by_pillow(lambda p: ink_on_nothing(p).quantize(64)),
    "16-bit.png": by_pillow(lambda _: Image.fromarray(GREY.astype(np.uint16) * 257)),
    "1-bit.png": by_pillow(bilevel),
    "lzw.tif": by_pillow(compression="tiff_lzw"),
    "cmyk.tif": by_pillow(lambda p: p.convert("CMYK")),
    "group4.tif": by_pillow(bilevel, compression="group4"),
    "palette.tif": by_pillow(lambda p: p.quantize(64)),
    "big-tiled-jpeg.tif": by_gdal(
        RGB, BIGTIFF="YES", tiled=True, compress="jpeg", photometric="ycbcr"
    ),
    "min-is-white.tif": by_gdal(255 - GREY[None], photometric="MINISWHITE"),
    "min-is-white-16.tif": by_gdal(
        (255 - GREY[None]).astype(np.uint16) * 257, photometric="MINISWHITE"
    ),
    "fax.tif": by_gdal(
        (GREY[None] < 150).view(np.uint8), nbits=1, photometric="MINISWHITE", compress="ccittfax4"
    ),
    "16-bit.tif": by_gdal(RGB.astype(np.uint16) * 257),
    "12-in-16-bit.tif": by_gdal(RGB.astype(np.uint16) * 16),
    "float.tif": by_gdal(with_hole(RGB / np.float32(255), np.nan)),
    "nodata.tif": by_gdal(with_hole(GREY[None].astype(np.float32), -9999), nodata=-9999),
    "nodata-is-black.tif": by_gdal(np.where(GREY < 60, 0, GREY)[None], nodata=0),
    "plain.jp2": by_pillow(),
    "plain.webp": by_pillow(quality=90),
    "scanned.pdf": by_pillow(resolution=200),
    "نقشه 地図 carte é!.png": by_pillow(),
    "really-a-png.jpg": by_pillow(format="PNG"),
}


def pixels_of(source, **options):
    sheet = open_scan(source, **options).sheet
    return sheet.read(sheet.whole)


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_words(tmp_path, name):
    FORMS[name](tmp_path / name)
    assert np.median(pixels_of(tmp_path / name)) > 200
    reading = mapglyph.read(tmp_path / name, gazetteer=False)
    assert texts(reading) == NAMES
    assert (reading.width, reading.height) == CLEAN.size


@pytest.mark.parametrize("suffix", [".jpg", ".tif", ".png", ".webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_as_a_viewer_shows_it(tmp_path, suffix, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    CLEAN.save(tmp_path / f"turned{suffix}", exif=exif)
    tagged = CLEAN.copy()
    tagged.info["exif"] = exif.tobytes()
    shown = np.array(ImageOps.exif_transpose(tagged), int)
    assert np.abs(pixels_of(tmp_path / f"turned{suffix}") - shown).mean() < 3


@pytest.mark.parametrize("suffix", [".pdf", ".tif"])
def test_a_choice_of_page(tmp_path, suffix):
    path = tmp_path / f"atlas{suffix}"
    Image.new("RGB", (90, 50), "white").save(path, save_all=True, append_images=[CLEAN.copy()])
    assert pixels_of(path).shape == (50, 90, 3)
    assert texts(mapglyph.read(path, page=2, gazetteer=False)) == NAMES
    with pytest.raises(mapglyph.MapglyphError, match="no page 3"):
        open_scan(path, page=3)


def test_a_sheet_on_disk_reads_as_one_in_memory(scan, monkeypatch):
    in_memory = mapglyph.read(scan, gazetteer=False)
    monkeypatch.setattr(sheets, "_IN_MEMORY_BYTES", 1000)
    assert mapglyph.read(scan, gazetteer=False) == in_memory


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".jp2", ".webp", ".pdf"])
def test_a_truncated_file_is_refused_and_the_output_is_untouched(cli, tmp_path, suffix):
    path, out = tmp_path / f"cut{suffix}", tmp_path / "out.json"
    CLEAN.save(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    out.write_text("earlier")
    assert cli("read", path, "-o", out, "--no-gazetteer").refused(path.name, "truncated")
    assert out.read_text() == "earlier"


def test_a_huge_header_is_refused_and_names_the_option(cli, scan, tmp_path):
    data = bytearray(scan.read_bytes())
    data[16:24] = struct.pack(">II", 90_000, 90_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "huge.png").write_bytes(data)
    assert cli("read", "huge.png").refused("huge.png", "--max-pixels")
    assert cli("read", scan, "--max-pixels", 1000).refused("--max-pixels")


def test_a_file_cannot_point_at_another(cli, scan, tmp_path):
    band = f"<SimpleSource><SourceFilename>{scan}</SourceFilename></SimpleSource>"
    band = f'<VRTRasterBand dataType="Byte" band="1">{band}</VRTRasterBand>'
    vrt = f'<VRTDataset rasterXSize="480" rasterYSize="320">{band}</VRTDataset>'
    (tmp_path / "trap.tif").write_text(vrt)
    assert cli("read", "trap.tif").refused("trap.tif", "not an image")
    (tmp_path / "marked.tif").write_bytes(b"II*\0" + vrt.encode())
    assert cli("read", "marked.tif").refused("marked.tif")


@pytest.mark.parametrize("depth", [(), (3,)])
def test_pixels_in_a_temporary_file_behave_as_an_array(depth):
    chance, shape = np.random.default_rng(0), (90, 700, *depth)
    spilled, expected = SpilledPixels(shape), np.zeros(shape, np.uint8)

    def window():
        return tuple(
            slice(*sorted(chance.choice(side + 1, 2, False).tolist())) for side in shape[:2]
        )

    for _ in range(60):
        written, seen = window(), window()
        spilled[written] = expected[written] = chance.integers(0, 256, expected[written].shape)
        assert np.array_equal(spilled[seen], expected[seen])


def test_the_edge_repeats_past_the_sheet():
    chance = np.random.default_rng(0)
    pixels = chance.integers(0, 256, (9, 7, 3), np.uint8)
    padded = np.pad(pixels, ((20, 20), (20, 20), (0, 0)), "edge")
    for left, top, width, height in chance.integers(
        (0, 0, 1, 1), (35, 35, 12, 12), (200, 4)
    ).tolist():
        window = Window(left - 20, top - 20, left - 20 + width, top - 20 + height)
        assert np.array_equal(
            Sheet.of(pixels).read(window), padded[top : top + height, left : left + width]
        )


@pytest.mark.parametrize("failing", [0, 2])
def test_a_block_that_cannot_be_written_fails_the_sheet(monkeypatch, failing):
    def put(_sheet, left, _top, _block):
        if left == failing:
            raise MapglyphError("no room")

    monkeypatch.setattr(Sheet, "put", put)
    with pytest.raises(MapglyphError, match="no room"):
        Sheet(3, 1).fill((left, 0, np.zeros((1, 1, 3), np.uint8)) for left in range(3))
