"""Which tiles to ask an image service for, within what it says that it can do."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from mapglyph.errors import MapglyphError
from mapglyph.iiif.json_ld import (
    Json,
    children,
    image_api_version,
    listed,
    positive,
    size_of,
)

MOST_TILES = 100_000  # three times those of the largest sheet in tiles of 256 pixels
_USUAL_SIDE = 1024  # pixels, where a server that cuts any region names no sensible tile
_SENSIBLE_SIDES = range(128, 4097)
_LEAST_SIDE = 64  # pixels; a server that gives less is showing an error, not a limit
_FORMATS = ("jpg", "png", "webp", "tif", "gif", "jp2")

Size = tuple[int, int]


@dataclass(frozen=True)
class Tile:
    left: int
    top: int
    size: Size
    addresses: tuple[str, ...]  # the canonical one, then those that some servers have instead


@dataclass(frozen=True)
class Tiling:
    """`size` is less than `full_size` only where the server withholds the full resolution."""

    base: str
    version: int
    suffix: str
    full_size: Size
    size: Size
    tile: Size
    factor: int = 1  # pixels of the full image to one of a tile

    def tiles(self) -> Iterator[Tile]:
        for top in range(0, self.size[1], self.tile[1]):
            for left in range(0, self.size[0], self.tile[0]):
                size = min(self.tile[0], self.size[0] - left), min(self.tile[1], self.size[1] - top)
                yield Tile(left, top, size, tuple(self._addresses(left, top, size)))

    def cut_down(self, tile: Size) -> "Tiling | None":
        """With tiles no larger than `tile`, if that changes them and leaves them of use."""
        tile = min(tile[0], self.tile[0]), min(tile[1], self.tile[1])
        changed = tile[0] < min(self.tile[0], self.size[0]) or tile[1] < min(
            self.tile[1], self.size[1]
        )
        return replace(self, tile=tile) if changed and max(tile) >= _LEAST_SIDE else None

    def _addresses(self, left: int, top: int, size: Size) -> Iterator[str]:
        """A server of level 0 is a folder of files, which has each tile under one name only."""
        sizes = [f"{size[0]},{size[1]}", f"{size[0]},"][:: 1 if self.version == 3 else -1]
        unscaled = ["max", "full"][:: 1 if self.version == 3 else -1]
        if size == self.size:
            regions = ["full", "0,0,{},{}".format(*self.full_size)]
            sizes = unscaled + sizes if size == self.full_size else sizes + unscaled[:1]
        else:
            x, y = left * self.factor, top * self.factor
            width = min(size[0] * self.factor, self.full_size[0] - x)
            height = min(size[1] * self.factor, self.full_size[1] - y)
            regions = [f"{x},{y},{width},{height}"]
            sizes += unscaled[:1] if self.factor == 1 else []
        for quality in ("native", "default") if self.version == 1 else ("default",):
            yield from (
                f"{self.base}/{r}/{s}/0/{quality}.{self.suffix}" for r in regions for s in sizes
            )


def tiling_of(info: Json, service: str) -> Tiling:
    """From the info.json of `service`."""
    if not (full := size_of(info)):
        raise MapglyphError(f"{service}: its info.json gives no width and height")
    # Version 2 keeps its limits and features in the profile.
    about = {
        key: value for part in (info, *children(info, "profile")) for key, value in part.items()
    }
    suffix = next((f for f in listed(about.get("preferredFormats")) if f in _FORMATS), "jpg")
    offers = _offered_tiles(info)
    if _cuts_any_region(info, about):
        sensible = (t for f, t in offers if f == 1 and all(s in _SENSIBLE_SIDES for s in t))
        factor, size = 1, full
        tile = _within_limits(next(sensible, (_USUAL_SIDE, _USUAL_SIDE)), about)
    elif offers:
        factor, tile = offers[0]
        size = math.ceil(full[0] / factor), math.ceil(full[1] / factor)
    else:
        allowed = _within_limits(full, about) == full
        sizes = [full] if allowed else list(filter(None, map(size_of, children(info, "sizes"))))
        if not sizes:
            raise MapglyphError(f"{service}: offers no tiles, and no size within its own limits")
        factor, size, tile = 1, max(sizes), max(sizes)
    return Tiling(service, image_api_version(info) or 2, suffix, full, size, tile, factor)


def check_tile_count(tiling: Tiling) -> None:
    count = math.prod(
        math.ceil(side / step) for side, step in zip(tiling.size, tiling.tile, strict=True)
    )
    if count > MOST_TILES:
        raise MapglyphError(f"{tiling.base}: {count:,} tiles are over the limit of {MOST_TILES:,}")


def _cuts_any_region(info: Json, about: Json) -> bool:
    levels = [profile for profile in listed(info.get("profile")) if isinstance(profile, str)]
    features = [*listed(about.get("supports")), *listed(about.get("extraFeatures"))]
    return "regionByPx" in features or not any("level0" in level for level in levels)


def _offered_tiles(info: Json) -> list[tuple[int, Size]]:
    """The finest scale factor of each tile size. The finest come first, and then the largest."""
    offers = []
    of_version_1 = {"width": "tile_width", "height": "tile_height", "scaleFactors": "scale_factors"}
    for offer in [*children(info, "tiles"), {k: info.get(old) for k, old in of_version_1.items()}]:
        if not (width := positive(offer.get("width"))):
            continue
        factors = [*filter(None, map(positive, listed(offer.get("scaleFactors"))))] or [1]
        offers.append((min(factors), (width, positive(offer.get("height")) or width)))
    return sorted(offers, key=lambda offer: (offer[0], -math.prod(offer[1])))


def _within_limits(size: Size, about: Json) -> Size:
    most_width = positive(about.get("maxWidth"))
    width = min(size[0], most_width or size[0])
    height = min(size[1], positive(about.get("maxHeight")) or most_width or size[1])
    if (area := positive(about.get("maxArea"))) and width * height > area:
        width = min(width, math.isqrt(area))
        height = min(height, area // width)
    return width, height
