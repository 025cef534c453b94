import cv2
import numpy as np
import pytest
import rasterio
from PIL import Image, TiffImagePlugin
from sheets import village

from mapglyph.raster.scans import open_scan

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
CLEAN = village().image
RGB, GREY = np.array(CLEAN), np.array(CLEAN.convert("L"))


def write_tiff(path, pixels, mask=None, **options):
    height, width, count = pixels.shape
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True),
        rasterio.open(
            path, "w", "GTiff", width, height, count, dtype=pixels.dtype, **options
        ) as file,
    ):
        file.write(pixels.transpose(2, 0, 1))
        if mask is not None:
            file.write_mask(mask)
    return path


def error(path, expected=RGB):
    sheet = open_scan(path).sheet
    return np.abs(sheet.read(sheet.whole).astype(int) - expected).max()


@pytest.mark.parametrize("mode", ["CMYK", "YCbCr"])
def test_jpeg_2000_in_another_colour_space(tmp_path, mode):
    CLEAN.convert(mode).save(tmp_path / "map.jp2")
    assert error(tmp_path / "map.jp2") <= 3


def test_jpeg_2000_with_chroma_at_half_size_is_not_converted_twice(tmp_path):
    paper = np.full((3, 64, 64), [[[246]], [[220]], [[180]]], np.uint8)
    options = {"dtype": "uint8", "YCBCR420": "YES", "QUALITY": 100}
    with rasterio.open(tmp_path / "map.jp2", "w", "JP2OpenJPEG", 64, 64, 3, **options) as file:
        file.write(paper)
    assert error(tmp_path / "map.jp2", (246, 220, 180)) <= 4


@pytest.mark.parametrize("strength", [1, 0.2])
def test_16_bit_inks_are_shares_of_full_cover(tmp_path, strength):
    lightest = RGB.max(axis=2, keepdims=True)
    inks = np.dstack([1 - RGB / lightest, 1 - lightest / 255]) * strength
    write_tiff(tmp_path / "map.tif", (inks * 65535).astype(np.uint16), photometric="CMYK")
    assert error(tmp_path / "map.tif", 255 * (1 - inks[..., :3]) * (1 - inks[..., 3:])) <= 2


@pytest.mark.parametrize("compression", ["raw", "jpeg"])
def test_turned_inks(tmp_path, compression):
    stored = CLEAN.convert("CMYK").transpose(Image.Transpose.ROTATE_90)
    options = {"quality": 100} if compression == "jpeg" else {}
    stored.save(tmp_path / "map.tif", compression=compression, tiffinfo={274: 6}, **options)
    assert error(tmp_path / "map.tif") <= 3


def test_a_thumbnail_before_the_picture_is_no_page(tmp_path):
    with TiffImagePlugin.AppendingTiffWriter(tmp_path / "map.tif", True) as file:
        for picture, reduced in ((CLEAN.reduce(4), 1), (CLEAN, 0)):
            picture.save(file, "TIFF", tiffinfo={254: reduced})
            file.newFrame()
    assert error(tmp_path / "map.tif") == 0


def test_what_a_mask_hides_is_white(tmp_path):
    shown = np.indices(GREY.shape)[0] < 200
    path = write_tiff(tmp_path / "map.tif", RGB, shown)
    assert error(path, np.where(shown[..., None], RGB, 255)) == 0


@pytest.mark.parametrize("depth", [np.uint8(1), np.uint16(257)])
@pytest.mark.parametrize("infrared", [RGB[..., 0], GREY // 2, cv2.inRange(GREY, 128, 255)])
def test_a_fourth_band_of_the_picture_is_not_transparency(tmp_path, infrared, depth):
    pixels = np.dstack([RGB, infrared]) * depth
    assert error(write_tiff(tmp_path / "map.tif", pixels, photometric="RGB", alpha="YES")) == 0


COLLAR = np.pad(np.full((240, 400), 255, np.uint8), 40)


@pytest.mark.parametrize(
    ("colours", "alpha"),
    [
        (RGB * (COLLAR[..., None] > 0), COLLAR),
        (RGB * (COLLAR[..., None] > 0), cv2.blur(COLLAR, (9, 9))),
        (RGB, np.full_like(GREY, 200)),
        (np.zeros_like(RGB), 255 - GREY),
        (RGB, cv2.subtract(np.full_like(GREY, 240), GREY)),
    ],
)
def test_real_transparency_is_laid_on_white(tmp_path, colours, alpha):
    Image.fromarray(np.dstack([colours, alpha])).save(tmp_path / "map.tif")
    assert error(tmp_path / "map.tif", 255 - (255 - colours) * (alpha[..., None] / 255)) <= 1


def test_a_mask_holds_on_the_first_of_several_pages(tmp_path):
    shown = np.indices(GREY.shape)[0] < 200
    path = write_tiff(tmp_path / "map.tif", RGB, shown)
    write_tiff(path, RGB, APPEND_SUBDATASET="YES")
    assert open_scan(path).pages == 2
    assert error(path, np.where(shown[..., None], RGB, 255)) == 0
