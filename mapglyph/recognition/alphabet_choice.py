"""Keeping each word to one alphabet, for a reader that knows several."""

from collections.abc import Mapping, Sequence

import numpy as np

from mapglyph.languages.alphabets import LETTERS, look_alikes

_LEAST_SHARE = 1e-5  # of a frame: no one letter may decide more than this does


class AlphabetChoice:
    """For frames whose classes are `characters`, and words in one of `scripts`."""

    def __init__(self, characters: Sequence[str], scripts: Sequence[str]) -> None:
        self.scripts = tuple(scripts)
        index = {character: at for at, character in enumerate(characters)}
        # For each script: the class that each class is read as, and the weight that it keeps.
        self._targets = np.tile(np.arange(len(characters)), (len(scripts), 1))
        self._weights = np.ones(self._targets.shape, np.float32)
        for targets, weights, script in zip(self._targets, self._weights, scripts, strict=True):
            alike = look_alikes(script)
            for other in set(scripts) - {script}:
                for letter in index.keys() & LETTERS[other]:
                    own, weights[index[letter]] = alike.get(letter, (letter, 0))
                    targets[index[letter]] = index.get(own, index[letter])

    def evidence(self, frames: np.ndarray) -> np.ndarray:
        """For each script, the logarithm of the chance that the frames are written in it."""
        return np.asarray(np.log(frames @ self._weights.T + _LEAST_SHARE).sum(axis=0))

    def settled(self, frames: np.ndarray, odds: Mapping[str, float]) -> np.ndarray:
        """The frames in the likeliest script. `odds` are in nats, and name those allowed."""
        expected = [odds.get(script, -np.inf) for script in self.scripts]
        best = int(np.argmax(self.evidence(frames) + expected))
        targets, weights = self._targets[best], self._weights[best]
        kept = frames * (weights > 0)
        moved = np.flatnonzero((targets != np.arange(len(targets))) & (kept.max(axis=0) > 1e-6))
        np.add.at(kept.T, targets[moved], kept.T[moved])
        kept[:, targets != np.arange(len(targets))] = 0
        # What looks like no letter of the script stays missing, so the word is doubted for it.
        return kept / np.maximum(kept.sum(axis=1, keepdims=True), 1e-30) ** 0.5
