"""A sheet being drawn: its palette, and strokes with sub-pixel positions."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.training.synth.dice import Dice

Colour = tuple[float, float, float]
_SUBPIXEL_BITS = 3
_OVERPRINTS = ((215, 50, 45), (220, 100, 50), (30, 95, 195), (25, 135, 75), (165, 50, 160))


def mix(a: Colour, b: Colour, share: float) -> Colour:
    """`share` of the way from a to b."""
    return (
        a[0] + (b[0] - a[0]) * share,
        a[1] + (b[1] - a[1]) * share,
        a[2] + (b[2] - a[2]) * share,
    )


def grey_level(colour: Colour) -> float:
    return 0.299 * colour[0] + 0.587 * colour[1] + 0.114 * colour[2]


@dataclass(frozen=True)
class Palette:
    paper: Colour
    ink: Colour
    lines: Colour
    relief: Colour
    water: Colour
    roads: Colour
    tints: tuple[Colour, ...]
    overprint: Colour | None = None  # of all the lettering, where the base map is in grey

    @property
    def scan(self) -> str:
        """The kind of scan that it needs, if any."""
        return "colour" if self.overprint else ""

    def darkness(self, grey: float) -> float:
        """From 0 for the paper to 1 for the ink."""
        return (grey_level(self.paper) - grey) / (grey_level(self.paper) - grey_level(self.ink))

    def text_colour(self, dice: Dice, coloured: float = 0.25) -> Colour:
        if self.overprint:
            return self.overprint
        if not dice.chance(coloured):
            return self.ink
        colour = dice.choice((self.relief, self.water, self.roads))
        if self.water != self.ink and dice.chance(0.5):
            colour = (dice.uniform(0, 150), dice.uniform(0, 150), dice.uniform(0, 150))
        while grey_level(self.paper) - grey_level(colour) < 70:
            colour = mix(colour, (0, 0, 0), 0.15)
        return colour


def random_palette(dice: Dice) -> Palette:
    def near(colour: Colour, spread: float) -> Colour:
        red, green, blue = (min(max(c + dice.gauss(0, spread), 0), 255) for c in colour)
        return red, green, blue

    tone, age = dice.triangular(175, 255, 245), dice.uniform(0, 45) * dice.chance(0.6)
    paper = near((tone, tone - age * 0.3, tone - age), 3)
    ink = near(mix((0, 0, 0), paper, dice.triangular(0, 0.45, 0.12)), 7)
    if dice.chance(0.12):  # dark with age, or tinted all over
        paper = near(mix(paper, (170, 150, 105), dice.uniform(0.3, 1)), 9)
        ink = mix((0, 0, 0), ink, 0.7)
    if dice.chance(0.12):  # iron-gall ink turns brown
        ink = mix(ink, (95, 55, 25), dice.uniform(0.3, 0.8))
    if dice.chance(0.08):  # a thematic map: only its hue sets the lettering off from the base
        base, bright = mix(ink, paper, dice.uniform(0.2, 0.6)), near(dice.choice(_OVERPRINTS), 15)
        greys = tuple(mix(paper, base, dice.uniform(0.1, 0.5)) for _ in range(3))
        return Palette(paper, base, base, base, base, bright, greys, bright)
    if dice.chance(0.4):
        greys = tuple(mix(paper, ink, dice.uniform(0.04, 0.3)) for _ in range(3))
        return Palette(paper, ink, ink, mix(ink, paper, dice.uniform(0, 0.4)), ink, ink, greys)
    hues = ((120, 190, 90), (110, 175, 230), (240, 130, 130), (245, 215, 90), (170, 150, 190))
    tints = tuple(mix(paper, near(hue, 25), dice.uniform(0.2, 0.7)) for hue in dice.sample(hues, 3))
    relief, water, roads = (
        near((180, 105, 55), 20),
        near((50, 115, 190), 22),
        near((200, 55, 45), 25),
    )
    if dice.chance(0.2):
        roads = near((128, 128, 128), 70)
    lines = mix(ink, paper, dice.uniform(0.2, 0.75)) if dice.chance(0.35) else ink
    return Palette(paper, ink, lines, mix(relief, paper, dice.uniform(0, 0.4)), water, roads, tints)


class Canvas:
    """An RGB picture and, if asked for, a mask of the line work on it."""

    def __init__(self, pixels: np.ndarray, palette: Palette, track_lines: bool = False) -> None:
        self.pixels, self.palette = pixels, palette
        self.height, self.width = pixels.shape[:2]
        self.line_ink = np.zeros(pixels.shape[:2], np.uint8) if track_lines else None
        self.point_symbols: list[tuple[float, float]] = []  # the centres of those of places

    @classmethod
    def blank(cls, size: tuple[int, int], palette: Palette, track_lines: bool = False) -> "Canvas":
        pixels = np.empty((size[1], size[0], 3), np.uint8)
        cv2.rectangle(pixels, (0, 0), size, palette.paper, -1)
        return cls(pixels, palette, track_lines)

    def stroke(
        self, paths: Sequence[np.ndarray] | np.ndarray, colour: Colour, width: float
    ) -> None:
        if not len(paths):
            return
        fixed = _fixed_point(paths)
        # OpenCV's smooth lines come out about a pixel wider than asked.
        shade = mix(self.palette.paper, colour, min(1.0, 0.25 + 0.6 * width))
        thickness = max(1, round(width - 0.7))
        cv2.polylines(self.pixels, fixed, False, shade, thickness, cv2.LINE_AA, _SUBPIXEL_BITS)
        if self.line_ink is not None:
            level = self._line_level(colour)
            cv2.polylines(
                self.line_ink, fixed, False, level, thickness, cv2.LINE_AA, _SUBPIXEL_BITS
            )

    def fill(self, polygons: Sequence[np.ndarray] | np.ndarray, colour: Colour) -> None:
        if not len(polygons):
            return
        fixed = _fixed_point(polygons)
        cv2.fillPoly(self.pixels, fixed, colour, cv2.LINE_AA, _SUBPIXEL_BITS)
        if self.line_ink is not None:
            level = self._line_level(colour)
            cv2.fillPoly(self.line_ink, fixed, level, cv2.LINE_AA, _SUBPIXEL_BITS)

    def _line_level(self, colour: Colour) -> int:
        return 0 if colour == self.palette.paper or colour in self.palette.tints else 255

    def paint(self, coverage: np.ndarray, colour: Colour, origin: tuple[int, int] = (0, 0)) -> None:
        """Blend `colour` in by `coverage` (uint8), whose top-left pixel lies at `origin`."""
        window, part = overlap(self.pixels, coverage, origin)
        if part.size:
            share = part * np.float32(1 / 255)
            flat = np.empty_like(window)
            cv2.rectangle(flat, (0, 0), part.shape[::-1], colour, -1)
            window[:] = cv2.blendLinear(flat, window, share, 1 - share)

    def overprint(
        self, coverage: np.ndarray, colour: Colour, origin: tuple[int, int] = (0, 0)
    ) -> None:
        """Like `paint`, with a clear ink through which what is below still shows."""
        window, part = overlap(self.pixels, coverage, origin)
        if part.size:
            table = 255 - np.arange(256)[None, :, None] * (1 - np.array(colour) / 255)
            passed = cv2.LUT(cv2.cvtColor(part, cv2.COLOR_GRAY2RGB), table.astype(np.uint8))
            window[:] = cv2.multiply(window, passed, scale=1 / 255)

    def letter(self, coverage: np.ndarray, colour: Colour, clear: bool) -> None:
        """Print lettering. Darker line work shows through a `clear` ink."""
        below = self.pixels.copy()
        self.paint(coverage, colour)
        if clear:
            np.minimum(self.pixels, below, out=self.pixels)

    def hatch(self, polygons: np.ndarray, angle: float, pitch: float) -> None:
        """Rule the polygons with lines of ink `pitch` pixels apart."""
        if not len(polygons):
            return
        size = self.width, self.height
        origin = np.clip(polygons.min(axis=(0, 1)), 0, size).astype(int)
        width, height = np.clip(polygons.max(axis=(0, 1)), 0, size).astype(int) - origin + 1
        inside = np.zeros((height, width), np.uint8)
        cv2.fillPoly(inside, _fixed_point(polygons - origin), 255, cv2.LINE_8, _SUBPIXEL_BITS)
        y, x = np.ogrid[:height, :width]
        phase = (x * np.cos(angle) + y * np.sin(angle)).astype(np.float32) / max(pitch, 2.4)
        lines = np.clip(1.1 - 2.6 * np.abs(phase - np.rint(phase)), 0, 1)
        self.pattern((lines * inside).astype(np.uint8), self.palette.lines, tuple(origin))

    def pattern(
        self, coverage: np.ndarray, colour: Colour, origin: tuple[int, int] = (0, 0)
    ) -> None:
        """Paint line work that was computed as coverage."""
        self.paint(coverage, colour, origin)
        if self.line_ink is not None:
            window, part = overlap(self.line_ink, coverage, origin)
            np.maximum(window, part, out=window)


def overlap(
    sheet: np.ndarray, patch: np.ndarray, origin: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """Views of the sheet and of a patch placed at `origin`, where they overlap."""
    x, y = origin
    x0, y0 = max(x, 0), max(y, 0)
    x1 = max(min(x + patch.shape[1], sheet.shape[1]), x0)
    y1 = max(min(y + patch.shape[0], sheet.shape[0]), y0)
    return sheet[y0:y1, x0:x1], patch[y0 - y : y1 - y, x0 - x : x1 - x]


def smooth_noise(dice: Dice, shape: tuple[int, ...], cell: float) -> np.ndarray:
    """Noise with a deviation near 1 that varies over `cell` pixels."""
    coarse = (int(shape[0] / cell) + 2, int(shape[1] / cell) + 2)
    values = dice.arrays.standard_normal(coarse, np.float32)
    return cv2.resize(values, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)


def _fixed_point(paths: Sequence[np.ndarray] | np.ndarray) -> list[np.ndarray]:
    if isinstance(paths, np.ndarray):
        return list(((paths - 0.5) * (1 << _SUBPIXEL_BITS)).astype(np.int32, order="C"))
    return [((path - 0.5) * (1 << _SUBPIXEL_BITS)).astype(np.int32, order="C") for path in paths]
