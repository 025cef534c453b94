"""The ink of a straightened strip, made ready for cutting into characters."""

import cv2
import numpy as np

_SLANTS = np.arange(-0.2, 0.65, 0.1)


def strip_ink(strip: np.ndarray, lettered: np.ndarray | None = None) -> np.ndarray:
    """Darkness from 0 to 255 of an RGB strip, with paper and faint line work at 0.

    The tones of ink and paper are taken from `lettered`, a part of the strip, if it is given.
    """
    grey = cv2.cvtColor(strip, cv2.COLOR_RGB2GRAY)
    sample = grey if lettered is None else cv2.cvtColor(lettered, cv2.COLOR_RGB2GRAY)
    middle = sample[len(grey) // 4 : -(len(grey) // 4)]
    is_light = cv2.threshold(middle, 0, 255, cv2.THRESH_OTSU)[1]
    if not 0 < cv2.countNonZero(is_light) < middle.size:
        return np.zeros_like(grey)
    dark, spread = cv2.meanStdDev(middle, mask=cv2.bitwise_not(is_light))
    paper, ink = cv2.mean(middle, is_light)[0], dark.item() - spread.item()
    darkness = np.clip((paper - np.arange(256)) / max(paper - ink, 20), 0, 1)
    return cv2.LUT(grey, (darkness * 255 * (darkness > 0.3)).astype(np.uint8))


def slant_of(ink: np.ndarray) -> float:
    """How far italic stems lean, as run over rise: upright stems pile up in few columns."""
    piles = [np.square(unslant(ink, s).sum(axis=0, dtype=np.float32)).sum() for s in _SLANTS]
    return float(_SLANTS[np.argmax(piles)])


def unslant(image: np.ndarray, slant: float, flags: int = cv2.INTER_LINEAR) -> np.ndarray:
    """Shear about the middle row."""
    matrix = np.array([[1, slant, -slant * (len(image) - 1) / 2], [0, 1, 0]])
    return cv2.warpAffine(image, matrix, image.shape[1::-1], flags=flags)
