"""Scans that a program holds: PIL images, bytes and open files."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.storage.draft_folders import scratch_folder

_LIMIT = 4 * 2**30  # bytes, since they are copied to a temporary file
_BLOCK = 2**20
_PLAIN_MODES = ("1", "L", "LA", "RGB", "RGBA", "I", "F")  # whose samples are what a viewer shows


@runtime_checkable
class Picture(Protocol):
    """A PIL image, without the time that importing PIL takes."""

    @property
    def size(self) -> tuple[int, int]: ...

    def getbands(self) -> tuple[str, ...]: ...


@runtime_checkable
class Readable(Protocol):
    def read(self, size: int = ..., /) -> bytes: ...


def name_of(source: object) -> str:
    """Of the file that it was opened from, if any."""
    name = getattr(source, "filename", None) or getattr(source, "name", None)
    if not isinstance(name, str | bytes | os.PathLike):
        return ""
    return Path(os.fsdecode(name)).name.encode(errors="replace").decode()


def pixels_of(image: Any) -> np.ndarray:
    """Of a PIL image, turned as its EXIF tag says."""
    from PIL import ImageOps

    try:
        image = ImageOps.exif_transpose(image)
        if not image.mode.startswith("I") and image.has_transparency_data:
            image = image.convert("RGBA")
        elif image.mode.partition(";")[0] not in _PLAIN_MODES:
            image = image.convert("RGB")
        return np.asarray(image)
    except (OSError, ValueError, SyntaxError, AssertionError, AttributeError) as error:
        cause = "it is damaged, or its file is closed"
        raise MapglyphError(f"{name_of(image) or 'the image'}: {cause} ({error})") from error


@contextmanager
def as_file(source: bytes | bytearray | memoryview | Readable) -> Iterator[Path]:
    """A passing copy, from its start. Errors in the block name the source and not the copy."""
    stream: Any = source if isinstance(source, Readable) else io.BytesIO(source)
    name = name_of(source) or ("the file" if stream is source else "the bytes")
    with scratch_folder() as folder:
        path = folder / "scan"
        try:
            _copy(stream, path)
            yield path
        except MapglyphError as error:
            raise MapglyphError(str(error).replace(str(path), name)) from error


def _copy(stream: Any, path: Path) -> None:
    with suppress(AttributeError, OSError, ValueError):  # a download cannot go back
        stream.seek(0)
    try:
        with path.open("wb") as copy:
            while block := stream.read(_BLOCK):
                copy.write(block)
                if copy.tell() > _LIMIT:
                    raise MapglyphError(f"{path}: larger than {_LIMIT // 2**30} GB; give its path")
    except (TypeError, UnicodeError) as error:
        raise MapglyphError(f'{path}: is open as text; open it with "rb"') from error
    except (OSError, ValueError) as error:
        raise MapglyphError(f"{path}: cannot read it ({error})") from error
