"""How pixels are prepared for the networks. Training and reading share these functions."""

import math

import cv2
import numpy as np

STRIP_HEIGHT = 32
STRIP_TEXT_HEIGHT = 18  # a capital's height in a strip; the rest holds accents and descenders
STRIP_STRIDE = 4  # strip columns per frame of the reader's output
STRIP_PADDING = 16  # strip widths are rounded up to a multiple of this
PATCH_SIZE = 32
PATCH_INK_SIZE = 26

SQUARE_PATCH_REACH = 1.36  # a patch around a Chinese or Japanese character, in text heights

# OTHER_LETTERING is text that is not one upright character: it is turned, or several that touch.
NOT_A_CHARACTER, OTHER_LETTERING, FIRST_GLYPH_CLASS = 0, 1, 2
CTC_BLANK, FIRST_READER_CLASS = 0, 1
# After its classes, a reader may say of each frame: the logarithm of the lettering's height over
# STRIP_TEXT_HEIGHT, and how far its middle line lies below the strip's, in STRIP_TEXT_HEIGHTs.
LOG_SIZE, DROP, FRAMING_VALUES = 0, 1, 2

_LEVELS = np.arange(256, dtype=np.float32)[None, :, None]


def strip_batch(strips: list[np.ndarray]) -> np.ndarray:
    """Standardise RGB strips (32, w, 3) and pad them into one (n, 32, width, 3) float array."""
    width = padded_width(max(strip.shape[1] for strip in strips))
    batch = np.zeros((len(strips), STRIP_HEIGHT, width, 3), np.float32)
    for slot, strip in zip(batch, strips, strict=True):
        mean, spread = cv2.meanStdDev(strip)
        gain = 3 / (sum(spread.ravel().tolist()) + 18)
        table = (_LEVELS - mean.T.astype(np.float32)) * np.float32(gain)
        slot[:, : strip.shape[1]] = cv2.LUT(strip, table)
    return batch


def padded_width(width: int) -> int:
    return -(-width // STRIP_PADDING) * STRIP_PADDING


def glyph_patch(ink: np.ndarray, angle: float = 0.0) -> np.ndarray:
    """Fit a candidate's ink (uint8, 0 is paper) into a 32 x 32 patch of values from 0 to 1.

    `angle` is the direction of its baseline in degrees, clockwise; the patch is turned level.
    """
    peak = int(ink.max(initial=0))
    points = cv2.findNonZero((ink > peak * 2 // 5).view(np.uint8)) if peak else None
    if points is None:
        return np.zeros((PATCH_SIZE, PATCH_SIZE), np.float32)
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    turn = np.array([[cos, sin], [-sin, cos]])
    turned = turn @ points.reshape(-1, 2).T
    low, high = turned.min(axis=1), turned.max(axis=1)
    scale = PATCH_INK_SIZE / (max((high - low).tolist()) + 1)
    if scale < 0.7:
        ink = cv2.GaussianBlur(ink, (0, 0), 0.4 / scale, borderType=cv2.BORDER_CONSTANT)
    shift = (PATCH_SIZE - 1) / 2 - scale * (low + high) / 2
    patch = cv2.warpAffine(ink, np.column_stack([scale * turn, shift]), (PATCH_SIZE, PATCH_SIZE))
    return patch.astype(np.float32) / max(int(patch.max()), 1)


def square_patch(pixels: np.ndarray, centre: np.ndarray, size: float, angle: float) -> np.ndarray:
    """Cut the RGB patch around a square character that is `size` pixels high."""
    step = size * SQUARE_PATCH_REACH / PATCH_SIZE
    cos, sin = step * np.cos(np.radians(angle)), step * np.sin(np.radians(angle))
    turn = np.array([[cos, -sin], [sin, cos]])
    matrix = np.column_stack([turn, centre - 0.5 - turn.sum(axis=1) * (PATCH_SIZE - 1) / 2])
    flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
    return cv2.warpAffine(pixels, matrix, (PATCH_SIZE,) * 2, None, flags, cv2.BORDER_REPLICATE)


def square_batch(patches: list[np.ndarray]) -> np.ndarray:
    """Standardise RGB patches into one (n, 32, 32, 3) float array."""
    batch = np.array(patches, np.float32).reshape(len(patches), -1, 3)
    batch -= (np.full(batch.shape[1], 1 / batch.shape[1], np.float32) @ batch)[:, None]
    spread = np.sqrt(np.einsum("npc,npc->n", batch, batch) / batch[0].size)
    return (batch / (spread[:, None, None] + 6)).reshape(-1, PATCH_SIZE, PATCH_SIZE, 3)
