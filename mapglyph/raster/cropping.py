"""Reading one region of a sheet."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference
from mapglyph.raster.copies import Copy, on_copy
from mapglyph.raster.padding import picture_within
from mapglyph.raster.scans import Scan
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.results import Reading

EDGES = "left,top,right,bottom"
_OVERLAP = 192  # pixels read beyond the region, so that a name across its edge is read whole
_TILE = 1024


def as_region(edges: Iterable[float]) -> Window:
    values = list(edges)
    if len(values) == 4 and all(map(math.isfinite, values)):
        region = Window(*(round(value) for value in values))
        if _has_area(region):
            return region
    given = ",".join(f"{value:g}" for value in values)
    raise MapglyphError(f"--region {given}: must be {EDGES}, with left < right and top < bottom")


def cropped(scan: Scan, georeference: Georeference | None, edges: tuple[int, ...] | None) -> Copy:
    """The way back keeps the labels whose centres lie in the region.

    With no region, a picture on a large blank canvas is read as it would be by itself.
    """
    if edges is None:
        if picture := picture_within(scan.sheet):
            return _part_of(scan, georeference, picture)
        return scan, georeference, lambda reading: reading
    whole, region = scan.sheet.whole, Window(*edges)
    if not _has_area(region.within(whole)):
        raise MapglyphError(
            f"{scan.path or scan.name or 'the image'}: --region {','.join(map(str, region))} lies "
            f"outside its {whole.right} x {whole.bottom} pixels"
        )
    window = region.grown(_OVERLAP).within(whole)
    scan, georeference, in_own_pixels = _part_of(scan, georeference, window)

    def in_region(reading: Reading) -> Reading:
        reading = in_own_pixels(reading)
        labels = (label for label in reading.labels if region.holds(np.array(label.centre)))
        return replace(reading, labels=tuple(labels))

    return scan, georeference, in_region


def _part_of(scan: Scan, georeference: Georeference | None, window: Window) -> Copy:
    part = Sheet(window.right - window.left, window.bottom - window.top)
    for tile in window.tiles(_TILE):
        part.put(tile.left - window.left, tile.top - window.top, scan.sheet.read(tile))
    return on_copy(scan, georeference, part, origin=window.origin)


def _has_area(window: Window) -> bool:
    return window.left < window.right and window.top < window.bottom
