"""Labels as plain JSON values, and back. Every stored format shares these records."""

import math
from dataclasses import asdict
from typing import Any

from mapglyph.errors import MapglyphError
from mapglyph.export.georeference_records import (
    georeference_from,
    georeference_record,
    residuals_record,
)
from mapglyph.results import Character, Label, Outline, Point, Reading, Suggestion, Word

FORMAT_VERSION = 1
Record = dict[str, Any]


def word_record(word: Word) -> Record:
    return {
        "text": word.text,
        "vertices": word.outline,
        "raw_text": word.raw_text,
        "confidence": word.confidence,
        "reader": word.reader,
        "stages": word.stages,
        "suggestions": [asdict(suggestion) for suggestion in word.suggestions],
        "characters": [
            {"text": c.text, "vertices": c.outline, "confidence": c.confidence}
            for c in word.characters
        ],
    }


def word_from(record: Record) -> Word:
    text = _text(record.get("text") or "")
    return Word(
        text,
        _outline(record["vertices"]),
        _text(record.get("raw_text", text)),
        float(record.get("confidence", 1)),
        tuple(
            Character(c["text"], _outline(c["vertices"]), c["confidence"])
            for c in record.get("characters", ())
        ),
        record.get("reader", ""),
        tuple(record.get("stages", ())),
        tuple(Suggestion(**suggestion) for suggestion in record.get("suggestions", ())),
    )


def about_label(label: Label) -> Record:
    """All of a label but its words."""
    anchor_x, anchor_y = label.anchor or (None, None)
    return {
        "suggestions": [asdict(suggestion) for suggestion in label.suggestions],
        "place": label.place and asdict(label.place),
        "block": label.block,
        "review": label.review,
        "zone": label.zone,
        "kind": label.kind,
        "angle": round(label.angle, 1) + 0.0,  # never -0.0
        "letter_height": round(label.letter_height, 1),
        "ink_colour": label.ink_colour,
        **({"on_graticule": True} if label.on_graticule else {}),
        "feature": label.feature,
        "anchor_x": anchor_x,
        "anchor_y": anchor_y,
        "value": label.value,
    }


def label_record(label: Label) -> Record:
    return {**about_label(label), "words": [word_record(word) for word in label.words]}


def label_from(record: Record) -> Label:
    if not record["words"]:
        raise ValueError("a label without words")
    return Label(
        tuple(map(word_from, record["words"])),
        tuple(Suggestion(**suggestion) for suggestion in record.get("suggestions") or ()),
        Suggestion(**record["place"]) if record.get("place") else None,
        _outline(record["block"]) if record.get("block") else None,
        record.get("review") or "",
        _text(record.get("zone") or ""),
        _text(record.get("ink_colour") or ""),
        bool(record.get("on_graticule")),
        _text(record.get("feature") or ""),
        _anchor(record.get("anchor_x"), record.get("anchor_y")),
    )


def about_sheet(reading: Reading) -> Record:
    return {
        "format_version": FORMAT_VERSION,
        "image": reading.image,
        **({"page": reading.page} if reading.page != 1 else {}),
        "width": reading.width,
        "height": reading.height,
        "georeference": reading.georeference and georeference_record(reading.georeference),
        **({"residuals": residuals_record(reading.georeference)} if reading.georeference else {}),
        "notes": reading.notes,
        **({"script": reading.script, "language": reading.language} if reading.script else {}),
        "neatline": reading.neatline,
        "title": reading.title,
        "scale": reading.scale,
        "year": reading.year,
        **({"fingerprint": reading.fingerprint} if reading.fingerprint else {}),
    }


def reading_from(about: Record, labels: list[Label], name: object) -> Reading:
    if (version := about.get("format_version", FORMAT_VERSION)) > FORMAT_VERSION:
        raise MapglyphError(f"{name}: readings format {version} is from a newer mapglyph")
    georeference = georeference_from(about["georeference"]) if about.get("georeference") else None
    size = about.get("width", 0), about.get("height", 0)
    notes, page = tuple(about.get("notes", ())), int(about.get("page", 1))
    return Reading(
        tuple(labels),
        _text(about["image"]),
        *size,
        georeference,
        notes,
        page,
        script=_text(about.get("script") or "") or None,
        language=_text(about.get("language") or "") or None,
        neatline=_outline(about["neatline"]) if about.get("neatline") else None,
        title=_text(about.get("title") or ""),
        scale=int(about["scale"]) if about.get("scale") else None,
        year=int(about["year"]) if about.get("year") else None,
        fingerprint=_text(about.get("fingerprint") or ""),
    )


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r} is not text")
    return value


def _anchor(x: Any, y: Any) -> Point | None:
    if x is None or y is None:
        return None
    if not math.isfinite(float(x) + float(y)):
        raise ValueError("an anchor needs two numbers")
    return float(x), float(y)


def _outline(vertices: Any) -> Outline:
    outline = tuple((float(x), float(y)) for x, y in vertices)
    if len(outline) < 3 or not all(math.isfinite(x + y) for x, y in outline):
        raise ValueError("an outline needs three points")
    return outline
