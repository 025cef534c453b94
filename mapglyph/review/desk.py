"""What the review page can see and do, apart from HTTP."""

import math
import threading
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from mapglyph.earth.place_links import Surroundings
from mapglyph.errors import MapglyphError
from mapglyph.extraction.tracks import Track, track_of
from mapglyph.gazetteer import Area, Place
from mapglyph.gazetteer.store import Gazetteer
from mapglyph.geometry import as_outline, ribbon
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.pipeline.drawn_line import read_along
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.strips import straighten
from mapglyph.results import Label, Suggestion, Word
from mapglyph.review.journal import Journal
from mapglyph.scripts import writing_of

TILE = 512
_CROP_ZOOM = 2.4
_WIDEST_CROP = 4000
_CHOICES = 6


class Desk:
    def __init__(
        self, sheet: Sheet, journal: Journal, networks: Networks, gazetteer: Path | None
    ) -> None:
        self.journal, self._networks = journal, networks
        self.about = replace(journal.about(), width=sheet.width, height=sheet.height)
        self.gazetteer = Gazetteer(gazetteer)
        self._surroundings = Surroundings(
            Area(), self.about.georeference, (sheet.width, sheet.height)
        )
        self._legible, self._levels, self._lock = dark_on_light(sheet), [sheet], threading.Lock()
        while max(self._levels[-1].width, self._levels[-1].height) > TILE:
            self._levels.append(self._levels[-1].reduced(2))

    def overview(self) -> dict[str, Any]:
        sheet = {"image": self.about.image, "width": self.about.width, "height": self.about.height}
        return sheet | {
            "tile": TILE,
            "levels": len(self._levels),
            "labels": summaries(self.journal.labels()),
        }

    def tile(self, level: int, column: int, row: int) -> bytes | None:
        if not 0 <= level < len(self._levels) or min(column, row) < 0:
            return None
        sheet, window = (
            self._levels[level],
            Window(column * TILE, row * TILE, (column + 1) * TILE, (row + 1) * TILE),
        )
        if not sheet.whole.holds(window.origin):
            return None
        part = sheet.read(window.within(sheet.whole))
        margins = (0, TILE - part.shape[0], 0, TILE - part.shape[1])
        return _jpeg(cv2.copyMakeBorder(part, *margins, cv2.BORDER_CONSTANT, value=(226, 224, 219)))

    def crop(self, label_id: int) -> bytes:
        """The label's words, straightened and set side by side."""
        label, strips = self.journal.labels([label_id])[label_id], []
        for word in label.words:
            track = track_of(np.array(word.outline), ABOVE, BELOW)
            strips.append(
                straighten(
                    self._levels[0], track, 0.25 if len(label.words) > 1 else 1, _CROP_ZOOM
                ).pixels
            )
            strips.append(np.full((len(strips[0]), 4, 3), 255, np.uint8))
        joined_up = writing_of(label.text) == "joined"
        pixels = np.hstack(strips[-2::-1] if joined_up else strips[:-1])
        shrink = min(_WIDEST_CROP / pixels.shape[1], 1)
        return _jpeg(cv2.resize(pixels, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA))

    def choices(self, label_id: int) -> list[dict[str, Any]]:
        """What else the label may say: places of the gazetteer, and the reader's runners-up."""
        label = self.journal.labels([label_id])[label_id]
        area = self._surroundings.at(np.array(label.centre))
        places = [s for s in self.gazetteer.search(label.text, area, _CHOICES) if s.score >= 0.6]
        style = str.upper if label.text.isupper() else str
        ranked: list[tuple[float, str, Suggestion | None]]
        ranked = [(s.score, style(s.matched_name), s) for s in places]
        texts = [word.text for word in label.words]
        for index, word in enumerate(label.words):
            for other in word.suggestions:
                ranked.append(
                    (
                        0.75 + other.score,
                        " ".join([*texts[:index], other.name, *texts[index + 1 :]]),
                        None,
                    )
                )
        named = {text for _, text, place in ranked if place}
        ranked = [choice for choice in ranked if choice[2] or choice[1] not in named]
        ranked.sort(key=lambda choice: -choice[0])
        return [
            {"text": text, "place": place and asdict(place)} for _, text, place in ranked[:_CHOICES]
        ]

    def read_line(self, points: list[tuple[float, float]]) -> Label:
        """The label along a drawn line; with empty text if nothing can be read there."""
        path = np.array(points)
        path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
        if len(path) < 2 or not all(map(self._levels[0].whole.grown(TILE).holds, path)):
            raise MapglyphError("draw a line along the label, on the sheet")
        with self._lock:
            drafts = read_along(
                self._legible, path, self._networks, self.gazetteer, self._surroundings
            )
        if drafts:
            return Label(tuple(draft.word() for draft in drafts))
        length = Track(path, 0, "").length
        height = min(max(length / 5, 8), 40)
        outline = as_outline(ribbon(path, 0, length, ABOVE * height, BELOW * height))
        return Label((Word("", outline, "", 0.0, (), "person", ("drawn",)),))

    def add_to_gazetteer(self, label_id: int) -> str:
        label = self.journal.labels([label_id])[label_id]
        if not label.review:
            raise MapglyphError("accept or correct the label first")
        lon = lat = None
        if self.about.georeference:
            place = self.about.georeference.to_lonlat(np.array([label.centre]))[0]
            lon, lat = np.round(place, 6).tolist() if np.isfinite(place).all() else (None, None)
        return self.gazetteer.add(Place(label.text, lat, lon, source=self.about.image)).name


def summaries(labels: dict[int, Label]) -> list[dict[str, Any]]:
    return [
        {
            "id": number,
            "text": label.text,
            "raw": label.raw_text,
            "confidence": label.confidence if math.isfinite(label.confidence) else 0,
            "review": label.review,
            "words": [{"text": word.text, "outline": word.outline} for word in label.words],
        }
        for number, label in labels.items()
    ]


def _jpeg(rgb: np.ndarray) -> bytes:
    return cv2.imencode(
        ".jpg", cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR), [cv2.IMWRITE_JPEG_QUALITY, 90]
    )[1].tobytes()
