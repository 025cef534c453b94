"""Ruby: the small kana beside a Japanese name that give its sound, and are no part of it."""

from dataclasses import replace

from mapglyph.training.synth.canvas import Canvas, Colour
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course, TextLine, line_length, stamp
from mapglyph.training.synth.typesetting import typeset

_HIRAGANA = "あいうおかがきくけこさざしたちつてとなにのはばひふまみむめもやゆよらりるわん"
_SMALLEST_NAME = 13  # pixels of text height


def add_ruby(dice: Dice, canvas: Canvas, line: TextLine, colour: Colour) -> None:
    """Above a row of characters, or to the right of a column."""
    height, length = line.style.height, line_length(line.pieces)
    style = replace(
        line.style, height=height * dice.uniform(0.36, 0.55), tracking=dice.scale(0.02, 0.9)
    )
    count = int(length / style.height / (1.1 + style.tracking) * dice.uniform(0.6, 1.1))
    text = "".join(dice.choices(_HIRAGANA, k=count))
    if height < _SMALLEST_NAME or not text or not style.font.covers(text):
        return
    pieces = typeset(dice, text, style, stacked=line.facing is not None)
    above = (height + style.height) / 2 * dice.uniform(1.03, 1.3)
    x, y, heading = line.course.at((length - line_length(pieces)) / 2, -above)
    kana = stamp(pieces, style, Course((x, y), heading, line.course.curvature), line.facing)
    canvas.paint(kana.coverage(), colour, kana.origin)
