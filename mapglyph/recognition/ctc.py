"""Decoding CTC output: an array (frames, classes) of probabilities, with the blank as class 0."""

from collections.abc import Sequence

import numpy as np

_NO_CHANCE = 1e-6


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


def best_path(probabilities: np.ndarray) -> list[tuple[int, int, int]]:
    """(class, first frame, frame after the last) for each symbol on the likeliest path."""
    best = probabilities.argmax(axis=1)
    edges = [0, *(np.flatnonzero(np.diff(best)) + 1).tolist(), len(best)]
    return [(int(best[a]), a, b) for a, b in zip(edges, edges[1:], strict=False) if best[a]]


def shortened(probabilities: np.ndarray) -> np.ndarray:
    """Without the frames that only prolong a certain blank. Likelihoods hardly change."""
    blank = probabilities[:, 0] > 0.9995
    if blank.all():
        return probabilities[:3]
    idle = blank.copy()
    idle[1:] &= blank[:-1]
    idle[:-1] &= blank[1:]
    return probabilities[~idle]


def likelihoods(probabilities: np.ndarray, sequences: Sequence[Sequence[int]]) -> np.ndarray:
    """The probability of each sequence of classes, summed over all of its alignments."""
    lengths = np.array([len(sequence) for sequence in sequences])
    states = np.zeros((len(sequences), 2 * lengths.max() + 1), int)
    for row, sequence in zip(states, sequences, strict=True):
        row[1 : 2 * len(sequence) : 2] = sequence
    may_skip = np.zeros(states.shape)
    may_skip[:, 2:] = states[:, 2:] != states[:, :-2]
    mass = np.zeros((len(sequences), states.shape[1] + 2))  # two empty states pad the left
    mass[:, 2] = 1
    for emitted in probabilities[:, states]:
        mass[:, 2:] = (mass[:, 2:] + mass[:, 1:-1] + mass[:, :-2] * may_skip) * emitted
    rows = np.arange(len(sequences))
    return mass[rows, 2 * lengths + 2] + mass[rows, 2 * lengths + 1]


def align(probabilities: np.ndarray, sequence: Sequence[int]) -> np.ndarray:
    """The frame at which each symbol of a known sequence most likely lies, in order."""
    gains = np.log(probabilities[:, sequence] + 1e-6) - np.log(probabilities[:, :1] + 1e-2)
    totals = np.full(gains.shape, -np.inf)
    totals[:, 0] = gains[:, 0]
    for symbol in range(1, len(sequence)):
        totals[1:, symbol] = np.maximum.accumulate(totals[:-1, symbol - 1]) + gains[1:, symbol]
    frames = [len(gains)]
    for symbol in reversed(range(len(sequence))):
        frames.append(int(totals[: max(frames[-1], 1), symbol].argmax()))
    return np.array(frames[:0:-1])
