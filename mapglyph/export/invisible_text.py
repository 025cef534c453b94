"""The text layer of a PDF: each word unseen, where it is printed, in a font of one blank glyph."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mapglyph.export.pdf_objects import Document
from mapglyph.export.text_lines import ASCENT, baseline, height_of, is_right_to_left, plain_text
from mapglyph.geometry import angle_of, direction
from mapglyph.results import Label, Reading, Word
from mapglyph.scripts import mirror_order, writing_of

FONT_FILE = Path(__file__).with_name("fonts") / "blank.ttf"
EM, ADVANCE = 1000, 500  # in the font's units
_FONT_NAME = "/MapglyphBlank"
_GLYPH = b"\0\1"  # the one that every character is drawn with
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

    def of(self, reading: Reading, height: int) -> str:
        """The operators for a sheet, in pixels from its bottom-left corner."""
        return "".join(self._label(label, height) for label in reading.labels)

    def _label(self, label: Label, height: int) -> str:
        words = [word for word in label.words if plain_text(word.text)]
        words = words[::-1] if is_right_to_left(label) else words
        shown = "".join(self._word(word, height) for word in words)
        return f"BT 3 Tr {self.FONT} 1 Tf\n{shown}ET\n" if words else ""

    def _word(self, word: Word, height: int) -> str:
        text = plain_text(word.text)
        if writing_of(text) == "joined":  # viewers take text in printed order, and turn it round
            text = "".join(text[index] for index in mirror_order(text))
        feet = baseline(word) * (1, -1) + (0, height)
        chord = feet[-1] - feet[0]
        along = direction(angle_of(chord))
        across = along * max(np.hypot(*chord), 1) / (len(text) * ADVANCE / EM)
        up = np.array([-along[1], along[0]]) * height_of(word)
        matrix = " ".join(f"{value:z.3f}" for value in (*across, *up, *feet[0]))
        return f"{matrix} Tm <{''.join(self._codes[c] for c in text + ' ')}> Tj\n"

    def _to_unicode(self) -> str:
        pairs = [f"<{code}> <{c.encode('utf-16-be').hex()}>\n" for c, code in self._codes.items()]
        starts = range(0, len(pairs), _MOST_PER_SECTION)
        sections = (pairs[start : start + _MOST_PER_SECTION] for start in starts)
        return _CMAP.format(
            "".join(f"{len(part)} beginbfchar\n{''.join(part)}endbfchar\n" for part in sections)
        )
