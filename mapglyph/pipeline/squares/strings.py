"""What the glyph CNN made of the squares along a track, and which of them form names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.recognition.han_context import odds_of_order
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS

LEAST = 0.02  # the confidence at which a square is kept
SETTLED = 0.85  # the confidence at which a character needs no other framing
CLOSE_SET = 1.4  # text heights from centre to centre, up to which characters are not spaced
_UPRIGHT = 0.2  # the confidence that standing upright is worth
_PLATEAU = 3  # looks to each side, over which a character may read equally well
_DOUBT_COST = 0.5  # the confidence under which a square explains nothing
_LINE_WORK_SHAPES = "一ー二ニ十口ロ日田卜トノエェ上"
# Confidences that an end character needs. Shapes that are common in line work need more.
_ON_TRACK, _COMMON_ON_TRACK, _BEYOND, _COMMON_BEYOND = 0.2, 0.7, 0.55, 0.95
_USUAL_PAIR = 2  # nats, for a neighbour to vouch for such a shape
_HALF_NARROW = 0.2  # text heights that a Latin letter or digit keeps clear to each side
_LIKELY = 0.5  # the chance at which a square is taken for narrow, or for empty
_HALF_SQUARE = 0.375  # text heights that any other character keeps clear
_PARTING, _CLOSE_STEPS = 1.5, 35  # times the pitch, which is this percentile of the steps
_WIDENED = 1.15  # times the pitch: a wall takes room, and a line that crosses a name does not


@dataclass(frozen=True)
class Square:
    along: float
    chances: np.ndarray
    text: str
    confidence: float

    @property
    def is_empty(self) -> bool:
        return bool(self.chances[:FIRST_GLYPH_CLASS].sum() > _LIKELY)

    @property
    def is_narrow(self) -> bool:
        return self.text.isascii() and self.confidence > _LIKELY

    @property
    def reach(self) -> float:
        """In text heights to each side."""
        return _HALF_NARROW if self.is_narrow else _HALF_SQUARE


class Way(NamedTuple):
    """A way of reading a line, and a sample of what it gives."""

    track: Track
    facing: float
    squares: list[Square]

    def merit(self) -> float:
        upright = np.cos(np.radians(self.track.angle + self.facing))
        return float(mean_confidence(self.squares) + _UPRIGHT * upright)


def mean_confidence(squares: list[Square]) -> float:
    return worth(squares) / len(squares)


def worth(squares: list[Square]) -> float:
    return sum(square.confidence for square in squares)


def covered(squares: list[Square], track: Track) -> float:
    """The length of line that they explain. Parts of characters are many, but small or doubtful."""
    return sum((s.confidence - _DOUBT_COST) * s.reach for s in squares) * track.height


def takes_in(larger: list[Square], track: Track, squares: list[Square]) -> bool:
    """Whether a track's larger squares hold all the clear ones. Small kana may fall between."""
    return all(
        any(abs(square.along - other.along) < track.height / 2 for other in larger)
        for square in squares
        if square.confidence > SETTLED and not square.text.isascii()
    )


def parted(
    squares: list[Square],
    height: float,
    centres: list[float],
    has_wall: Callable[[float, float], bool],
) -> list[list[Square]]:
    """Parted at wide steps, where the finder has run on past a wall or a symbol."""
    held = [square.along for square in squares if not square.is_empty]
    # Squares are placed at an evened pitch, so a narrow gap may show among the centres alone.
    gaps = [*_steps_over(_WIDENED, held, height), *_steps_over(_WIDENED, centres, height)]
    wide = _steps_over(_PARTING, held, height)
    starts = [
        end
        for start, end in pairwise(held)
        if (start, end) in wide
        or (any(a < (start + end) / 2 < b for a, b in gaps) and has_wall(start, end))
    ]
    cuts = np.searchsorted([square.along for square in squares], starts).tolist()
    return [squares[a:b] for a, b in pairwise([0, *cuts, len(squares)])]


def _steps_over(times: float, places: list[float], height: float) -> list[tuple[float, float]]:
    """The pairs of neighbours that stand more than so many pitches apart."""
    steps = np.diff(places)
    pitch = np.percentile(steps, _CLOSE_STEPS) if len(steps) > 1 else CLOSE_SET * height
    return [(a, b) for a, b in pairwise(places) if b - a > times * max(pitch, height)]


def is_evenly_set(places: list[float]) -> bool:
    """Whether no step between characters has room for a wall."""
    steps = np.diff(places)
    return len(steps) > 1 and bool(steps.max() < _WIDENED * np.percentile(steps, _CLOSE_STEPS))


def enclosed(squares: list[Square], height: float) -> list[int]:
    """Those that stand between likely characters, and without which there would be a gap."""
    likely = [at for at, square in enumerate(squares) if square.confidence > _LIKELY]
    return [
        at
        for at in range(min(likely, default=0) + 1, max(likely, default=0))
        if squares[at + 1].along - squares[at - 1].along > CLOSE_SET * height
    ]


def centred(looks: list[Square], at: int) -> Square:
    """One of a row of close looks, moved to the middle of those that see the same character."""
    near = looks[max(at - _PLATEAU, 0) : at + _PLATEAU + 1]
    weights = [look.confidence * (look.text == looks[at].text) + 1e-9 for look in near]
    return replace(looks[at], along=float(np.average([s.along for s in near], weights=weights)))


def trimmed(squares: list[Square], track: Track) -> list[Square]:
    """Symbols and line work stand at a name's ends, where no neighbour vouches for them."""
    squares = [square for square in squares if not square.is_empty]
    for end in (0, -1):
        while squares and squares[end].confidence < _least_at_end(squares, end, track):
            squares.pop(end)
    return squares


def _least_at_end(squares: list[Square], end: int, track: Track) -> float:
    square, *inward = squares[:: -1 if end else 1]
    vouched = (
        inward and odds_of_order((square.text + inward[0].text)[:: -1 if end else 1]) >= _USUAL_PAIR
    )
    common_shape = not vouched and (
        square.text in _LINE_WORK_SHAPES or not square.text.isalpha() or square.text.isascii()
    )
    if 0 <= square.along <= track.length:  # the finder vouches for it too
        nothing = float(square.chances[:FIRST_GLYPH_CLASS].sum())
        return _COMMON_ON_TRACK if common_shape else max(_ON_TRACK, nothing)
    return _COMMON_BEYOND if common_shape else _BEYOND


def apart(squares: list[Square], height: float) -> list[Square]:
    """Drop squares that hold no character, and the less sure of two that overlap."""
    kept: list[Square] = []
    for square in sorted(squares, key=lambda square: -square.confidence):
        if square.confidence > LEAST and all(
            abs(square.along - o.along) > (square.reach + o.reach) * height for o in kept
        ):
            kept.append(square)
    return sorted(kept, key=lambda square: square.along)
