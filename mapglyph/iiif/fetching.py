"""Fetching a sheet's tiles, and joining them into one file."""

import hashlib
import math
import os
import shutil
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.iiif.addresses import info_address
from mapglyph.iiif.cache import cache_folder, tile_folder, trim_cache
from mapglyph.iiif.client import NotThereError, download, get_json, side_by_side
from mapglyph.iiif.image_service import Tile, Tiling, check_tile_count, tiling_of
from mapglyph.iiif.presentation import RemoteSheet
from mapglyph.iiif.scan_files import retag, stored_origin, write_scan
from mapglyph.raster.formats import image_driver
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.raster.scans import check_size, open_scan
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.storage.files import replacing

_MOST_PICTURE_BYTES = 2**30
_BYTES_TO_A_PIXEL, _HEADER_BYTES = 8, 2**22  # enough for 16-bit RGBA without compression
_ROUNDING = 1  # pixels by which servers differ on the size of a tile
_BAND = 1024  # rows copied at once, since one tile may be the whole image
_DRIVERS = ("JPEG", "PNG", "WEBP", "GTiff", "GIF", "JP2OpenJPEG")

Progress = Callable[[str, int, int], None]


def fetch_scan(
    sheet: RemoteSheet,
    folder: str | os.PathLike[str] | None = None,
    max_pixels: int = MAX_PIXELS,
    progress: Progress | None = None,
) -> Path:
    """The sheet as `folder / sheet.file_name`, fetching only what is not there yet.

    Nothing is written outside `folder`, which by default is the user's cache, but for the
    temporary file that any large sheet has. `progress` gets a step's name, its work done and its
    total; an exception from it stops the fetch.
    """
    path = Path(folder or cache_folder()) / sheet.file_name
    origin, tiling = sheet.origin, None
    if origin.image_type != "Image":
        tiling = tiling_of(get_json(info_address(origin.image)), origin.image)
        check_size(origin.image, *tiling.size, max_pixels)
        check_tile_count(tiling)
        kind = f"ImageService{tiling.version}"
        origin = replace(origin, image_type=kind, full_size=tiling.full_size)
    elif sheet.size:
        check_size(origin.image, *sheet.size, max_pixels)
    stored, size = stored_origin(path)
    if stored and (not tiling or (stored.full_size, size) == (tiling.full_size, tiling.size)):
        if stored != origin:
            retag(path, origin)
        elif path.parent == cache_folder():
            path.touch()  # the cache drops what was used longest ago
        return path
    tiles = tile_folder(path)
    if tiling:
        pixels = _join_tiles(tiling, tiles, progress or (lambda *_: None))
    else:
        _save(origin.image, tiles / "picture", _MOST_PICTURE_BYTES)
        pixels = _decode(origin.image, tiles / "picture", max_pixels)
    write_scan(pixels, origin, path)
    shutil.rmtree(tiles, ignore_errors=True)
    if not folder:
        trim_cache([path])
    return path


def _join_tiles(tiling: Tiling, folder: Path, progress: Progress) -> Sheet:
    tiles, whole = list(tiling.tiles()), Sheet(*tiling.size)
    spelling = 0  # the one that worked last

    def fetch(tile: Tile, stop: threading.Event) -> tuple[Tile, Path]:
        nonlocal spelling
        name = f"{tile.addresses[0]} {tiling.full_size}"  # a new scan may have the old address
        path = folder / hashlib.sha256(name.encode()).hexdigest()[:24]
        limit = min(math.prod(tile.size) * _BYTES_TO_A_PIXEL + _HEADER_BYTES, _MOST_PICTURE_BYTES)
        errors = {}
        for index in sorted(range(len(tile.addresses)), key=lambda index: index != spelling):
            try:
                _save(tile.addresses[index], path, limit, stop)
            except NotThereError as error:
                errors[index] = error
            else:
                spelling = index
                return tile, path
        raise MapglyphError(f"{errors[0]}, so a tile is missing")

    progress("fetching", 0, len(tiles))
    with side_by_side(fetch, tiles) as fetched:
        for done, (tile, path) in enumerate(fetched, 1):
            most = math.prod(side + _ROUNDING for side in tile.size)
            part = _decode(tile.addresses[0], path, most, tile.size)
            for top in range(0, tile.size[1], _BAND):
                band = Window(0, top, tile.size[0], min(top + _BAND, tile.size[1]))
                whole.put(tile.left, tile.top + top, part.read(band))
            progress("fetching", done, len(tiles))
    return whole


def _save(address: str, path: Path, limit: int, stop: threading.Event | None = None) -> None:
    if not path.is_file():
        with replacing(path) as draft, draft.open("wb") as file:
            download(address, file, limit, stop)


def _decode(
    address: str, path: Path, max_pixels: int, size: tuple[int, int] | None = None
) -> Sheet:
    """What cannot be used is removed, so that the next run asks for it again."""
    try:
        if image_driver(path) not in _DRIVERS:
            raise MapglyphError("not a picture of a kind that IIIF serves")
        sheet = open_scan(path, 1, max_pixels).sheet
        if size and max(abs(sheet.width - size[0]), abs(sheet.height - size[1])) > _ROUNDING:
            raise MapglyphError(f"{sheet.width} x {sheet.height} pixels")
        return sheet
    except MapglyphError as error:
        path.unlink(missing_ok=True)
        cause = str(error).removeprefix(f"{path}: ")
        if size:  # the limit is then the tile's own, which --max-pixels would not lift
            cause = cause.partition(" is over the limit")[0]
            cause = f"a tile of {size[0]} x {size[1]} was asked for, and this came: {cause}"
        raise MapglyphError(f"{address}: {cause}") from error
