"""Finding the house or plot that holds a label."""

from dataclasses import replace
from functools import partial

import cv2
import numpy as np
import shapely

from mapglyph.extraction.ink import darkness_of, ink_mask, luminance
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import as_complex, as_outline, as_shape, points_within
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.inputs import STRIP_HEIGHT
from mapglyph.recognition.strips import straighten
from mapglyph.results import Label

ALL_SEARCHED, _SAMPLE_STEP, _CHUNK = 200, 10, 8  # labels
_NEIGHBOURS = 4  # few, so that the search dies out where only a cell here and there is closed
_NEIGHBOURHOOD = 20  # text heights from one house's name to another's, across a street
_REACH = 6  # text heights from the label to the block's furthest side
_LARGEST_WINDOW = 700  # pixels: what needs more is no house, and is slow to search
_WORKING_HEIGHT = 18  # pixels: the ground of a label twice as tall is looked at reduced
_MOST_CORNERS = 8  # an area between rivers and contours is more ragged than a house
_NEARLY_A_RECTANGLE = 0.85  # of its bounding rectangle that a ragged house still fills
_SMALLEST_WINDOW = 8  # pixels: less is a sliver at the sheet's edge
_CORE = 0.6  # of a character's box: its middle lies within the walls even if the box does not
_LEAST_WOBBLE = 2  # pixels that a straight wall strays in any scan
_WOBBLE = 0.08  # text heights that a wall may stray and count as straight
_RUN_ON = 0.1, 0.9  # the stretch past a corner, in lengths of its side, where a line is looked for
_WALL_ROWS = slice(STRIP_HEIGHT // 2 - 6, STRIP_HEIGHT // 2 + 6)  # of a strip along that stretch
_UNBROKEN = 0.85  # of the stretch
_ENCLOSED = 0.97  # of the text that must lie within its block


def with_blocks(labels: list[Label], sheet: Sheet, workers: Workers) -> list[Label]:
    """Houses stand together, so on a large sheet the search spreads from a sample of its labels."""

    def search(some: list[Label]) -> list[list[Label]]:
        return workers.in_chunks("Finding blocks", partial(_each_in_blocks, sheet), some, _CHUNK)

    if len(labels) <= ALL_SEARCHED:
        return [part for parts in search(labels) for part in parts]
    found, wanted = dict[int, list[Label]](), list(range(0, len(labels), _SAMPLE_STEP))
    owners, neighbours = _nearest(labels)
    while wanted:
        found.update(zip(wanted, search([labels[index] for index in wanted]), strict=True))
        housed = [index for index in wanted if any(part.block for part in found[index])]
        wanted = sorted(set(owners[np.isin(neighbours, housed)].tolist()) - set(found))
    return [part for index, label in enumerate(labels) for part in found.get(index, [label])]


def _nearest(labels: list[Label]) -> tuple[np.ndarray, np.ndarray]:
    """Indices in pairs: of each label, and of the few that are nearest to it."""
    centres = as_complex(np.array([label.centre for label in labels]))
    reach = _NEIGHBOURHOOD * np.array([label.letter_height for label in labels])
    own, others = points_within(centres, centres, reach)
    order = np.lexsort([np.abs(centres[own] - centres[others]), own])
    own, others = own[order], others[order]
    kept = np.arange(len(own)) - own.searchsorted(own) <= _NEIGHBOURS  # the first is itself
    return own[kept], others[kept]


def _each_in_blocks(sheet: Sheet, labels: list[Label]) -> list[list[Label]]:
    return [_in_blocks(label, sheet) for label in labels]


def _in_blocks(label: Label, sheet: Sheet) -> list[Label]:
    """The label with its block; or several, if its words turn out to name neighbouring houses."""
    whole = _with_block(label, sheet)
    if whole.block or len(label.words) == 1:
        return [whole]
    parts = [_with_block(Label((word,)), sheet) for word in label.words[:-1]]
    if not any(part.block for part in parts):
        return [label]
    parts.append(_with_block(Label(label.words[-1:]), sheet))
    if sum(part.block is not None for part in parts) < 2:
        return [label]
    merged = parts[:1]
    for part in parts[1:]:
        last = merged[-1]
        if (
            last.block
            and part.block
            and not as_shape(last.block).contains(shapely.Point(part.centre))
        ):
            merged.append(part)
        else:
            merged[-1] = Label(last.words + part.words, block=last.block and part.block)
    return merged


def _with_block(label: Label, sheet: Sheet) -> Label:
    """The label with the outline of the small closed area that it lies in, if there is one."""
    outlines = [np.array(word.outline) for word in label.words]
    height = float(np.linalg.norm(outlines[0][0] - outlines[0][-1]))
    window = Window.around(np.vstack(outlines), _REACH * height).within(sheet.whole)
    sides = window.right - window.left, window.bottom - window.top
    if max(sides) > _LARGEST_WINDOW or min(sides) < _SMALLEST_WINDOW:
        return label
    cell = max(int(height / _WORKING_HEIGHT), 1)
    walls = _walls(luminance(sheet.read(window)), cell)
    text, height = np.zeros_like(walls), height / cell
    boxes = np.array([c.outline for word in label.words for c in word.characters]).reshape(-1, 4, 2)
    cores = _CORE * boxes + (1 - _CORE) * boxes.mean(axis=1, keepdims=True)
    for core in np.rint((cores - window.origin) / cell).astype(np.int32):
        cv2.fillConvexPoly(text, core, (1,))
    area = _closed_area_under(text, walls)
    if area is None:
        return label
    if cell > 1:  # reducing made the walls thicker
        area = cv2.dilate(area, np.ones((3, 3), np.uint8))
    (edge, *_), _ = cv2.findContours(area, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    rectangle = cv2.minAreaRect(edge)
    corners = cv2.approxPolyDP(edge, max(_LEAST_WOBBLE, _WOBBLE * height), True)
    if len(corners) > _MOST_CORNERS:  # letters that touch the wall make it ragged
        if cv2.contourArea(edge) < _NEARLY_A_RECTANGLE * rectangle[1][0] * rectangle[1][1]:
            return label
        corners = cv2.boxPoints(rectangle)
    inside = cv2.fillConvexPoly(np.zeros_like(walls), cv2.convexHull(edge), (1,))[text > 0].mean()
    if inside < _ENCLOSED or len(corners) < 3:
        return label
    outline = (corners.reshape(-1, 2) + 0.5) * cell + window.origin
    if _is_grid_cell(sheet, (cv2.boxPoints(rectangle) + 0.5) * cell + window.origin, height * cell):
        return label
    return replace(label, block=as_outline(outline))


def _is_grid_cell(sheet: Sheet, corners: np.ndarray, height: float) -> bool:
    """A graticule's lines run on past every corner. A house has a street on one side at least."""
    ended = 0
    for way in (1, -1):
        for corner, before in zip(corners, np.roll(corners, way, axis=0), strict=True):
            onward = corner + np.outer(_RUN_ON, corner - before)
            pixels = straighten(sheet, Track(onward, height, "walls"), margin=0).pixels
            lined = ink_mask(darkness_of(pixels))[_WALL_ROWS].any(axis=0)
            ended += not sheet.whole.holds(onward[0]) or lined.mean() < _UNBROKEN
            if ended > 1:
                return False
    return True


def _walls(grey: np.ndarray, cell: int) -> np.ndarray:
    """Ink as 1, thickened or reduced by its darkest pixels, which mends a faint line's holes."""
    if cell == 1:
        return cv2.dilate(ink_mask(darkness_of(grey)).view(np.uint8), np.ones((2, 2), np.uint8))
    darkest = cv2.erode(grey, np.ones((cell, cell), np.uint8), anchor=(0, 0))[::cell, ::cell]
    return ink_mask(darkness_of(np.ascontiguousarray(darkest))).view(np.uint8)


def _closed_area_under(text: np.ndarray, walls: np.ndarray) -> np.ndarray | None:
    """The mask of the area that has most of the text's paper, unless it runs out of the window."""
    _, areas = cv2.connectedComponents(1 - walls, connectivity=4)
    votes = np.bincount(areas[text > walls], minlength=1)
    most = votes.argmax()
    rim = np.concatenate([areas[0], areas[-1], areas[:, 0], areas[:, -1]])
    return (areas == most).view(np.uint8) if votes.any() and most not in rim else None
