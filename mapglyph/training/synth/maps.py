"""Whole synthetic maps, with exact truth for words, characters and text ink."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import cv2
import numpy as np

from mapglyph.geometry import as_outline, ribbon
from mapglyph.results import Character, Label, Word
from mapglyph.training.synth.canvas import (
    Canvas,
    Colour,
    Palette,
    grey_level,
    overlap,
    random_palette,
)
from mapglyph.training.synth.clutter import (
    add_alongside,
    add_blocks,
    add_contours,
    add_crossing,
    add_in_gap,
    add_inline,
    add_plot,
    add_ridge,
    add_shield,
    add_street,
    add_symbol,
    add_town,
    is_contour_figure,
    legible_on,
    tone_under,
)
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.label_lists import draw_rank, draw_table
from mapglyph.training.synth.label_plans import (
    Layout,
    lettering_classes,
    plan_classed_label,
    plan_label,
)
from mapglyph.training.synth.lettering import (
    Course,
    TextLine,
    line_length,
    stamp,
)
from mapglyph.training.synth.place_symbols import add_place_symbol
from mapglyph.training.synth.ruby import add_ruby
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.terrain import draw_terrain
from mapglyph.training.synth.typesetting import typeset
from mapglyph.training.synth.wear import wear

GRID = 4  # pixels to a cell of the grid that keeps labels apart
_IN_A_CLASS, _MOST_CROWDED = 0.88, 0.7  # of the labels, on a sheet that has classes of lettering
_TALLEST_LIST = 22  # pixels of text height
_SPREAD_OFF_KEPT = 0.15  # small maps cut off far more spread names than whole sheets do
_SET_WITHOUT_HALOS = 0.8  # of the sheets with Chinese or Japanese settings, as few are web maps


@dataclass
class Scene:
    """A map as drawn, before it is printed and scanned."""

    canvas: Canvas
    text_ink: np.ndarray
    labels: list[Label] = field(default_factory=list)
    lines: list[TextLine] = field(default_factory=list)
    palest: Colour = (0, 0, 0)
    printed: list[list[Word]] = field(default_factory=list)  # each label's words, left to right

    @classmethod
    def blank(cls, size: tuple[int, int], palette: Palette, track_lines: bool = False) -> "Scene":
        canvas = Canvas.blank(size, palette, track_lines)
        return cls(canvas, np.zeros(size[::-1], np.uint8), palest=palette.ink)

    def write(self, lines: Sequence[TextLine], colour: Colour, halo: float = 0.0) -> None:
        """Letter one label."""
        rows = []
        for line in lines:
            lettering = stamp(line.pieces, line.style, line.course, line.facing)
            if halo:
                glow = lettering.coverage(halo)
                self.canvas.paint(glow, self.canvas.palette.paper, lettering.origin)
                if self.canvas.line_ink is not None:
                    window, part = overlap(self.canvas.line_ink, glow, lettering.origin)
                    np.minimum(window, 255 - part, out=window)
            ink = lettering.coverage()
            self.canvas.paint(ink, colour, lettering.origin)
            window, part = overlap(self.text_ink, ink, lettering.origin)
            np.maximum(window, part, out=window)
            rows.append(_true_words(line, lettering.quads))
        self.lines += lines
        onward = -1 if lines[0].style.font.writing == "joined" else 1
        self.labels.append(Label(tuple(word for row in rows for word in row[::onward])))
        self.printed.append([word for row in rows for word in row])
        self.palest = max(self.palest, colour, key=grey_level)

    def scan(
        self, dice: Dice, kind: str = "", window: tuple[slice, slice] | None = None
    ) -> np.ndarray:
        detail = min((line.style.height for line in self.lines), default=16)
        pixels = self.canvas.pixels if window is None else self.canvas.pixels[window]
        palette = self.canvas.palette
        return wear(dice, pixels, palette.paper, self.palest, detail, kind or palette.scan)


def _true_words(line: TextLine, quads: list[np.ndarray]) -> list[Word]:
    starts = [i for i, piece in enumerate(line.pieces) if piece.starts_word]
    words, height = [], line.style.height
    for a, b in zip(starts, [*starts[1:], len(quads)], strict=True):
        pieces = line.pieces[a:b]
        start, end = pieces[0].along - pieces[0].width / 2, line_length(pieces)
        outline = ribbon(line.path(start, end), 0, end - start, height * 0.6, height * 0.7)
        text = "".join(piece.text for piece in pieces)
        characters = [
            Character(p.text, as_outline(q)) for p, q in zip(pieces, quads[a:b], strict=True)
        ]
        words.append(Word(text, as_outline(outline), text, characters=tuple(characters)))
    return words


def draw_map(
    dice: Dice,
    writers: Sequence[Writer],
    size: tuple[int, int],
    layout: Layout = Layout(),  # noqa: B008
    track_lines: bool = False,
    ground: Callable[[float], Canvas] | None = None,
) -> Scene:
    """Draw terrain and letter it, mostly with the first writer.

    `ground` takes the usual text height, and gives a picture to letter in place of the terrain.
    """
    scene = Scene.blank(size, random_palette(dice), track_lines)
    usual = dice.scale(*layout.heights)
    if ground:
        scene.canvas = ground(usual)
        scene.palest = scene.canvas.palette.ink
    if dice.chance(0.15):
        _show_through(dice, scene.canvas, writers[0], usual)
    haloed = dice.chance(writers[0].script.halo_share)
    if not ground:  # halos are what lets street maps set names over close-built blocks
        width = max(0.8, usual * dice.uniform(0.05, 0.1))
        draw_terrain(dice, scene.canvas, width, 0.55 if haloed else 0.06)
    taken = np.zeros((size[1] // GRID + 1, size[0] // GRID + 1), np.uint8)
    plans: list[tuple[list[TextLine], Colour]] = []
    # Charts and cadastres are mostly soundings and parcel numbers.
    number_share = dice.uniform(0.3, 0.8) if dice.chance(0.3) else 0.05
    classed = layout.classed_share and dice.chance(layout.classed_share)
    palette = scene.canvas.palette
    classes = lettering_classes(dice, writers[0], usual, palette, layout) if classed else []
    haloed = haloed and not (classes and classes[0].setting and dice.chance(_SET_WITHOUT_HALOS))
    lists = (draw_table, layout.table_share), (draw_rank, layout.rank_share)
    for draw_list, share in lists if usual < _TALLEST_LIST else ():
        if share and not plans and dice.chance(share):
            lines, outline = draw_list(dice, scene.canvas, writers[0], usual)
            if lines:
                cv2.fillPoly(taken, [np.rint(outline / GRID).astype(np.int32)], (1,))
                colour = palette.text_colour(dice, 0.1)
                plans += [([line], colour) for line in lines]
    crowded = dice.triangular(0, _MOST_CROWDED, 0.2)
    for _ in range(round(dice.uniform(*layout.density) * size[0] * size[1] / usual**1.5 / 190)):
        if classes and dice.chance(_IN_A_CLASS):
            kind = dice.choices(classes, [1 / rank for rank in range(1, len(classes) + 1)])[0]
            middle = _place(
                dice, size, [lines[0] for lines, _ in plans] if dice.chance(crowded) else []
            )
            lines = plan_classed_label(dice, writers[0], kind, middle, dice.chance(number_share))
            colour, setting = kind.colour, kind.setting
        else:
            writer = writers[0] if dice.chance(0.85) else dice.choice(writers)
            height = _height(dice, writer, usual, layout)
            lines = plan_label(dice, writer, height, size, layout, dice.chance(number_share))
            colour, setting = palette.text_colour(dice, 0.6 if haloed else 0.25), None
        if lines and _is_spread_off(lines[0], size) and not dice.chance(_SPREAD_OFF_KEPT):
            continue
        may_cross = not layout.inside and dice.chance(0.04)
        if lines and claim(taken, lines, size, layout.inside, may_cross):
            if layout.contour_figures and len(lines) == 1 and is_contour_figure(dice, lines[0]):
                colour = add_contours(dice, scene.canvas, lines[0])
            else:
                furnish = setting.furnish if setting else partial(_furnish, layout)
                furnish(dice, scene.canvas, lines)
            plans.append((lines, colour))
    ruby_share = dice.choice((0, 0, 0, 0.2, 0.9))
    for lines, colour in plans:
        hidden = palette.darkness(tone_under(scene.canvas, lines[0])) > 0.55
        halo = dice.uniform(0.07, 0.17) if haloed or hidden or dice.chance(0.1) else 0
        first, legible = legible_on(dice, scene.canvas, lines[0], colour)
        if first.style.font.writing == "square" and dice.chance(ruby_share):
            add_ruby(dice, scene.canvas, first, legible)
        scene.write([replace(line, style=first.style) for line in lines], legible, halo)
    return scene


def _height(dice: Dice, writer: Writer, usual: float, layout: Layout) -> float:
    height = max(usual * dice.scale(0.8, 1.45), layout.heights[0])
    if dice.chance(layout.large_share):
        height = min(height * dice.scale(1.5, 4), 110)
    if writer.script.writing != "alphabetic":
        return max(height, 9 if writer.script.writing == "square" else 8)
    return height


def _place(dice: Dice, size: tuple[int, int], others: list[TextLine]) -> tuple[float, float]:
    """Beside one of the other labels, as villages crowd, or else anywhere."""
    if not others:
        return dice.uniform(0, size[0]), dice.uniform(0, size[1])
    other = dice.choice(others)
    along, below = (dice.gauss(0, reach) * other.style.height for reach in (6, 2))
    return other.course.at(line_length(other.pieces) / 2 + along, below)[:2]


def _is_spread_off(line: TextLine, size: tuple[int, int]) -> bool:
    """Whether a spread name runs off the sheet."""
    if line.style.tracking < 1:
        return False
    path = line.path(0, line_length(line.pieces))
    return not ((path > 0) & (path < size)).all()


def claim(
    taken: np.ndarray, lines: list[TextLine], size: tuple[int, int], inside: bool, may_cross: bool
) -> bool:
    """Reserve the room for a label, if it is free."""
    wanted = np.zeros_like(taken)
    for line in lines:
        height, length = line.style.height, line_length(line.pieces)
        # Other names may lie between widely spread letters.
        spans = [(p.along - p.width / 2, p.along + p.width / 2) for p in line.pieces]
        has_room = line.style.tracking > (1.2 if line.style.font.writing == "square" else 2)
        for start, end in spans if has_room and not inside else [(0, length)]:
            path = line.path(start - 0.3 * height, end + 0.3 * height)
            if inside and not ((path > height) & (path < np.array(size) - height)).all():
                return False
            thickness = max(1, round(height * (1.8 if inside else 1.15) / GRID))
            cv2.polylines(wanted, [np.rint(path / GRID).astype(np.int32)], False, 1, thickness)
    if not may_cross and (wanted & taken).any():
        return False
    taken |= wanted
    return True


def _furnish(layout: Layout, dice: Dice, canvas: Canvas, lines: list[TextLine]) -> None:
    line = lines[0]
    height, length = line.style.height, line_length(line.pieces)
    for row in lines:
        add_in_gap(dice, canvas, row)
    if height > 45:
        return
    if line.style.tracking > 1.2:  # a spread name still follows its road or its boundary
        if height < 24 and dice.chance(0.35):
            dice.choice((add_alongside, add_street))(dice, canvas, line.course, length, height)
        return
    number = len(lines) == 1 and all(piece.text.isdigit() for piece in line.pieces)
    if number and length < 2.6 * height and dice.chance(0.2):
        add_shield(dice, canvas, line.course, length, height)
        return
    level = abs(line.course.angle) < 0.1
    for add, probability in (
        (add_town, 0.04),
        (add_ridge, 0.04),
        (add_inline, (0.3 if number else 0.02) * (len(lines) == 1)),
        (add_blocks, 0.05 * (len(lines) == 1 and height < 22 and not line.course.curvature)),
        (add_plot, (0.2 if number else 0.05) * (len(lines) == 1)),
        (add_street, 0.09 * (len(lines) == 1)),
        (add_alongside, (0.1 if level else 0.4) * (len(lines) == 1)),
        (add_place_symbol if dice.chance(0.55) else add_symbol, 0.55 if level else 0.2),
        (add_crossing, layout.crossed_share),
    ):
        if dice.chance(probability):
            add(dice, canvas, line.course, length, height)


def _show_through(dice: Dice, canvas: Canvas, writer: Writer, height: float) -> None:
    """Mirrored print from the back of the sheet, which is not to be read."""
    back = Canvas.blank((canvas.width, canvas.height), canvas.palette)
    for _ in range(dice.randint(4, 14)):
        text, font = writer.compose(dice)
        style = writer.style(dice, text, font, height * dice.scale(0.8, 2.5))
        start = dice.uniform(-100, canvas.width), dice.uniform(0, canvas.height)
        lettering = stamp(typeset(dice, text, style), style, Course(start, 0))
        back.paint(lettering.coverage(), canvas.palette.ink, lettering.origin)
    ghost = cv2.GaussianBlur(cv2.flip(back.pixels, 1), (0, 0), dice.uniform(0.8, 2))
    share = dice.uniform(0.04, 0.16)
    canvas.pixels[:] = cv2.addWeighted(ghost, share, canvas.pixels, 1 - share, 0)
