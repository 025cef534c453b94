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
MARK_COLUMNS = 3  # the blank's, POINT's and DASH's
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

    def likelihoods(
        self, keys: Sequence[str], spans: Sequence[tuple[int, int]] | None = None
    ) -> np.ndarray:
        """How likely the frames, or each key's own span of them, make some spelling keys."""
        columns = {sign: at for at, sign in enumerate(self.signs)}
        unseen, blank_or_mark = len(columns), len(columns) + 1
        frames = np.empty((len(self.frames), len(columns) + 2))
        frames[:, :unseen], frames[:, unseen] = self.frames, _UNSEEN
        frames[:, blank_or_mark] = self.frames[:, :MARK_COLUMNS].sum(axis=1)
        owners, sequences, blanks = list[int](), list[list[int]](), list[int]()
        for owner, key in enumerate(keys):
            marked = _NUMBER.fullmatch(key)
            for end in ("", POINT, DASH) if marked else ("",):  # it does not change a number
                owners.append(owner)
                sequences.append([columns.get(sign, unseen) for sign in key + end])
                blanks.append(0 if marked else blank_or_mark)
        if spans is None:
            chances = ctc.likelihoods(ctc.shortened(frames), sequences, blanks)
        else:
            chances = ctc.likelihoods(frames, sequences, blanks, [spans[at] for at in owners])
        return np.bincount(np.array(owners, int), chances, len(keys))

    def spellings(self, prior: Prior, weight: float, count: int) -> list[str]:
        """The likeliest letters and figures, given a prior and its weight."""
        frames = self.frames.copy()
        frames[:, 0], frames[:, 1:MARK_COLUMNS] = frames[:, :MARK_COLUMNS].sum(axis=1), 0
        return likeliest_spellings(ctc.shortened(frames), self.signs, prior, weight, count)


def agreed(views: Sequence[Evidence], keys: Sequence[str]) -> np.ndarray:
    """How likely one reader's views make each spelling. The root lets no view decide alone."""
    roots = np.sqrt([view.likelihoods(keys) for view in views])
    return np.asarray(roots.mean(axis=0) ** 2)
