"""Having GDAL write a tiled TIFF, and checking it: GDAL reports no failure as it closes a file."""

import ctypes
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from PIL.TiffImagePlugin import TILEBYTECOUNTS, TILEOFFSETS, ImageFileDirectory_v2
from rasterio._err import CPLE_BaseError

from mapglyph.errors import MapglyphError
from mapglyph.storage.literal_names import rasterio_name

_SETTINGS = {
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_CACHEMAX": 64 * 2**20,
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "YES",  # or a cut tile is filled in with grey
}


@contextmanager
def writing_tiff(draft: Path) -> Iterator[Path]:
    """Yield the name to give rasterio. Afterwards, every tile must be there and decode."""
    failure = MapglyphError(f"{draft}: cannot write (is the disk full?)")
    with rasterio.Env(**_SETTINGS), rasterio_name(draft) as name, _libtiff_quiet():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                yield name
                if not holds_every_tile(draft):
                    raise failure
                _decode(name)
        except (rasterio.errors.RasterioError, CPLE_BaseError, SystemError) as error:
            raise failure from error  # SystemError is rasterio's for a failure with no message


def holds_every_tile(path: Path) -> bool:
    """Whether the tiles of a TIFF and its overviews all lie within it. GDAL shows others black."""
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's, on a directory that is cut
            head, end, seen = file.read(16), path.stat().st_size, set[int]()
            tags = ImageFileDirectory_v2(head if head[2:3] == b"+" else head[:8])
            while tags.next and tags.next not in seen:
                seen.add(tags.next)
                file.seek(tags.next)
                tags.load(file)
                starts, lengths = np.array([tags[TILEOFFSETS], tags[TILEBYTECOUNTS]])
                if not lengths.all() or (starts + lengths > end).any():
                    return False
            return bool(seen) and not tags.next
    except (OSError, KeyError, ValueError, SyntaxError, struct.error):
        return False


def _decode(name: Path) -> None:
    with rasterio.open(name, driver="GTiff") as dataset:
        overviews = range(len(dataset.overviews(1)))
    for level in (None, *overviews):
        options = {} if level is None else {"overview_level": level}
        with rasterio.open(name, driver="GTiff", **options) as dataset:
            for _, window in dataset.block_windows(1):
                dataset.read(window=window)


@contextmanager
def _libtiff_quiet() -> Iterator[None]:
    """On a full disk it prints a line for each tile, past GDAL's handling of errors."""
    set_handler = getattr(ctypes.CDLL(rasterio._base.__file__), "TIFFSetErrorHandler", None)
    handler = None
    if set_handler:
        set_handler.restype, set_handler.argtypes = ctypes.c_void_p, [ctypes.c_void_p]
        handler = set_handler(None)
    try:
        yield
    finally:
        if set_handler and handler:
            set_handler(handler)
