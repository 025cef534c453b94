"""Turning collections of stroke paths into the form of a .strokes file (docs/training.md)."""

import json
import re
from pathlib import Path

from fontTools.misc.bezierTools import cubicPointAtT
from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path

Forms = dict[str, list[list[tuple[int, int]]]]
SIDE = 1000
KANJIVG_SIDE, HANZI_SIDE, HANZI_TOP = 109, 1024, 900


def from_kanjivg(folder: Path) -> Forms:
    return {
        chr(int(file.stem, 16)): [
            [(round(x * SIDE / KANJIVG_SIDE), round(y * SIDE / KANJIVG_SIDE)) for x, y in _along(d)]
            for d in re.findall(r' d="([^"]+)"', file.read_text(encoding="utf-8"))
        ]
        for file in sorted((folder / "dist" / "main").glob("*.svg"))
    }


def _along(path: str) -> list[tuple[float, float]]:
    pen, points = RecordingPen(), []
    parse_path(path, pen)
    for verb, controls in pen.value:
        if verb == "curveTo":
            points += [cubicPointAtT(points[-1], *controls, t) for t in (1 / 3, 2 / 3)]
        points += controls[-1:]
    return points


def from_hanzi_writer(folder: Path) -> Forms:
    return {
        file.stem: [
            [(x * SIDE // HANZI_SIDE, (HANZI_TOP - y) * SIDE // HANZI_SIDE) for x, y in stroke]
            for stroke in json.loads(file.read_text(encoding="utf-8"))["medians"]
        ]
        for file in sorted(folder.glob("?.json"))
    }


CONVERTERS = {"kanjivg": from_kanjivg, "hanzi": from_hanzi_writer}
