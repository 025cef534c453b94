"""Finding the runs of text on a whole sheet, tile by tile."""

from collections import defaultdict
from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.extraction import band_cells as column
from mapglyph.extraction.centre_lines import centre_lines
from mapglyph.extraction.disjoint_sets import Groups
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.effort import EFFORTS, USUAL_EFFORT, Effort
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.detector import Detection, Detector
from mapglyph.recognition.detector_maps import SIDE_MULTIPLE, STRIDE

TILE = 768  # pixels: bounds the memory that each thread holds
_MARGIN = 32  # pixels of context round a tile, so that its edge is seen as well as its middle
# Large lettering is found on a reduced copy, and titles on a copy of that. Heights in an
# overlap are found on both.
_REDUCTION = 3
# A sheet in small print is looked at enlarged as well, if that does not take too long.
_SMALL_PRINT = 11.5  # pixels of median text height
_ENLARGEMENT = 2
# Text heights in pixels that each copy is trusted with.
_SMALLEST, _TALLEST_AT_FULL_SIZE, _SMALLEST_REDUCED = 5, 58, 40
_SMALLEST_BESIDE_ENLARGED, _TALLEST_ENLARGED = _SMALL_PRINT + 2, _SMALL_PRINT + 4
_NEARLY_TOO_TALL = 0.9  # of the tallest at full size: from here the reduced copy's ink is added
_WORTH_FITTING = 0.7  # of the smallest reduced height: a band with no cell so tall is not traced
_BANDS_AT_ONCE = 200
_INK_PIECE = 4  # text heights of a track copied at a time, so that no window is large
_INK_WINDOW = 0.8  # text heights round a piece: room for the whole band of ink
_INK_BAND = 1.5  # text heights across, to take in accents and descenders


@dataclass(frozen=True)
class Findings:
    tracks: list[Track]
    ink: Sheet  # the chance, from 0 to 255, that a pixel is text ink


def find_text(context: Context) -> Findings:
    found = detect_at_every_scale(
        context.sheet, context.networks.detector, context.workers, context.effort
    )
    context.explainer.ink("detector-ink", found.ink)
    context.explainer.tracks("centre-lines", found.tracks)
    return found


def detect_at_every_scale(
    sheet: Sheet, detector: Detector, workers: Workers, effort: Effort = EFFORTS[USUAL_EFFORT]
) -> Findings:
    tracks, ink = _detect(sheet, detector, workers, 1)
    heights = [track.height for track in tracks if track.is_clear]
    if (
        heights
        and np.median(heights) < _SMALL_PRINT
        and sheet.width * sheet.height < effort.most_enlarged
    ):
        small, small_ink = _detect(
            sheet.enlarged(_ENLARGEMENT), detector, workers, 1 / _ENLARGEMENT
        )
        tracks = [t for t in tracks if t.height > _SMALLEST_BESIDE_ENLARGED] + [
            t for t in small if t.height < _TALLEST_ENLARGED
        ]
        ink = small_ink.reduced(_ENLARGEMENT)
    reduced = sheet.reduced(_REDUCTION)
    large, large_ink = _detect(reduced, detector, workers, _REDUCTION)
    large = [track for track in large if track.height >= _SMALLEST_REDUCED]
    for track in large:
        if track.height > _TALLEST_AT_FULL_SIZE * _NEARLY_TOO_TALL:
            _copy_ink(large_ink, ink, track)
    titles, _ = _detect(reduced.reduced(_REDUCTION), detector, workers, _REDUCTION**2)
    titles = [track for track in titles if track.height >= _REDUCTION * _SMALLEST_REDUCED]
    usual = [track for track in tracks if _SMALLEST <= track.height <= _TALLEST_AT_FULL_SIZE]
    return Findings(usual + large + titles, ink)


def _detect(
    sheet: Sheet, detector: Detector, workers: Workers, scale: float
) -> tuple[list[Track], Sheet]:
    """Bands are joined across seams before they become tracks, so no word is cut or doubled."""
    ink = Sheet(sheet.width, sheet.height, 1)
    tiles = list(sheet.tiles(TILE, SIDE_MULTIPLE))

    def detect(tile: Window) -> list[np.ndarray]:
        found = detector.detect(sheet.read(tile.grown(_MARGIN)), _MARGIN)
        if found is None:
            return []
        ink.put(tile.left, tile.top, found.ink)
        return _bands(found, tile, sheet.whole)

    bands, seams = list[np.ndarray](), Groups[int]()
    on_edge: dict[tuple[int, int], int] = {}
    for tile, found in zip(tiles, workers.map("Finding text", detect, tiles), strict=True):
        for cells in found:
            for x, y in _edge_cells(cells, tile):
                on_edge[x, y] = len(bands)
                for before in ((x - STRIDE, y), (x, y - STRIDE)):
                    seams.join(len(bands), on_edge.get(before, len(bands)))
            cells[:, :2] *= scale
            cells[:, column.LOG_HEIGHT] += np.log(scale)
            bands.append(cells)
    joined = defaultdict(list)
    for index, cells in enumerate(bands):
        joined[seams.leader(index)].append(cells)
    whole = (np.vstack(parts) for parts in joined.values())
    least = np.log(_WORTH_FITTING * _SMALLEST_REDUCED) * (scale > 1)
    tall = [cells for cells in whole if cells[:, column.LOG_HEIGHT].max() > least]
    return workers.in_chunks("Tracing lines", _centre_lines, tall, _BANDS_AT_ONCE), ink


def _centre_lines(bands: list[np.ndarray]) -> list[Track]:
    return [track for cells in bands for track in centre_lines(cells)]


def _bands(found: Detection, tile: Window, whole: Window) -> list[np.ndarray]:
    cells = found.cells
    cells[:, :2] += tile.origin
    inside = (cells[:, column.X] < whole.right) & (cells[:, column.Y] < whole.bottom)
    cells, blobs = cells[inside], found.blobs[inside]
    order = np.argsort(blobs, kind="stable")
    return np.split(cells[order], np.flatnonzero(np.diff(blobs[order])) + 1) if len(cells) else []


def _edge_cells(cells: np.ndarray, tile: Window) -> list[list[int]]:
    points = cells[:, :2]
    edge = (points < tile.origin + STRIDE) | (points > np.array(tile[2:]) - STRIDE)
    return points[edge.any(axis=1)].astype(int).tolist()


def _copy_ink(reduced: Sheet, ink: Sheet, track: Track) -> None:
    for start in np.arange(0, track.length, _INK_PIECE * track.height):
        path = (
            track.part(start, min(start + _INK_PIECE * track.height, track.length)).path
            / _REDUCTION
        )
        left, top, right, bottom = Window.around(path, _INK_WINDOW * track.height / _REDUCTION)
        small = Window(max(left, 0), max(top, 0), right, bottom)
        mask = np.zeros((small.bottom - small.top, small.right - small.left), np.uint8)
        line = np.rint(path - small.origin).astype(np.int32)
        cv2.polylines(mask, [line], False, 1, int(_INK_BAND * track.height / _REDUCTION))
        patch = cv2.resize(reduced.read(small) * mask, None, fx=_REDUCTION, fy=_REDUCTION)
        window = Window(*(edge * _REDUCTION for edge in small))
        ink.put(window.left, window.top, np.maximum(ink.read(window), patch))
