"""The JSON of the ICDAR MapText competitions, always in pixels."""

import json
from collections.abc import Sequence

from mapglyph.export.records import (
    Record,
    about_label,
    about_sheet,
    label_from,
    reading_from,
    word_record,
)
from mapglyph.results import Label, Reading


def to_maptext(readings: Sequence[Reading], reviewed_only: bool = False) -> str:
    """With `reviewed_only` the file is truth: words that no one has checked count as illegible."""

    def group(label: Label) -> list[Record]:
        flags = {"illegible": reviewed_only and not label.review, "truncated": False}
        return [word_record(word) | flags for word in label.words]

    entries = [
        {
            **about_sheet(reading),
            "groups": [group(label) for label in reading.labels],
            "labels": [about_label(label) for label in reading.labels],
        }
        for reading in readings
    ]
    return json.dumps(entries, ensure_ascii=False) + "\n"


def from_maptext(entry: Record, name: object) -> tuple[Reading, frozenset[int]]:
    """A sheet, and the indices in its `words` of those marked illegible or truncated."""
    reading_from(entry, [], name)  # refuses a newer version before its labels can
    groups, extras = entry["groups"], entry.get("labels", [])
    extras = extras if len(extras) == len(groups) else [{}] * len(groups)
    labels = [
        label_from({**extra, "words": g}) for g, extra in zip(groups, extras, strict=True) if g
    ]
    words = [word for group in groups for word in group]
    unscored = frozenset(i for i, w in enumerate(words) if w.get("illegible") or w.get("truncated"))
    return reading_from(entry, labels, name), unscored
