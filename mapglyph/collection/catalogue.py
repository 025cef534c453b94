"""A sheet's catalogue record: what it is, where it lies, and why it needs a person."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import shapely

from mapglyph.earth import hand_fitting
from mapglyph.earth.accuracy import expected_error
from mapglyph.earth.coverage import Bounds, coverage_of, metres_across, within_neatline
from mapglyph.earth.siting import SOURCES
from mapglyph.languages import ANY_LANGUAGE, LANGUAGES
from mapglyph.results import Reading
from mapglyph.scripts import script_of

NOT_PLACED, NOT_READ = "not placed", "could not be read"
_ROUGH = 0.02  # of the diagonal, as an expected error
_DOUBTFUL = 0.8  # the confidence under which the review page marks a label


@dataclass(frozen=True)
class SheetRecord:
    """`footprint` is a GeoJSON geometry. `error_m` is the error to expect at the worst corner."""

    sheet: str
    title: str = ""
    year: int | None = None
    scale: int | None = None
    script: str = ""
    language: str = ""
    labels: int = 0
    checked: int = 0
    placed_by: str = ""
    control_points: int | None = None
    error_m: float | None = None
    bounds: Bounds | None = None
    footprint: dict[str, Any] | None = None
    needs: list[str] = field(default_factory=list)

    @property
    def language_name(self) -> str:
        return LANGUAGES[self.language].name if self.language in LANGUAGES else self.language

    @property
    def marc_034(self) -> str:
        """The indicators and subfields, with # for a blank."""
        parts = ["1# $aa", f"$b{self.scale}"] if self.scale else ["0# $aa"]
        if self.bounds:
            west, south, east, north = self.bounds
            edges = zip("defg", (west, east, north, south), ("EW", "EW", "NS", "NS"), strict=True)
            parts += [f"${code}{_hdddmmss(degrees, sides)}" for code, degrees, sides in edges]
        return "".join(parts)


def record_of(sheet: str, reading: Reading) -> SheetRecord:
    legible = [label for label in reading if label.text.strip()]
    script = reading.script or (script_of("".join(x.text for x in legible)) if legible else "")
    checked = sum(bool(label.review) for label in legible)
    doubtful = sum(not label.review and label.confidence < _DOUBTFUL for label in legible)
    language = "" if reading.language == ANY_LANGUAGE else reading.language or ""
    imprint = reading.title, reading.year, reading.scale, script, language
    record = _with_position(SheetRecord(sheet, *imprint, len(legible), checked), reading)
    needs = {
        "no title": not reading.title,
        "no text was found": not legible,
        "most labels are doubtful": 2 * doubtful > len(legible),
    }
    return replace(record, needs=record.needs + [need for need, holds in needs.items() if holds])


def _with_position(record: SheetRecord, reading: Reading) -> SheetRecord:
    found, size = within_neatline(reading), (reading.width, reading.height)
    if not found or not (coverage := coverage_of(found, size)):
        unnamed = any("names no coordinate system" in note for note in reading.notes)
        return replace(record, needs=[NOT_PLACED, *["no coordinate system"] * unnamed])
    is_estimate = found.source in (hand_fitting.SOURCE, *SOURCES)
    error = expected_error(found, size)
    is_transform = not is_estimate and not error  # its corners stand for it, and always agree
    needs = {
        "control points disagree": bool(hand_fitting.doubts(found)),
        "too few control points to check": is_estimate and error is None,
        "placed only roughly": (error or 0) > _ROUGH * metres_across(found, size),
    }
    return replace(
        record,
        placed_by=found.source,
        control_points=None if is_transform else len(found.control_points),
        error_m=None if is_transform else error,
        bounds=coverage.bounds,
        footprint=shapely.geometry.mapping(coverage.cut),
        needs=[need for need, holds in needs.items() if holds],
    )


def _hdddmmss(degrees: float, sides: str) -> str:
    minutes, seconds = divmod(total := math.floor(abs(degrees) * 3600 + 0.5), 60)
    return f"{sides[degrees < 0 and total > 0]}{minutes // 60:03}{minutes % 60:02}{seconds:02}"
