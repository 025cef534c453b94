"""Pixels that are kept in a temporary file."""

import math
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mapglyph.errors import MapglyphError

_LANE = 256  # pixels
# Where open files are listed, another process can open one that has no name. Such a file is gone
# even after a kill.
_LISTS_OPEN_FILES = Path("/proc/self/fd").is_dir()


class SpilledPixels:
    """Like a uint8 array that is only indexed by a slice of rows and one of columns.

    The file holds upright lanes one after another, so a word takes one read and not one a row.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._height, self._row_shape = shape[0], (_LANE, *shape[2:])
        self._lock = threading.Lock()
        make = tempfile.TemporaryFile if _LISTS_OPEN_FILES else tempfile.NamedTemporaryFile
        self._file: Any = make(buffering=0)
        weakref.finalize(self, self._file.close)
        self._file.truncate(self._place(math.ceil(shape[1] / _LANE), 0))

    def __getstate__(self) -> tuple[int, tuple[int, ...], str]:
        """Another process reads the same file, for as long as this one keeps it."""
        listed = f"/proc/{os.getpid()}/fd/{self._file.fileno()}"
        return self._height, self._row_shape, listed if _LISTS_OPEN_FILES else self._file.name

    def __setstate__(self, state: tuple[int, tuple[int, ...], str]) -> None:
        self._height, self._row_shape, path = state
        self._lock = threading.Lock()
        on_windows = getattr(os, "O_TEMPORARY", 0) | getattr(os, "O_BINARY", 0)
        self._file = os.fdopen(os.open(path, os.O_RDONLY | on_windows), "rb", buffering=0)
        weakref.finalize(self, self._file.close)

    def __getitem__(self, window: tuple[slice, slice]) -> np.ndarray:
        rows, columns = window
        shape = rows.stop - rows.start, columns.stop - columns.start, *self._row_shape[1:]
        block = np.empty(shape, np.uint8)
        with self._lock:
            for lane, in_lane, in_block in _lanes(columns):
                block[:, in_block] = self._rows(lane, rows)[:, in_lane]
        return block

    def __setitem__(self, window: tuple[slice, slice], block: np.ndarray) -> None:
        rows, columns = window
        with self._lock:
            for lane, in_lane, in_block in _lanes(columns) if block.size else ():
                pixels = block[:, in_block]
                if pixels.shape[1] < _LANE:
                    pixels = self._rows(lane, rows)
                    pixels[:, in_lane] = block[:, in_block]
                self._file.seek(self._place(lane, rows.start))
                try:
                    left = np.ascontiguousarray(pixels, np.uint8).reshape(-1).data
                    while left:
                        left = left[self._file.write(left) :]
                except OSError as error:
                    folder = tempfile.gettempdir()
                    raise MapglyphError(f"{folder}: no room for the sheet ({error})") from error

    def _rows(self, lane: int, rows: slice) -> np.ndarray:
        pixels = np.empty((rows.stop - rows.start, *self._row_shape), np.uint8)
        self._file.seek(self._place(lane, rows.start))
        self._file.readinto(pixels.data)
        return pixels

    def _place(self, lane: int, row: int) -> int:
        return (lane * self._height + row) * math.prod(self._row_shape)


def _lanes(columns: slice) -> Iterator[tuple[int, slice, slice]]:
    """Each lane that the columns touch, with their place in it and its place among them."""
    for lane in range(columns.start // _LANE, -(-columns.stop // _LANE)):
        origin = lane * _LANE
        start, stop = max(columns.start, origin), min(columns.stop, origin + _LANE)
        yield (
            lane,
            slice(start - origin, stop - origin),
            slice(start - columns.start, stop - columns.start),
        )
