"""How two words lie to each other."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.drafts import Draft

_TELLING_LENGTH = 3  # text heights: a track so long shows its direction fully


@dataclass(frozen=True)
class Succession:
    """From the end of one track to the start of another, in text heights and degrees."""

    gap: float
    offset: float  # to the side
    turn: float
    size_ratio: float

    @classmethod
    def of(cls, a: Track, b: Track) -> "Succession":
        (_, _, end, leaving), (start, entering, _, _) = a.ends, b.ends
        # A short track shows its direction poorly, so it has less say.
        along = (
            leaving * min(a.length / a.height, _TELLING_LENGTH) ** 2
            + entering * min(b.length / b.height, _TELLING_LENGTH) ** 2
        )
        step = (start - end) * along.conjugate() / (abs(along) or 1) / ((a.height + b.height) / 2)
        turn = abs(math.degrees(cmath.phase(entering * leaving.conjugate())))
        return cls(
            step.real, abs(step.imag), turn, max(a.height, b.height) / min(a.height, b.height)
        )


def pairs_within(
    drafts: Sequence[Draft], reach: float | Sequence[float], mutual: bool = False
) -> Iterator[tuple[int, int]]:
    """Ordered pairs of different drafts at most `reach` heights of the first apart.

    Each may have its own reach. With `mutual`, that of the second will do as well.
    """
    if not drafts:
        return
    shapes = [draft.shape for draft in drafts]
    distances = np.multiply(reach, [draft.track.height for draft in drafts])
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", distances)
    pairs = np.unique(np.hstack([pairs, pairs[::-1]]) if mutual else pairs, axis=1)
    yield from ((a, b) for a, b in pairs.T.tolist() if a != b)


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
