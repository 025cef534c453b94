"""The pictures that the review page shows: tiles of the sheet, and labels straightened."""

import cv2
import numpy as np

from mapglyph.extraction.tracks import track_of
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.strips import straighten
from mapglyph.results import Label
from mapglyph.scripts import writing_of

TILE = 512  # pixels
_SURROUND = (226, 224, 219)  # the page's own, behind the sheet
_CROP_ZOOM = 2.4  # times the reader's strip, which is too small for a person
_WIDEST_CROP = 4000  # pixels
_PHRASE_MARGIN = 0.25  # text heights; more would show the next word twice
_WORD_GAP = 4  # pixels
_QUALITY = 90


class Pyramid:
    """Level 0 is the sheet, each further level half the last, and the top one a single tile."""

    def __init__(self, sheet: Sheet) -> None:
        self.levels = [sheet]
        while max(self.levels[-1].width, self.levels[-1].height) > TILE:
            self.levels.append(self.levels[-1].reduced(2))

    def tile(self, level: int, column: int, row: int) -> bytes | None:
        if not 0 <= level < len(self.levels) or min(column, row) < 0:
            return None
        sheet = self.levels[level]
        if column * TILE >= sheet.width or row * TILE >= sheet.height:
            return None
        window = Window(column * TILE, row * TILE, (column + 1) * TILE, (row + 1) * TILE)
        part = sheet.read(window.within(sheet.whole))
        margins = (0, TILE - part.shape[0], 0, TILE - part.shape[1])
        return jpeg(cv2.copyMakeBorder(part, *margins, cv2.BORDER_CONSTANT, value=_SURROUND))


def label_crop(sheet: Sheet, label: Label) -> bytes:
    """The label's words, straightened and set side by side."""
    margin, strips = _PHRASE_MARGIN if len(label.words) > 1 else 1, []
    for word in label.words:
        track = track_of(np.array(word.outline), ABOVE, BELOW)
        strips.append(straighten(sheet, track, margin, _CROP_ZOOM).pixels)
        strips.append(np.full((len(strips[0]), _WORD_GAP, 3), 255, np.uint8))
    joined_up = writing_of(label.text) == "joined"
    pixels = np.hstack(strips[-2::-1] if joined_up else strips[:-1])
    shrink = min(_WIDEST_CROP / pixels.shape[1], 1)
    return jpeg(cv2.resize(pixels, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA))


def jpeg(rgb: np.ndarray) -> bytes:
    planes = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
    return cv2.imencode(".jpg", planes, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes()
