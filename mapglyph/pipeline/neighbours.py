"""How two words lie to each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, angle_of, downward, points_along
from mapglyph.pipeline.drafts import Draft


@dataclass(frozen=True)
class Succession:
    """From the end of one track to the start of another, in text heights and degrees."""

    gap: float
    offset: float  # to the side
    turn: float
    size_ratio: float

    @classmethod
    def of(cls, a: Track, b: Track) -> "Succession":
        (end,), (leaving,) = points_along(a.path, np.array([a.length]))
        (start,), (entering,) = points_along(b.path, np.array([0.0]))
        # A short track shows its direction poorly, so it has less say.
        trust = [min(track.length / track.height, 3) ** 2 for track in (a, b)]
        along = leaving * trust[0] + entering * trust[1]
        along /= max(np.hypot(*along), 1e-9)
        height = (a.height + b.height) / 2
        return cls(
            float((start - end) @ along / height),
            float(abs((start - end) @ downward(along)) / height),
            angle_between(angle_of(leaving), angle_of(entering)),
            max(a.height, b.height) / min(a.height, b.height),
        )


def pairs_within(drafts: Sequence[Draft], reach: float) -> Iterator[tuple[int, int]]:
    """Ordered pairs of different drafts at most `reach` heights of the first apart."""
    if not drafts:
        return
    shapes = [draft.shape for draft in drafts]
    distances = [reach * draft.track.height for draft in drafts]
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", distances).T.tolist()
    yield from ((a, b) for a, b in sorted(pairs) if a != b)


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
