"""What a network saw along a line, in one form for every network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mapglyph.recognition.inputs import CTC_BLANK, FRAMING_VALUES

SPACE = ord(" ")
# The most characters of a frame that are kept, and their least chance: a sheet has many frames.
_KEPT, _LEAST_KEPT = 8, 2e-5
_IDLE = 0.9995  # the chance of a blank at which a frame shows nothing


class Spelling(NamedTuple):
    """One word that some frames may spell, from left to right as printed."""

    text: str
    places: tuple[int, ...]  # the frame of each character
    chance: float = 0.0  # that the frames spell it, but for case and punctuation


@dataclass(frozen=True, eq=False)
class Frames:
    """CTC output without its idle frames and unlikely characters. Each array has a row a frame."""

    along: np.ndarray  # where it lies: in columns of a strip, or in pixels along a track
    blank: np.ndarray
    codes: np.ndarray  # the code points of its likeliest characters, the likeliest first
    chances: np.ndarray  # and their probabilities
    framing: np.ndarray  # the values that `inputs` lists

    def best_path(self) -> list[Spelling]:
        """The words that the likeliest class of each frame gives."""
        path = np.where(self.chances[:, 0] > self.blank, self.codes[:, 0], 0).tolist()
        words, places = [], list[int]()
        for at, code in enumerate([*path, SPACE]):
            if code == SPACE and places:
                words.append(Spelling("".join(chr(path[x]) for x in places), tuple(places)))
                places = []
            # One letter may be small in a frame and a capital in the next.
            elif code not in (0, SPACE) and not (at and _same_letter(code, path[at - 1])):
                places.append(at)
        return words

    def confidences(self, word: Spelling) -> list[float]:
        """Of each of its characters in its own frame, or the next if that is surer."""
        own = np.array([[ord(character)] for character in word.text])
        rows = np.minimum(np.add.outer(word.places, (0, 1)), len(self.blank) - 1)
        return list((self.chances[rows] * (self.codes[rows] == own[:, None])).max((1, 2)).tolist())

    def spaces(self) -> np.ndarray:
        return np.asarray((self.chances * (self.codes == SPACE)).sum(axis=1))

    def with_spaces(self, along: Sequence[float], chances: Sequence[float]) -> "Frames":
        """With a further frame at each of some places, in which a space has some chance."""
        spaces = certain_frames(along, " " * len(along), chances, self.codes.shape[1], False)
        order = np.argsort(np.concatenate([self.along, spaces.along]), kind="stable")
        pairs = zip(vars(self).values(), vars(spaces).values(), strict=True)
        return Frames(*(np.concatenate(pair)[order] for pair in pairs))


def _same_letter(code: int, other: int) -> bool:
    return chr(code).lower() == chr(other).lower()


def frames_of(
    chances: np.ndarray,
    codes: np.ndarray,
    along: np.ndarray,
    drops_idle: bool = True,
    framing: np.ndarray | None = None,
) -> list[Frames]:
    """From a batch (strips, frames, classes) whose classes have `codes`, 0 being no character."""
    blank = chances[..., CTC_BLANK]
    is_idle = (blank > _IDLE) & drops_idle
    kept = ~is_idle
    kept[:, 1:] |= ~is_idle[:, :-1]  # one blank parts doubled letters as well as many do
    kept[:, 0] = True
    rows, least = chances[kept], np.where(codes, _LEAST_KEPT, np.inf).astype(np.float32)
    frame, column = np.divmod(np.flatnonzero(rows > least), len(codes))
    order = np.argsort(2 * frame - rows[frame, column])  # by frame, and then the likeliest first
    rank = np.arange(len(frame)) - frame.searchsorted(frame)
    frame, column, rank = (part[rank < _KEPT] for part in (frame, column[order], rank))
    best, likelihoods = np.zeros((len(rows), _KEPT), np.uint32), np.zeros((len(rows), _KEPT), "f")
    best[frame, rank], likelihoods[frame, rank] = codes[column], rows[frame, column]
    columns = (
        np.broadcast_to(along, kept.shape)[kept],
        blank[kept],
        best,
        likelihoods,
        np.zeros((len(rows), FRAMING_VALUES), np.float32) if framing is None else framing[kept],
    )
    ends = kept.sum(axis=1).cumsum().tolist()
    return [Frames(*(c[a:b] for c in columns)) for a, b in zip([0, *ends], ends, strict=False)]


def certain_frames(
    along: Sequence[float], text: str, chances: Sequence[float], width: int = 1, parted: bool = True
) -> Frames:
    """Frames in which each character has no rival but the blank. `parted` sets blanks between."""
    codes, table = np.zeros((len(text), width), np.uint32), np.zeros((len(text), width), np.float32)
    codes[:, 0], table[:, 0] = list(map(ord, text)), chances
    framing = np.zeros((len(text), FRAMING_VALUES), np.float32)
    frames = Frames(np.array(along, float), 1 - table[:, 0], codes, table, framing)
    return with_blanks(frames) if parted else frames


def with_blanks(frames: Frames) -> Frames:
    """For frames that hold one character each, so that doubled letters stay two."""
    between = (frames.along[1:] + frames.along[:-1]) / 2
    return frames.with_spaces(between.tolist(), [0] * len(between))
