"""What printing, age and scanning do to a clean drawing."""

import functools

import cv2
import numpy as np

from mapglyph.extraction.ink import paper_of
from mapglyph.training.synth.canvas import Colour, grey_level, mix, smooth_noise
from mapglyph.training.synth.dice import Dice

SCANS = ("colour", "grey", "faded", "bilevel")
_NOISE_SIDE = 768
# The correlation of a scan with its lettering, under which the eye fails too. A blot is
# already a fair likeness of a dense character.
_LEAST_LIKENESS, _LEAST_IF_DENSE = 0.48, 0.6
_LEAST_WASH = 0.3  # of the way from the darkest ink to paper: a darker area stays solid black
_LEAST_WITH_HAIRLINES = 8.5  # pixels of text height: in smaller print the stems are as thin
_UNNOTICED = np.eye(3) * 8**2  # squared levels: a fainter difference of hue is no help


def wear(
    dice: Dice, pixels: np.ndarray, paper: Colour, ink: Colour, detail: float, scan: str = ""
) -> np.ndarray:
    """Print and scan an RGB drawing.

    `ink` is the palest lettering and `detail` the smallest text height: both must stay legible.
    """
    scan = scan or dice.choices(SCANS, (6.5, 1.6, 1.2, 1.0 * (detail >= 10)))[0]
    contrast = grey_level(paper) - grey_level(ink)
    fine = min(detail, 30) / 16
    picture: np.ndarray = pixels.astype(np.float32)
    if dice.chance(0.3):
        picture = _rough_edges(dice, picture, fine)
    if dice.chance(0.25):  # ink spread
        darkest = cv2.erode(picture, np.ones((2, 2) if fine < 1.3 else (3, 3), np.uint8))
        share = dice.uniform(0.2, 0.8) * min(fine, 1)
        picture = cv2.addWeighted(darkest, share, picture, 1 - share, 0)
    elif detail > _LEAST_WITH_HAIRLINES and dice.chance(0.2):  # a worn plate loses its hairlines
        kernel = np.ones((1, 2 if fine < 1.1 else 3), np.uint8)
        lightest = cv2.erode(cv2.dilate(picture, kernel), kernel, anchor=(len(kernel.T) - 2, 0))
        share = dice.uniform(0.3, 0.75)
        picture = cv2.addWeighted(lightest, share, picture, 1 - share, 0)
    if scan == "faded" or dice.chance(0.15):
        patches = smooth_noise(dice, pixels.shape, dice.scale(2, 40) * fine)
        loss = np.clip(
            patches * dice.uniform(0.08, 0.25) + 0.12, 0, 0.4 if scan == "bilevel" else 0.7
        )
        picture = cv2.blendLinear(np.full_like(picture, paper), picture, loss, 1 - loss)
    if dice.chance(0.35 if scan == "bilevel" else 0.08):  # pits, which break thin strokes
        pits = np.clip(_noise(dice, pixels.shape, True) - dice.uniform(0.6, 1.5), 0, 0.85)
        picture = cv2.blendLinear(np.full_like(picture, paper), picture, pits, 1 - pits)
    if dice.chance(0.8):
        picture = cv2.GaussianBlur(picture, (0, 0), 0.3 + dice.triangular(0, 0.7, 0.1) * fine)
    if scan == "bilevel":
        return _thresholded(dice, picture, grey_level(ink), contrast)
    if dice.chance(0.15):  # the scanner's sharpening
        picture = cv2.addWeighted(picture, 1.8, cv2.GaussianBlur(picture, (0, 0), 1.3), -0.8, 0)
    if dice.chance(0.8):
        grain = _noise(dice, pixels.shape, dice.chance(0.5)) * (contrast * dice.scale(0.008, 0.075))
        picture += cv2.cvtColor(grain, cv2.COLOR_GRAY2RGB)
    gain = dice.uniform(0.45, 0.8) if scan == "faded" else dice.uniform(0.85, 1.15)
    lift = (1 - gain) * grey_level(paper) + dice.uniform(-20, 10)
    result = cv2.convertScaleAbs(np.maximum(picture * gain + lift, 0))
    if scan == "grey":
        result = cv2.cvtColor(cv2.cvtColor(result, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
    if dice.chance(0.4):
        worst = 8 if detail > 14 and scan != "faded" else 25 if detail > 10 else 50
        quality = [cv2.IMWRITE_JPEG_QUALITY, round(dice.scale(worst, 90))]
        result = np.asarray(
            cv2.imdecode(cv2.imencode(".jpg", result, quality)[1], cv2.IMREAD_COLOR)
        )
    return result


def _thresholded(dice: Dice, picture: np.ndarray, ink: float, contrast: float) -> np.ndarray:
    """As by a scanner that adapts to the ground, so that a wash does not blot out its names."""
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    darkest = min(float(grey.min()), ink)
    wash = np.maximum(paper_of(grey), darkest + _LEAST_WASH * (ink + contrast - darkest))
    grey += _noise(dice, grey.shape, True) * (contrast * dice.uniform(0.01, 0.09))
    ground = np.minimum(wash, min(ink + contrast, float(grey.mean()) + 0.15 * contrast))
    # A wash may be darker than the palest lettering, and then holds only darker names.
    depth = np.maximum(ground - ink, _LEAST_WASH * (ground - darkest))
    light = grey > ground - depth * dice.uniform(0.25, 0.54)
    return cv2.cvtColor(light.view(np.uint8) * 255, cv2.COLOR_GRAY2RGB)


def is_legible(pixels: np.ndarray, ink: np.ndarray, dense: bool = False) -> bool:
    """Whether a scan still shows the lettering whose coverage is `ink`. A reader that is taught
    what cannot be seen learns to invent."""
    x, y, width, height = cv2.boundingRect(ink)
    if min(width, height) < 2:
        return False
    box = np.s_[max(y - 1, 0) : y + height + 1, max(x - 1, 0) : x + width + 1]
    table = np.column_stack([pixels[box].reshape(-1, 3), ink[box].ravel()]).astype(np.float32)
    table -= np.full(len(table), 1 / len(table), np.float32) @ table
    spread = table.T @ table / len(table)
    # The eye parts inks by hue too, so the best mix of the three channels is taken.
    explained = spread[3, :3] @ np.linalg.solve(spread[:3, :3] + _UNNOTICED, spread[3, :3])
    return bool(explained > (_LEAST_IF_DENSE if dense else _LEAST_LIKENESS) ** 2 * spread[3, 3])


def blueprint(dice: Dice, pixels: np.ndarray) -> np.ndarray:
    """A copy in pale lines on Prussian blue."""
    ground = dice.uniform(10, 70), dice.uniform(50, 110), dice.uniform(110, 180)
    line = mix(ground, (240, 245, 250), dice.uniform(0.65, 1))
    table = np.linspace(line, ground, 256).astype(np.uint8)
    return table[np.asarray(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), np.uint8)]


def _rough_edges(dice: Dice, picture: np.ndarray, fine: float) -> np.ndarray:
    """Shift pixels a little, as hand engraving and coarse paper do."""
    cell, reach = dice.scale(2.5, 9) * fine, dice.uniform(0.15, 0.5) * fine
    height, width = picture.shape[:2]
    x = smooth_noise(dice, picture.shape, cell) * reach + np.arange(width, dtype=np.float32)
    y = smooth_noise(dice, picture.shape, cell) * reach
    y += np.arange(height, dtype=np.float32)[:, None]
    return cv2.remap(picture, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _noise(dice: Dice, shape: tuple[int, ...], coarse: bool) -> np.ndarray:
    """Unit noise, cut from a fixed sheet of it where that is large enough."""
    height, width = shape[:2]
    if max(height, width) > _NOISE_SIDE:
        return _fresh_noise(dice.arrays, (height, width), coarse)
    x, y = dice.randint(0, _NOISE_SIDE - width), dice.randint(0, _NOISE_SIDE - height)
    return _noise_sheet(coarse)[y : y + height, x : x + width]


@functools.cache
def _noise_sheet(coarse: bool) -> np.ndarray:
    return _fresh_noise(np.random.default_rng(0), (_NOISE_SIDE, _NOISE_SIDE), coarse)


def _fresh_noise(source: np.random.Generator, shape: tuple[int, int], coarse: bool) -> np.ndarray:
    noise = source.standard_normal(shape, np.float32)
    return cv2.GaussianBlur(noise, (0, 0), 0.8) * 2.8 if coarse else noise
