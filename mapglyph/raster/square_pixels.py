"""Reading a stretched scan in square pixels, and giving the result in the scan's own.

A fax has twice as many dots across as down, and a GeoTIFF in degrees is stretched by its latitude.
"""

import math

import cv2
import numpy as np

from mapglyph.georeference import Georeference, metres_between
from mapglyph.raster.copies import Copy, on_copy
from mapglyph.raster.scans import Scan
from mapglyph.raster.sheet import Sheet, Window

_LEAST_STRETCH = 1.15  # typefaces differ by more
_MOST_STRETCH = 6  # that of degrees at latitude 80; more is a wrong tag
_EXACT = 0.01  # pixels by which a transform misses its points; points set by hand miss by more
_MOST_NATURAL_BIAS = 1.7  # unstretched maps have 0.8 to 1.3 upright edges to each level one
_PATCH, _PATCHES_ACROSS = 384, 4  # the sample in which those edges are counted
_MARK_SIDES = 8, 100  # pixels; less is the grain of the paper, and more is linework
_TILE = 1024
_CUBIC_REACH = 3  # pixels


def with_square_pixels(scan: Scan, georeference: Georeference | None) -> Copy:
    """Enlarged along one axis, if need be."""
    aspect = _aspect_on_the_ground(georeference, scan.sheet) or scan.pixel_aspect
    is_stretched = _LEAST_STRETCH < max(aspect, 1 / aspect) < _MOST_STRETCH
    if not is_stretched or _ink_denies(scan.sheet, aspect):
        return scan, georeference, lambda reading: reading
    size = np.array([scan.sheet.width, scan.sheet.height])
    scale = np.rint(size * np.maximum([aspect, 1 / aspect], 1)) / size
    return on_copy(scan, georeference, _enlarged(scan.sheet, scale), scale)


def _aspect_on_the_ground(georeference: Georeference | None, sheet: Sheet) -> float | None:
    """The middle pixel's width over its height. Control points show only how a map was drawn."""
    if not georeference or georeference.other_maps or len(georeference.pixels) < 4:
        return None
    if georeference.order > 1 or georeference.method != "polynomial":
        return None
    if np.abs(georeference.misses_in_pixels()).max() > _EXACT:
        return None
    steps = np.array([(0, 0), (1, 0), (0, 1)]) + (sheet.width / 2, sheet.height / 2)
    middle, *beside = georeference.unmasked_lonlat(steps)
    width, height = metres_between(np.array(beside), middle)
    return float(width / height) if width > 0 and height > 0 else None


def _ink_denies(sheet: Sheet, aspect: float) -> bool:
    """Whether the picture looks right as it is, as a map that was drawn in degrees does."""
    bias = _edge_bias(sheet)
    if bias is None:
        return False
    as_it_is, squared = (abs(math.log(bias / by)) for by in (1, aspect))
    return squared > max(as_it_is, math.log(_MOST_NATURAL_BIAS))


def _edge_bias(sheet: Sheet) -> float | None:
    """Upright edges to each level one, in a sample of letters and other small marks."""
    upright = level = 0
    for top in range(0, sheet.height, max(sheet.height // _PATCHES_ACROSS, _PATCH)):
        for left in range(0, sheet.width, max(sheet.width // _PATCHES_ACROSS, _PATCH)):
            patch = Window(left, top, left + _PATCH, top + _PATCH).within(sheet.whole)
            grey = cv2.cvtColor(sheet.read(patch), cv2.COLOR_RGB2GRAY)
            light = cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1]
            ink = 1 - light if light.mean() > 0.5 else light
            _, numbers, stats, _ = cv2.connectedComponentsWithStats(ink)
            sides = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1)
            marks = ((_MARK_SIDES[0] <= sides) & (sides <= _MARK_SIDES[1]))[numbers] & (ink > 0)
            upright += int(np.count_nonzero(np.diff(marks, axis=1)))
            level += int(np.count_nonzero(np.diff(marks, axis=0)))
    return upright / level if upright and level else None


def _enlarged(sheet: Sheet, scale: np.ndarray) -> Sheet:
    large = Sheet(*np.rint(scale * (sheet.width, sheet.height)).astype(int).tolist())
    for tile in large.tiles(_TILE):
        source = Window.around(np.reshape(tile, (2, 2)) / scale, _CUBIC_REACH)
        shift = (tile.origin + 0.5) / scale - 0.5 - source.origin  # OpenCV counts pixels' centres
        block = cv2.warpAffine(
            sheet.read(source),
            np.column_stack([np.diag(1 / scale), shift]),
            (tile.right - tile.left, tile.bottom - tile.top),
            flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP,
        )
        large.put(tile.left, tile.top, block)
    return large
