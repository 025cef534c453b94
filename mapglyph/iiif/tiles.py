"""Fetching the tiles of an image, and joining them."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from http import HTTPStatus
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.iiif.client import Client
from mapglyph.iiif.image_service import Size, Tile, Tiling, check_tile_count
from mapglyph.iiif.transfers import NotThereError
from mapglyph.raster.formats import image_driver
from mapglyph.raster.scans import open_scan
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.storage.files import replacing

_MOST_PICTURE_BYTES = 2**30
_BYTES_TO_A_PIXEL, _HEADER_BYTES = 8, 2**22  # enough for 16-bit RGBA without compression
_ROUNDING = 1  # pixels by which servers differ on the size of a tile
_BAND = 1024  # rows copied at once, since one tile may be the whole image
_DRIVERS = ("JPEG", "PNG", "WEBP", "GTiff", "GIF", "JP2OpenJPEG")
_SAFE_TILE = 256, 256  # for a server that refuses its own tiles, and does not say what it allows
_CUTS = 2  # to the longer side of what came, and then, for a limit on area or height, to both

Progress = Callable[[str, int, int], None]


class _TileError(MapglyphError):
    """`allowed` is a size that the server may give, if this tile seems too large for it."""

    def __init__(self, message: str, allowed: Size | None = None) -> None:
        super().__init__(message)
        self.allowed = allowed


class _FirstTileError(Exception):
    """Not even one tile came, so the server may not be as it describes itself."""

    def __init__(self, error: MapglyphError) -> None:
        self.error = error


def plain_picture(address: str, folder: Path, client: Client, max_pixels: int) -> Sheet:
    _save(address, folder / "picture", _MOST_PICTURE_BYTES, client)
    return _decode(address, folder / "picture", max_pixels)


def joined_tiles(
    stated: Tiling, bases: list[str], folder: Path, client: Client, progress: Progress
) -> Sheet:
    """From the first of `bases` that gives tiles, in smaller ones if the server has a limit."""
    errors = []
    for base in bases:
        tiling: Tiling | None = replace(stated, base=base)
        for cut in range(_CUTS + 1):
            if tiling is None:
                break
            check_tile_count(tiling)
            try:
                return _join(tiling, folder, client, progress)
            except _FirstTileError as failure:
                errors.append(error := failure.error)
            if not (isinstance(error, _TileError) and error.allowed):
                break
            square = None if cut else tiling.cut_down((max(error.allowed), max(error.allowed)))
            tiling = square or tiling.cut_down(error.allowed)
    raise errors[0]


def _join(tiling: Tiling, folder: Path, client: Client, progress: Progress) -> Sheet:
    tiles, whole = list(tiling.tiles()), Sheet(*tiling.size)
    spelling = 0  # the one that worked last

    def fetch(tile: Tile, inner: Client) -> Path:
        nonlocal spelling
        name = f"{tile.addresses[0]} {tiling.full_size}"  # a new scan may have the old address
        path = folder / hashlib.sha256(name.encode()).hexdigest()[:24]
        limit = min(math.prod(tile.size) * _BYTES_TO_A_PIXEL + _HEADER_BYTES, _MOST_PICTURE_BYTES)
        errors = {}
        for index in sorted(range(len(tile.addresses)), key=lambda index: index != spelling):
            try:
                _save(tile.addresses[index], path, limit, inner)
            except NotThereError as error:
                errors[index] = error
            else:
                spelling = index
                return path
        refused = errors[0].status != HTTPStatus.NOT_FOUND
        raise _TileError(f"{errors[0]}, so a tile is missing", _SAFE_TILE if refused else None)

    progress("fetching", 0, len(tiles))
    with client.side_by_side(fetch, tiles) as paths:
        for done, tile in enumerate(tiles):
            most = math.prod(side + _ROUNDING for side in tile.size)
            try:
                part = _decode(tile.addresses[0], next(paths), most, tile.size)
            except MapglyphError as error:
                if done:
                    raise
                raise _FirstTileError(error) from error
            for top in range(0, tile.size[1], _BAND):
                band = Window(0, top, tile.size[0], min(top + _BAND, tile.size[1]))
                whole.put(tile.left, tile.top + top, part.read(band))
            progress("fetching", done + 1, len(tiles))
    return whole


def _save(address: str, path: Path, limit: int, client: Client) -> None:
    client.check_wanted(address)
    if not path.is_file():
        with replacing(path) as draft, draft.open("wb") as file:
            client.download(address, file, limit)


def _decode(address: str, path: Path, max_pixels: int, size: Size | None = None) -> Sheet:
    """What cannot be used is removed, so that the next run asks for it again."""
    allowed = None
    try:
        if image_driver(path) not in _DRIVERS:
            raise MapglyphError("not a picture of a kind that IIIF serves")
        sheet = open_scan(path, 1, max_pixels).sheet
        if size and max(abs(sheet.width - size[0]), abs(sheet.height - size[1])) > _ROUNDING:
            allowed = sheet.width, sheet.height
            raise MapglyphError(f"{sheet.width} x {sheet.height} pixels")
        return sheet
    except MapglyphError as error:
        path.unlink(missing_ok=True)
        cause = str(error).removeprefix(f"{path}: ")
        if size:  # the limit is then the tile's own, which --max-pixels would not lift
            cause = cause.partition(" is over the limit")[0]
            cause = f"a tile of {size[0]} x {size[1]} was asked for, and this came: {cause}"
        raise _TileError(f"{address}: {cause}", allowed) from error
