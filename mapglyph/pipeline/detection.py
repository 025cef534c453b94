"""Finding the runs of text on a whole sheet, tile by tile."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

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
# A large sheet in large print is searched shrunk. A sample of it, at full size, shows its print.
_LEAST_SHRUNK = 8e6  # pixels: on a smaller sheet the sample costs most of what it could save
_SHRINKS = 1.5, 2, 3
_SAMPLE_TILES, _SAMPLE_SIDE = 16, 352
_GOLDEN_SECTION = 0.618  # spreads the sample evenly, and in step with no graticule
_SURELY_TEXT, _LEAST_SAMPLE = 0.7, 15  # the strength of a track that counts, and enough of those
_SMALL_PERCENTILE = 10
_INK_PIECE = 4  # text heights of a track copied at a time, so that no window is large
_INK_WINDOW = 0.8  # text heights round a piece: room for the whole band of ink
_INK_BAND = 1.5  # text heights across, to take in accents and descenders


@dataclass(frozen=True)
class Findings:
    tracks: list[Track]
    ink: Sheet  # the chance, from 0 to 255, that a pixel is text ink
    other_sizes: tuple[list[Track], ...] = ()  # the tracks on each enlarged copy, if any
    # A row for each point symbol on each copy: x, y, its chance, and that copy's pixel size.
    symbols: np.ndarray = field(default_factory=lambda: np.empty((0, 4)))


def find_text(context: Context) -> Findings:
    found = detect_at_every_scale(
        context.sheet, context.networks.detector, context.workers, context.effort
    )
    context.networks.detector.release_memory((1, SIDE_MULTIPLE, SIDE_MULTIPLE, 3))
    context.explainer.ink("detector-ink", found.ink)
    context.explainer.tracks("centre-lines", found.tracks)
    return found


def detect_at_every_scale(
    sheet: Sheet, detector: Detector, workers: Workers, effort: Effort = EFFORTS[USUAL_EFFORT]
) -> Findings:
    shrink = _affordable_shrink(sheet, detector, workers, effort.smallest_searched)
    tracks, ink, symbols = _detect(sheet, detector, workers, 1, shrink)
    heights = [track.height for track in tracks if track.is_clear]
    if (
        heights
        and np.median(heights) < _SMALL_PRINT
        and sheet.width * sheet.height < effort.most_enlarged
    ):
        small, small_ink, small_symbols = _detect(
            sheet.enlarged(_ENLARGEMENT), detector, workers, 1 / _ENLARGEMENT
        )
        tracks = [t for t in tracks if t.height > _SMALLEST_BESIDE_ENLARGED] + [
            t for t in small if t.height < _TALLEST_ENLARGED
        ]
        ink, symbols = small_ink.reduced(_ENLARGEMENT), np.vstack([symbols, small_symbols])
    reduced = sheet.reduced(_REDUCTION)
    large, large_ink, large_symbols = _detect(reduced, detector, workers, _REDUCTION)
    large = [track for track in large if track.height >= _SMALLEST_REDUCED]
    for track in large:
        if track.height > _TALLEST_AT_FULL_SIZE * _NEARLY_TOO_TALL:
            _copy_ink(large_ink, ink, track)
    titles, *_ = _detect(reduced.reduced(_REDUCTION), detector, workers, _REDUCTION**2)
    titles = [track for track in titles if track.height >= _REDUCTION * _SMALLEST_REDUCED]
    usual = [track for track in tracks if _SMALLEST <= track.height <= _TALLEST_AT_FULL_SIZE]
    enlarged = (_detect(sheet, detector, workers, 1, 1 / size)[0] for size in effort.other_sizes)
    others = tuple([t for t in own if t.height < _SMALLEST_REDUCED] for own in enlarged)
    return Findings(usual + large + titles, ink, others, np.vstack([symbols, large_symbols]))


def _affordable_shrink(
    sheet: Sheet, detector: Detector, workers: Workers, smallest: float
) -> float:
    """How far a large sheet may shrink before its small print is under `smallest` pixels high."""
    if sheet.width * sheet.height < _LEAST_SHRUNK or math.isinf(smallest):
        return 1

    def heights_in(tile: Window) -> list[float]:
        found = detector.detect(sheet.read(tile.grown(_MARGIN)), _MARGIN)
        tracks = _centre_lines(_bands(found, tile, sheet.whole)) if found else []
        return [track.height for track in tracks if track.strength > _SURELY_TEXT]

    spots = np.arange(_SAMPLE_TILES) + 0.5
    shares = np.column_stack([spots / _SAMPLE_TILES, spots * _GOLDEN_SECTION % 1])
    corners = shares * (sheet.width, sheet.height) - _SAMPLE_SIDE / 2
    tiles = (
        Window(x, y, x + _SAMPLE_SIDE, y + _SAMPLE_SIDE) for x, y in corners.astype(int).tolist()
    )
    heights = [h for some in workers.map("Sizing the print", heights_in, tiles) for h in some]
    if len(heights) < _LEAST_SAMPLE:
        return 1
    small = np.percentile(heights, _SMALL_PERCENTILE)
    return max((shrink for shrink in _SHRINKS if small / shrink >= smallest), default=1)


def _detect(
    sheet: Sheet, detector: Detector, workers: Workers, scale: float, shrink: float = 1
) -> tuple[list[Track], Sheet, np.ndarray]:
    """Bands are joined across seams before they become tracks, so no word is cut or doubled.

    `scale` is from this sheet to the scan. Each tile is shrunk for the detector, and its ink not.
    """
    ink = Sheet(sheet.width, sheet.height, 1)
    whole = Window(0, 0, math.ceil(sheet.width / shrink), math.ceil(sheet.height / shrink))
    tiles = list(whole.tiles(TILE, SIDE_MULTIPLE))

    def detect(tile: Window) -> tuple[list[np.ndarray], np.ndarray]:
        pixels = sheet.read(tile.grown(_MARGIN).scaled(shrink))
        found = detector.detect(_resized(pixels, tile.grown(_MARGIN)), _MARGIN)
        if found is None:
            return [], np.empty((0, 3))
        ink.put(*tile.scaled(shrink)[:2], _resized(found.ink, tile.scaled(shrink)))
        return _bands(found, tile, whole), found.symbols + (*tile.origin, 0)

    bands, seams, symbols = list[np.ndarray](), Groups[int](), list[np.ndarray]()
    on_edge: dict[tuple[int, int], int] = {}
    for tile, (found, own) in zip(tiles, workers.map("Finding text", detect, tiles), strict=True):
        symbols.append(np.insert(own, 3, 1, axis=1) * (scale * shrink) ** np.array([1, 1, 0, 1]))
        for cells in found:
            for x, y in _edge_cells(cells, tile):
                on_edge[x, y] = len(bands)
                for before in ((x - STRIDE, y), (x, y - STRIDE)):
                    seams.join(len(bands), on_edge.get(before, len(bands)))
            cells[:, :2] *= scale * shrink
            cells[:, column.LOG_HEIGHT] += np.log(scale * shrink)
            bands.append(cells)
    joined = defaultdict(list)
    for index, cells in enumerate(bands):
        joined[seams.leader(index)].append(cells)
    stacked = (np.vstack(parts) for parts in joined.values())
    least = np.log(_WORTH_FITTING * _SMALLEST_REDUCED) * (scale > 1)
    tall = [cells for cells in stacked if cells[:, column.LOG_HEIGHT].max() > least]
    tracks = workers.in_chunks("Tracing lines", _centre_lines, tall, _BANDS_AT_ONCE)
    return tracks, ink, np.vstack(symbols)


def _resized(pixels: np.ndarray, window: Window) -> np.ndarray:
    size = window.right - window.left, window.bottom - window.top
    way = cv2.INTER_AREA if size[1] < len(pixels) else cv2.INTER_CUBIC
    return cv2.resize(pixels, size, interpolation=way)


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
        window = small.scaled(_REDUCTION)
        ink.put(window.left, window.top, np.maximum(ink.read(window), patch))
