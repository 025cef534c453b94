"""Rebuild the font of a PDF's invisible text."""

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from mapglyph.export.invisible_text import ADVANCE, EM, FONT_FILE
from mapglyph.export.text_lines import ASCENT

if __name__ == "__main__":
    top = round(ASCENT * EM)
    pen = TTGlyphPen(None)  # a diagonal without area, whose bounds tell viewers what to highlight
    pen.moveTo((0, top - EM))
    pen.lineTo((ADVANCE, top))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "blank": pen.glyph()}
    font = FontBuilder(EM)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(" "): "blank"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (ADVANCE, 0)))
    font.setupHorizontalHeader(ascent=top, descent=top - EM)
    font.setupNameTable(
        {"familyName": "Mapglyph Blank", "styleName": "Regular", "psName": "MapglyphBlank"}
    )
    font.setupOS2(fsType=0, sTypoAscender=top, sTypoDescender=top - EM)
    font.setupPost()
    font.save(FONT_FILE)
