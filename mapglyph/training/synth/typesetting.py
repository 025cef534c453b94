"""From a text to a row of glyphs, with the habits of map lettering."""

import functools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.languages.alphabets import FRACTIONS, SUBSCRIPTS, alphabet_of
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fields import FIELD_HEIGHT, Glyph, build_of, with_field
from mapglyph.training.synth.lettering import Piece
from mapglyph.training.synth.styles import Style

_LIGATURE_GLYPHS = {"fi": "ﬁ", "fl": "ﬂ", "st": "ﬅ"}
_LIGATURES, _OLD_LIGATURES = re.compile("fi|fl|."), re.compile("fi|fl|st|.")
_VARIANTS = {"s": "ſ", "1": "I", "-": "–", "'": "’′‘", '"': "″”"}
# The ending of an abbreviation or an ordinal, and the c of Mc.
_RAISED = re.compile(r"^(?:[A-Z]|\d+)([a-z]{1,2})\.?$|^[A-Z][a-z]??([a-z]{1,3})\.$|^M(c)[A-Z]")
# What a font must have for the characters that are built from others.
_BUILT_FROM = str.maketrans(
    {
        "·": ".",
        **{c: unicodedata.normalize("NFKD", c).replace("⁄", "/") for c in SUBSCRIPTS + FRACTIONS},
    }
)
_ANGLE_MARKS = "°'\""  # engravers often set them clear above the figures
# Arabic prints its own yeh, kaf, four, five and six, which are read as the Persian ones.
_ARABIC_FORMS, _ARABIC_SHARE = str.maketrans("یک۰۱۲۳۴۵۶۷۸۹", "يك٠١٢٣٤٥٦٧٨٩"), 0.35
_TURNED_IN_COLUMNS = "ー-()"
_HAND_ROOM = 3  # field pixels round a square character, for it to stray into
_DOT_SHIFT = 0.12  # text heights, which keep a dot after the letter that it lies under
_HEADROOM = 10  # field pixels for longer ascenders and descenders
_WAVER_SIDE, _WAVER_CELL = 256, 13  # field pixels: a sheet of smooth noise, and its grain


def needed_for(text: str) -> str:
    """The characters that a font must have to set `text`."""
    return text.translate(_BUILT_FROM)


@dataclass(frozen=True)
class _Sort:
    """What a unit of text says, what is printed for it, and its size and lift in text heights."""

    text: str
    shown: str
    size: float = 1.0
    lift: float = 0.0
    beneath: bool = False  # the raised letter before it


def typeset(dice: Dice, text: str, style: Style, stacked: bool = False) -> list[Piece]:
    """Lay `text` out from left to right (or downward), starting at its first ink."""
    pieces, pen = list[Piece](), 0.0
    for word in text.split()[:: -1 if style.font.writing == "joined" else 1]:
        parted = dice.randint(2, len(word) - 2) if style.interrupted and len(word) > 4 else -1
        for index, sort in enumerate(_sorts(dice, word, style)):
            room = style.height * dice.uniform(0.35, 1) if index == parted else 0
            pen += room
            scale, lift = sort.size * style.height / FIELD_HEIGHT, sort.lift * style.height
            if style.unsteadiness:
                scale *= 1 + dice.gauss(0, style.unsteadiness)
                lift += dice.gauss(0, style.unsteadiness) * style.height * 0.7
                pen += dice.gauss(0, style.unsteadiness) * style.height * 0.7
            glyph, across = _glyph(dice, sort.shown, style), scale * style.stretch
            if stacked and sort.shown in _TURNED_IN_COLUMNS:
                glyph = _turned(glyph)
            width = (glyph.ink_box[2] - glyph.ink_box[0]) * across
            along = pen + glyph.bearing * across + width / 2
            advance = glyph.advance * across
            if sort.shown in "ſf" and style.variants & {"s"}:  # its hook joins the next letter
                advance *= dice.uniform(0.55, 0.9)
            if sort.beneath:
                along = pieces[-1].along + _DOT_SHIFT * style.height
                advance = -style.tracking * style.height
            if stacked:
                # A hand gives a flat character less room than type does.
                tall = max(glyph.ink_box[3] - glyph.ink_box[1], 0.6 * FIELD_HEIGHT) * scale
                width = tall if style.unsteadiness else style.height
                along, advance = pen + width / 2, width + style.height * 0.12
            pieces.append(Piece(sort.text, glyph, along, width, scale, lift, index == 0, room))
            pen += advance + style.tracking * style.height
        # Where room is short, a full stop or a capital is left to show the break.
        crowded = style.font.writing == "alphabetic" and dice.chance(0.3 if "." in word else 0.07)
        shown_break = crowded and (word[-1] == "." or word[-1].islower())
        pen += style.word_gap * style.height * (dice.uniform(0, 0.5) if shown_break else 1)
    start = pieces[0].along - pieces[0].width / 2
    for piece in pieces:
        piece.along -= start
    return pieces


def _sorts(dice: Dice, word: str, style: Style) -> Iterator[_Sort]:
    if style.font.writing == "joined":
        arabic = word.translate(_ARABIC_FORMS)
        shown = arabic if dice.chance(_ARABIC_SHARE) and style.font.covers(arabic) else word
        # A number runs to the right with all its marks, which a shaper would order by context.
        yield from [_Sort(word, shown)] if any(map(str.isalpha, word)) else map(_Sort, word, shown)
        return
    if style.font.writing != "alphabetic":
        yield from (_Sort(unit, unit) for unit in word)
        return
    ending = _RAISED.search(word) if style.raised_endings else None
    raised = range(*ending.span(ending.lastindex or 0)) if ending else range(0)
    ligatures = _OLD_LIGATURES if "s" in style.variants and style.font.covers("ﬅ") else _LIGATURES
    units = ligatures.findall(word) if style.ligatures and not ending else list(word)
    for index, unit in enumerate(units):
        if index in raised:
            yield _Sort(unit, unit, dice.uniform(0.55, 0.75), dice.uniform(0.35, 0.55))
        elif unit == "." and index - 1 in raised and dice.chance(0.7):
            yield _Sort(unit, unit, beneath=True)
        elif unit.islower():
            yield _small_letter(unit, style, ends_word=not word[index + 1 :][:1].isalpha())
        else:
            yield _figure_or_mark(dice, unit, style, units[index - 1].isdigit())


def _small_letter(unit: str, style: Style, ends_word: bool) -> _Sort:
    capital = unit.upper()
    # Most Cyrillic small letters are small capitals already, and are read as small letters.
    takes_capital = style.small_capitals and alphabet_of(unit) != "cyrillic"
    if takes_capital and len(capital) == 1 and style.font.covers(capital):
        return _Sort(capital, capital, 0.76 * style.lower_scale)
    long_s = unit == "s" and "s" in style.variants and not ends_word and style.font.covers("ſ")
    return _Sort(unit, "ſ" if long_s else _LIGATURE_GLYPHS.get(unit, unit), style.lower_scale)


def _figure_or_mark(dice: Dice, unit: str, style: Style, follows_figure: bool) -> _Sort:
    if unit in SUBSCRIPTS:
        return _Sort(unit, needed_for(unit), dice.uniform(0.55, 0.9), -dice.uniform(0.1, 0.45))
    if unit == "·":
        return _Sort(unit, ".", 1.1, dice.uniform(0.3, 0.6))
    shown = unit
    if unit in style.variants and not (unit == "1" and style.font.cursive):
        shown = dice.choice([c for c in _VARIANTS[unit] if style.font.covers(c)] or [unit])
    if unit in _ANGLE_MARKS and style.raised_endings and follows_figure:
        return _Sort(unit, shown, dice.uniform(0.65, 1.1), dice.uniform(0.1, 0.5))
    if style.old_style_figures and unit in "012":
        return _Sort(unit, shown, 0.75)
    if style.old_style_figures and unit in "34579":
        return _Sort(unit, shown, 1, -0.25)
    return _Sort(unit, shown)


def _glyph(dice: Dice, shown: str, style: Style) -> Glyph:
    if style.font.writing != "alphabetic":
        glyph = style.font.glyph(shown)
        return _by_hand(dice, glyph, style) if style.waver else glyph
    if shown in FRACTIONS:
        return _fraction(dice, shown, style)
    face = style.font
    if style.partner and shown in style.borrowed and style.partner.covers(shown):
        face = style.partner
    return _redrawn(dice, face.glyph(shown), style, shown.islower(), build_of(face).slant)


def _by_hand(dice: Dice, glyph: Glyph, style: Style) -> Glyph:
    """A square character with other proportions, a little turned, and with its strokes climbing."""
    height, width = (side + 2 * _HAND_ROOM for side in glyph.field.shape)
    middle = np.reshape(glyph.ink_box, (2, 2)).mean(axis=0)
    skew = np.eye(2) + dice.arrays.normal(0, style.waver, (2, 2)) + [[0, 0], [style.rise, 0]]
    where = (np.mgrid[:width, :height].T - _HAND_ROOM - middle) @ skew.T + middle
    for grain, share in ((1, 0.3), (2, 0.7)):  # within strokes, and among the character's parts
        y, x = (dice.randint(0, _WAVER_SIDE - extent) for extent in (height, width))
        where += _waver(grain)[y : y + height, x : x + width] * (style.waver * FIELD_HEIGHT * share)
    field = cv2.remap(glyph.field, where.astype(np.float32), None, cv2.INTER_LINEAR)  # type: ignore[call-overload]
    return with_field(
        replace(glyph, bearing=glyph.bearing - _HAND_ROOM), field, glyph.baseline + _HAND_ROOM
    )


def _turned(glyph: Glyph) -> Glyph:
    turned = with_field(glyph, cv2.rotate(glyph.field, cv2.ROTATE_90_CLOCKWISE), 0)
    return replace(turned, baseline=(turned.ink_box[1] + turned.ink_box[3] + FIELD_HEIGHT) / 2)


def _redrawn(dice: Dice, glyph: Glyph, style: Style, small: bool, own_slant: float) -> Glyph:
    """With the style's ascenders, descenders, shading and slant, and as unsteadily as it says."""
    build = build_of(style.font)
    lean = build.slant - own_slant
    if not (style.waver or style.shading or lean or (small and style.lower_scale != 1)):
        return glyph
    height, width = glyph.field.shape
    baseline, waist = glyph.baseline + _HEADROOM, build.x_height * FIELD_HEIGHT
    above = baseline - np.arange(height + 2 * _HEADROOM, dtype=np.float32)
    if small:  # ascenders keep the capitals' height however small the letters' bodies are
        rise = (FIELD_HEIGHT * style.reach[0] / style.lower_scale - waist) / (FIELD_HEIGHT - waist)
        above = np.where(above > waist, waist + (above - waist) / min(max(rise, 0.8), 1.7), above)
        above = np.where(above < 0, above / style.reach[1], above)
    side = round(abs(lean) * FIELD_HEIGHT)
    where = np.empty((len(above), width + 2 * side, 2), np.float32)
    where[..., 0] = np.arange(-side, width + side) - lean * (above[:, None] - waist / 2)
    where[..., 1] = (glyph.baseline - above)[:, None]
    if style.waver and max(where.shape) < _WAVER_SIDE:
        y, x = (dice.randint(0, _WAVER_SIDE - extent) for extent in where.shape[:2])
        noise = _waver()[y : y + where.shape[0], x : x + where.shape[1]]
        where += noise * np.float32(style.waver * FIELD_HEIGHT * 0.6)
    field = cv2.remap(glyph.field, where, None, cv2.INTER_LINEAR)  # type: ignore[call-overload]
    if style.shading:
        field = cv2.dilate(field, np.ones((1, 1 + style.shading), np.uint8))
    moved = replace(glyph, bearing=glyph.bearing - side, advance=glyph.advance + style.shading / 2)
    return with_field(moved, field, baseline)


@functools.cache
def _waver(grain: int = 1) -> np.ndarray:
    cells = _WAVER_SIDE // (_WAVER_CELL * grain)
    coarse = np.random.default_rng(grain - 1).standard_normal((cells, cells, 2), np.float32)
    return cv2.resize(coarse, (_WAVER_SIDE, _WAVER_SIDE), interpolation=cv2.INTER_CUBIC)


def _fraction(dice: Dice, fraction: str, style: Style) -> Glyph:
    """Two small figures, about a solidus or one above the other."""
    numerator, solidus, denominator = map(style.font.glyph, needed_for(fraction))
    size, spread = dice.uniform(0.52, 0.75), dice.uniform(0.3, 0.45)
    # Each part's glyph and scale, and how far its centre is to the right and above the baseline.
    parts = [
        (numerator, size, -spread, 0.75),
        (solidus, 0.95, 0, 0.5),
        (denominator, size, spread, 0.25),
    ]
    if style.font.covers("-") and dice.chance(0.3):
        size, spread = dice.uniform(0.48, 0.58), 0
        bar = style.font.glyph("-")
        parts = [(numerator, size, 0, 0.9), (bar, 1, 0, 0.5), (denominator, size, 0, 0.1)]
    side, baseline = 2 * FIELD_HEIGHT + 8, 1.6 * FIELD_HEIGHT
    field = np.zeros((side, side), np.uint8)
    for glyph, scale, right, up in parts:
        centre = np.reshape(glyph.ink_box, (2, 2)).mean(axis=0)
        place = np.array([side / 2 + right * FIELD_HEIGHT, baseline - up * FIELD_HEIGHT])
        matrix = np.column_stack([np.eye(2) * scale, place - centre * scale])
        bolder = cv2.add(glyph.field, np.full_like(glyph.field, 6 * (scale < 0.8)))
        np.maximum(field, cv2.warpAffine(bolder, matrix, (side, side)), out=field)
    glyph = with_field(numerator, field, baseline)
    return replace(glyph, bearing=1, advance=glyph.ink_box[2] - glyph.ink_box[0] + 3)
