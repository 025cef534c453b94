"""What a reader saw of one word, as far as it bears on the spelling."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mapglyph.languages.alphabets import caseless
from mapglyph.languages.prior import Prior
from mapglyph.recognition import ctc
from mapglyph.recognition.beam import likeliest_spellings

POINT, DASH = ".", "-"
_MARKS = str.maketrans({",": POINT, "·": POINT, "−": DASH, "–": DASH})
_NUMBER = re.compile(r"[-.]?\d+(?:[-.]\d+)*")
_UNSEEN = 1e-8  # the chance in a frame of a sign that the reader gave none


def sign_of(character: str) -> str:
    """What a character counts as: itself in lower case, a mark of numbers, or nothing."""
    mark = character.translate(_MARKS)
    return mark if mark in (POINT, DASH) else caseless(character)


def spelling_key(text: str) -> str:
    """Texts with one key are the same reading. Case is left out, and marks but a number's."""
    signs = "".join(map(sign_of, text)).rstrip(POINT + DASH)
    return signs if _NUMBER.fullmatch(signs) else caseless(signs)


@dataclass(frozen=True)
class Evidence:
    """CTC frames with a column for each of `signs`: the blank, POINT, DASH, and then the rest."""

    frames: np.ndarray
    signs: tuple[str, ...]

    def likelihoods(self, keys: Sequence[str]) -> np.ndarray:
        """How likely the frames make each of some spelling keys."""
        chances, marked = np.zeros(len(keys)), np.array([bool(_NUMBER.fullmatch(k)) for k in keys])
        if words := np.flatnonzero(~marked).tolist():
            chances[words] = self._of(self._unmarked(), [keys[at] for at in words])
        if numbers := np.flatnonzero(marked).tolist():  # a mark after a number does not change it
            forms = [keys[at] + end for at in numbers for end in ("", POINT, DASH)]
            chances[numbers] = self._of(self.frames, forms).reshape(len(numbers), -1).sum(axis=1)
        return chances

    def spellings(self, prior: Prior, weight: float, count: int) -> list[str]:
        """The likeliest letters and figures, given a prior and its weight."""
        frames = ctc.shortened(self._unmarked())
        return likeliest_spellings(frames, self.signs, prior, weight, count)

    def _unmarked(self) -> np.ndarray:
        frames = self.frames.copy()
        frames[:, 0] += frames[:, 1] + frames[:, 2]
        frames[:, 1:3] = 0
        return frames

    def _of(self, frames: np.ndarray, keys: list[str]) -> np.ndarray:
        columns = {sign: at for at, sign in enumerate(self.signs)}
        sequences = [[columns.get(sign, len(columns)) for sign in key] for key in keys]
        frames = np.column_stack([frames, np.full(len(frames), _UNSEEN)])
        return ctc.likelihoods(ctc.shortened(frames), sequences)
