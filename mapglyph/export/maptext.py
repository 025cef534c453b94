"""The JSON of the ICDAR MapText competitions, always in pixels."""

import json
from collections import Counter
from collections.abc import Callable, Sequence

import shapely

from mapglyph.errors import MapglyphError
from mapglyph.export.features import lonlats_of
from mapglyph.export.records import (
    Record,
    about_label,
    about_sheet,
    label_from,
    reading_from,
    word_record,
)
from mapglyph.export.sheet_names import file_and_page, sheet_name
from mapglyph.geometry import as_shape
from mapglyph.results import ESTIMATED, Label, Outline, Reading, Word

_SCORED = {"illegible": False, "truncated": False}


def to_maptext(readings: Sequence[Reading]) -> str:
    """With further keys that hold all the rest of each reading."""
    entries = [
        {
            **about_sheet(reading),
            "groups": [[word_record(w) | _SCORED for w in label.words] for label in reading.labels],
            "labels": _about_labels(reading),
        }
        for reading in readings
    ]
    return json.dumps(entries, ensure_ascii=False) + "\n"


def _about_labels(reading: Reading) -> list[Record]:
    anchors = lonlats_of([label.anchor for label in reading], reading)
    return [
        about_label(label) | {"anchor_lon": lon, "anchor_lat": lat}
        for label, (lon, lat) in zip(reading, anchors, strict=True)
    ]


def to_icdar(readings: Sequence[Reading]) -> str:
    """Predictions for the competition's own scorer."""
    return _for_scorer(readings, lambda word, _: {"text": word.text})


def to_truth(readings: Sequence[Reading]) -> str:
    """Truth for that scorer and for ours. Unchecked words and guessed outlines are illegible."""

    def record(word: Word, label: Label) -> Record:
        illegible = not label.review or ESTIMATED in word.stages
        return word_record(word) | _SCORED | {"illegible": illegible}

    return _for_scorer(readings, record)


def _for_scorer(readings: Sequence[Reading], record: Callable[[Word, Label], Record]) -> str:
    """It refuses a sheet with any third key, and tells sheets apart by `image` alone."""
    entries = [
        {
            "image": sheet_name(reading.image, reading.page),
            "groups": [
                [record(word, label) | {"vertices": _untangled(word)} for word in label.words]
                for label in reading.labels
            ],
        }
        for reading in readings
    ]
    for name, count in Counter(str(entry["image"]) for entry in entries).items():
        if count > 1:
            raise MapglyphError(f"{name}: {count} sheets have this name; the scorer would keep one")
    return json.dumps(entries, ensure_ascii=False) + "\n"


def _untangled(word: Word) -> Outline:
    """The scorer cannot measure an outline that crosses itself."""
    if shapely.Polygon(word.outline).is_valid or not (hull := as_shape(word.outline)).area:
        return word.outline
    return tuple(hull.exterior.coords[:-1])


def from_maptext(entry: Record, name: object) -> tuple[Reading, frozenset[int]]:
    """A sheet, and the indices in its `words` of those marked illegible or truncated."""
    reading_from(entry, [], name)  # refuses a newer version before its labels can
    if "format_version" not in entry and "page" not in entry:
        image, page = file_and_page(entry["image"])
        entry = {**entry, "image": image, "page": page}
    groups, extras = entry["groups"], entry.get("labels", [])
    extras = extras if len(extras) == len(groups) else [{}] * len(groups)
    labels = [
        label_from({**extra, "words": g}) for g, extra in zip(groups, extras, strict=True) if g
    ]
    words = [word for group in groups for word in group]
    unscored = frozenset(i for i, w in enumerate(words) if w.get("illegible") or w.get("truncated"))
    return reading_from(entry, labels, name), unscored
