"""Transcriptions as they are stored: a corpus folder, or a MapText file."""

import functools
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any
from unicodedata import normalize

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.export import load_truth
from mapglyph.export.sheet_names import sheet_name
from mapglyph.extraction.tracks import track_of
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.raster.scans import open_scan
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.storage.encodings import read_text

CORPUS_VERSION = 1
UNSURE = "?"  # in Chinese and Japanese, a character that is not legible
_HELD_ASIDE = 5  # one sheet in this many, or one part in this many of a lone sheet


@dataclass(frozen=True, eq=False)
class Line:
    """One run of lettering. `docs/corpus.md` describes the fields."""

    path: np.ndarray
    height: float
    text: str | None  # "" for no lettering, and None if it is not legible
    spread: bool = False  # whether `path` has a point on each letter
    feature: str = ""
    anchor: np.ndarray | None = None
    continues: bool = False  # whether it carries on the label of the line before
    facing: float | None = None  # of Chinese and Japanese: degrees that the characters are turned
    outline: np.ndarray | None = None  # if `path` was worked out from one


@dataclass(frozen=True, eq=False)
class Page:
    """A scan or a window of one. Points count from the window's corner."""

    series: str  # pages are held aside by whole series; a user's sheet is a series of its own
    image: Path
    lines: tuple[Line, ...]
    window: Window | None = None  # given if all the lettering in it is transcribed
    skipped: tuple[Window, ...] = ()  # but for these boxes
    number: int = 1  # of the page in its file

    @property
    def is_square(self) -> bool:
        """Whether it is mostly lettered in Chinese or Japanese."""
        return 2 * sum(line.facing is not None for line in self.lines) > len(self.lines)

    def sheet(self) -> Sheet:
        scan = _scan(self.image, self.number)
        return Sheet.of(scan.read(self.window).copy()) if self.window else scan


@dataclass(frozen=True)
class Transcriptions:
    pages: list[Page]
    held_aside: frozenset[str]  # the series that nothing may learn from


@functools.lru_cache(1)
def _scan(image: Path, number: int) -> Sheet:
    return dark_on_light(open_scan(image, number).sheet)


def load_transcriptions(path: Path, scans: Path | None = None) -> Transcriptions:
    """The images are in `scans`, or else beside the file or in the corpus's own `scans`."""
    if not path.is_dir():
        return _from_maptext(path, scans or path.parent)
    about = path / "corpus.json"
    try:
        content = json.loads(read_text(about))
        version, held_aside = int(content["format_version"]), frozenset(content["held_aside"])
    except (ValueError, KeyError, TypeError) as error:
        raise MapglyphError(f"{about}: not the description of a corpus ({error})") from error
    if version > CORPUS_VERSION:
        raise MapglyphError(f"{about}: corpus format {version} needs a newer mapglyph")
    pages = [
        page
        for kind in ("lines", "windows")
        for file in sorted(path.glob(f"{kind}/*.jsonl"))
        for page in _pages_in(file, scans or path / "scans")
    ]
    return Transcriptions(sorted(pages, key=lambda page: page.image), held_aside)


def _pages_in(file: Path, scans: Path) -> Iterator[Page]:
    sampled = defaultdict[Path, list[Line]](list)
    for number, text in enumerate(read_text(file).splitlines(), 1):
        if not text.strip():
            continue
        try:
            row = json.loads(text)
            image = _find_image(file, scans, row["file"])
            if "box" not in row:
                sampled[image].append(_line(row, np.zeros(2)))
                continue
            window = Window(*map(int, row["box"]))
            lines = tuple(_line(line, window.origin) for line in row["lines"])
            boxes = (np.reshape(box, (2, 2)) - window.origin for box in row.get("skip", ()))
            yield Page(file.stem, image, lines, window, tuple(map(Window.around, boxes)))
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise MapglyphError(f"{file}: row {number} is no transcription ({error})") from error
    yield from (Page(file.stem, image, tuple(lines)) for image, lines in sampled.items())


def _line(row: dict[str, Any], origin: np.ndarray) -> Line:
    path, height = np.array(row["path"], float).reshape(-1, 2) - origin, float(row["height"])
    spread = bool(row.get("spread"))
    if len(path) < 2 - spread or not np.isfinite(path).all() or not 0 < height < np.inf:
        raise ValueError("it needs a path and a height")
    text = row["text"] and _tidied(row["text"])
    if spread and text and len(text.replace(" ", "")) != len(path):
        raise ValueError("a spread name needs a point for each letter")
    return Line(
        path,
        height,
        text,
        spread,
        row.get("feature", ""),
        np.array(row["anchor"], float) - origin if "anchor" in row else None,
        bool(row.get("continues")),
        float(row["facing"]) if "facing" in row else None,
    )


def _tidied(text: str) -> str:
    return " ".join(normalize("NFC", text).replace("’", "'").split())


def _from_maptext(path: Path, scans: Path) -> Transcriptions:
    pages = []
    for truth, unscored in load_truth(path):
        words = (w for i, w in enumerate(truth.words) if i not in unscored and w.text.strip())
        if lines := tuple(_outlined(np.array(word.outline), word.text) for word in words):
            image = _find_image(path, scans, truth.image)
            pages.append(Page(sheet_name(truth.image, truth.page), image, lines, number=truth.page))
    if len(pages) == 1:
        pages = _in_two_parts(pages[0])
    pages.sort(key=lambda page: len(page.lines))  # so that the fullest sheet is learnt from
    return Transcriptions(pages, frozenset(page.series for page in pages[:-1:_HELD_ASIDE]))


def _outlined(outline: np.ndarray, text: str) -> Line:
    track = track_of(outline, ABOVE, BELOW)
    return Line(track.path, track.height, _tidied(text), outline=outline)


def _in_two_parts(page: Page) -> list[Page]:
    """A lone sheet's lowest words stand in for another sheet."""
    lines = sorted(page.lines, key=lambda line: line.path[:, 1].mean())
    first = len(lines) - len(lines) // _HELD_ASIDE
    foot = replace(page, series=f"the foot of {page.series}", lines=tuple(lines[first:]))
    return [replace(page, lines=tuple(lines[:first])), foot]


def _find_image(source: Path, scans: Path, name: str) -> Path:
    for candidate in (scans / name, scans / PureWindowsPath(name).name, Path(name)):
        if candidate.is_file():
            return candidate
    where = "beside it" if scans == source.parent else f"in {scans}"
    raise MapglyphError(f"{source}: its image {name} is not {where}")
