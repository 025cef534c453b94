"""Character extraction by multi-thresholding, after Yang and Lee."""

from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.extraction.components import Candidate, Glyph, Judge, components
from mapglyph.extraction.long_lines import LongLines, remove_long_lines


@dataclass(frozen=True)
class MultiThreshold:
    """The paper's values, for square characters of about 20 pixels."""

    thresholds: tuple[int, ...] = (80, 100, 120, 140, 160, 180, 200)
    blurring: tuple[int, ...] = (1, 2)
    least_pixels: float = 80
    least_squareness: float = 0.8
    least_density: float = 0.15
    largest: float = 150
    second_threshold: int | None = 180  # None leaves out the second phase
    lines: LongLines = LongLines()

    @classmethod
    def for_height(cls, height: float) -> "MultiThreshold":
        scale = height / 20
        return cls(
            least_pixels=80 * scale**2, largest=150 * scale, lines=LongLines(longest=20 * scale)
        )

    def admits(self, stats: np.ndarray) -> np.ndarray:
        """The four rules, on rows of (left, top, width, height, pixels)."""
        width, height, pixels = stats[:, 2:].T
        return (
            (pixels > self.least_pixels)
            & (np.minimum(width, height) > self.least_squareness * np.maximum(width, height))
            & (pixels > self.least_density * width * height)
            & (width + height < 2 * self.largest)
        )


def extract_characters(
    grey: np.ndarray, judge: Judge, settings: MultiThreshold | None = None
) -> tuple[list[Glyph], np.ndarray]:
    """Take characters out of a grey (h, w) uint8 map, darkest first.

    At each threshold and blurring factor, components that pass the four rules go to `judge`, and
    those that it accepts leave the image. A second phase removes long lines from what is left and
    tries again. Returns the characters, and the image without them.
    """
    settings = settings or MultiThreshold()
    remaining, glyphs = grey.copy(), list[Glyph]()
    refused: set[tuple[int, ...]] = set()

    def extract(mask: np.ndarray, stage: str) -> None:
        for factor in settings.blurring:
            found = components(mask, settings.admits, 255 - grey, stage, factor)
            fresh = [candidate for candidate in found if _look(candidate) not in refused]
            for candidate, verdict in zip(fresh, judge(fresh), strict=True):
                if verdict is None:
                    refused.add(_look(candidate))
                else:
                    glyphs.append(Glyph(candidate, verdict))
                    mask[candidate.slices] &= candidate.ink == 0
                    _subtract(remaining, candidate)

    for threshold in settings.thresholds:
        extract(remaining < threshold, "multi-threshold")
    if settings.second_threshold is not None:
        extract(
            remove_long_lines(remaining < settings.second_threshold, settings.lines), "line-removal"
        )
    return glyphs, remaining


def _look(candidate: Candidate) -> tuple[int, ...]:
    """Equal for a component that has hardly changed since the last threshold."""
    return candidate.left, candidate.top, *candidate.ink.shape, int(3 * np.log2(candidate.pixels))


def _subtract(grey: np.ndarray, candidate: Candidate) -> None:
    """Blank a character with its soft edge, which a later threshold would show as a ring."""
    grown = cv2.dilate(np.pad(candidate.ink, 1), np.ones((3, 3), np.uint8))
    top, left = int(candidate.top == 0), int(candidate.left == 0)
    window = grey[candidate.top - 1 + top :, candidate.left - 1 + left :]
    grown = grown[top:, left:][: window.shape[0], : window.shape[1]]
    window[: grown.shape[0], : grown.shape[1]][grown > 0] = 255
