"""Synthetic maps that keep to the conventions of cartography, so that each label has a feature."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.results import Point
from mapglyph.training.synth.canvas import Colour, Palette, mix, random_palette, smooth_noise
from mapglyph.training.synth.clutter import add_inline, add_ridge, add_shield, add_street
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.engraving import region, rhumb_lines, shores, stipple
from mapglyph.training.synth.fields import build_of
from mapglyph.training.synth.label_plans import laid_out
from mapglyph.training.synth.lettering import Course, TextLine, line_length
from mapglyph.training.synth.maps import GRID, Scene, claim
from mapglyph.training.synth.place_symbols import HEIGHT_SYMBOLS, TOWN_SYMBOLS, add_place_symbol
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.styles import Style, random_style
from mapglyph.training.synth.symbols import draw_symbol
from mapglyph.training.synth.terrain import draw_terrain
from mapglyph.training.synth.themed_texts import ThemedTexts
from mapglyph.training.synth.typesetting import needed_for, typeset


@dataclass(frozen=True)
class _Theme:
    """How maps letter one kind of thing. Shares are of the sheets, but for the last three."""

    feature: str
    shares: tuple[float, float, float]  # of the labels of a survey, an atlas and a chart
    sizes: tuple[float, float]  # against the sheet's usual text height
    italic: float
    capitals: float = 0
    spread: float = 0
    ink: tuple[str, float] = ("ink", 0)  # a colour of the palette, and the share that use it
    level: float = 0.95
    at_sea: float = 0
    symbol: float = 0


_THEMES = {
    "village": _Theme("settlement", (28, 50, 2), (0.9, 1.1), 0.3, 0.04, symbol=0.9),
    "town": _Theme("settlement", (3, 8, 1), (1.15, 1.9), 0.08, 0.5, symbol=0.85),
    "stream": _Theme("water", (7, 7, 1), (0.8, 1.2), 0.92, 0.15, 0.1, ("water", 0.75), 0.1),
    "water": _Theme("water", (3, 7, 6), (0.9, 1.9), 0.92, 0.35, 0.25, ("water", 0.65), 0.6, 0.75),
    "relief": _Theme(
        "relief", (5, 9, 12), (0.85, 1.4), 0.4, 0.25, 0.15, ("relief", 0.15), 0.7, 0.4, 0.2
    ),
    "region": _Theme("region", (3, 5, 0.5), (1.2, 2.8), 0.15, 0.9, 0.7, ("roads", 0.2), 0.65),
    "route": _Theme("route", (3, 1, 0.5), (0.7, 1), 0.4, 0.5, 0, ("roads", 0.15), 0.1),
    "road number": _Theme("route", (1, 3, 0), (0.7, 1), 0.05, ink=("roads", 0.4)),
    "building": _Theme("other", (7, 2, 4), (0.7, 1), 0.5, 0.05, 0, ("roads", 0.1), symbol=0.5),
    "note": _Theme("other", (3, 1, 6), (0.7, 1), 0.7, 0.1, 0, ("roads", 0.2), 0.8, 0.6),
    "figure": _Theme("other", (4, 3, 0.5), (0.65, 1.2), 0.3, ink=("roads", 0.35), level=0.85),
    "spot height": _Theme("height", (14, 2, 4), (0.7, 1.1), 0.35, ink=("relief", 0.2), symbol=0.85),
    "contour": _Theme("height", (8, 0, 2), (0.65, 0.95), 0.6, ink=("relief", 0.9), level=0.08),
    "sounding": _Theme("depth", (3, 1, 70), (0.6, 1.15), 0.65, ink=("water", 0.1), at_sea=1),
    "isobath": _Theme("depth", (1, 0, 6), (0.7, 1), 0.5, ink=("water", 0.6), level=0.1, at_sea=1),
}
_SEA_SHARES = 0.35, 0.6, 1  # of the surveys, the atlases and the charts
_CHART, _LEGEND_SHARE = 2, 0.25
_UPRIGHT = 0.12  # the slant from which a face is an italic


def draw_themed_map(dice: Dice, writer: Writer, side: int) -> Scene:
    """A survey sheet, an atlas page or a chart. Its labels have their features and anchors."""
    genre, texts = dice.choices(range(3), (4, 3, 3))[0], ThemedTexts(dice, writer)
    # The corpus has few maps that are printed in colour, so most of these are. It has no charts.
    palettes = [random_palette(dice) for _ in range(1 if genre == _CHART else 2)]
    palette = max(palettes, key=lambda palette: palette.water != palette.ink)
    if palette.water != palette.ink and dice.chance(0.5):
        palette = replace(palette, paper=mix(palette.paper, (255, 255, 255), dice.uniform(0.6, 1)))
    scene, usual = Scene.blank((side, side), palette), dice.scale(8.5, 15)
    draw_terrain(dice, scene.canvas, max(0.8, usual * dice.uniform(0.05, 0.09)), 0.03)
    sea = _draw_sea(dice, scene, genre == _CHART) if dice.chance(_SEA_SHARES[genre]) else None
    taken = np.zeros((side // GRID + 1,) * 2, np.uint8)
    if dice.chance(_LEGEND_SHARE):
        _draw_legend(dice, scene, texts, _style(dice, writer, _THEMES["village"], usual), taken)
    styles = {name: _style(dice, writer, theme, usual) for name, theme in _THEMES.items()}
    for name in dice.sample(list(styles), dice.randint(0, len(styles))):  # sheets have few faces
        if (styles[name].slant > 0) == (styles["village"].slant > 0):
            styles[name] = replace(styles["village"], height=styles[name].height)
    inks = {name: _ink(dice, palette, theme) for name, theme in _THEMES.items()}
    capitals = {name for name, theme in _THEMES.items() if dice.chance(theme.capitals)}
    shares = [theme.shares[genre] * dice.scale(0.3, 2) for theme in _THEMES.values()]
    relief = np.exp(smooth_noise(dice, (side, side), dice.scale(60, 400)) * dice.uniform(0.2, 0.8))
    signs = dice.choices(TOWN_SYMBOLS, k=2), dice.choices(HEIGHT_SYMBOLS, k=2)
    for name in dice.choices(list(_THEMES), shares, k=round(dice.scale(1, 6) * side / usual)):
        theme, style = _THEMES[name], styles[name]
        middle = _place(dice, side, sea, dice.chance(theme.at_sea))
        text = texts.label(name, float(relief[int(middle[1]), int(middle[0])]))
        text = text.upper() if name in capitals else text
        if not style.font.covers(needed_for(text)) or (theme.at_sea == 1 and sea is None):
            continue
        lines = laid_out(dice, text, style, middle, dice.chance(theme.level))
        if claim(taken, lines, (side, side), True, False):
            _furnish(dice, scene, name, lines[0])
            anchor = None
            if dice.chance(theme.symbol):
                sign = dice.choice(signs[theme.feature in ("height", "relief")])
                anchor = add_place_symbol(dice, scene.canvas, *_extent(dice.choice(lines)), sign)
            _write(scene, lines, inks[name], theme.feature, anchor)
    return scene


def _write(
    scene: Scene, lines: list[TextLine], ink: Colour, feature: str, anchor: Point | None = None
) -> None:
    scene.write(lines, ink)
    scene.labels[-1] = replace(scene.labels[-1], feature=feature, anchor=anchor)


def _extent(line: TextLine) -> tuple[Course, float, float]:
    return line.course, line_length(line.pieces), line.style.height


def _style(dice: Dice, writer: Writer, theme: _Theme, usual: float) -> Style:
    faces = (writer.compose(dice)[1] for _ in range(20))
    font = next((f for f in faces if build_of(f).slant < _UPRIGHT and not f.cursive), None)
    tracking = dice.scale(0.3, 2) if dice.chance(theme.spread) else dice.uniform(0, 0.12)
    height = max(usual * dice.scale(*theme.sizes), 7)
    style = random_style(dice, font or writer.compose(dice)[1], height, tracking)
    return replace(style, slant=dice.uniform(0.2, 0.45) * dice.chance(theme.italic), hollow=False)


def _ink(dice: Dice, palette: Palette, theme: _Theme) -> Colour:
    colour, share = theme.ink
    own = getattr(palette, colour) if dice.chance(share) else palette.ink
    return palette.overprint or mix(own, palette.ink, dice.uniform(0, 0.35))


def _draw_sea(dice: Dice, scene: Scene, is_chart: bool) -> np.ndarray:
    """Returns where it is. A chart's is mostly white, with blue shallows and a buff land."""
    canvas, palette = scene.canvas, scene.canvas.palette
    sea, in_colour = region(dice, canvas, 0 if is_chart else 0.2), palette.water != palette.ink
    if is_chart and dice.chance(0.6):
        sea = 255 - sea
    blue = mix(palette.paper, palette.water, dice.uniform(0.1, 0.5) * in_colour)
    canvas.paint(sea, blue if dice.chance(0.25 if is_chart else 0.9) else palette.paper)
    if is_chart:
        offshore = cv2.distanceTransform(sea >> 7, cv2.DIST_L2, 3)
        offshore *= np.exp(0.4 * smooth_noise(dice, sea.shape, 40))
        if in_colour:
            canvas.overprint(255 - sea, mix((255, 255, 255), (250, 215, 130), dice.random()))
            canvas.paint(sea * (offshore < dice.scale(3, 50)), blue)
        colour, width = dice.choice((palette.water, palette.lines)), dice.scale(0.6, 1.6)
        for _ in range(dice.randint(0, 7)):
            deeper = (offshore > dice.scale(4, 120)).astype(np.uint8) * 255
            canvas.stroke(shores(deeper), colour, width)
        for draw in (rhumb_lines, stipple):
            if dice.chance(0.15 if in_colour else 0.5):
                draw(dice, canvas, width)
    canvas.stroke(shores(sea), palette.water if dice.chance(0.3) else palette.ink, dice.scale(1, 3))
    return sea > 127


def _place(dice: Dice, side: int, sea: np.ndarray | None, at_sea: bool) -> Point:
    x, y = dice.arrays.integers(0, side, (2, 50))
    at = 0 if sea is None else (sea[y, x] == at_sea).argmax()
    return float(x[at]), float(y[at])


def _furnish(dice: Dice, scene: Scene, name: str, line: TextLine) -> None:
    """Draw the thing that the label names, if that is no point."""
    course, length, height = _extent(line)
    drawn: dict[str, tuple[Callable[..., None], float]] = {
        "relief": (add_ridge, 0.2),
        "route": (add_street, 0.3),
        "road number": (add_shield, 0.85),
        "contour": (add_inline, 0.8),
        "isobath": (add_inline, 0.8),
    }
    if name in drawn and dice.chance(drawn[name][1]):
        drawn[name][0](dice, scene.canvas, course, length, height)
    elif name in ("stream", "route"):
        palette, aside = scene.canvas.palette, dice.sign() * dice.uniform(0.8, 1.6) * height
        steps = np.arange(-6 * height, length + 6 * height, height / 2)
        sway = np.cumsum(dice.arrays.normal(0, height / 12, len(steps))) * (name == "stream")
        path = [course.at(*p)[:2] for p in zip(steps, aside + sway - sway.mean(), strict=True)]
        colour = palette.water if name == "stream" else dice.choice((palette.roads, palette.ink))
        scene.canvas.stroke([np.array(path)], colour, height * dice.uniform(0.06, 0.2))


def _draw_legend(
    dice: Dice, scene: Scene, texts: ThemedTexts, style: Style, taken: np.ndarray
) -> None:
    """A panel with a centred title, a key of symbols, or both."""
    canvas, height = scene.canvas, style.height
    title = texts.title() if dice.chance(0.6) else []
    key = texts.key() if not title or dice.chance(0.5) else []
    top = Course(
        (dice.uniform(0.2, 0.8) * canvas.width, dice.uniform(0.05, 0.5) * canvas.height), 0
    )
    lines, below, pitch = list[TextLine](), 0.0, dice.uniform(1.5, 2.4)
    indent, signs = -dice.uniform(2, 6) * height, list[Point]()
    for row, text in enumerate(title + key):
        if not style.font.covers(needed_for(text)):
            continue
        in_title = row < len(title)
        own = replace(style, height=height * (dice.scale(0.8, 2.4) if in_title else 0.9))
        pieces = typeset(dice, text, own)
        below += own.height * pitch / 2
        start = top.at(-line_length(pieces) / 2 if in_title else indent, below)[:2]
        lines.append(TextLine(pieces, own, Course(start, 0)))
        signs += [top.at(indent - 1.5 * height, below)[:2]] * (not in_title)
        below += own.height * pitch / 2
    if not lines:
        return
    ends = np.vstack([line.path(0, line_length(line.pieces)) for line in lines])
    (left, upper), (right, lower) = ends.min(axis=0) - 3 * height, ends.max(axis=0) + 2 * height
    panel = np.array([(left, upper), (right, upper), (right, lower), (left, lower), (left, upper)])
    canvas.fill([panel], canvas.palette.paper)
    canvas.stroke([panel] * dice.chance(0.6), canvas.palette.ink, 1.5)
    cv2.fillPoly(taken, [np.rint(panel / GRID).astype(np.int32)], (1,))
    for sign in signs:
        draw_symbol(dice, canvas, sign, height * dice.uniform(0.25, 0.5), canvas.palette.ink)
    for line in lines:
        _write(scene, [line], canvas.palette.ink, "other")
