"""EXIF and TIFF orientation: from pixels as stored to pixels as a viewer shows them."""

import io
import struct
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

_TAG = 274
_MOST_EXIF_BYTES = 2**20
# For each value of the tag: whether to swap the axes, and then to mirror x and y.
_STEPS = {
    2: (False, True, False),
    3: (False, True, True),
    4: (False, False, True),
    5: (True, False, False),
    6: (True, True, False),
    7: (True, True, True),
    8: (True, False, True),
}


@dataclass(frozen=True)
class Orientation:
    stored_size: tuple[int, int]
    swap: bool = False
    mirror_x: bool = False
    mirror_y: bool = False

    @classmethod
    def of(cls, path: Path, driver: str, directory: int, size: tuple[int, int]) -> "Orientation":
        """`directory` counts a TIFF's images from 1, overviews and masks among them."""
        return cls(size, *_STEPS.get(_tag(path, driver, directory), ()))

    @property
    def size(self) -> tuple[int, int]:
        return self.stored_size[:: -1 if self.swap else 1]  # type: ignore[return-value]

    def shown(self, points: np.ndarray) -> np.ndarray:
        return self._mirrored(points[:, ::-1] if self.swap else points)

    def stored(self, points: np.ndarray) -> np.ndarray:
        return self._mirrored(points)[:, :: -1 if self.swap else 1]

    def place(self, left: int, top: int, block: np.ndarray) -> tuple[int, int, np.ndarray]:
        """Where a stored block goes in the picture as shown, and how it looks there."""
        corners = np.array([(left, top), (left + block.shape[1], top + block.shape[0])])
        x, y = self.shown(corners).min(axis=0).tolist()
        turned = block.swapaxes(0, 1) if self.swap else block
        return x, y, turned[:: -1 if self.mirror_y else 1, :: -1 if self.mirror_x else 1]

    def _mirrored(self, points: np.ndarray) -> np.ndarray:
        return np.where((self.mirror_x, self.mirror_y), np.array(self.size) - points, points)


def _tag(path: Path, driver: str, directory: int) -> int:
    """GDAL does not report the tag, so Pillow reads it from the header."""
    from PIL import Image, JpegImagePlugin, PngImagePlugin, TiffImagePlugin

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if driver == "GTiff":
                header = file.read(16)
                big = b"+" in header[2:4]
                tags = TiffImagePlugin.ImageFileDirectory_v2(header if big else header[:8])
                for _ in range(directory):
                    file.seek(tags.next)
                    tags.load(file)
                return int(tags.get(_TAG, 1))
            exif = Image.Exif()
            if driver == "JPEG":
                exif.load(JpegImagePlugin.JpegImageFile(file).info.get("exif", b""))
            elif driver == "PNG":
                exif.load(PngImagePlugin.PngImageFile(file).info.get("exif", b""))
            elif driver == "WEBP":
                exif.load(_webp_exif(file))
            return int(exif.get(_TAG, 1))
    except (OSError, SyntaxError, ValueError, TypeError, struct.error):
        return 1  # damaged metadata does not make the pixels unreadable


def _webp_exif(file: BinaryIO) -> bytes:
    """Pillow would set aside memory for the whole picture before it gave this chunk."""
    file.seek(len("RIFF....WEBP"))
    while header := file.read(8):
        name, size = struct.unpack("<4sI", header)
        if name == b"EXIF":
            return file.read(min(size, _MOST_EXIF_BYTES))
        file.seek(size + size % 2, io.SEEK_CUR)
    return b""
