"""A tiled copy of each sheet, from which a small picture is cut without decoding the scan."""

import math
import warnings
from pathlib import Path

import cv2
import numpy as np
import rasterio
from rasterio.enums import Resampling

from mapglyph.raster.sheet import Sheet, Window
from mapglyph.raster.tiff_writing import holds_every_tile, writing_tiff
from mapglyph.review.pictures import jpeg
from mapglyph.storage.files import replacing
from mapglyph.storage.literal_names import rasterio_name

_TILE = 256  # pixels
_QUALITY = 80
_THUMBNAIL = 600  # pixels along the longer side
_HIT_WIDTH, _HIT_HEIGHT = 600, 280  # pixels: twice the card's size, for dense screens
_HIT_SHARE = 0.6  # of the picture, that the label fills along its tighter side
_MOST_ZOOM = 3
_MARK, _MARK_GAP = (230, 0, 126), 8  # the review page's highlight, and its distance in pixels

Box = tuple[float, float, float, float]  # left, top, right, bottom


class Preview:
    """Named for the scan's content, so that it cannot show another."""

    def __init__(self, folder: Path, digest: str, page: int) -> None:
        self.name = f"{digest[:24]}-{page}"
        self.thumbnail, self._tiles = folder / f"{self.name}.jpg", folder / f"{self.name}.tif"
        warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)

    def exists(self) -> bool:
        return self.thumbnail.is_file() and holds_every_tile(self._tiles)

    def delete(self) -> None:
        for path in (self.thumbnail, self._tiles):
            path.unlink(missing_ok=True)

    def write(self, sheet: Sheet) -> None:
        small = sheet.reduced(math.ceil(max(sheet.width, sheet.height) / _THUMBNAIL))
        with replacing(self.thumbnail) as draft:
            draft.write_bytes(jpeg(small.read(small.whole)))
        shape = sheet.width, sheet.height, 3
        coding = {"compress": "jpeg", "photometric": "ycbcr", "jpeg_quality": _QUALITY}
        tiling = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "bigtiff": "IF_SAFER"}
        with (
            replacing(self._tiles) as draft,
            writing_tiff(draft) as name,
            rasterio.open(name, "w", "GTiff", *shape, dtype="uint8", **coding, **tiling) as copy,
        ):
            for top in range(0, sheet.height, _TILE):
                band = Window(0, top, sheet.width, top + _TILE).within(sheet.whole)
                rows = (band.top, band.bottom), (0, sheet.width)
                copy.write(sheet.read(band).transpose(2, 0, 1), window=rows)

    def around(self, box: Box) -> bytes:
        """The label in its surroundings, with a frame round it."""
        corners, size = np.reshape(box, (2, 2)), np.array([_HIT_WIDTH, _HIT_HEIGHT])
        zoom = min(*(_HIT_SHARE * size / np.maximum(np.ptp(corners, axis=0), 1)), _MOST_ZOOM)
        with rasterio_name(self._tiles) as name, rasterio.open(name, driver="GTiff") as copy:
            whole = np.array([copy.width, copy.height])
            span = np.clip(np.rint(size / zoom), 1, whole)
            start = np.clip(np.rint(corners.mean(axis=0) - span / 2), 0, whole - span)
            width, height = np.ceil(span * zoom).astype(int)
            planes = copy.read(
                window=rasterio.windows.Window(*start, *span),
                out_shape=(3, height, width),
                resampling=Resampling.cubic,
            )
        pixels = np.ascontiguousarray(planes.transpose(1, 2, 0))
        frame = np.rint((corners - start) * zoom + [[-_MARK_GAP], [_MARK_GAP]]).astype(int)
        cv2.rectangle(pixels, *map(tuple, frame.tolist()), _MARK, 2, cv2.LINE_AA)  # type: ignore[call-overload]
        return jpeg(pixels)
