"""Keeping each line to one alphabet, for a reader that knows several."""

from collections.abc import Mapping, Sequence

import numpy as np

from mapglyph.languages.alphabets import LETTERS, look_alikes
from mapglyph.recognition.inputs import CTC_BLANK

_IDLE = 0.9999  # the chance of a blank at which a frame shows no letter of any alphabet
_LEAST_SHARE = 1e-5  # of a frame: no one letter may decide more than this does


class AlphabetChoice:
    """For frames whose classes are `characters`, and lines in one of `scripts`."""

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
        return np.asarray(np.log(frames @ self._weights.T + _LEAST_SHARE).sum(axis=-2))

    def settled(self, batch: np.ndarray, odds: Sequence[Mapping[str, float]]) -> np.ndarray:
        """A batch (strips, frames, classes), with each strip in its likeliest script.

        A strip's `odds` are in nats, and name the scripts that it may be in.
        """
        expected = [[own.get(script, -np.inf) for script in self.scripts] for own in odds]
        chosen = (self.evidence(batch) + expected).argmax(axis=1)
        for script in set(chosen.tolist()):
            frames = (chosen == script)[:, None] & (batch[..., CTC_BLANK] < _IDLE)
            batch[frames] = self._in_script(batch[frames], script)
        return batch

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
