"""How two words lie to each other."""

from collections.abc import Sequence

import numpy as np
import shapely

from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.drafts import Draft

_TELLING_LENGTH = 3  # text heights: a track so long shows its direction fully


class TrackTable:
    """Tracks as arrays. Points and directions are x + iy, and lengths are in text heights."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        ends = np.array([track.ends for track in tracks], complex).reshape(-1, 4)
        self.start, self.entering, self.end, self.leaving = ends.T
        self.middle = (self.start + self.end) / 2
        self.height = np.array([track.height for track in tracks])
        self.length = np.array([track.length for track in tracks]) / self.height

    def succession(self, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, ...]:
        """From the end of each `a` to the start of its `b`: the gap, the offset to the side, the
        turn in degrees, and the ratio of the larger height to the smaller."""
        # A short track shows its direction poorly, so it has less weight.
        weight = np.minimum(self.length, _TELLING_LENGTH) ** 2
        heading = np.exp(1j * np.angle(self.leaving[a] * weight[a] + self.entering[b] * weight[b]))
        step = (self.start[b] - self.end[a]) / heading / ((self.height[a] + self.height[b]) / 2)
        turn = np.abs(np.angle(self.entering[b] * self.leaving[a].conj(), deg=True))
        return step.real, np.abs(step.imag), turn, self.size_ratio(a, b)

    def size_ratio(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(np.abs(np.log(self.height[a] / self.height[b]))))


def pairs_within(drafts: Sequence[Draft], reach: float) -> np.ndarray:
    """The indices (pairs, 2) of different drafts at most `reach` heights of the first apart."""
    shapes = np.array([draft.shape for draft in drafts], object)
    distances = reach * np.array([draft.track.height for draft in drafts])
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", distances).reshape(2, -1)
    return np.unique(pairs.T[pairs[0] != pairs[1]], axis=0)


def chains(links: Sequence[tuple[float, int, int]], count: int) -> list[list[int]]:
    """Chains of indices from (cost, before, after) links, taking the cheapest first."""
    following, preceding = dict[int, int](), dict[int, int]()
    for _, a, b in sorted(links):
        last = b
        while last in following:
            last = following[last]
        if a not in following and b not in preceding and last != a:
            following[a], preceding[b] = b, a
    result = [[first] for first in range(count) if first not in preceding]
    for chain in result:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return result
