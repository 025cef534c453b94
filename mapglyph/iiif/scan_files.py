"""The lossless TIFF in which a fetched sheet is kept."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rasterio
from rasterio.windows import Window

from mapglyph.errors import MapglyphError
from mapglyph.raster.gdal_scan import open_dataset
from mapglyph.raster.origin import TAG, Origin, origin_from
from mapglyph.raster.sheet import Sheet
from mapglyph.raster.tiff_writing import writing_tiff
from mapglyph.storage.files import replacing

_BLOCK = 512  # pixels
_PROFILE = {
    "driver": "GTiff",
    "count": 3,
    "dtype": "uint8",
    "photometric": "RGB",
    "tiled": True,
    "blockxsize": _BLOCK,
    "blockysize": _BLOCK,
    "compress": "DEFLATE",
    "predictor": 2,
    "zlevel": 1,  # higher levels take far longer, and gain little on scanned paper
    "bigtiff": "IF_SAFER",
}


def stored_origin(path: Path) -> tuple[Origin | None, tuple[int, int]]:
    """With the size in pixels. None if the file is not there, or is of no use."""
    try:
        with open_dataset(path, "GTiff") as dataset:
            return origin_from(dataset.tags(), path), (dataset.width, dataset.height)
    except MapglyphError:
        return None, (0, 0)


def write_scan(sheet: Sheet, origin: Origin, path: Path) -> None:
    size = {"width": sheet.width, "height": sheet.height}
    with _drafted(path, origin) as draft, rasterio.open(draft, "w", **size, **_PROFILE) as dataset:
        dataset.update_tags(**{TAG: origin.as_tag()})
        for tile in sheet.tiles(4 * _BLOCK, _BLOCK):
            part = tile.within(sheet.whole)
            place = Window.from_slices((part.top, part.bottom), (part.left, part.right))
            dataset.write(sheet.read(part).transpose(2, 0, 1), window=place)


def retag(path: Path, origin: Origin) -> None:
    with _drafted(path, origin) as draft:
        shutil.copyfile(path, draft)
        with rasterio.open(draft, "r+") as dataset:
            dataset.update_tags(**{TAG: origin.as_tag()})


@contextmanager
def _drafted(path: Path, origin: Origin) -> Iterator[Path]:
    with replacing(path, "draft.tif") as draft:
        with writing_tiff(draft) as name:
            yield name
        if stored_origin(draft)[0] != origin:
            raise MapglyphError(f"{path}: cannot write (is the disk full?)")
