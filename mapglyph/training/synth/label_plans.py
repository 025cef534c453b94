"""What a label says, in which lettering, and along which lines."""

import math
from dataclasses import dataclass, replace

from mapglyph.training.synth.canvas import Colour, Palette
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course, TextLine, line_length
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.square_plans import PRINTED_SHEETS, WRITTEN_SHEETS, Setting
from mapglyph.training.synth.styles import Style, random_style, written_style
from mapglyph.training.synth.texts_square import SquareTexts
from mapglyph.training.synth.typesetting import needed_for, typeset

_SHORTEST_HYPHENATED = 8  # letters
_COMMONEST_FOLLOWS = 0.3  # the commonest class is mostly of towns, and seldom of rivers
_SQUARE_SETTINGS_SHARE = 0.85  # of the Chinese and Japanese sheets that have classes
_SMALLEST_WRITTEN = 13  # pixels of text height


@dataclass(frozen=True)
class Layout:
    """How a map is lettered. Shares are of the labels."""

    heights: tuple[float, float] = (7.5, 32)  # the range of a sheet's usual text height
    density: tuple[float, float] = (0.25, 1.2)
    large_share: float = 0.07
    spread_share: float = 0.08
    crossed_share: float = 0.2
    mixes_rows: bool = True  # whether a label's second line may be any other name
    table_share: float = 0.0  # of the sheets
    rank_share: float = 0.0  # of the sheets: they have a rank of names off a railway or a coast
    inside: bool = True  # whether every label lies wholly on the sheet
    classed_share: float = 0.0  # of the sheets: their labels keep to a few classes of lettering
    contour_figures: bool = False  # whether some numbers are set in contours of their own ink
    feature_share: float = 0.35  # of the classes but the commonest: they name rivers or roads


@dataclass(frozen=True)
class LetteringClass:
    """How a sheet letters one kind of thing: all its villages, say, or all its rivers."""

    style: Style
    colour: Colour
    capitals: bool
    along_features: bool  # its names follow rivers or roads, with their words far apart
    setting: Setting | None = None  # of Chinese or Japanese names that keep to one


def lettering_classes(
    dice: Dice, writer: Writer, usual: float, palette: Palette, layout: Layout
) -> list[LetteringClass]:
    """The commonest first."""
    if writer.script.writing == "square" and dice.chance(_SQUARE_SETTINGS_SHARE):
        return _square_classes(dice, writer, usual, palette)
    classes: list[LetteringClass] = []
    for rank in range(dice.randint(2, 6)):
        font = classes[0].style.font if classes and dice.chance(0.3) else writer.compose(dice)[1]
        height = max(
            usual * (dice.scale(0.8, 1.7) if rank else 1), 7 if font.writing == "alphabetic" else 10
        )
        share = layout.feature_share * (1 if rank else _COMMONEST_FOLLOWS)
        classes.append(
            LetteringClass(
                random_style(dice, font, height),
                palette.text_colour(dice, 0.35 if rank else 0.05),
                capitals=not font.cursive and dice.chance(0.3),
                along_features=font.writing == "alphabetic" and dice.chance(share),
            )
        )
    return classes


def _square_classes(
    dice: Dice, writer: Writer, usual: float, palette: Palette
) -> list[LetteringClass]:
    """A printed sheet has a face for each class. A written one is all in one hand."""
    is_written = usual > _SMALLEST_WRITTEN and dice.chance(0.65)
    pen = writer.fonts.hand(dice) if is_written and dice.chance(0.4) else None
    font, classes = pen or writer.compose(dice)[1], list[LetteringClass]()
    for setting in dice.choice(WRITTEN_SHEETS if is_written else PRINTED_SHEETS):
        height = max(usual * setting.enlarged * (dice.scale(0.8, 1.3) if classes else 1), 10)
        style = random_style(dice, font if is_written else writer.compose(dice)[1], height)
        style = written_style(dice, style, bool(pen)) if is_written else style
        colour = palette.text_colour(dice, setting.coloured / (3 if is_written else 1))
        classes.append(LetteringClass(style, colour, False, False, setting))
    return classes


def plan_classed_label(
    dice: Dice, writer: Writer, kind: LetteringClass, middle: tuple[float, float], number: bool
) -> list[TextLine]:
    """No lines if the class's font cannot set the text that was drawn."""
    style, texts = kind.style, writer.script.texts
    if kind.setting and isinstance(texts, SquareTexts):
        rows = kind.setting.text(texts, dice)
        can_set = style.font.covers("".join(rows)) and texts.allows("".join(rows))
        return kind.setting.plan(dice, rows, style, middle) if can_set else []
    follows = kind.along_features and not number
    text = texts.feature_name(dice) if follows else texts.label(dice, number)
    if kind.capitals or text.isupper() and len(text) > 4:
        text = text.upper() if kind.capitals else text.title()
    if not style.font.covers(needed_for(text)) or not texts.allows(text):
        return []
    level = dice.chance(0.15 if follows else 0.8)
    return laid_out(dice, text, style, middle, level, follows)


def laid_out(
    dice: Dice,
    text: str,
    style: Style,
    middle: tuple[float, float],
    level: bool,
    follows: bool = False,
) -> list[TextLine]:
    """In one row or several, or word by word if it `follows` a river or a road."""
    angle = dice.gauss(0, 0.012) if level else dice.uniform(-1.6, 1.6)
    if follows:
        return _along_feature(dice, text, style, middle, angle)
    if style.font.writing == "square" and dice.chance(0.3):
        stack = typeset(dice, text, style, stacked=True)
        return [TextLine(stack, style, Course(middle, angle + math.pi / 2), angle)]
    rows = _rows_of(dice, text, style) if dice.chance(0.4 if level else 0.08) else [text]
    set_rows = [typeset(dice, row, style) for row in rows]
    longest = max(map(line_length, set_rows))
    bends = len(rows) == 1 and dice.chance(0.05 if level else 0.4)
    curvature = dice.uniform(-1.3, 1.3) / max(longest, 7 * style.height) * bends
    pitch, flush = (
        style.height * dice.triangular(1.15, 2.3, 1.5),
        dice.choice((0, 0.5, 0.5, 0.5, 1)),
    )
    lines = []
    for row, pieces in enumerate(set_rows):
        start = (longest - line_length(pieces)) * flush - longest / 2
        start += dice.gauss(0, dice.choice((0.1, 0.8))) * style.height
        x, y, heading = Course(middle, angle, curvature).at(start, row * pitch)
        lines.append(TextLine(pieces, style, Course((x, y), heading, curvature)))
    return lines


def _rows_of(dice: Dice, text: str, style: Style) -> list[str]:
    words = text.split()
    if len(words) > 1:
        cut = dice.randint(1, len(words) - 1)
        return words if dice.chance(0.3) else [" ".join(words[:cut]), " ".join(words[cut:])]
    breaks = style.font.writing == "alphabetic" and style.font.covers("-") and dice.chance(0.25)
    if breaks and "-" in text[1:-1] and text[0].isalpha():
        head, hyphen, tail = text.partition("-")
        return [head + hyphen, tail]
    if breaks and len(text) >= _SHORTEST_HYPHENATED and text.isalpha():
        cut = dice.randint(3, len(text) - 3)
        return [text[:cut] + "-", text[cut:]]
    return [text]


def _along_feature(
    dice: Dice, text: str, style: Style, middle: tuple[float, float], angle: float
) -> list[TextLine]:
    """Each word where the feature has room for it: further along, a little turned or across it."""
    words = [typeset(dice, word, style) for word in text.split()]
    gap = style.height * (dice.scale(1, 30) if dice.chance(0.6) else style.word_gap)
    length = sum(map(line_length, words)) + gap * (len(words) - 1)
    curvature = dice.gauss(0, 0.45) / max(length, 7 * style.height) * dice.chance(0.7)
    course, start, lines = Course(middle, angle, curvature), -length / 2, []
    freedom = min(gap / style.height / 8, 1)
    for pieces in words:
        aside = dice.gauss(0, 0.6) * freedom + 2 * dice.chance(0.12 * freedom) * dice.sign()
        x, y, heading = course.at(start, aside * style.height)
        heading += dice.gauss(0, 0.14) * freedom * bool(curvature)
        lines.append(TextLine(pieces, style, Course((x, y), heading, curvature)))
        start += line_length(pieces) + gap
    return lines


def plan_label(
    dice: Dice, writer: Writer, height: float, size: tuple[int, int], layout: Layout, number: bool
) -> list[TextLine]:
    text, font = writer.compose(dice, number=number)
    writing, tracking = font.writing, None
    if writing != "joined" and dice.chance(layout.spread_share) and not text[-1].isdigit():
        room = 0.8 * min(size) / height / len(text) - 1
        tracking = max(min(dice.scale(0.6, 6), room), 0.6)
        capitals = text.upper()
        if dice.chance(0.8) and font.covers(capitals) and writer.script.texts.allows(capitals):
            text = text if font.cursive else capitals
    style = writer.style(dice, text, font, height, tracking)
    level = dice.chance(0.7 if text.isdigit() else 0.5)
    angle = dice.gauss(0, 0.015) if level else dice.uniform(-1.75, 1.75)
    if not level and dice.chance(0.2):
        angle = dice.choice((-math.pi / 2, math.pi / 2, dice.uniform(0, 2 * math.pi)))
    in_capitals = text.isupper() and text.isalpha() and len(text) > 2 and tracking is None
    stacked = dice.chance(0.35 if writing == "square" else 0.08 * in_capitals)
    if stacked and writing != "square":
        style, level = replace(style, slant=0, tracking=dice.uniform(0.05, 0.4)), True
    facing = None
    if stacked:
        angle = math.pi / 2 + (0 if level else dice.gauss(0, 0.3))
        facing = angle - math.pi / 2 if dice.chance(0.7) else 0
    elif writing == "square" and abs(angle) < 0.9 and dice.chance(0.2):
        facing = 0
    rows = [text]
    if not stacked and tracking is None and dice.chance(0.3 if level else 0.05):
        rows = text.split() if " " in text else [text]
        extra = writer.compose(dice, font)[0]
        rows += [extra] * (layout.mixes_rows and len(rows) == 1 and font.covers(needed_for(extra)))
    set_rows = [typeset(dice, row, style, stacked) for row in rows]
    length = line_length(set_rows[0])
    bends = len(rows) == 1 and not stacked and dice.chance(0.08 if level else 0.45)
    curvature = dice.uniform(-1.3, 1.3) / max(length, 7 * height) * bends
    middle = Course((dice.uniform(0, size[0]), dice.uniform(0, size[1])), angle, curvature)
    pitch, centred = height * dice.uniform(1.25, 1.9), dice.chance(0.7)
    lines = []
    for row, pieces in enumerate(set_rows):
        x, y, heading = middle.at(-(line_length(pieces) if centred else length) / 2, row * pitch)
        lines.append(TextLine(pieces, style, Course((x, y), heading, curvature), facing))
    return lines
