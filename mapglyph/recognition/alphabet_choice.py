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

    def settled(
        self, frames: np.ndarray, lengths: Sequence[int], odds: Sequence[Mapping[str, float]]
    ) -> np.ndarray:
        """The frames of several words, end to end, with each word's in its likeliest script.

        A word's `odds` are in nats, and name the scripts that it may be in.
        """
        expected = [[own.get(script, -np.inf) for script in self.scripts] for own in odds]
        shares = np.log(frames @ self._weights.T + _LEAST_SHARE)
        evidence = np.add.reduceat(shares, np.cumsum(lengths) - lengths)
        chosen = np.repeat((evidence + expected).argmax(axis=1), lengths)
        settled = np.empty_like(frames)
        for script in np.unique(chosen).tolist():
            rows = chosen == script
            settled[rows] = self._in_script(frames[rows], script)
        return settled

    def _in_script(self, frames: np.ndarray, script: int) -> np.ndarray:
        targets, allowed = self._targets[script], self._weights[script] > 0
        stays = targets == np.arange(len(targets))
        moved = np.flatnonzero(allowed & ~stays)
        homes = np.unique(targets[moved])
        kept = frames * (allowed & stays)
        kept[:, homes] += frames[:, moved] @ (targets[moved, None] == homes).astype(np.float32)
        # What looks like no letter of the script stays missing, so the word is doubted for it.
        kept /= np.maximum(kept.sum(axis=1, keepdims=True), 1e-30) ** 0.5
        return kept
