"""Pages aligned and cut into strips. That takes minutes for a corpus, so the result is stored."""

import hashlib
import json
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import points_along
from mapglyph.pipeline.detection import detect_at_every_scale
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.storage.files import replacing
from mapglyph.training.real.alignment import AlignedLine, LabelledStrip, aligned, cut_out, strips_of
from mapglyph.training.real.pages import Page

_VERSION = 1  # part of a stored page's name, so that one of another version is only made again
_LETTERING_WIDTH = 1.7  # text heights across a line, with its ascenders and descenders
_TRACK_SAMPLES = 9


@dataclass(frozen=True, eq=False)
class CompiledPage:
    page: Page
    lines: list[AlignedLine]
    strips: list[LabelledStrip]  # those with no text show what passes for lettering and is none
    pixels: np.ndarray | None  # of a window

    def lettering(self) -> np.ndarray:
        """A window's mask of all that is or may be text."""
        assert self.pixels is not None
        mask = np.zeros(self.pixels.shape[:2], np.uint8)
        for given, line in zip(self.page.lines, self.lines, strict=True):
            width = round(_LETTERING_WIDTH * line.track.height)
            paths = given.path[:, None].repeat(2, axis=1) if given.spread else [line.track.path]
            cv2.polylines(mask, [np.rint(path).astype(np.int32) for path in paths], False, 1, width)
        for box in self.page.skipped:
            cv2.rectangle(mask, box[:2], box[2:], 1, -1)
        return mask.view(bool)


def compiled(page: Page, networks: Networks, store: Path) -> CompiledPage:
    """From the folder `store` if it is there already."""
    path = store / f"{_fingerprint(page, networks)}.npz"
    try:
        return _load(page, path)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        result = _compile(page, networks)
    _save(result, path)
    return result


def _compile(page: Page, networks: Networks) -> CompiledPage:
    sheet = page.sheet()
    lines = aligned(page, sheet, networks)
    strips = list(strips_of(page, sheet, lines, networks))
    result = CompiledPage(page, lines, strips, sheet.read(sheet.whole) if page.window else None)
    if page.window:
        strips += _false_detections(sheet, result.lettering(), networks)
    return result


def _false_detections(
    sheet: Sheet, lettering: np.ndarray, networks: Networks
) -> Iterator[LabelledStrip]:
    for track in detect_at_every_scale(sheet, networks.detector, Workers(1)).tracks:
        along = np.linspace(-0.5 * track.height, track.length + 0.5 * track.height, _TRACK_SAMPLES)
        x, y = points_along(track.path, along)[0].astype(int).T
        is_inside = min(x.min(), y.min()) >= 0 and x.max() < sheet.width and y.max() < sheet.height
        if is_inside and not lettering[y, x].any():
            yield cut_out(sheet, AlignedLine(track))


def _fingerprint(page: Page, networks: Networks) -> str:
    lines = [(line.path.tolist(), line.height, line.text, line.spread) for line in page.lines]
    source = page.image.name, page.image.stat().st_size, page.number, page.window, page.skipped
    aligner = networks.script, networks.reader.card.stages, networks.detector.card.stages
    return hashlib.sha256(repr((_VERSION, source, aligner, lines)).encode()).hexdigest()[:24]


def _save(page: CompiledPage, path: Path) -> None:
    lines = [{**vars(line), "track": (line.track.path, line.track.height)} for line in page.lines]
    strips = [{**vars(strip), "pixels": strip.pixels.shape[1]} for strip in page.strips]
    header = json.dumps([lines, strips], default=lambda array: array.tolist())
    arrays: dict[str, Any] = {} if page.pixels is None else {"window": page.pixels}
    if page.strips:
        arrays["strips"] = np.hstack([strip.pixels for strip in page.strips])
    with replacing(path) as draft:
        np.savez(draft, allow_pickle=False, header=header, **arrays)


def _load(page: Page, path: Path) -> CompiledPage:
    with np.load(path) as saved:
        lines, strips = json.loads(str(saved["header"]))
        ends = np.cumsum([strip["pixels"] for strip in strips], dtype=int)
        pixels = np.hsplit(saved["strips"], ends[:-1]) if strips else []
        window = saved.get("window")
    for line in lines:
        points, height = line["track"]
        line |= {
            "track": Track(np.array(points), height, "drawn"),
            "places": np.array(line["places"]),
        }
    for strip, own in zip(strips, pixels, strict=True):
        strip |= {"pixels": own.copy(), "centres": np.array(strip["centres"])}
    return CompiledPage(
        page, [AlignedLine(**line) for line in lines], [LabelledStrip(**s) for s in strips], window
    )
