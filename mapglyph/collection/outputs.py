"""Naming the files that a batch writes, without displacing any that are not its own."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.export import load
from mapglyph.results import Reading

INDEX_NAME = "index.sqlite"
JOURNAL_ENDING = "review"  # of the corrections that lie beside a file of readings
_SUFFIX = ".geojson"
# Exactly as mapglyph writes it, so a file that a GIS has saved since counts as the user's.
_OPENING = re.compile(rb'\{"type": "FeatureCollection", ("crs": .*?\}\}, )?"mapglyph": \{')
_OPENING_BYTES = 1024


class OutputNames:
    """a.tif gives a.geojson, or a.tif.geojson beside an a.jpg. Names, once given, stay."""

    def __init__(self, out: Path, files: Iterable[str], given: Iterable[str]) -> None:
        self._out = out
        self._stems = Counter(_stem(file).casefold() for file in set(files))
        self._taken = {name.casefold() for name in given}

    def claim(self, file: str, page: int, earlier: str | None, reading: Reading) -> list[str]:
        """The names that were tried: those of the user's files, and last the one to write."""
        stem, tail = _stem(file), f".page-{page}" * (page > 1) + _SUFFIX
        bases = chain([stem] * (self._stems[stem.casefold()] == 1), [file])
        names = (base + tail for base in chain(bases, (f"{file}.{n}" for n in count(2))))
        free = (name for name in names if name.casefold() not in self._taken)
        tried = []
        for name in chain([earlier] if earlier else [], free):
            tried.append(name)
            if _may_replace(self._out / name, reading):
                break
        self._taken.add(tried[-1].casefold())
        return tried


def is_readings(path: Path) -> bool:
    """Whether this is GeoJSON that mapglyph wrote."""
    if path.suffix != _SUFFIX or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return bool(_OPENING.match(file.read(_OPENING_BYTES)))
    except OSError:
        return False


def _may_replace(path: Path, reading: Reading) -> bool:
    """Only the machine's own reading of the same scan can be made again."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return True
    if not is_readings(path):
        return False
    try:
        (earlier,) = load(path)
    except MapglyphError:
        return False
    return earlier.image == reading.image and not any(label.review for label in earlier)


def _stem(file: str) -> str:
    return file.rpartition(".")[0]
