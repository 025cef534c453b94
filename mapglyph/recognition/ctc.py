"""Decoding CTC output: an array (frames, classes) of probabilities, with the blank as class 0."""

from collections.abc import Sequence

import numpy as np

_NO_CHANCE = 1e-5


class PackedFrames:
    """Frames without the classes that never stand a chance, as a large sheet holds many words."""

    def __init__(self, probabilities: np.ndarray) -> None:
        self._width = probabilities.shape[1]
        self._classes = np.flatnonzero(probabilities.max(axis=0, initial=0) > _NO_CHANCE)
        self._values = probabilities[:, self._classes]

    def unpacked(self) -> np.ndarray:
        probabilities = np.full((len(self._values), self._width), _NO_CHANCE / 100, np.float32)
        probabilities[:, self._classes] = self._values
        return probabilities


def shortened(probabilities: np.ndarray) -> np.ndarray:
    """Without the frames that only prolong a certain blank. Likelihoods hardly change."""
    blank = probabilities[:, 0] > 0.9995
    if blank.all():
        return probabilities[:3]
    idle = blank.copy()
    idle[1:] &= blank[:-1]
    idle[:-1] &= blank[1:]
    return probabilities[~idle]


def likelihoods(
    probabilities: np.ndarray,
    sequences: Sequence[Sequence[int]],
    blanks: Sequence[int] = (),
    spans: Sequence[tuple[int, int]] = (),
) -> np.ndarray:
    """The probability of each sequence of classes, summed over all of its alignments.

    Each may have its own class for the blank, and its own span of the frames.
    """
    if not sequences:
        return np.zeros(0)
    # All states lie end to end in one flat array, which numpy steps through fastest. Two that emit
    # nothing (the class -1) stand before each sequence.
    states, firsts = list[int](), []
    for sequence, blank in zip(sequences, blanks or [0] * len(sequences), strict=True):
        firsts.append(len(states) + 2)
        states += [-1, -1, blank, *(state for symbol in sequence for state in (symbol, blank))]
    classes, sizes = np.array(states), np.diff([*firsts, len(states) + 2])
    if spans:
        starts, ends = np.repeat(spans, sizes, axis=0).T
        rows = starts + np.arange((ends - starts).max())[:, None]
        is_blank = (np.arange(len(states)) - np.repeat(firsts, sizes)) % 2 == 0
        # Past its span, a sequence sees a certain blank.
        emissions = np.where(
            rows < ends, probabilities[np.minimum(rows, ends - 1), classes], is_blank
        )
    else:
        emissions = probabilities[:, classes]
    may_skip = (classes[2:] != classes[:-2]).astype(float)
    mass, arriving = np.zeros(len(states)), np.empty(len(may_skip))
    mass[firsts] = 1
    here, one_back, two_back = mass[2:], mass[1:-1], mass[:-2]
    for emitted in emissions[:, 2:] * (classes[2:] >= 0).astype(float):
        np.multiply(two_back, may_skip, arriving)
        arriving += one_back
        arriving += here
        np.multiply(arriving, emitted, here)
    lasts = sizes.cumsum() - 1
    return mass[lasts] + mass[lasts - 1]


def align(
    probabilities: np.ndarray, sequence: Sequence[int], costs: np.ndarray | float = 0
) -> np.ndarray:
    """The frame at which each symbol of a known sequence most likely lies, in order.

    `costs` (frames, symbols) are in nats, and say what else is known of their places.
    """
    gains = np.log(probabilities[:, sequence] + 1e-6) - np.log(probabilities[:, :1] + 1e-2) - costs
    totals = np.full(gains.shape, -np.inf)
    totals[:, 0] = gains[:, 0]
    for symbol in range(1, len(sequence)):
        totals[1:, symbol] = np.maximum.accumulate(totals[:-1, symbol - 1]) + gains[1:, symbol]
    frames = [len(gains)]
    for symbol in reversed(range(len(sequence))):
        frames.append(int(totals[: max(frames[-1], 1), symbol].argmax()))
    return np.array(frames[:0:-1])
