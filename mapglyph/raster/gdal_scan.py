"""Decoding image files through GDAL, a few megapixels at a time."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.windows import Window

from mapglyph.errors import MapglyphError
from mapglyph.raster.tones import known, on_white, to_bytes, tone_range

_BLOCK_PIXELS = 2_000_000
_MOST_BANDS = 16
# GDAL opens overviews, masks and metadata that lie beside a file, and those may point anywhere.
_SETTINGS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    "GDAL_CACHEMAX": 24 * 2**20,
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # that path lets a truncated file through
}

logging.getLogger("rasterio").setLevel(logging.CRITICAL)


@contextmanager
def open_dataset(path: Path, driver: str, page: int = 1) -> Iterator[rasterio.DatasetReader]:
    """Open with the one driver that the file's first bytes call for."""
    try:
        with rasterio.Env(**_SETTINGS), warnings.catch_warnings(), _named(path) as name:
            warnings.simplefilter("ignore")
            with rasterio.open(name, driver=driver) as first:
                pages = max(len(first.subdatasets), 1) if driver == "GTiff" else 1
                if page > pages:
                    raise MapglyphError(f"{path}: has {pages} page(s), so there is no page {page}")
                if page == 1:
                    yield first
                    return
                with rasterio.open(first.subdatasets[page - 1], driver=driver) as later:
                    yield later
    except rasterio.errors.RasterioError as error:
        cause = " ".join(str(error.__cause__ or error).split()).rpartition(": ")[2]
        raise MapglyphError(f"{path}: damaged or truncated image ({cause})") from error


@contextmanager
def _named(path: Path) -> Iterator[str]:
    """A name that GDAL takes for this local file and nothing else."""
    name = str(path.resolve())
    if not any("\ud800" <= character <= "\udfff" for character in name):
        yield name
        return
    with path.open("rb") as file:  # GDAL needs UTF-8, which the file's name is not
        yield f"/dev/fd/{file.fileno()}"


def blocks(path: Path, dataset: rasterio.DatasetReader) -> Iterator[tuple[int, int, np.ndarray]]:
    """(left, top, RGB) for blocks that cover the image."""
    if dataset.count > _MOST_BANDS or "complex" in dataset.dtypes[0]:
        raise MapglyphError(f"{path}: {dataset.count} bands of {dataset.dtypes[0]} are no picture")
    roles = dataset.colorinterp
    colours = [0, 1, 2] if dataset.count >= 3 else [0]
    if {ColorInterp.red, ColorInterp.green, ColorInterp.blue} <= set(roles):
        colours = [roles.index(c) for c in (ColorInterp.red, ColorInterp.green, ColorInterp.blue)]
    palette = _palette(dataset) if roles[0] == ColorInterp.palette else None
    # Where nodata is 0, so is solid black ink; left as it is, a black collar does no harm.
    nodata = dataset.nodata if dataset.nodata or dataset.driver == "PNG" else None
    tones = (0.0, 255.0) if palette is not None else _tones(dataset, colours, nodata)
    inverted = dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES"
    plain = colours == list(range(dataset.count))
    for window in _windows(dataset):
        samples = np.empty((window.height, window.width, dataset.count), dataset.dtypes[0])
        dataset.read(window=window, out=np.moveaxis(samples, 2, 0))
        if palette is not None:
            rgb = _in_colours(samples[..., 0], palette)
        else:
            picture, alpha = samples if plain else samples.take(colours, axis=2), None
            if picture.dtype != np.uint8 or tones != (0, 255):
                picture = to_bytes(picture, tones, nodata)
            elif nodata is not None:
                picture[(picture == dataset.nodatavals[: len(colours)]).all(axis=2)] = 255
            if ColorInterp.alpha in roles:
                alpha = samples[..., roles.index(ColorInterp.alpha)]
                alpha = alpha if alpha.dtype == np.uint8 else to_bytes(alpha, tones)
            rgb = on_white(255 - picture if inverted else picture, alpha)
        yield window.col_off, window.row_off, rgb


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
    dataset: rasterio.DatasetReader, bands: list[int], nodata: float | None
) -> tuple[float, float]:
    if dataset.dtypes[0] == "uint8":
        return 0, 2 ** int(dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", 8)) - 1
    extremes = []
    for window in _windows(dataset):
        samples = dataset.read([band + 1 for band in bands], window=window)
        values = samples[known(samples, nodata)]
        extremes += [float(values.min()), float(values.max())] if values.size else []
    return tone_range(min(extremes, default=0), max(extremes, default=1))
