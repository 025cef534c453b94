"""Reading a stretched or cropped copy of a scan, and giving the result in the scan's own pixels."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mapglyph.geometry import as_outline
from mapglyph.georeference import Georeference
from mapglyph.raster.scans import Scan
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Label, Outline, Reading, Word

# The scan and the georeference to read, and the way back for what is read from them.
Copy = tuple[Scan, Georeference | None, Callable[[Reading], Reading]]
_Move = Callable[[np.ndarray], np.ndarray]


def on_copy(
    scan: Scan,
    georeference: Georeference | None,
    sheet: Sheet,
    scale: np.ndarray | float = 1,
    origin: np.ndarray | float = 0,
) -> Copy:
    """`sheet` shows the scan from its point `origin` on, enlarged by `scale`."""
    of_copy = georeference and _moved_georeference(georeference, lambda p: (p - origin) * scale)

    def back(points: np.ndarray) -> np.ndarray:
        return np.asarray(np.divide(points, scale) + origin)

    def in_own_pixels(reading: Reading) -> Reading:
        placed = reading.georeference
        if placed:
            placed = georeference if placed == of_copy else _moved_georeference(placed, back)
        return replace(
            reading,
            labels=tuple(_moved_label(label, back) for label in reading.labels),
            width=scan.sheet.width,
            height=scan.sheet.height,
            georeference=placed,
            neatline=reading.neatline and _moved(reading.neatline, back),
        )

    return replace(scan, sheet=sheet), of_copy, in_own_pixels


def _moved(outline: Outline, move: _Move) -> Outline:
    return as_outline(move(np.reshape(outline, (-1, 2))))


def _moved_label(label: Label, move: _Move) -> Label:
    words = tuple(_moved_word(word, move) for word in label.words)
    block = label.block and _moved(label.block, move)
    anchor = label.anchor and _moved((label.anchor,), move)[0]
    return replace(label, words=words, block=block, anchor=anchor)


def _moved_word(word: Word, move: _Move) -> Word:
    characters = tuple(replace(c, outline=_moved(c.outline, move)) for c in word.characters)
    return replace(word, outline=_moved(word.outline, move), characters=characters)


def _moved_georeference(one: Georeference, move: _Move) -> Georeference:
    pairs = zip(one.control_points, move(one.pixels).tolist(), strict=True)
    return replace(
        one,
        control_points=tuple(replace(point, x=x, y=y) for point, (x, y) in pairs),
        mask=_moved(one.mask, move),
        holes=tuple(_moved(hole, move) for hole in one.holes),
        other_maps=tuple(_moved_georeference(other, move) for other in one.other_maps),
    )
