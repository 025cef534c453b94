"""Telling whether a sheet, or the way it is to be read, has changed since the last batch."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations
from pathlib import Path

from mapglyph import __version__
from mapglyph.earth.sidecars import sidecars
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.default import default_gazetteer
from mapglyph.models import SHIPPED
from mapglyph.pipeline.options import Options
from mapglyph.raster.origin import Origin

_HASHES_KEPT = 4096  # of scans, which are large: an atlas is asked about for each of its pages


def stamp_of(sheet: Path) -> str:
    """Equal stamps mean that the files are untouched. Copying a collection changes them."""
    return " ".join(_stamp(path) for path in (sheet, *sidecars(sheet).values()) if path.is_file())


def scan_size(stamp: str) -> str:
    return stamp.partition(":")[0]


def is_untouched(stamp: str, scan: Path) -> bool:
    """The scan itself, whatever has become of its sidecars."""
    return scan.is_file() and stamp == restamped(stamp, scan)


def restamped(stamp: str, scan: Path) -> str:
    """With the scan as it is now, and its sidecars as they were."""
    return " ".join([_stamp(scan), *stamp.split()[1:]])


def digest_of(sheet: Path) -> str:
    own = _hash_as_stamped(sheet, _stamp(sheet)) if sheet.is_file() else b""
    return _digest(own + _hashes(sidecars(sheet).values()))


def holds_scan(digest: str, scan: Path, former: Path) -> bool:
    """Whether a digest is of this scan, though it has since gained sidecars or left them behind."""
    with suppress(MapglyphError, OSError):
        own = _hash_as_stamped(scan, _stamp(scan))
        for name in {scan, former}:
            beside = [_hashes([path]) for path in sidecars(name).values()]
            choices = (some for n in range(len(beside) + 1) for some in combinations(beside, n))
            if any(_digest(own + b"".join(some)) == digest for some in choices):
                return True
    return False


def _stamp(path: Path) -> str:
    stat = path.stat()
    return f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}"


@lru_cache(_HASHES_KEPT)
def _hash_as_stamped(scan: Path, _stamp: str) -> bytes:
    return _hashes([scan])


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
    return cache(lambda page: _digest(hashes, f"{__version__} {replace(plain, page=page)}"))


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
