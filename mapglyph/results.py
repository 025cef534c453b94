"""What reading a map gives: labels, their words and their characters.

Points are (x, y) in pixels from the top-left corner of the image as a viewer shows it. An outline
starts at the top left of its text, runs along the top and returns along the bottom. Angles are in
degrees, clockwise from the x axis.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mapglyph.quantities import quantity_in

if TYPE_CHECKING:
    from mapglyph.georeference import Georeference

SURE = 0.97  # the confidence from which a reading is plain, and no look-alike name displaces it
# The chance of being exactly right from which a reading is reported. Most that are so doubtful are
# still real words with a letter wrong, which a reviewer would rather mend than find.
LEAST_CONFIDENCE = 0.25
HYPHENATION = "hyphenation"  # the stage of a word that runs on into the next with no space
ESTIMATED = "estimated"  # the stage of a word that was typed in, whose outline is a guess
OUTLINE_HEIGHT = 1.32  # of a word's outline, in heights of its capitals
FEATURES = ("settlement", "water", "relief", "region", "route", "height", "depth", "other")

# Degrees, or minutes with seconds. Minutes alone look like feet.
_COORDINATE = re.compile(r"""[NSEW-]? ?\d[\d.,]* ?(°|['′] ?\d[\d.,]*["″])[\d.,'"′″ ]*[NSEW]?\.?""")

Point = tuple[float, float]
Outline = tuple[Point, ...]


@dataclass(frozen=True)
class Suggestion:
    """A gazetteer entry that a text may stand for.

    `score` runs from 0 to 1; `matched_name` is the one of the place's names that is like the text.
    """

    name: str
    score: float
    kind: str = ""
    lat: float | None = None
    lon: float | None = None
    country: str = ""
    place_id: int | None = None
    matched_name: str = ""


@dataclass(frozen=True)
class Character:
    text: str
    outline: Outline
    confidence: float = 1.0


@dataclass(frozen=True)
class Word:
    """`raw_text` is what the first look read; `stages` found and read the word."""

    text: str
    outline: Outline
    raw_text: str
    confidence: float = 1.0
    characters: tuple[Character, ...] = ()
    reader: str = ""
    stages: tuple[str, ...] = ()
    suggestions: tuple[Suggestion, ...] = ()

    def __repr__(self) -> str:
        return f"<Word {self.text!r} {self.confidence:.2f}>"


@dataclass(frozen=True)
class Label:
    """A phrase, with its words in reading order.

    `place` is set when one gazetteer entry clearly fits; `block` is the outline of the house or
    plot that holds the label; `review` is "accepted", "corrected" or "added" once a person saw it.
    `zone` is "map" or "margin", and `ink_colour` is as in "#1a1614"; both are empty if unknown.
    `on_graticule` says that it is one of the coordinates that the sheet's graticule explains.
    `feature` is what it names, one of `FEATURES`, or empty if unsure; `anchor` is the middle of the
    symbol that it belongs to, such as a town's dot.
    """

    words: tuple[Word, ...]
    suggestions: tuple[Suggestion, ...] = ()
    place: Suggestion | None = None
    block: Outline | None = None
    review: str = ""
    zone: str = ""
    ink_colour: str = ""
    on_graticule: bool = False
    feature: str = ""
    anchor: Point | None = None
    # One that is nearly as likely, which a gazetteer may yet bear out. Files do not keep it.
    second_feature: str = field(default="", compare=False)

    def __repr__(self) -> str:
        if not self.words:
            return "<Label>"
        x, y = self.position
        about = f"{self.confidence:.2f} {self.feature}".strip()
        return f"<Label {self.text!r} {about} at {x:.0f}, {y:.0f}>"

    @property
    def text(self) -> str:
        *leading, last = self.words
        return "".join(w.text + " " * (HYPHENATION not in w.stages) for w in leading) + last.text

    @property
    def raw_text(self) -> str:
        return " ".join(word.raw_text for word in self.words if word.raw_text)

    @property
    def confidence(self) -> float:
        return min(word.confidence for word in self.words)

    @property
    def stages(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(stage for word in self.words for stage in word.stages))

    @property
    def centre(self) -> Point:
        xs, ys = zip(*(point for word in self.words for point in word.outline), strict=True)
        return sum(xs) / len(xs), sum(ys) / len(ys)

    @property
    def position(self) -> Point:
        """Where the thing that it names is: its anchor, or else its centre."""
        return self.anchor or self.centre

    @property
    def kind(self) -> str:
        """One of "coordinate", "number" and "name"."""
        text = self.text
        figures, letters = sum(map(str.isdecimal, text)), sum(map(str.isalpha, text))
        if figures and (self.on_graticule or _COORDINATE.fullmatch(text)):
            return "coordinate"
        return "number" if figures and figures >= letters else "name"

    @property
    def value(self) -> float | None:
        """What a number, height or depth amounts to, in the sheet's own units."""
        is_measure = self.feature in ("height", "depth")
        return quantity_in(self.text, is_measure) if is_measure or self.kind == "number" else None

    @property
    def angle(self) -> float:
        """Along the tops of its words, from -180 to 180."""
        tops = [
            (word.outline[0], word.outline[(len(word.outline) - 1) // 2]) for word in self.words
        ]
        x, y = (sum(end[axis] - start[axis] for start, end in tops) for axis in (0, 1))
        return math.degrees(math.atan2(y, x))

    @property
    def letter_height(self) -> float:
        """Of a capital in its longest word, in pixels."""
        outline = max(self.words, key=lambda word: len(word.text)).outline
        pairs = range(len(outline) // 2)
        heights = [math.dist(outline[at], outline[-1 - at]) for at in pairs]
        return sum(heights) / len(heights) / OUTLINE_HEIGHT


@dataclass(frozen=True)
class Reading:
    """The labels of one sheet. Iterating, indexing and `len` give the labels."""

    labels: tuple[Label, ...]
    image: str = ""
    width: int = 0
    height: int = 0
    georeference: Georeference | None = None
    notes: tuple[str, ...] = ()  # things that the user should be told about this sheet
    page: int = 1  # of `image`
    neatline: Outline | None = None  # the line that parts the map from its margin
    title: str = ""
    scale: int | None = None  # 25000 for 1:25,000
    year: int | None = None
    # What it was read as. Older files do not keep these, so they take no part in comparisons.
    script: str | None = field(default=None, compare=False)
    language: str | None = field(default=None, compare=False)
    fingerprint: str = field(default="", compare=False)  # of the pixels, whatever their file's name

    @property
    def words(self) -> tuple[Word, ...]:
        return tuple(word for label in self.labels for word in label.words)

    def __iter__(self) -> Iterator[Label]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, index: int) -> Label:
        return self.labels[index]

    def __repr__(self) -> str:
        size, placed = f"{self.width} x {self.height}", ", placed" * bool(self.georeference)
        return f"<Reading {self.image!r}, {size}, {len(self)} labels{placed}>"

    def records(self) -> list[dict[str, Any]]:
        """Each label's flat attributes, as in a CSV file: `pandas.DataFrame(reading.records())`."""
        from mapglyph.export import notebook

        return notebook.records(self)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """The records with their outlines: in WGS84 if placed, or in pixels with y negative."""
        from mapglyph.export import notebook

        return notebook.feature_collection(self)

    def _repr_png_(self) -> bytes | None:
        from mapglyph.export import notebook

        return notebook.overlay_png(self)
