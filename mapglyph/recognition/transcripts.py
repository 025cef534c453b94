"""From a reader's frames to words. A whole batch is decoded at once, as numpy's steps are few."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from mapglyph.recognition.inputs import CTC_BLANK, FRAMING_VALUES, STRIP_STRIDE
from mapglyph.recognition.spelling import Speller

# A letter whose chance is spread over frames or look-alikes loses to the blank on the best path,
# so a word that is less sure than this is also decoded with the blank held back by this much.
_PLAIN, _HELD_BACK = 0.8, 0.2
# Readers learn to pass over the rings of towns, so they doubt degree signs too much: on synthetic
# strips, most of those that they give one chance in five are real.
_HELD_BACK_BY_DEGREES = 0.25


@dataclass(frozen=True)
class Transcript:
    """One word of a strip, from left to right as printed."""

    text: str
    columns: list[float]  # of each character's centre
    confidences: list[float]
    confidence: float  # that the word is right, but for case and punctuation
    frames: np.ndarray  # the reader's output between the spaces on either side
    # For each character, the values that `inputs` lists: how it lies in the strip.
    framing: np.ndarray = field(default_factory=lambda: np.zeros((0, FRAMING_VALUES)))
    spaces: list[float] = field(default_factory=list)  # the chance of one before each character


class Span(NamedTuple):
    """The frames of one word, counted within its strip."""

    strip: int
    start: int
    end: int


class _Decoding(NamedTuple):
    word: int
    text: str
    middles: list[float]  # in frames from the word's start
    confidences: list[float]


def word_spans(chances: np.ndarray, space: int) -> list[Span]:
    """Where the best path through (strips, frames, classes) has something between its spaces."""
    spans = []
    for strip, path in enumerate(chances.argmax(axis=2).tolist()):
        start = 0
        for end in (*(at for at, symbol in enumerate(path) if symbol == space), len(path)):
            if any(path[start:end]):
                spans.append(Span(strip, start, end))
            start = end + 1
    return spans


def transcribe(
    speller: Speller, spans: Sequence[Span], frames: np.ndarray, framings: Mapping[int, np.ndarray]
) -> list[Transcript | None]:
    """`frames` are those of the spans, end to end. `framings` are those of whole strips."""
    edges = np.cumsum([0, *(span.end - span.start for span in spans)]).tolist()
    decodings = _decodings(speller, frames, edges)
    chances = speller.likelihoods(
        frames, [(edges[d.word], edges[d.word + 1]) for d in decodings], [d.text for d in decodings]
    )
    spaces = frames[:, speller.characters.index(" ")].tolist()
    words: list[Transcript | None] = [None] * len(spans)
    for (index, text, middles, confidences), chance in zip(decodings, chances, strict=True):
        if (plain := words[index]) and (plain.confidence > _PLAIN or plain.confidence >= chance):
            continue
        (strip, start, _), at = spans[index], edges[index]
        words[index] = Transcript(
            text,
            [(start + middle) * STRIP_STRIDE for middle in middles],
            confidences,
            chance,
            frames[edges[index] : edges[index + 1]],
            framings[strip][[start + int(middle) for middle in middles]],
            [0.0, *(max(spaces[at + int(a) : at + int(b) + 1]) for a, b in pairwise(middles))],
        )
    return words


def _decodings(speller: Speller, frames: np.ndarray, edges: list[int]) -> list[_Decoding]:
    """Each word's best path and then, if it has more letters, that with the blank held back."""
    letters = frames.copy()
    letters[:, [CTC_BLANK, speller.characters.index(" ")]] = 0
    likeliest = letters.argmax(axis=1)
    chances = letters[np.arange(len(letters)), likeliest]
    degrees = likeliest == speller.characters.index("°") if "°" in speller.characters else False
    plain, eager = (
        np.where(chances > weight * frames[:, CTC_BLANK], likeliest, CTC_BLANK).tolist()
        for weight in (np.where(degrees, _HELD_BACK_BY_DEGREES, 1), _HELD_BACK)
    )
    decodings, sure = [], chances.tolist()
    for word, (start, end) in enumerate(pairwise(edges)):
        first, second = _runs(plain, start, end), _runs(eager, start, end)
        for runs in [first, second][: bool(first) * (1 + (len(second) != len(first)))]:
            text = "".join(speller.characters[symbol] for symbol, _, _ in runs)
            confidences = [max(sure[a:b]) for _, a, b in runs]
            if not speller.is_consistent(text):
                rows = np.array([frames[a:b].max(axis=0) for _, a, b in runs])
                classes = speller.consistent(rows)
                text = "".join(speller.characters[symbol] for symbol in classes)
                confidences = rows[np.arange(len(rows)), classes].tolist()
            middles = [(a + b) / 2 - start for _, a, b in runs]
            decodings.append(_Decoding(word, text, middles, confidences))
    return decodings


def _runs(path: list[int], start: int, end: int) -> list[tuple[int, int, int]]:
    """(class, first frame, frame after the last) for each symbol on a stretch of a path."""
    runs, at = [], start
    for symbol, frames in groupby(path[start:end]):
        length = len(list(frames))
        if symbol != CTC_BLANK:
            runs.append((symbol, at, at + length))
        at += length
    return runs
