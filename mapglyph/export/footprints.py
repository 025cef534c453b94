"""The part of a sheet that a map covers."""

import numpy as np
import shapely

from mapglyph.georeference import Georeference


def footprint(one: Georeference, size: tuple[int, int]) -> shapely.Geometry:
    """In pixels: its mask, less its holes and the smaller maps that lie on it."""
    whole = shapely.box(0, 0, *size)
    mask = shapely.make_valid(shapely.Polygon(one.mask), method="structure") if one.mask else whole
    insets = [shapely.Polygon(other.mask) for other in one.other_maps]
    cut = [*map(shapely.Polygon, one.holes), *(inset for inset in insets if inset.area < mask.area)]
    return (mask & whole) - shapely.union_all(shapely.make_valid(cut, method="structure"))


def sample_pixels(one: Georeference, size: tuple[int, int], across: int) -> np.ndarray:
    """A square grid over the map's bounds, without the pixels that lie off the globe."""
    corners = np.clip(one.mask, 0, size) if one.mask else np.array([(0, 0), size])
    steps = np.linspace(corners.min(axis=0), corners.max(axis=0), across).T
    pixels = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2)
    return np.asarray(pixels[np.isfinite(one.unmasked_lonlat(pixels)).all(axis=1)])
