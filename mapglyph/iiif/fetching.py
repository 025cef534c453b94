"""Fetching a sheet into one file."""

import os
import shutil
from dataclasses import replace
from pathlib import Path
from threading import Event

from mapglyph.iiif.addresses import info_address, service_addresses
from mapglyph.iiif.cache import cache_folder, tile_folder, trim_cache
from mapglyph.iiif.client import Client
from mapglyph.iiif.image_service import check_tile_count, tiling_of
from mapglyph.iiif.json_ld import id_of
from mapglyph.iiif.presentation import RemoteSheet
from mapglyph.iiif.scan_files import retag, stored_origin, write_scan
from mapglyph.iiif.tiles import Progress, joined_tiles, plain_picture
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.raster.scans import check_size


def fetch_scan(
    sheet: RemoteSheet,
    folder: str | os.PathLike[str] | None = None,
    max_pixels: int = MAX_PIXELS,
    progress: Progress | None = None,
    *,
    stop: Event | None = None,
) -> Path:
    """The sheet as `folder / sheet.file_name`, fetching only what is not there yet.

    Nothing is written outside `folder`, which by default is the user's cache, but for the
    temporary file that any large sheet has. `progress` gets a step's name, its work done and its
    total; an exception from it stops the fetch. So does setting `stop`, even while a server is
    silent, with a `MapglyphError`.
    """
    path = Path(folder or cache_folder()) / sheet.file_name
    origin, tiling, client = sheet.origin, None, Client((stop,))
    if origin.image_type != "Image":
        info, found_at = client.document(asked := info_address(origin.image))
        tiling, bases = (
            tiling_of(info, origin.image),
            service_addresses(id_of(info), asked, found_at),
        )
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
        pixels = joined_tiles(tiling, bases, tiles, client, progress or (lambda *_: None))
    else:
        pixels = plain_picture(origin.image, tiles, client, max_pixels)
    write_scan(pixels, origin, path)
    shutil.rmtree(tiles, ignore_errors=True)
    if not folder:
        trim_cache([path])
    return path
