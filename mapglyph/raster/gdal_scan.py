"""Decoding image files through GDAL, a few megapixels at a time."""

import logging
import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import cv2
import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from mapglyph.errors import MapglyphError
from mapglyph.raster.alpha import is_picture_band
from mapglyph.raster.colour_spaces import ColourSpace, colour_space, to_rgb
from mapglyph.raster.formats import check_page
from mapglyph.raster.tones import known, on_white, to_bytes, tone_range
from mapglyph.storage.literal_names import rasterio_name

_BLOCK_PIXELS = 2_000_000
_MOST_BANDS = 16
_PATCH, _PATCHES_ACROSS = 256, 5  # enough of a sheet to see what kind of band its alpha is
# GDAL opens overviews, masks and metadata that lie beside a file, and those may point anywhere.
_SETTINGS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "PAM,INTERNAL",  # without PAM, JPEG 2000's transform is left unset
    "GDAL_CACHEMAX": 24 * 2**20,
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # that path lets a truncated file through
    "BSB_DISABLE_INDEX": "YES",  # rows are read in order, and a bad index would refuse the chart
}

Decoder = Callable[[np.ndarray], np.ndarray]  # from (h, w, bands) samples to RGB

logging.getLogger("rasterio").setLevel(logging.CRITICAL)


@contextmanager
def open_dataset(path: Path, driver: str, page: int = 1) -> Iterator[rasterio.DatasetReader]:
    """Open with the one driver that the file's first bytes call for."""
    with _open_file(path, driver) as first:
        check_page(path, page, _pages(first))
        with _tiff_page(first, page) if driver == "GTiff" else nullcontext(first) as dataset:
            yield dataset


@contextmanager
def _open_file(path: Path, driver: str) -> Iterator[rasterio.DatasetReader]:
    try:
        with rasterio.Env(**_SETTINGS), warnings.catch_warnings(), rasterio_name(path) as name:
            warnings.simplefilter("ignore")
            with rasterio.open(name, driver=driver) as first:
                yield first
    except rasterio.errors.RasterioError as error:
        cause = " ".join(str(error.__cause__ or error).split()).rpartition(": ")[2]
        kind = "BSB/KAP chart" if driver == "BSB" else "image"
        raise MapglyphError(f"{path}: damaged or truncated {kind} ({cause})") from error


def _tiff_page(first: rasterio.DatasetReader, page: int) -> rasterio.DatasetReader:
    name = first.subdatasets[page - 1] if first.subdatasets else first.name
    name = name.removeprefix("GTIFF_DIR:1:")  # only by the plain name does GDAL find the mask
    if not first.subdatasets:  # GDAL takes a thumbnail that comes first for the picture
        with (
            suppress(rasterio.errors.RasterioError),
            rasterio.open(f"GTIFF_DIR:2:{name}", driver="GTiff") as second,
        ):
            name = second.name if second.width > first.width else name
    dataset = rasterio.open(name, driver="GTiff")
    if dataset.tags(ns="IMAGE_STRUCTURE").get("SOURCE_COLOR_SPACE") != "CMYK":
        return dataset
    dataset.close()  # libtiff's own conversion also turns each strip by the orientation tag
    return rasterio.open(f"GTIFF_RAW:{name}", driver="GTiff")


def count_tiff_pages(path: Path) -> int:
    with _open_file(path, "GTiff") as dataset:
        return _pages(dataset)


def directory_of(dataset: rasterio.DatasetReader) -> int:
    """Which of a TIFF's images this is. Overviews and masks may lie between its pages."""
    later = re.match(r"(?:GTIFF_RAW:)?GTIFF_DIR:(\d+):", dataset.name)
    return int(later[1]) if later else 1


def _pages(dataset: rasterio.DatasetReader) -> int:
    return max(len(dataset.subdatasets), 1) if dataset.driver == "GTiff" else 1


def blocks(path: Path, dataset: rasterio.DatasetReader) -> Iterator[tuple[int, int, np.ndarray]]:
    """(left, top, RGB) for blocks that cover the image."""
    if dataset.count > _MOST_BANDS or "complex" in dataset.dtypes[0]:
        raise MapglyphError(f"{path}: {dataset.count} bands of {dataset.dtypes[0]} are no picture")
    paletted = dataset.colorinterp[0] == ColorInterp.palette
    decode = _palette_decoder(dataset) if paletted else _tone_decoder(path, dataset)
    masked = dataset.mask_flag_enums[0] == [MaskFlags.per_dataset]
    for window in _windows(dataset):
        rgb = decode(_samples(dataset, window))
        if masked:
            rgb = on_white(rgb, dataset.read_masks(1, window=window))
        yield window.col_off, window.row_off, rgb


def _samples(dataset: rasterio.DatasetReader, window: Window) -> np.ndarray:
    samples = np.empty((window.height, window.width, dataset.count), dataset.dtypes[0])
    dataset.read(window=window, out=np.moveaxis(samples, 2, 0))
    return samples


def _palette_decoder(dataset: rasterio.DatasetReader) -> Decoder:
    palette = _palette(dataset)
    return lambda samples: _in_colours(samples[..., 0], palette)


def _tone_decoder(path: Path, dataset: rasterio.DatasetReader) -> Decoder:
    space, bands = colour_space(path, dataset)
    # Where nodata is 0, so is solid black ink; left as it is, a black collar does no harm.
    nodata = dataset.nodata if dataset.nodata or dataset.driver == "PNG" else None
    tones = _tones(dataset, bands, nodata, space)
    inverted = dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES"

    def colours(samples: np.ndarray) -> np.ndarray:
        picture = samples if bands == list(range(dataset.count)) else samples.take(bands, axis=2)
        if picture.dtype != np.uint8 or tones != (0, 255):
            picture = to_bytes(picture, tones, nodata)
        elif nodata is not None:
            picture[(picture == dataset.nodatavals[: len(bands)]).all(axis=2)] = 255
        return to_rgb(255 - picture if inverted else picture, space)

    roles = dataset.colorinterp
    if ColorInterp.alpha not in roles or (band := roles.index(ColorInterp.alpha)) in bands:
        return colours
    opaque = _tones(dataset, [band], None, "RGB")

    def alpha(samples: np.ndarray) -> np.ndarray:
        cover = samples[..., band]
        return cover if cover.dtype == np.uint8 and opaque == (0, 255) else to_bytes(cover, opaque)

    # GDAL tags any fourth band as alpha unless told otherwise, and so also an infrared one.
    if dataset.driver in ("GTiff", "JP2OpenJPEG"):
        patches = (_samples(dataset, window) for window in _patches(dataset))
        if is_picture_band((colours(patch), alpha(patch)) for patch in patches):
            return colours
    return lambda samples: on_white(colours(samples), alpha(samples))


def _patches(dataset: rasterio.DatasetReader) -> Iterator[Window]:
    def starts(extent: int) -> list[int]:
        count = min(math.ceil(extent / _PATCH), _PATCHES_ACROSS)
        return [max(extent - _PATCH, 0) * (2 * n + 1) // (2 * count) for n in range(count)]

    width, height = min(dataset.width, _PATCH), min(dataset.height, _PATCH)
    for top in starts(dataset.height):
        for left in starts(dataset.width):
            yield Window(left, top, width, height)


def _windows(dataset: rasterio.DatasetReader) -> Iterator[Window]:
    """Whole blocks of the file, so that none is decoded twice."""
    rows, columns = dataset.block_shapes[0]
    rows = min(rows, 2048)
    width = min(dataset.width, max(_BLOCK_PIXELS // rows // columns, 1) * columns)
    height = max(_BLOCK_PIXELS // width // rows, 1) * rows
    height = min(height, max(8 * _BLOCK_PIXELS // width, 1))
    for top in range(0, dataset.height, height):
        for left in range(0, dataset.width, width):
            yield Window(
                left, top, min(width, dataset.width - left), min(height, dataset.height - top)
            )


def _palette(dataset: rasterio.DatasetReader) -> np.ndarray:
    entries = dataset.colormap(1)
    table = np.array([[entries[index] for index in range(len(entries))]], np.uint8)
    return on_white(table[..., :3], table[..., 3] if dataset.driver != "GTiff" else None)[0]


def _in_colours(indices: np.ndarray, palette: np.ndarray) -> np.ndarray:
    if indices.dtype != np.uint8:
        return palette.take(indices, axis=0, mode="clip")
    table = palette.take(np.arange(256), axis=0, mode="clip")
    return cv2.LUT(cv2.cvtColor(indices, cv2.COLOR_GRAY2RGB), table[None])


def _tones(
    dataset: rasterio.DatasetReader, bands: list[int], nodata: float | None, space: ColourSpace
) -> tuple[float, float]:
    kind = np.dtype(dataset.dtypes[0])
    # Light may fill only part of a wide type, but inks and chroma mean shares of the whole.
    if kind == np.uint8 or (space != "RGB" and kind.kind == "u"):
        about = dataset.tags(bands[0] + 1, ns="IMAGE_STRUCTURE")
        return 0, 2 ** int(about.get("NBITS", 8 * kind.itemsize)) - 1
    extremes = []
    for window in _windows(dataset):
        samples = dataset.read([band + 1 for band in bands], window=window)
        values = samples[known(samples, nodata)]
        extremes += [float(values.min()), float(values.max())] if values.size else []
    return tone_range(min(extremes, default=0), max(extremes, default=1))
