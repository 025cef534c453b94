"""Running the detector on a tile."""

from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.recognition import detector_maps as maps
from mapglyph.recognition.runtime import Network

_BAND_LOGIT, _FAINT_LOGIT = -0.6, -1.7
_LONE_CELLS, _CLEAR_CELLS = 60, 8  # the most of a faint spot, and the clear ones that need no help
_CENTRE_LOGIT, _SYMBOL_LOGIT = -1.2, -3.0
_FLAT = 10  # grey levels: a tile with less contrast than this holds no text


@dataclass(frozen=True)
class Detection:
    cells: np.ndarray  # a row for each cell on a text's middle line, as in extraction.band_cells
    blobs: np.ndarray  # for each cell, the number of the connected band that it belongs to
    ink: np.ndarray  # for each pixel, the chance from 0 to 255 that it is text ink
    symbols: np.ndarray  # a row for each point symbol: x, y and its chance


class Detector(Network):
    def detect(self, tile: np.ndarray, margin: int) -> Detection | None:
        """Find text in an RGB tile, leaving out its margin. None if there is none."""
        grey = cv2.cvtColor(tile, cv2.COLOR_RGB2GRAY)
        darkest, lightest, _, _ = cv2.minMaxLoc(grey)
        if lightest - darkest < _FLAT:
            return None
        edge = margin // maps.STRIDE
        output = self.run(tile[None])[0]
        # Blurring parts the ties that 8-bit scores have around a peak.
        centres = cv2.GaussianBlur(output[maps.CENTRE], (3, 3), 0.4)
        crests = cv2.dilate(centres, np.ones((5, 5), np.uint8))[edge:-edge, edge:-edge]
        symbols = _symbols(output, edge)
        output = output[:, edge:-edge, edge:-edge]
        band = _band(output[maps.BAND])
        rows, columns = np.divmod(np.flatnonzero(band), band.shape[1])
        if not rows.size:
            return None
        values = output[:, rows, columns]
        ink = _ink(output[maps.INK])
        pixel = rows * maps.STRIDE, columns * maps.STRIDE
        centre = centres[edge:, edge:][rows, columns]
        peak = (centre == crests[rows, columns]) & (centre > _CENTRE_LOGIT)
        writing = np.exp(values[maps.WRITING] - values[maps.WRITING].max(axis=0))
        cells = np.column_stack(
            [
                pixel[1] + maps.STRIDE / 2,
                pixel[0] + maps.STRIDE / 2,
                _sigmoid(values[maps.BAND]),
                values[maps.COS],
                values[maps.SIN],
                values[maps.LOG_HEIGHT] + np.log(maps.UNIT_HEIGHT),
                ink[pixel],
                grey[margin:, margin:][pixel],
                peak * _sigmoid(centre),
                (writing / writing.sum(axis=0)).T,
            ]
        )
        _, blobs = cv2.connectedComponents(band.view(np.uint8), connectivity=4)
        return Detection(cells.astype(np.float32), blobs[rows, columns], ink, symbols)


def _symbols(output: np.ndarray, edge: int) -> np.ndarray:
    if len(output) <= maps.SYMBOL:
        return np.empty((0, 3))
    logits = cv2.GaussianBlur(output[maps.SYMBOL], (3, 3), 0.7)
    crests = np.maximum(cv2.dilate(logits, np.ones((5, 5), np.uint8)), _SYMBOL_LOGIT)
    is_peak = (logits == crests)[edge:-edge, edge:-edge]
    rows, columns = np.divmod(np.flatnonzero(is_peak), is_peak.shape[1])
    points = (np.column_stack([columns, rows]) + 0.5) * maps.STRIDE
    return np.column_stack([points, _sigmoid(logits[rows + edge, columns + edge])])


def _band(logits: np.ndarray) -> np.ndarray:
    """A lone figure shows only faintly, so a small spot that stands by itself needs less."""
    clear, faint = logits > _BAND_LOGIT, logits > _FAINT_LOGIT
    count, spots = cv2.connectedComponents(faint.view(np.uint8), connectivity=4)
    cells = np.flatnonzero(faint)
    own = spots.ravel()[cells].astype(int)
    is_lone = np.bincount(own, minlength=count) <= _LONE_CELLS
    is_lone &= np.bincount(own, clear.ravel()[cells], count) < _CLEAR_CELLS
    clear.ravel()[cells[is_lone[own]]] = True
    return clear


def _sigmoid(logits: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))


_LOGIT_LEVELS = 16
_INK_TABLE = np.rint(255 * _sigmoid((np.arange(256) - 128) / _LOGIT_LEVELS)).astype(np.uint8)


def _ink(logits: np.ndarray) -> np.ndarray:
    _, height, width = logits.shape
    levels = np.empty((2 * height, 2 * width), np.uint8)
    for index, plane in enumerate(logits):
        scaled = cv2.addWeighted(plane, _LOGIT_LEVELS, plane, 0, 128, dtype=cv2.CV_8U)
        levels[index // 2 :: 2, index % 2 :: 2] = scaled
    return cv2.LUT(levels, _INK_TABLE)
