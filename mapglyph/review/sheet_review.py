"""The review of one sheet: what the page can see and do, apart from HTTP."""

import hashlib
import math
import threading
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from mapglyph.earth.place_links import Surroundings
from mapglyph.errors import MapglyphError
from mapglyph.extraction.tracks import Track
from mapglyph.gazetteer import Area
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.store import Gazetteer
from mapglyph.pipeline.drawn_line import read_along
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.raster.scans import open_scan
from mapglyph.raster.sheet import Sheet
from mapglyph.results import ESTIMATED, HYPHENATION, Label, Point, Suggestion, Word
from mapglyph.review import edits
from mapglyph.review.journal import Change, Edit, EditIds, Journal, open_journal
from mapglyph.review.pictures import TILE, Pyramid, label_crop
from mapglyph.review.remembered import NameChanges
from mapglyph.review.retyping import outline_along
from mapglyph.review.suggestions import choices_for
from mapglyph.scripts import AUTO, script_of, writing_of

# The height of a drawn label that cannot be read: a share of its length, within these pixels.
_HEIGHTS_LONG, _LEAST_HEIGHT, _MOST_HEIGHT = 5, 8, 40
_LONGEST_SCRAP = 2  # letters and figures; half as many in Chinese, where two make a name

Outcome = tuple[Edit, NameChanges]


class SheetReview:
    def __init__(
        self, scan: Path, sheet: Sheet, journal: Journal, networks: Networks, gazetteer: Path | None
    ) -> None:
        self.scan, self.sheet, self.journal, self._networks = scan, sheet, journal, networks
        self.about = replace(journal.about(), width=sheet.width, height=sheet.height)
        self.gazetteer, self.pyramid = Gazetteer(gazetteer), Pyramid(sheet)
        self._surroundings = Surroundings(
            Area(), self.about.georeference, (sheet.width, sheet.height)
        )
        self._legible, self._lock = dark_on_light(sheet), threading.Lock()
        # Tells a page that was left open from one of this picture: the ids of labels cannot.
        labels = [(label.text, label.words[0].outline) for label in journal.machine_labels()]
        first = sheet.width, sheet.height, labels
        self.basis = hashlib.blake2b(repr(first).encode(), digest_size=8).hexdigest()

    def overview(self) -> dict[str, Any]:
        sheet = {"image": self.about.image, "width": self.about.width, "height": self.about.height}
        return sheet | {
            "page": self.about.page,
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
            for c in choices_for(label, others, self.gazetteer, area)
        ]

    def read_line(self, points: list[Point]) -> Label:
        """The label along a drawn line; with empty text if nothing can be read there."""
        path = np.array(points)
        path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
        if len(path) < 2 or not self._on_sheet(path):
            raise MapglyphError("draw a line along the label, on the sheet")
        with self._lock:
            drafts = read_along(
                self._legible, path, self._networks, self.gazetteer, self._surroundings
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
    sheet = open_scan(scan, options.page, options.max_pixels).sheet
    networks = Networks(options.script_to_read, options.models)
    journal = open_journal(scan, readings, tell, (sheet.width, sheet.height), options.page)
    if networks.script == AUTO:
        read = "".join(label.text for label in journal.reading_now())
        networks = Networks(script_of(read), options.models, guessed=True)
    gazetteer = options.gazetteer if isinstance(options.gazetteer, Path) else None
    return SheetReview(scan, sheet, journal, networks, gazetteer)


def kind_of(label: Label) -> str:
    if not label.text.strip():
        return "unread"
    letters, digits = (sum(map(test, label.text)) for test in (str.isalpha, str.isdecimal))
    return "name" if letters > digits else "number"


def _is_scrap(label: Label) -> bool:
    """As symbols and hatching are misread."""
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
            "key": f"{fold(label.text)} {fold(label.raw_text)}",
            "kind": kind_of(label),
            "scrap": _is_scrap(label),
            "confidence": label.confidence if math.isfinite(label.confidence) else 0,
            "review": label.review,
            "place": label.place and asdict(label.place),
            "words": list(map(_word_summary, label.words)),
        }
        for number, label in labels.items()
    ]
