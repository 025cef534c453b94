"""Styles of lettering: a face, and all that an engraver or a draughtsman did to it."""

import math
from dataclasses import dataclass, replace

from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fields import FIELD_HEIGHT, Typeface, build_of

_STEEPEST = math.tan(math.radians(38))
_THINNEST_STEM = 0.85  # pixels; print that is finer does not survive scanning
_FINE_PEN_FROM = 18  # pixels of text height, under which a fine pen's strokes would be lost


@dataclass(frozen=True)
class Style:
    """Lengths other than `height` (pixels) are in text heights."""

    font: Typeface
    height: float
    stretch: float = 1.0
    slant: float = 0.0  # added to the face's own
    weight: float = 0.0  # added to each side of every stroke
    shading: int = 0  # field pixels added to the width of upright strokes alone
    tracking: float = 0.0
    word_gap: float = 0.45
    lower_scale: float = 1.0
    reach: tuple[float, float] = (1.0, 1.0)  # of ascenders and descenders, against the face's own
    small_capitals: bool = False
    old_style_figures: bool = False
    raised_endings: bool = False  # the t of "Ft." as a superscript
    variants: frozenset[str] = frozenset()  # characters that take another form, as s takes ſ
    unsteadiness: float = 0.0  # of each letter's size and place
    waver: float = 0.0  # of each letter's shape
    rise: float = 0.0  # how steeply the level strokes of square characters climb
    interrupted: bool = False  # whether long words part to let a line through
    hollow: float = 0.0  # half the width of the outline, if the strokes are not filled
    ligatures: bool = False
    partner: Typeface | None = None  # a second face, from which the `borrowed` characters come
    borrowed: frozenset[str] = frozenset()

    def with_stems(self, least: float) -> "Style":
        """Bold enough for its stems to be `least` text heights wide."""
        lacking = (
            least - build_of(self.font).stem * self.stretch - self.shading / FIELD_HEIGHT
        ) / 2 - self.weight
        if lacking <= 0:
            return self
        return replace(self, weight=self.weight + lacking, tracking=self.tracking + lacking)


def random_style(dice: Dice, font: Typeface, height: float, tracking: float | None = None) -> Style:
    if font.writing == "square":
        return _square_style(dice, font, height, tracking)
    if font.writing != "alphabetic":
        return Style(
            font,
            height,
            stretch=dice.scale(0.85, 1.15),
            slant=dice.uniform(-0.1, 0.25) if dice.chance(0.06) else 0,
            weight=dice.triangular(-0.008, 0.02, 0),
            tracking=dice.uniform(-0.04, 0.15) if tracking is None else tracking,
            word_gap=dice.uniform(0.25, 0.6),
        )
    build, by_hand = build_of(font), dice.chance(0.6)
    if tracking is None:
        close = dice.chance(0.93 if font.cursive else 0.75)
        tracking = dice.triangular(-0.06, 0.13, 0) if close else dice.scale(0.1, 1.1)
    weight = dice.triangular(-0.014, 0.03, 0) if dice.chance(0.85) else dice.uniform(0.02, 0.05)
    if dice.chance(0.05):  # a blunt pen, or a copy of a copy, nearly fills the counters
        weight, tracking = dice.uniform(0.04, 0.075), tracking + dice.uniform(0, 0.6)
    elif height < 9:
        weight /= 2
    shading = dice.choice((1, 1, 2, 3)) if build.stem < 0.18 and dice.chance(0.3) else 0
    stretch = math.exp(dice.triangular(-0.35 if height > 9 else -0.1, 0.45, 0.03))
    if height > 9 and not font.cursive and dice.chance(0.07):  # the condensed faces of road maps
        stretch = dice.uniform(0.55, 0.75)
    if hollow := height > 15 and not font.cursive and dice.chance(0.08):  # mostly fat faces
        weight, shading = dice.uniform(0.01, 0.07), 0
    word_gap = dice.uniform(0.9, 1.9) if dice.chance(0.15) else dice.scale(0.2, 0.9)
    style = Style(
        font,
        height,
        stretch=stretch,
        slant=_added_slant(dice, build.slant * stretch, font.cursive),
        # Shaded letters have hairlines, which the scanner nearly loses.
        weight=dice.uniform(-0.02, 0.008) if shading else weight,
        shading=shading,
        tracking=tracking + max(weight, 0) * dice.uniform(0, 1.5),
        word_gap=word_gap + max(tracking, 0) * dice.uniform(0.5, 1.2),
        lower_scale=dice.triangular(max(0.74, 0.47 / build.x_height), 1.1, 1),
        reach=(dice.scale(0.9, 1.3), dice.scale(0.7, 1.4)) if by_hand else (1, 1),
        small_capitals=not font.cursive and dice.chance(0.2 if tracking > 0.15 else 0.05),
        old_style_figures=dice.chance(0.15),
        raised_endings=dice.chance(0.4),
        variants=frozenset(c for c, share in _VARIANT_SHARES.items() if dice.chance(share)),
        unsteadiness=dice.triangular(0, 0.055, 0.01) * by_hand,
        waver=dice.triangular(0, 0.05, 0.015) * by_hand,
        interrupted=dice.chance(0.05),
        hollow=dice.uniform(0.016, 0.035) * hollow,
        ligatures=tracking < 0.1 and font.covers("ﬁﬂ") and dice.chance(0.6),
    )
    return style.with_stems(max(_THINNEST_STEM / height, 0.045))


def _square_style(dice: Dice, font: Typeface, height: float, tracking: float | None) -> Style:
    by_hand, clogged = dice.chance(0.5), height > 13 and dice.chance(0.25)
    return Style(
        font,
        height,
        stretch=dice.scale(0.68, 1.3) if dice.chance(0.25) else dice.scale(0.9, 1.1),
        slant=dice.uniform(-0.1, 0.25) if dice.chance(0.08) else 0,
        weight=dice.uniform(0.01, 0.03) if clogged else dice.triangular(-0.008, 0.014, 0),
        tracking=dice.triangular(-0.06, 0.3, 0) if tracking is None else tracking,
        word_gap=dice.uniform(0.25, 0.6),
        unsteadiness=dice.uniform(0.01, 0.075) * by_hand,
        waver=dice.uniform(0.015, 0.06) * by_hand,
        rise=dice.triangular(-0.05, 0.25, 0.05) * by_hand,
    )


def written_style(dice: Dice, style: Style, by_pen: bool) -> Style:
    """Square characters as a block cutter or a surveyor wrote them: uneven, and often touching."""
    is_fine = by_pen and style.height > _FINE_PEN_FROM
    return replace(
        style,
        stretch=dice.scale(0.85, 1.3),
        slant=0,
        weight=dice.uniform(-0.014, -0.004) if is_fine else dice.triangular(-0.006, 0.024, 0.004),
        tracking=dice.triangular(-0.24, 0.25, -0.08),
        unsteadiness=dice.uniform(0.04, 0.1),
        waver=dice.uniform(0.035, 0.07),
        rise=dice.triangular(-0.03, 0.28, 0.1),
    )


_VARIANT_SHARES = {"s": 0.16, "1": 0.14, "-": 0.4, "'": 0.6, '"': 0.6}


def _added_slant(dice: Dice, own: float, cursive: bool) -> float:
    if own > 0.12 or cursive:  # engraved italic leans further than type does
        return dice.uniform(0.2, _STEEPEST) - own if dice.chance(0.6) else 0
    if dice.chance(0.04):  # the names of waters lean backward on many maps
        return dice.uniform(-0.4, -0.1)
    return dice.triangular(0, _STEEPEST, 0.3) if dice.chance(0.3) else 0
