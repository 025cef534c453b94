"""A placed sheet as a Cloud Optimized GeoTIFF, written a tile at a time."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import rasterio
import rasterio.features
import rasterio.shutil
import rasterio.windows
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.export.footprints import footprint, sample_pixels
from mapglyph.export.inversion import EXACT, solved
from mapglyph.georeference import Georeference, parse_crs
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.raster.tiff_writing import writing_tiff
from mapglyph.storage.files import drafting
from mapglyph.storage.literal_names import rasterio_name
from mapglyph.transformations import affine_matrix

_TILE = 512
_STEP = 16  # pixels between the points where a curved fit is inverted; the rest are interpolated
_SAMPLES = 65
_MOST_GROWTH = 4  # in pixels, when warped; a turn by 45 degrees alone doubles them

Tiles = Iterator[tuple[Window, np.ndarray]]  # with their RGBA pixels


def write_cloud_geotiff(sheet: Sheet, georeference: Georeference, path: Path) -> None:
    """The first map. An affine fit keeps the pixels as they are; any other is warped north up."""
    size = sheet.width, sheet.height
    shape, pixels = footprint(georeference, size), sample_pixels(georeference, size, _SAMPLES)
    if shape.is_empty or len(pixels) < 3:
        raise MapglyphError(f"{path}: no part of the sheet lies on the earth")
    places = georeference.to_system(pixels)
    matrix = affine_matrix(pixels, places)
    if np.abs(_by_inverse(matrix, places) - pixels).max() < EXACT:
        bands = 3 if shape.area == sheet.width * sheet.height else 4
        tiles: Tiles = ((tile, _masked(sheet, tile, shape)) for tile in _tiles(size))
    else:
        north_up, size = _north_up(places, matrix, size)
        tiles = _warped(sheet, shape, georeference, matrix, north_up, size)
        bands, matrix = 4, north_up
    with drafting(path, "tiles.tif") as plain:
        with writing_tiff(plain) as name:
            _write_tiles(name, tiles, size, bands, matrix, georeference.crs)
        with rasterio_name(plain) as source, writing_tiff(path) as name:
            rasterio.shutil.copy(
                source, name, driver="COG", compress="DEFLATE", predictor="YES", bigtiff="IF_SAFER"
            )


def _write_tiles(
    path: Path, tiles: Tiles, size: tuple[int, int], bands: int, matrix: np.ndarray, crs: str
) -> None:
    """GDAL makes a COG only as a copy of a finished file."""
    layout = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "bigtiff": "IF_SAFER"}
    placing = {"crs": parse_crs(crs).to_wkt(), "transform": rasterio.Affine(*matrix.ravel())}
    colours = {
        "dtype": "uint8",
        "photometric": "RGB",
        "alpha": "YES" if bands == 4 else "UNSPECIFIED",
    }
    with rasterio.open(path, "w", "GTiff", *size, bands, **layout, **placing, **colours) as file:
        for tile, rgba in tiles:
            window = rasterio.windows.Window(tile.left, tile.top, *rgba.shape[1::-1])
            file.write(np.moveaxis(rgba[..., :bands], 2, 0), window=window)


def _tiles(size: tuple[int, int]) -> Iterator[Window]:
    for top in range(0, size[1], _TILE):
        for left in range(0, size[0], _TILE):
            yield Window(left, top, left + _TILE, top + _TILE).within(Window(0, 0, *size))


def _masked(sheet: Sheet, window: Window, shape: shapely.Geometry) -> np.ndarray:
    rgb = sheet.read(window)
    origin = rasterio.Affine.translation(window.left, window.top)
    alpha = rasterio.features.rasterize(
        [(shape, 255)], rgb.shape[:2], transform=origin, dtype="uint8"
    )
    return np.dstack([rgb, alpha])


def _north_up(
    places: np.ndarray, matrix: np.ndarray, size: tuple[int, int]
) -> tuple[np.ndarray, tuple[int, int]]:
    """The matrix and size of a grid that holds `places` at about the scan's resolution."""
    pixel = np.linalg.norm(matrix[:, :2], axis=1)  # degrees east and north differ in length
    low, high = places.min(axis=0), places.max(axis=0)
    pixel *= max(np.sqrt(np.prod((high - low) / pixel) / (_MOST_GROWTH * size[0] * size[1])), 1)
    width, height = np.ceil((high - low) / pixel).astype(int).tolist()
    return np.array([[pixel[0], 0, low[0]], [0, -pixel[1], high[1]]]), (width, height)


def _warped(
    sheet: Sheet,
    shape: shapely.Geometry,
    georeference: Georeference,
    rough: np.ndarray,
    north_up: np.ndarray,
    size: tuple[int, int],
) -> Tiles:
    for tile in _tiles(size):
        width, height = tile.right - tile.left, tile.bottom - tile.top
        across, down = np.arange(0, width + _STEP, _STEP), np.arange(0, height + _STEP, _STEP)
        centres = np.stack(np.meshgrid(across, down), axis=-1) + tile.origin + 0.5
        places = centres.reshape(-1, 2) @ north_up[:, :2].T + north_up[:, 2]
        nodes = _pixels_of(places, georeference, rough).reshape(centres.shape)
        sources = _between(_between(nodes, height).swapaxes(0, 1), width).swapaxes(0, 1)
        held = np.asarray(((sources >= 0) & (sources <= sheet.whole[2:])).all(axis=2))
        if not held.any():
            yield tile, np.zeros((height, width, 4), np.uint8)
            continue
        window = Window.around(sources[held], 2).within(sheet.whole)
        lookup = np.where(held[..., None], sources - window.origin - 0.5, 0).astype(np.float32)
        block = _masked(sheet, window, shape)
        rgba = cv2.remap(block, lookup, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        yield tile, rgba * held[..., None]


def _between(nodes: np.ndarray, rows: int) -> np.ndarray:
    """Every row, from every `_STEP`th."""
    before, part = np.divmod(np.arange(rows), _STEP)
    after = np.minimum(before + 1, len(nodes) - 1)
    return np.asarray(
        nodes[before] + (nodes[after] - nodes[before]) * (part / _STEP)[:, None, None]
    )


def _pixels_of(places: np.ndarray, georeference: Georeference, rough: np.ndarray) -> np.ndarray:
    return solved(lambda at: georeference.to_system(at) - places, _by_inverse(rough, places))


def _by_inverse(matrix: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.asarray((places - matrix[:, 2]) @ np.linalg.pinv(matrix[:, :2]).T)
