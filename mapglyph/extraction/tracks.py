"""A run of text on the sheet."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import cv2
import numpy as np

from mapglyph.geometry import angle_of, as_complex, distances_along, downward, points_along


@dataclass(frozen=True, eq=False)
class Track:
    """The middle line of a run of text, in reading order, and the text's height in pixels."""

    path: np.ndarray
    height: float
    stage: str
    strength: float = 1.0  # how sure its finder is
    light: bool = False  # whether the lettering is lighter than its ground
    writing: tuple[float, ...] = (1.0, 0.0, 0.0)  # the chance of each of scripts.WRITINGS
    centres: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # of characters
    line: int = -1  # the id of the line that it is or is a part of, once lines are grouped

    @cached_property
    def length(self) -> float:
        return float(distances_along(self.path)[-1])

    @cached_property
    def ends(self) -> tuple[complex, complex, complex, complex]:
        """The start and the direction there, then the same for the end, each as x + iy."""
        first, second, last_but_one, last = (
            complex(*point) for point in self.path[[0, 1, -2, -1]].tolist()
        )
        entering, leaving = second - first, last - last_but_one
        return first, entering / (abs(entering) or 1), last, leaving / (abs(leaving) or 1)

    @cached_property
    def angle(self) -> float:
        return angle_of(self.path[-1] - self.path[0])

    @cached_property
    def middle(self) -> np.ndarray:
        return np.asarray(self.path.sum(axis=0) / len(self.path))

    @property
    def is_clear(self) -> bool:
        """Whether it is surely text, and long enough to show its size and script."""
        return self.strength > 0.7 and self.length > 2 * self.height

    @cached_property
    def centres_along(self) -> np.ndarray:
        return self.distances_to(self.centres)

    def distances_to(self, points: np.ndarray) -> np.ndarray:
        """How far along it each point lies, which may be before its start or past its end."""
        corners = as_complex(self.path)
        steps = corners[1:] - corners[:-1]
        lengths = np.maximum(np.abs(steps), 1e-9)
        offsets = (as_complex(points)[:, None] - corners[:-1]) * steps.conj() / lengths
        nearest = np.abs(offsets - offsets.real.clip(0, lengths)).argmin(axis=1)
        return np.asarray((lengths.cumsum() - lengths + offsets.real)[range(len(points)), nearest])

    def reversed(self) -> "Track":
        return replace(self, path=self.path[::-1], centres=self.centres[::-1])

    def part(self, start: float, end: float, below: float = 0.0) -> "Track":
        """A stretch of the track, which may reach past its ends or run beside it."""
        count = 2 + min(int((end - start) / self.height), 30) * (len(self.path) > 2)
        points, along = points_along(
            self.path, start + np.arange(count) * ((end - start) / (count - 1))
        )
        return replace(self, path=points + downward(along) * below)


def track_of(outline: np.ndarray, above: float, below: float) -> Track:
    """The track of a word's outline, which reaches `above` and `below` text heights from it."""
    if len(outline) % 2:  # no top and bottom edge to pair up, so take its long axis
        outline = cv2.boxPoints(cv2.minAreaRect(outline.astype(np.float32))).astype(float)
        outline = np.roll(
            outline,
            int(np.linalg.norm(outline[1] - outline[0]) < np.linalg.norm(outline[2] - outline[1])),
            0,
        )
    top, bottom = outline[: len(outline) // 2], outline[len(outline) // 2 :][::-1]
    height = float(np.hypot(*(bottom - top).T).mean()) / (above + below)
    return Track(top + (bottom - top) * above / (above + below), max(height, 3), "outline")
