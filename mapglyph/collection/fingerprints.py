"""Telling whether a sheet, or the way it is to be read, has changed since the last batch."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from mapglyph import __version__
from mapglyph.earth.sidecars import sidecars
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.default import default_gazetteer
from mapglyph.models import SHIPPED
from mapglyph.pipeline.options import Options
from mapglyph.raster.origin import Origin


def stamp_of(sheet: Path) -> str:
    """Equal stamps mean that the files are untouched. Copying a collection changes them."""
    stats = [path.stat() for path in _files(sheet) if path.is_file()]
    return " ".join(f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}" for stat in stats)


def digest_of(sheet: Path) -> str:
    return _digest_as_stamped(sheet, stamp_of(sheet))


@lru_cache(maxsize=1)  # the pages of an atlas come in a row, and it is large
def _digest_as_stamped(sheet: Path, _stamp: str) -> str:
    return _digest(_hashes(path for path in _files(sheet) if path.is_file()))


def digest_of_origin(origin: Origin) -> str:
    """Stands for a remote sheet's content, which only fetching it again could tell."""
    return _digest(origin.as_tag().encode())


def settings_digests(options: Options) -> Callable[[int], str]:
    """The digest of the options for each page number."""
    files = [
        path
        for folder in (SHIPPED, options.models)
        if folder
        for path in sorted(folder.glob("*.onnx"))
    ]
    if options.gazetteer:
        files.append(default_gazetteer() if options.gazetteer is True else options.gazetteer)
    plain = replace(options, gazetteer=bool(options.gazetteer), models=None, max_pixels=0)
    hashes = _hashes(files)
    return lambda page: _digest(hashes, f"{__version__} {replace(plain, page=page)}")


def _files(sheet: Path) -> list[Path]:
    return [sheet, *sidecars(sheet).values()]


def _digest(hashes: bytes, text: str = "") -> str:
    return hashlib.sha256(text.encode() + hashes).hexdigest()


def _hashes(paths: Iterable[Path]) -> bytes:
    hashes = b""
    for path in paths:
        try:
            with path.open("rb") as file:
                hashes += hashlib.file_digest(file, "sha256").digest()
        except OSError as error:
            raise MapglyphError(f"{path}: {error.strerror}") from error
    return hashes
