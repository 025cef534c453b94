"""The text layer of a PDF: each word unseen, where it is printed, in a font of one blank glyph."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mapglyph.export.pdf_objects import Document
from mapglyph.export.text_lines import (
    ASCENT,
    baseline,
    height_of,
    is_right_to_left,
    lines_of,
    plain_text,
)
from mapglyph.geometry import angle_between, angle_of, direction
from mapglyph.results import Reading, Word
from mapglyph.scripts import mirror_order, writing_of

FONT_FILE = Path(__file__).with_name("fonts") / "blank.ttf"
EM, ADVANCE = 1000, 500  # in the font's units
_FONT_NAME = "/MapglyphBlank"
_GLYPH = b"\0\1"  # the one that every character is drawn with
_MOST_SHIFT = 0.4  # outline heights; a highlight that is further off would miss its word
_SQUARE_ON = 0.3  # degrees from level or upright
_MOST_PER_SECTION = 100  # of a CMap, by its specification
_CMAP = """/CIDInit /ProcSet findresource begin
12 dict begin
begincmap
/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def
/CMapName /Adobe-Identity-UCS def
/CMapType 2 def
1 begincodespacerange
<0000> <FFFF>
endcodespacerange
{}endcmap
CMapName currentdict /CMap defineresource pop
end
end
"""


class _Run(NamedTuple):
    """Evenly spaced text between two points of its baseline."""

    text: str
    ends: np.ndarray
    height: float


class InvisibleText:
    FONT = "/Text"

    def __init__(self, readings: Sequence[Reading]) -> None:
        used = {c for reading in readings for word in reading.words for c in plain_text(word.text)}
        self._codes = {c: f"{code:04X}" for code, c in enumerate(sorted(used | {" "}), 1)}

    def add_font(self, document: Document) -> object:
        program, top = FONT_FILE.read_bytes(), round(ASCENT * EM)
        descriptor = {
            "/Type": "/FontDescriptor",
            "/FontName": _FONT_NAME,
            "/Flags": 5,  # of fixed pitch, and symbolic
            "/FontBBox": [0, top - EM, ADVANCE, top],
            "/ItalicAngle": 0,
            "/Ascent": top,
            "/Descent": top - EM,
            "/CapHeight": top,
            "/StemV": 0,
            "/FontFile2": document.add_stream(program, {"/Length1": len(program)}),
        }
        glyphs = {
            "/Type": "/Font",
            "/Subtype": "/CIDFontType2",
            "/BaseFont": _FONT_NAME,
            "/CIDSystemInfo": {"/Registry": b"Adobe", "/Ordering": b"Identity", "/Supplement": 0},
            "/FontDescriptor": document.add(descriptor),
            "/DW": ADVANCE,
            "/CIDToGIDMap": document.add_stream(_GLYPH * (len(self._codes) + 1)),
        }
        font = {
            "/Type": "/Font",
            "/Subtype": "/Type0",
            "/BaseFont": _FONT_NAME,
            "/Encoding": "/Identity-H",
            "/DescendantFonts": [document.add(glyphs)],
            "/ToUnicode": document.add_stream(self._to_unicode().encode()),
        }
        return document.add(font)

    def of(self, reading: Reading, size: tuple[int, int]) -> str:
        """The operators for a sheet, in pixels from its bottom-left corner."""
        return "".join(
            f"BT 3 Tr {self._shown(run, size)}\nET\n"
            for label in reading.labels
            for line in lines_of(label)
            for run in _runs(line[::-1] if is_right_to_left(label) else line)
        )

    def _shown(self, run: _Run, size: tuple[int, int]) -> str:
        # Viewers drop a letter that starts off the page.
        start, end = np.clip(run.ends, 1, np.subtract(size, 1)) * (1, -1) + (0, size[1])
        along = direction(angle := angle_of(end - start))
        matrix = " ".join(f"{value:z.5f}" for value in (*along, -along[1], along[0], *start))
        stretch = max(math.dist(start, end), 1) / (len(run.text) * run.height * ADVANCE / EM)
        setting = f"{self.FONT} {run.height:.2f} Tf {100 * stretch:.2f} Tz {matrix} Tm"
        text = f"{run.text} "
        shown = f"{setting} <{''.join(self._codes[c] for c in text)}> Tj"
        if angle_between(angle, 0, 90) < _SQUARE_ON or writing_of(text) == "joined":
            return shown
        # Poppler breaks a slanted word into pieces unless it is told what the whole says.
        return f"/Span <</ActualText <FEFF{text.encode('utf-16-be').hex()}>>> BDC {shown} EMC"

    def _to_unicode(self) -> str:
        pairs = [f"<{code}> <{c.encode('utf-16-be').hex()}>\n" for c, code in self._codes.items()]
        starts = range(0, len(pairs), _MOST_PER_SECTION)
        sections = (pairs[start : start + _MOST_PER_SECTION] for start in starts)
        return _CMAP.format(
            "".join(f"{len(part)} beginbfchar\n{''.join(part)}endbfchar\n" for part in sections)
        )


def _runs(words: list[Word]) -> list[_Run]:
    """Of a line whose words are given from left to right.

    A curved word is set on its chord, since viewers find no word whose letters turn. The words of
    a nearly straight line share one baseline, so that it is found as a phrase.
    """
    texts = [_as_printed(plain_text(word.text)) for word in words]
    ends = np.array([baseline(word)[[0, -1]] for word in words])
    heights = [height_of(word) for word in words]
    start, height = ends[0, 0], float(np.mean(heights))
    along = direction(angle_of(ends[-1, 1] - start))
    aligned = start + ((ends - start) @ along)[..., None] * along
    if np.abs(aligned - ends).max() > _MOST_SHIFT * height:
        return list(map(_Run, texts, ends, heights))
    if writing_of(whole := " ".join(texts)) == "joined":  # words set apart come out in wrong order
        return [_Run(whole, np.array([start, ends[-1, 1]]), height)]
    return [_Run(text, its_ends, height) for text, its_ends in zip(texts, aligned, strict=True)]


def _as_printed(text: str) -> str:
    """Viewers expect right-to-left text in printed order, and turn it round themselves."""
    return "".join(text[i] for i in mirror_order(text)) if writing_of(text) == "joined" else text
