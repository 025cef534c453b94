"""The names of places among the labels of mapglyph's own readings."""

import functools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.coordinates import NO_VALUE
from mapglyph.gazetteer.keys import fold, name_key
from mapglyph.gazetteer.kinds import NAMED_FEATURES
from mapglyph.gazetteer.places import Attestation, clean_name
from mapglyph.gazetteer.word_lists import common_words
from mapglyph.georeference import metres_between
from mapglyph.languages import LANGUAGES
from mapglyph.storage.delimited import parse_number

_CUT = 10  # characters of a header, which is all that a shapefile keeps
_EMPTY = NO_VALUE | {"nan"}
_TELLING = frozenset(("text", "raw_text", "confidence", "image", "pixel_x", "pixel_y"))
_REACH = 4  # letter heights from an anchor, within which another sheet draws the same place
_HALF_A_LETTER = 0.35  # of its height; a label without an anchor may end at its place
_LEAST_REACH = 150.0  # metres: datums differ by this much, however large the scale
_USUAL_METRES, _USUAL_HEIGHT = 10.0, 12.0  # to a pixel and in pixels, where a file cannot tell
_OFTEN = 3  # labels of one common word on a sheet, which make it a term such as Tomb
_ABBREVIATION = 4  # letters; a point after a longer word is a speck or a symbol
_EDGES = ' ,;:-–—_·•*&|/\\"‘“”'


@dataclass(frozen=True, slots=True)
class LabelRow:
    """What an import needs of a label. `repaired` is as for an `Attestation`."""

    file: Path
    sheet: str
    year: int | None
    fingerprint: str
    text: str
    repaired: bool
    confidence: float
    reviewed: bool
    is_name_on_map: bool
    feature: str
    centre: tuple[float, float]
    letter_height: float
    lonlat: tuple[float, float] | None
    anchor: tuple[float, float] | None  # on the earth


@dataclass(frozen=True)
class SheetLabels:
    """`origin` is the file that they came from, and `name` the sheet's within its collection."""

    origin: Path
    name: str
    labels: Sequence[LabelRow]
    year: int | None = None
    fingerprint: str = ""


@functools.lru_cache(256)
def are_labels(headers: tuple[str, ...]) -> bool:
    return {header.lower() for header in headers} >= _TELLING


def label_row(file: Path, attributes: Mapping[str, Any]) -> LabelRow:
    """From a label's attributes, as any format keeps them or a spreadsheet saved them."""
    row = {header.lower()[:_CUT]: value for header, value in attributes.items()}

    def text(name: str) -> str:
        return "" if (value := row.get(name[:_CUT])) is None else str(value).strip()

    def filled(name: str) -> str:
        """R and pandas write a word into an empty cell."""
        return "" if text(name).lower() in _EMPTY else text(name)

    def number(name: str) -> float | None:
        try:
            return parse_number(text(name)) if filled(name) else None
        except ValueError:
            raise MapglyphError(f"{name} {text(name)[:40]!r} is not a number") from None

    def position(prefix: str) -> tuple[float, float] | None:
        lon, lat = number(f"{prefix}lon"), number(f"{prefix}lat")
        if lon is None or lat is None:
            return None
        if abs(lon) > 180 or abs(lat) > 90:
            raise MapglyphError(f"{lon}, {lat} is not a longitude and latitude")
        return lon, lat

    if not 0 <= (year := int(number("sheet_year") or 0)) <= 9999:
        raise MapglyphError(f"sheet_year {year} is not a year")
    reviewed = bool(filled("review"))
    changed = not reviewed and name_key(text("text")) != name_key(text("raw_text"))
    return LabelRow(
        file,
        clean_name(filled("sheet_name") or filled("image")),
        year or None,
        clean_name(filled("sheet_fingerprint")),
        clean_name(text("text")),
        changed and bool(filled("suggested") or filled("place_name")),
        number("confidence") or 0,
        reviewed,
        fold(text("zone")) != "margin" and fold(filled("kind")) in ("", "name"),
        fold(filled("feature")),
        (number("pixel_x") or 0, number("pixel_y") or 0),
        abs(number("letter_height") or _USUAL_HEIGHT),
        position(""),
        position("anchor_"),
    )


def sheets_of(rows: Iterable[LabelRow]) -> list[SheetLabels]:
    """A file may hold several. One that was read from a nameless array takes the file's name."""
    sheets: dict[tuple[Path, str, str], list[LabelRow]] = {}
    for row in rows:
        sheets.setdefault((row.file, row.sheet, row.fingerprint), []).append(row)
    return [
        SheetLabels(
            file,
            name or file_stem(file),
            labels,
            next(filter(None, (label.year for label in labels)), None),
            fingerprint,
        )
        for (file, name, fingerprint), labels in sheets.items()
    ]


def file_stem(file: Path) -> str:
    return file.stem.encode(errors="replace").decode()


def attestations_of(
    sheet: SheetLabels, least_confidence: float, left_out: Counter[str]
) -> list[Attestation]:
    """Of the placed, confident or reviewed names of places. `left_out` counts the rest."""
    metres, found = _metres_to_a_pixel(sheet.labels), {}
    repeats = Counter(fold(label.text) for label in sheet.labels)
    for label in sheet.labels:
        name, position = _tidied(label.text), label.anchor or label.lonlat
        if not _names_a_place(name, label, repeats[fold(name)]):
            left_out["that name no place"] += 1
        elif not label.reviewed and label.confidence < least_confidence:
            left_out[f"with a confidence under {least_confidence:g}"] += 1
        elif position is None:
            left_out["without a position"] += 1
        else:
            heights = _REACH + (0 if label.anchor else _HALF_A_LETTER * len(name))
            found[name, label.centre] = Attestation(
                *(sheet.name, sheet.year, sheet.fingerprint, name, position[1], position[0]),
                *(label.feature, *label.centre, round(label.confidence, 3)),
                round(max(heights * label.letter_height * metres, _LEAST_REACH)),
                anchored=label.anchor is not None,
                reviewed=label.reviewed,
                repaired=label.repaired,
            )
    return list(found.values())


def _tidied(text: str) -> str:
    """Without the specks and neighbours' brackets that are read as punctuation at its ends."""
    name = text.strip(_EDGES).lstrip(".")
    if name[:1] == "'" and name[1:2].isupper() and name.count("'") == 1:
        name = name[1:]
    if name.count("(") != name.count(")"):
        name = name.removeprefix("(").removesuffix(")")
    if name.endswith(".") and len(name.split()[-1].rstrip(".").rpartition(".")[2]) > _ABBREVIATION:
        name = name.rstrip(".")
    return name.strip(_EDGES)


def _names_a_place(name: str, label: LabelRow, repeats: int) -> bool:
    key = fold(name)
    if not label.is_name_on_map or label.feature not in ("", *NAMED_FEATURES):
        return False
    if label.reviewed and label.feature == "settlement":  # there are villages called Å and Ford
        return bool(key)
    if sum(map(str.isalpha, key)) < (3 if key.isascii() else 2):
        return False
    if fold(name.partition("(")[0] or name) in _map_terms():
        return label.feature == "settlement" and label.anchor is not None
    is_remark = name.islower() or name.startswith("(")
    return bool(label.feature) or not (is_remark or (repeats >= _OFTEN and key in common_words()))


@functools.cache
def _map_terms() -> frozenset[str]:
    return frozenset(fold(term) for language in LANGUAGES.values() for term in language.terms)


def _metres_to_a_pixel(labels: Sequence[LabelRow]) -> float:
    """From the labels themselves, since a table has no georeference."""
    placed = np.array([(*x.centre, *x.lonlat) for x in labels if x.lonlat]).reshape(-1, 4)
    placed = placed[np.lexsort(placed.T)]  # however the rows were sorted
    others = np.roll(placed, len(placed) // 2, axis=0)
    pixels = np.hypot(*(placed - others)[:, :2].T)
    metres = metres_between(placed[:, 2:], others[:, 2:])[pixels > 0] / pixels[pixels > 0]
    return float(np.median(metres)) if len(metres) else _USUAL_METRES
