"""A picture of what each stage made of the sheet, for `read --explain`."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from mapglyph.export.pictures import picture_of, write_picture
from mapglyph.extraction.components import Glyph
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import ribbon
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.lines import Line
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Label, Reading

_MARK = (220, 30, 30)  # red
_FADE = 0.6  # of the scan's contrast that is kept, so that the marks stand out


class Explainer:
    """Numbers the pictures in the order of the stages. With no folder it does nothing."""

    def __init__(self, folder: Path | None = None, sheet: Sheet | None = None) -> None:
        self._folder, self._sheet, self._count = folder, sheet, 0
        self._cuts = list[np.ndarray]()

    def ink(self, stage: str, ink: Sheet) -> None:
        if path := self._next(stage):
            write_picture(255 - picture_of(ink)[0], path)

    def tracks(self, stage: str, tracks: Sequence[Track]) -> None:
        self._lines(stage, [track.path for track in tracks], False, 2)

    def glyphs(self, stage: str, glyphs: Sequence[Glyph]) -> None:
        if self._folder:
            self._lines(stage, [glyph.candidate.hull for glyph in glyphs], True, 1)

    def note_cuts(self, lines: Sequence[Line]) -> None:
        """Keep the outline of each further view, and of each cut that the glyph CNN chose."""
        self._cuts += [
            ribbon(view.track.path, start, end, *[view.track.height / 2] * 2)
            for line in (lines if self._folder else ())
            for view in line.views
            if view is not line.views[0] or view.cuts is not None
            for start, end in ([(0, view.track.length)] if view.cuts is None else view.cuts)
        ]

    def cuts(self, stage: str) -> None:
        self._lines(stage, self._cuts, True, 1)

    def drafts(self, stage: str, drafts: Sequence[Draft]) -> None:
        if self._folder:
            self.reading(stage, Reading(tuple(Label((draft.word(),)) for draft in drafts)))

    def reading(self, stage: str, reading: Reading) -> None:
        if self._sheet and (path := self._next(stage)):
            from mapglyph.export.overlay import write_overlay

            write_overlay(reading, self._sheet, path)

    def _lines(self, stage: str, lines: list[np.ndarray], closed: bool, width: int) -> None:
        if self._sheet and (path := self._next(stage)):
            pixels, factor = picture_of(self._sheet)
            pixels = cv2.convertScaleAbs(pixels, alpha=_FADE, beta=255 * (1 - _FADE))
            points = [np.rint(line / factor).astype(np.int32) for line in lines]
            write_picture(cv2.polylines(pixels, points, closed, _MARK, width, cv2.LINE_AA), path)

    def _next(self, stage: str) -> Path | None:
        self._count += 1
        return self._folder and self._folder / f"{self._count:02}-{stage}.png"
