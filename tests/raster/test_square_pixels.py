"""A stretched scan is read as an even one is, and gives its outlines in its own pixels."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
from PIL import Image
from placed_scans import image
from sheets import NAMES, texts, village

import mapglyph
from mapglyph.raster.scans import open_scan
from mapglyph.raster.square_pixels import with_square_pixels
from mapglyph.results import Label, Reading, Word

PAPER = village().image


def in_degrees(path, picture):
    """Centred on latitude 60, where a degree across is half as long as a degree down."""
    transform = rasterio.Affine(1e-4, 0, 10, 0, -1e-4, 60 + picture.height * 0.5e-4)
    return image(path, pixels=np.moveaxis(np.array(picture), 2, 0), crs=4326, transform=transform)


def squared(path):
    scan = open_scan(path)
    return with_square_pixels(scan, scan.georeference)


def test_a_geotiff_in_degrees_is_read_evenly_and_placed_rightly(tmp_path):
    even = mapglyph.read(np.array(PAPER), gazetteer=False)
    path = in_degrees(tmp_path / "map.tif", PAPER.resize((678, 226), Image.Resampling.LANCZOS))
    reading = mapglyph.read(path, gazetteer=False)
    assert texts(reading) == NAMES
    assert (reading.width, reading.height) == (678, 226)
    assert reading.georeference.to_lonlat([(678, 113)])[0] == pytest.approx((10.0678, 60))
    centres = {label.text: np.multiply(label.centre, (678 / 480, 226 / 320)) for label in even}
    for label in reading:
        assert label.centre == pytest.approx(centres[label.text], abs=5)
        letters = np.mean([c.outline for c in label.words[0].characters], axis=(0, 1))
        assert letters == pytest.approx(label.centre, abs=10)


@pytest.mark.parametrize("suffix", [".tif", ".png", ".jpg", ".bmp"])
@pytest.mark.parametrize("dpi", [(200, 100), (100, 200)])
def test_the_stated_resolutions_are_evened_out(tmp_path, suffix, dpi):
    size = PAPER.width * dpi[0] // 200, PAPER.height * dpi[1] // 200
    PAPER.resize(size).save(path := tmp_path / f"map{suffix}", dpi=dpi, quality=98)
    sheet = squared(path)[0].sheet
    assert (sheet.width, sheet.height) == PAPER.size
    with Image.open(path) as stored:
        right = np.array(stored.resize(PAPER.size, Image.Resampling.BICUBIC), float)
    assert np.abs(sheet.read(sheet.whole) - right).mean() < 0.5


def test_resolutions_are_those_of_the_pixels_as_stored(tmp_path):
    (exif := Image.Exif())[274] = 6
    stored = PAPER.resize((480, 160)).transpose(Image.Transpose.ROTATE_90)
    stored.save(path := tmp_path / "map.jpg", dpi=(100, 200), exif=exif)
    assert squared(path)[0].sheet.whole[2:] == PAPER.size


def test_a_picture_that_looks_right_as_it_is_stays_so(tmp_path):
    PAPER.save(tmp_path / "wrong-tag.png", dpi=(300, 72))
    for path in (tmp_path / "wrong-tag.png", in_degrees(tmp_path / "drawn-so.tif", PAPER)):
        assert squared(path)[0].sheet.whole[2:] == PAPER.size


def test_tiles_join_and_a_position_found_in_square_pixels_is_brought_back(tmp_path):
    wide = PAPER.resize((2400, 800))
    scan, square, in_own_pixels = squared(in_degrees(tmp_path / "map.tif", wide))
    pixels = scan.sheet.read(scan.sheet.whole)
    right = np.array(wide.resize(pixels.shape[1::-1], Image.Resampling.BICUBIC), float)
    assert np.abs(pixels - right).max() < 12
    located = replace(square, source="place names", mask=((0, 0), (2400, 0), (2400, 800)))
    label = Label((Word("Dover", located.mask, ""),), anchor=(100, 100))
    reading = in_own_pixels(Reading((label,), georeference=located, neatline=located.mask))
    assert reading[0].anchor == pytest.approx((100, 50), abs=1)
    assert reading.georeference.pixels == pytest.approx(scan.georeference.pixels)
    for outline in (reading.neatline, reading.georeference.mask):
        assert np.array(outline) == pytest.approx(np.array([(0, 0), (2400, 0), (2400, 400)]), abs=2)
