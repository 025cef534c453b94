"""Many samples from one real strip: framed, recoloured, worn, shrunk, cut up and spliced."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_TEXT_HEIGHT
from mapglyph.training.real.alignment import LabelledStrip
from mapglyph.training.synth.canvas import Canvas
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.strips import MOST_HEIGHTS_LONG, Strip
from mapglyph.training.synth.wear import wear

_LONGEST = MOST_HEIGHTS_LONG * STRIP_TEXT_HEIGHT  # columns
_SMALLEST_PRINT, _SMALL_PRINT = 6, 11  # pixels: the heights that lines are shrunk to
_HEAVIEST_GROUND = 0.3  # of the light: a ground that takes more would hide the lettering
_SPLICING_TRIES = 8
_LEVELS = np.linspace(0, 1, 256)[None, :, None]


def varied_strip(dice: Dice, strip: LabelledStrip, grounds: Sequence[Canvas]) -> Strip:
    count = len(strip.text)
    if count > 2 and (strip.pixels.shape[1] > _LONGEST or dice.chance(0.12)):
        most = max(min(count - 1, int(count * _LONGEST / strip.pixels.shape[1])), 1)
        first = dice.randint(0, count - (size := dice.randint((most + 1) // 2, most)))
        strip = _part(strip, first, first + size) or strip
    framed = _framed(dice, strip)
    pixels = framed.pixels
    if grounds and dice.chance(0.3):
        pixels = _overprinted(dice, pixels, dice.choice(grounds))
    if strip.print_height > _SMALL_PRINT and dice.chance(0.2):
        pixels = _shrunk(dice, pixels)
    elif dice.chance(0.3):
        pixels = worn(dice, pixels, 9)
    pixels = recoloured(dice, pixels)
    if sum(map(str.islower, strip.text)) >= 4 and dice.chance(0.03):
        return Strip(cv2.rotate(pixels, cv2.ROTATE_180), "")
    return replace(framed, pixels=pixels)


def spliced(dice: Dice, strip: LabelledStrip, others: Sequence[LabelledStrip]) -> LabelledStrip:
    """The start of a line carried on by stretches of like ones: a new text in real letters."""
    parts = [_part(strip, 0, dice.randint(1, min(len(strip.text), 5))) or strip]
    wanted = dice.randint(2, 4)
    for other in dice.choices(others, k=_SPLICING_TRIES):
        if len(parts) == wanted:
            break
        if _kind(other.text) != _kind(strip.text) or len(other.text) < 2:
            continue
        is_last = len(parts) == wanted - 1
        first = dice.randint(max(len(other.text) - 4, 1) if is_last else 1, len(other.text) - 1)
        end = len(other.text) if is_last else min(first + dice.randint(1, 4), len(other.text))
        parts += filter(None, [_part(other, first, end)])
    for index, part in enumerate(parts[:-1]):  # a line's own end has ground beyond it
        parts[index] = replace(part, pixels=part.pixels[:, : max(part.edges[-1], 1)])
    starts = np.cumsum([0, *(part.pixels.shape[1] for part in parts[:-1])])
    return replace(
        strip,
        pixels=np.hstack([part.pixels for part in parts]),
        text="".join(part.text for part in parts),
        centres=np.hstack([part.centres + x for part, x in zip(parts, starts, strict=True)]),
    )


def _kind(text: str) -> tuple[bool, bool, bool]:
    return text.isupper(), text[0].isdigit(), text.isascii()


def _part(strip: LabelledStrip, first: int, end: int) -> LabelledStrip | None:
    """Some of its characters, unless they start or end with a space."""
    edges, text = strip.edges, strip.text[first:end]
    left, right = edges[first] if first else 0, edges[end] if end < len(strip.text) else None
    pixels = strip.pixels[:, left:right]
    if text != text.strip() or not pixels.size:
        return None
    return replace(strip, pixels=pixels, text=text, centres=strip.centres[first:end] - left)


def _framed(dice: Dice, strip: LabelledStrip) -> Strip:
    """As a detector might cut it, and as another hand might have lettered it."""
    height, width = strip.pixels.shape[:2]
    start, end = 0.0, float(width)
    if strip.text:
        before, after = (dice.triangular(0.45, 1.6, 1) * STRIP_TEXT_HEIGHT for _ in range(2))
        start, end = max(strip.centres[0] - before, 0), min(strip.centres[-1] + after, end)
    trust, error = dice.random(), 1.6 if dice.chance(0.2) else 1
    tall = math.exp(dice.gauss(0, 0.085 * error)) / strip.seen_height**trust
    wide, shear = tall * math.exp(dice.gauss(0, 0.12)), dice.gauss(0, 0.12)
    columns = np.arange(max(round((end - start) * wide), 8), dtype=np.float32) + 0.5
    across = 2 * columns / len(columns) - 1
    drops = dice.gauss(0, error) + dice.gauss(0, 0.9) * across + dice.gauss(0, 0.8) * across**2
    drops -= strip.seen_below * trust * STRIP_TEXT_HEIGHT
    rows = np.arange(STRIP_HEIGHT, dtype=np.float32)[:, None] + 0.5 - STRIP_HEIGHT / 2 - drops
    x, y = start - 0.5 + (columns + shear * rows) / wide, (height - 1) / 2 + rows / tall
    where = np.dstack([x, y]).astype(np.float32)
    if dice.chance(0.5):
        knots = dice.arrays.standard_normal((4, len(columns) // 9 + 2, 2), np.float32)
        where += cv2.resize(knots, where.shape[1::-1]) * np.float32(dice.uniform(0.2, 0.8))
    pixels = cv2.remap(strip.pixels, where, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
    centres = np.maximum((strip.centres - start) * wide, 0)
    drop = np.interp(centres, columns, drops) / STRIP_TEXT_HEIGHT
    framing = np.column_stack([np.full(len(centres), math.log(tall)), drop])
    return Strip(pixels, strip.text, tuple(centres.tolist()), framing)


def _overprinted(dice: Dice, pixels: np.ndarray, ground: Canvas) -> np.ndarray:
    """With another sheet's line work printed through it."""
    width = pixels.shape[1]
    if width >= ground.width:
        return pixels
    x, y = dice.randrange(ground.width - width), dice.randrange(ground.height - STRIP_HEIGHT)
    patch = ground.pixels[y : y + STRIP_HEIGHT, x : x + width] / np.array(ground.palette.paper)
    absorbed = 1 - np.minimum(patch, 1)
    strength = dice.uniform(0.4, 1) * min(_HEAVIEST_GROUND / (absorbed.mean() + 1e-3), 1) ** 2
    return np.asarray(pixels * (1 - strength * absorbed), np.uint8)


def _shrunk(dice: Dice, pixels: np.ndarray) -> np.ndarray:
    height = dice.triangular(_SMALLEST_PRINT, _SMALL_PRINT, 9)
    size = [max(round(side * height / STRIP_TEXT_HEIGHT), 1) for side in pixels.shape[1::-1]]
    small = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
    return cv2.resize(worn(dice, small, 5) if dice.chance(0.4) else small, pixels.shape[1::-1])


def worn(dice: Dice, pixels: np.ndarray, detail: float) -> np.ndarray:
    sample = np.sort(pixels[::3, ::3].reshape(-1, 3), axis=0)
    ink, paper = (tuple(sample[int(share * len(sample))].tolist()) for share in (0.03, 0.7))
    return wear(dice, pixels, paper, ink, detail)


def recoloured(dice: Dice, pixels: np.ndarray) -> np.ndarray:
    """In other inks on other paper, so that a series is not known by its colours."""
    if dice.chance(0.5):
        grey, own = dice.arrays.dirichlet((3, 5, 2)), np.eye(3)
        if dice.chance(0.4):
            own = own[dice.arrays.permutation(3)]
        saturation = dice.choice((0, dice.uniform(0.3, 1.5), dice.uniform(0.3, 1.5)))
        pixels = cv2.transform(pixels, saturation * own + (1 - saturation) * grey)
    gammas = np.exp(dice.gauss(0, 0.3) + dice.arrays.normal(0, 0.08, 3))
    black = dice.uniform(0, 90) * dice.chance(0.3)
    return cv2.LUT(pixels, (black + _LEVELS**gammas * (255 - black)).astype(np.uint8))
