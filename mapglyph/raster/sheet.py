"""A decoded picture of any size, read a window at a time."""

import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from mapglyph.errors import MapglyphError

_IN_MEMORY_BYTES = 64 * 2**20


class Window(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def around(cls, points: np.ndarray, margin: float = 0) -> "Window":
        flat = points.reshape(-1, 2)
        low, high = np.floor(flat.min(axis=0) - margin), np.ceil(flat.max(axis=0) + margin)
        return cls(int(low[0]), int(low[1]), int(high[0]), int(high[1]))

    @property
    def origin(self) -> np.ndarray:
        return np.array([self.left, self.top])

    def grown(self, margin: int) -> "Window":
        return Window(
            self.left - margin, self.top - margin, self.right + margin, self.bottom + margin
        )

    def within(self, other: "Window") -> "Window":
        return Window(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def holds(self, point: np.ndarray) -> bool:
        return bool(self.left <= point[0] < self.right and self.top <= point[1] < self.bottom)


class Sheet:
    """uint8 pixels. A large sheet lives in a temporary file, so memory follows the window."""

    def __init__(self, width: int, height: int, channels: int = 3) -> None:
        self.width, self.height, self._channels = width, height, channels
        self._depth = (channels,) if channels > 1 else ()
        self._pixels: np.ndarray | None = None
        self._lock = threading.Lock()
        if width * height * channels <= _IN_MEMORY_BYTES:
            self._pixels = np.zeros((height, width, *self._depth), np.uint8)
        else:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            self._file.truncate(width * height * channels)

    @classmethod
    def of(cls, pixels: np.ndarray) -> "Sheet":
        """A sheet that shares its memory with an (h, w) or (h, w, 3) array."""
        sheet = cls(0, 0, pixels.shape[2] if pixels.ndim == 3 else 1)
        sheet.height, sheet.width = pixels.shape[:2]
        sheet._pixels = pixels
        return sheet

    @property
    def whole(self) -> Window:
        return Window(0, 0, self.width, self.height)

    def put(self, left: int, top: int, block: np.ndarray) -> None:
        block = np.ascontiguousarray(block[: self.height - top, : self.width - left])
        if self._pixels is not None:
            self._pixels[top : top + block.shape[0], left : left + block.shape[1]] = block
            return
        with self._lock:
            for y, row in enumerate(block, top):
                self._file.seek((y * self.width + left) * self._channels)
                try:
                    self._file.write(row.data)
                except OSError as error:
                    folder = tempfile.gettempdir()
                    raise MapglyphError(f"{folder}: no room for the sheet ({error})") from error

    def read(self, window: Window) -> np.ndarray:
        """The window's pixels, not to be changed. Past the sheet, its edge repeats."""
        left, top = (
            min(max(window.left, 0), self.width - 1),
            min(max(window.top, 0), self.height - 1),
        )
        right = max(min(window.right, self.width), left + 1)
        bottom = max(min(window.bottom, self.height), top + 1)
        if self._pixels is not None:
            block = self._pixels[top:bottom, left:right]
        else:
            block = np.empty((bottom - top, right - left, *self._depth), np.uint8)
            with self._lock:
                for y, row in enumerate(block, top):
                    self._file.seek((y * self.width + left) * self._channels)
                    self._file.readinto(row.data)
        if (left, top, right, bottom) == window:
            return block
        rows = np.clip(np.arange(window.top, window.bottom), top, bottom - 1) - top
        columns = np.clip(np.arange(window.left, window.right), left, right - 1) - left
        return block.take(rows, axis=0).take(columns, axis=1)

    def tiles(self, side: int, multiple: int = 1) -> Iterator[Window]:
        """Equal windows of at most `side` that cover the sheet; the last may overhang it."""
        width, height = (
            -(-extent // (-(-extent // side) * multiple)) * multiple
            for extent in (self.width, self.height)
        )
        for top in range(0, self.height, height):
            for left in range(0, self.width, width):
                yield Window(left, top, left + width, top + height)

    def enlarged(self, factor: int) -> "Sheet":
        large, edge = Sheet(self.width * factor, self.height * factor, self._channels), 2 * factor
        for tile in self.tiles(1024):
            block = cv2.resize(
                self.read(tile.grown(2)), None, fx=factor, fy=factor, interpolation=cv2.INTER_CUBIC
            )
            large.put(tile.left * factor, tile.top * factor, block[edge:-edge, edge:-edge])
        return large

    def reduced(self, factor: int) -> "Sheet":
        small = Sheet(-(-self.width // factor), -(-self.height // factor), self._channels)
        for tile in small.tiles(max(2048 // factor, 1)):
            block = self.read(Window(*(edge * factor for edge in tile)))
            size = tile.right - tile.left, tile.bottom - tile.top
            small.put(tile.left, tile.top, cv2.resize(block, size, interpolation=cv2.INTER_AREA))
        return small
