"""A decoded picture of any size, read a window at a time."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import cv2
import numpy as np

from mapglyph.raster.spilled import SpilledPixels

_IN_MEMORY_BYTES = 24 * 2**20
_HASHED_ROWS = 64  # at a time
_REDUCED_AT_ONCE = 1024  # pixels across: a tile that stays in the processor's cache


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

    def scaled(self, factor: float) -> "Window":
        return Window(*(round(edge * factor) for edge in self))

    def tiles(self, side: int, multiple: int = 1) -> Iterator["Window"]:
        """Equal windows of at most `side` that cover this one; the last may overhang it."""
        width, height = (
            -(-extent // (-(-extent // side) * multiple)) * multiple
            for extent in (self.right - self.left, self.bottom - self.top)
        )
        for top in range(self.top, self.bottom, height):
            for left in range(self.left, self.right, width):
                yield Window(left, top, left + width, top + height)


class Sheet:
    """uint8 pixels. A large sheet lives in a temporary file, so memory follows the window."""

    def __init__(self, width: int, height: int, channels: int = 3) -> None:
        self.width, self.height, self._channels = width, height, channels
        shape = (height, width, channels) if channels > 1 else (height, width)
        small = width * height * channels <= _IN_MEMORY_BYTES
        self._pixels = np.zeros(shape, np.uint8) if small else SpilledPixels(shape)
        self._shared: SpilledPixels | None = None

    def __getstate__(self) -> dict[str, object]:
        """Other processes read a finished sheet from one file, and keep no copy of it."""
        if isinstance(self._pixels, np.ndarray) and self._shared is None:
            self._shared = SpilledPixels(self._pixels.shape)
            self._shared[0 : self.height, 0 : self.width] = self._pixels
        return vars(self) | {"_pixels": self._shared or self._pixels}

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
        block = block[: self.height - top, : self.width - left]
        self._pixels[top : top + block.shape[0], left : left + block.shape[1]] = block

    def fill(self, blocks: Iterable[tuple[int, int, np.ndarray]]) -> None:
        """`put` each block while the next is made, as writing can take as long as decoding."""
        with ThreadPoolExecutor(1) as writer:
            written = None
            for block in blocks:
                if written:
                    written.result()
                written = writer.submit(self.put, *block)
            if written:
                written.result()

    def read(self, window: Window) -> np.ndarray:
        """The window's pixels, not to be changed. Past the sheet, its edge repeats."""
        left, top, right, bottom = window
        if 0 <= left < right <= self.width and 0 <= top < bottom <= self.height:
            return self._pixels[top:bottom, left:right]
        left, top = min(max(left, 0), self.width - 1), min(max(top, 0), self.height - 1)
        right, bottom = (
            max(min(right, self.width), left + 1),
            max(min(bottom, self.height), top + 1),
        )
        block = self._pixels[top:bottom, left:right]
        height, width = window.bottom - window.top, window.right - window.left
        above = min(max(top - window.top, 0), height - len(block))
        before = min(max(left - window.left, 0), width - block.shape[1])
        below, after = height - len(block) - above, width - block.shape[1] - before
        return cv2.copyMakeBorder(block, above, below, before, after, cv2.BORDER_REPLICATE)

    def tiles(self, side: int, multiple: int = 1) -> Iterator[Window]:
        return self.whole.tiles(side, multiple)

    def fingerprint(self) -> str:
        """Equal for equal pixels. It starts with a letter, or a spreadsheet might see a number."""
        digest = hashlib.sha256(f"{self.width}x{self.height}".encode())
        for top in range(0, self.height, _HASHED_ROWS):
            rows = Window(0, top, self.width, top + _HASHED_ROWS).within(self.whole)
            digest.update(np.ascontiguousarray(self.read(rows)).data)
        return f"p{digest.hexdigest()[:16]}"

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
        for tile in small.tiles(max(_REDUCED_AT_ONCE // factor, 1)):
            block = self.read(tile.scaled(factor))
            size = tile.right - tile.left, tile.bottom - tile.top
            small.put(tile.left, tile.top, cv2.resize(block, size, interpolation=cv2.INTER_AREA))
        return small


NewSheet = Callable[[int, int], Sheet]  # makes one of a width and height, or refuses that size
