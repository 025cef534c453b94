"""The parts of a sheet that the main map's fit must not place."""

import cv2
import numpy as np
import shapely

from mapglyph.earth.locating import Agreement
from mapglyph.georeference import Ring
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Label
from mapglyph.transformations import Polynomial

# Lengths are shares of the sheet's diagonal.
_GAP = 0.05  # of blank paper that parts an inset with no frame from the main map
_JUST_OFF = 0.3  # how far past the map's edge a piece may lie that was moved to fit the page
_ROUND_NAMES = 0.03
_LEAST_LABELS = 5  # fewer apart from the rest are a note, or the far end of a route
_WORKING_SIDE = 1500  # pixels
_FAINTEST = 25  # grey levels below the paper
_RULED = 0.95  # of a row or column


def inset_outlines(
    agreement: Agreement, labels: list[Label], sheet: Sheet, map_area: shapely.Geometry
) -> tuple[Ring, ...]:
    """Round names that agree on another position, and round groups of labels that stand apart
    with no name to vouch for them."""
    matches, diagonal = agreement.matches, float(np.hypot(sheet.width, sheet.height))
    main = shapely.MultiPoint(matches.pixels[agreement.main])
    strays = shapely.multipoints(_strays(agreement, map_area, diagonal))
    outlines = [[point for word in label.words for point in word.outline] for label in labels]
    shapes = shapely.convex_hull([shapely.linestrings(outline) for outline in outlines])
    islands = shapely.get_parts(
        shapely.union_all(shapely.buffer(shapes, _GAP * diagonal / 2, quad_segs=2))
    )
    islands = [
        island
        for island in islands
        if not island.intersects(main) and shapely.intersects(shapes, island).sum() >= _LEAST_LABELS
    ]
    # Among the names that fit, it takes one that belongs elsewhere to show an inset.
    holes = [
        island.convex_hull
        for island in islands
        if island.intersects(strays) or not main.convex_hull.contains(island.centroid)
    ]
    for inset in agreement.insets:
        names = shapely.MultiPoint(matches.pixels[inset])
        holes = [hole for hole in holes if not hole.intersects(names)]
        around = names.convex_hull.buffer(_ROUND_NAMES * diagonal, quad_segs=2)
        holes.append(shapely.union_all([around, *filter(names.intersects, islands)]).convex_hull)
        box = _ruled_box(sheet, names.bounds)
        if box is not None and not box.intersects(main):
            holes[-1] = box
    holes = [hole for hole in holes if not hole.intersects(main) or agreement.insets]
    rings = (shapely.get_coordinates(hole.simplify(2).exterior)[:-1].round(1) for hole in holes)
    return tuple(tuple(map(tuple, ring.tolist())) for ring in rings)


def _strays(agreement: Agreement, map_area: shapely.Geometry, diagonal: float) -> np.ndarray:
    """The pixels of names whose only place lies a little way off the main map, and not by them."""
    matches, main = agreement.matches, agreement.main
    plane = matches.plane(int(main[0]))
    belongs = Polynomial(plane[main], matches.pixels[main], 1)(plane)
    off = shapely.distance(map_area, shapely.points(belongs)) / diagonal
    moved = np.hypot(*(belongs - matches.pixels).T) > _JUST_OFF / 2 * diagonal
    return matches.pixels[(matches.namesakes == 1) & (off > 0) & (off < _JUST_OFF) & moved]


def _ruled_box(sheet: Sheet, bounds: tuple[float, ...]) -> shapely.Geometry | None:
    """The nearest lines that run right past each side of `bounds`, if there are four."""
    factor = -(-max(sheet.width, sheet.height) // _WORKING_SIDE)
    small = sheet.reduced(factor)
    grey = cv2.cvtColor(small.read(small.whole), cv2.COLOR_RGB2GRAY)
    dark = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((9, 9))) > _FAINTEST
    ink = cv2.dilate(dark.astype(np.uint8), np.ones((5, 5)))  # for a scan that is askew
    left, top, right, bottom = (max(int(edge / factor), 0) for edge in bounds)
    rows = np.flatnonzero(ink[:, left : right + 1].mean(axis=1) > _RULED)
    columns = np.flatnonzero(ink[top : bottom + 1].mean(axis=0) > _RULED)
    sides = (
        columns[columns < left][-1:],
        rows[rows < top][-1:],
        columns[columns > right][:1],
        rows[rows > bottom][:1],
    )
    edges = np.concatenate(sides) * factor
    return shapely.box(*edges.tolist()) if len(edges) == 4 else None
