"""The review of one sheet: what the page can see and do, apart from HTTP."""

import hashlib
import math
import threading
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from mapglyph.collection.romanisation import romanised
from mapglyph.earth.place_links import Surroundings
from mapglyph.errors import MapglyphError
from mapglyph.export.sheet_names import sheet_name
from mapglyph.extraction.tracks import Track
from mapglyph.gazetteer import Area
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.hiding import without_sheet
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.store import Gazetteer
from mapglyph.pipeline.drawn_line import read_along
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.raster.scans import Scan, open_scan
from mapglyph.results import (
    ESTIMATED,
    FEATURES,
    HYPHENATION,
    Label,
    Point,
    Reading,
    Suggestion,
    Word,
)
from mapglyph.review import edits
from mapglyph.review.journal import Change, Edit, EditIds, Journal, open_journal
from mapglyph.review.pictures import TILE, Pyramid, label_crop
from mapglyph.review.placing import Placing
from mapglyph.review.remembered import NameChanges
from mapglyph.review.retyping import outline_along
from mapglyph.review.suggestions import choices_for
from mapglyph.scripts import AUTO, script_of, writing_of

# The height of a drawn label that cannot be read: a share of its length, within these pixels.
_HEIGHTS_LONG, _LEAST_HEIGHT, _MOST_HEIGHT = 5, 8, 40
_LONGEST_SCRAP = 2  # letters and figures; half as many in Chinese, where two make a name

Outcome = tuple[Edit, NameChanges]


class SheetReview:
    def __init__(self, scan: Scan, journal: Journal, networks: Networks, options: Options) -> None:
        self.scan, self.journal, self._networks = scan.path or Path(), journal, networks
        self.sheet = sheet = scan.sheet
        gazetteer = options.gazetteer if isinstance(options.gazetteer, Path) else None
        self.gazetteer, self.pyramid = Gazetteer(gazetteer), Pyramid(sheet)
        about = journal.about()
        # Names that were taken from this sheet would only confirm its readings and its position.
        others = without_sheet(
            self.gazetteer.path, sheet_name(about.image, about.page), about.fingerprint
        )
        self._finder = NameFinder(others)
        self.placing = Placing(scan, journal, self._finder, options)
        self._legible, self._lock = dark_on_light(sheet), threading.Lock()
        # Tells a page that was left open from one of this picture: the ids of labels cannot.
        labels = [(label.text, label.words[0].outline) for label in journal.machine_reading()]
        first = sheet.width, sheet.height, labels
        self.basis = hashlib.blake2b(repr(first).encode(), digest_size=8).hexdigest()

    @property
    def about(self) -> Reading:
        return replace(self.journal.about(), width=self.sheet.width, height=self.sheet.height)

    @property
    def _surroundings(self) -> Surroundings:
        return Surroundings(Area(), self.about.georeference, self.placing.size)

    def overview(self) -> dict[str, Any]:
        about = self.about
        return {
            "image": about.image,
            "width": about.width,
            "height": about.height,
            "page": about.page,
            "placed": about.georeference is not None,
            "features": FEATURES,
            "basis": self.basis,
            "tile": TILE,
            "levels": len(self.pyramid.levels),
            "labels": summaries(self.journal.labels()),
        }

    def crop(self, label_id: int) -> bytes:
        return label_crop(self.sheet, self.journal.labels([label_id])[label_id])

    def choices(self, label_id: int) -> list[dict[str, Any]]:
        label = self.journal.labels([label_id])[label_id]
        others = (other for number, other in self.journal.labels().items() if number != label_id)
        area = self._surroundings.at(np.array(label.centre))
        return [
            {"text": c.text, "place": c.place and asdict(c.place), "source": c.source}
            for c in choices_for(label, others, self._finder, area)
        ]

    def read_line(self, points: list[Point]) -> Label:
        """The label along a drawn line; with empty text if nothing can be read there."""
        path = np.array(points)
        path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
        if len(path) < 2 or not self._on_sheet(path):
            raise MapglyphError("draw a line along the label, on the sheet")
        with self._lock:
            drafts = read_along(
                self._legible, path, self._networks, self._finder, self._surroundings
            )
        if drafts:
            return Label(tuple(draft.word() for draft in drafts))
        length = Track(path, 0, "").length
        height = min(max(length / _HEIGHTS_LONG, _LEAST_HEIGHT), _MOST_HEIGHT)
        outline = outline_along(Track(path, height, ""), 0, length)
        return Label((Word("", outline, "", 0.0, (), "person", ("drawn",)),))

    def edit(self, ids: list[int], change: Change) -> Outcome:
        names = NameChanges(self.gazetteer, self.about)
        return self.journal.edit(ids, change, names.follow), names

    def undo(self, which: EditIds | None) -> Outcome:
        names = NameChanges(self.gazetteer, self.about)
        return self.journal.undo(which, names.follow), names

    def retype(self, label_id: int, text: str, place: Suggestion | None = None) -> Outcome:
        size = self.sheet.width, self.sheet.height
        return self.edit([label_id], lambda old: [edits.retyped(old[0], text, place, size)])

    def reshape(self, label_id: int, word: int, outline: list[Point]) -> Outcome:
        if not self._on_sheet(np.array(outline)):
            raise MapglyphError("keep the outline on the sheet")
        return self.edit([label_id], lambda old: [edits.reshaped(old[0], word, outline)])

    def anchor(self, label_id: int, point: Point | None) -> Outcome:
        if point and not self.sheet.whole.holds(np.array(point)):
            raise MapglyphError("keep the anchor on the sheet")
        spot = (round(point[0], 1), round(point[1], 1)) if point else None
        return self.edit([label_id], lambda old: [replace(old[0], anchor=spot)])

    def add_to_gazetteer(self, label_id: int) -> str:
        label = self.journal.labels([label_id])[label_id]
        if not label.review:
            raise MapglyphError("accept or correct the label first")
        self.journal.remember(label_id, NameChanges(self.gazetteer, self.about).follow)
        return label.text

    def _on_sheet(self, points: np.ndarray) -> bool:
        return all(map(self.sheet.whole.grown(TILE).holds, points))


def open_review(
    scan: Path, readings: Path, options: Options, tell: Callable[[str], None]
) -> SheetReview:
    opened = open_scan(scan, options.page, options.max_pixels)
    networks = Networks(options.script_to_read, options.models)
    journal = open_journal(scan, readings, tell, opened.orientation.size, options.page)
    if networks.script == AUTO:
        read = "".join(label.text for label in journal.reading_now())
        networks = Networks(script_of(read), options.models, guessed=True)
    return SheetReview(opened, journal, networks, options)


def _is_scrap(label: Label) -> bool:
    """As symbols and hatching are misread."""
    if label.kind == "coordinate":
        return False
    weight = 2 if writing_of(label.text) == "square" else 1
    return bool(label.text.strip()) and weight * sum(map(str.isalnum, label.text)) <= _LONGEST_SCRAP


def _word_summary(word: Word) -> dict[str, Any]:
    flags = {"runs_on": HYPHENATION in word.stages, "estimated": ESTIMATED in word.stages}
    return {"text": word.text, "outline": word.outline} | {k: v for k, v in flags.items() if v}


def summaries(labels: dict[int, Label]) -> list[dict[str, Any]]:
    return [
        {
            "id": number,
            "text": label.text.strip(),
            "raw": label.raw_text,
            "key": " ".join([fold(label.text), fold(label.raw_text), romanised(fold(label.text))]),
            "kind": label.kind if label.text.strip() else "unread",
            "feature": label.feature,
            "anchor": label.anchor,
            "scrap": _is_scrap(label),
            "confidence": label.confidence if math.isfinite(label.confidence) else 0,
            "review": label.review,
            "place": label.place and asdict(label.place),
            "words": list(map(_word_summary, label.words)),
        }
        for number, label in labels.items()
    ]
