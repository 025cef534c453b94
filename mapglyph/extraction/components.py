"""Connected components as candidate characters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from mapglyph.geometry import direction

# More components than this in a megapixel are a screen or noise, not lettering.
MOST_PER_MEGAPIXEL = 6000
_SPARSE = 0.03  # of the pixels


@dataclass(frozen=True, eq=False)
class Candidate:
    """Ink (uint8, 0 outside the component) whose top-left pixel lies at (left, top)."""

    left: int
    top: int
    ink: np.ndarray
    stage: str = ""

    @property
    def width(self) -> int:
        return int(self.ink.shape[1])

    @property
    def height(self) -> int:
        return int(self.ink.shape[0])

    @property
    def slices(self) -> tuple[slice, slice]:
        return np.s_[self.top : self.top + self.height, self.left : self.left + self.width]

    @cached_property
    def centre(self) -> np.ndarray:
        return np.array([self.left + self.width / 2, self.top + self.height / 2])

    @cached_property
    def pixels(self) -> int:
        return cv2.countNonZero(self.ink)

    @cached_property
    def hull(self) -> np.ndarray:
        """The corners of its convex hull, at pixel centres."""
        corners = cv2.convexHull(cv2.findNonZero(self.ink)).reshape(-1, 2)
        return corners + np.array([self.left + 0.5, self.top + 0.5])

    def span(self, angle: float) -> tuple[float, float]:
        """Where it starts and ends along a direction."""
        along = self.hull @ direction(angle)
        return float(along.min()) - 0.5, float(along.max()) + 0.5

    def moved(self, x: int, y: int) -> "Candidate":
        return replace(self, left=self.left + x, top=self.top + y)


@dataclass(frozen=True)
class Verdict:
    """What a recogniser made of a candidate. `text` is empty for lettering that it cannot name."""

    text: str
    confidence: float
    angle: float = 0.0


@dataclass(frozen=True, eq=False)
class Glyph:
    candidate: Candidate
    verdict: Verdict


Judge = Callable[[Sequence[Candidate]], Sequence[Verdict | None]]  # None rejects
# Takes the rows (left, top, width, height, pixels) of all components and marks those to keep.
Rule = Callable[[np.ndarray], np.ndarray]


def blur(mask: np.ndarray, factor: int) -> np.ndarray:
    """Yang and Lee's blurring: a cell of factor x factor pixels turns to ink if it holds any."""
    if factor == 1:
        return mask
    spread = cv2.dilate(mask.view(np.uint8), np.ones((factor, factor), np.uint8), anchor=(0, 0))
    cells = spread[::factor, ::factor]
    whole = cv2.resize(cells, None, fx=factor, fy=factor, interpolation=cv2.INTER_NEAREST)
    return whole[: mask.shape[0], : mask.shape[1]] > 0


def components(
    mask: np.ndarray,
    rule: Rule | None = None,
    darkness: np.ndarray | None = None,
    stage: str = "",
    blurring: int = 1,
) -> list[Candidate]:
    """The 8-connected components of a boolean (h, w) mask that pass the rule.

    Their ink is cut from `darkness` (uint8) if given. A texture gives no components.
    """
    labels, stats = _labelled(blur(mask, blurring).view(np.uint8))
    kept = np.flatnonzero(rule(stats[1:]) if rule else np.ones(len(stats) - 1)) + 1
    if len(kept) > MOST_PER_MEGAPIXEL * max(mask.size / 1e6, 1):
        return []
    found = []
    for label, (left, top, width, height, _) in zip(kept, stats[kept].tolist(), strict=True):
        window = np.s_[top : top + height, left : left + width]
        own = ((labels[window] == label) & mask[window]).view(np.uint8)
        ink = own * (255 if darkness is None else np.maximum(darkness[window], 1))
        found.append(Candidate(left, top, ink, stage))
    return found


def _labelled(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As OpenCV's labels and statistics, which it gathers as slowly from paper as from ink."""
    if cv2.countNonZero(mask) > _SPARSE * mask.size:
        return cv2.connectedComponentsWithStats(mask)[1:3]
    count, labels = cv2.connectedComponents(mask)
    inked = np.flatnonzero(mask.view(bool))
    owners, stats = labels.ravel()[inked].astype(int), np.zeros((5, count), int)
    stats[:2] = mask.size
    for axis, places in enumerate(np.divmod(inked, mask.shape[1])[::-1]):
        np.minimum.at(stats[axis], owners, places)
        np.maximum.at(stats[2 + axis], owners, places + 1)
    stats[2:4] -= stats[:2]
    stats[4] = np.bincount(owners, minlength=count)
    return labels, stats.T


def joined(parts: Sequence[Candidate]) -> Candidate:
    left, top = min(part.left for part in parts), min(part.top for part in parts)
    right = max(part.left + part.width for part in parts)
    bottom = max(part.top + part.height for part in parts)
    ink = np.zeros((bottom - top, right - left), np.uint8)
    for part in parts:
        ink[part.moved(-left, -top).slices] |= part.ink
    return Candidate(left, top, ink, parts[0].stage)


def mask_of(candidates: Sequence[Candidate], shape: tuple[int, ...]) -> np.ndarray:
    """Exactly the candidates' pixels, and nothing else that lies within their boxes."""
    mask = np.zeros(shape[:2], bool)
    for candidate in candidates:
        mask[candidate.slices] |= candidate.ink > 0
    return mask
