"""A word while the pipeline is still working on it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from statistics import median

import numpy as np
import shapely

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import CORNERS, as_outline, as_shape, downward, points_along, ribbon
from mapglyph.pipeline.lines import Line, View
from mapglyph.recognition.frames import Spelling
from mapglyph.recognition.inputs import DROP, LOG_SIZE
from mapglyph.results import Character, Suggestion, Word
from mapglyph.scripts import mirror_order
from mapglyph.writings import ALPHABETIC, Writing

ABOVE, BELOW = 0.62, 0.7  # an outline's reach from the middle line, in text heights
SPREAD_PITCH = 2.5  # text heights from letter to letter that leave room for other words
_NARROWEST = 0.2  # text heights: a character's box, even where letters crowd
_WIDEST = 1.2  # text heights: the box leaves out the blank between spread letters
_BOX_HEIGHT = 1.2  # text heights, to take in accents and descenders


@dataclass(frozen=True)
class Letter:
    text: str
    along: float  # of its centre, from the start of the word's track
    confidence: float


@dataclass(frozen=True, eq=False)
class Draft:
    """`track` spans just this word, and `letters` follow it from left to right as printed."""

    track: Track
    letters: tuple[Letter, ...]
    raw_text: str
    confidence: float
    reader: str
    stages: tuple[str, ...]
    writing: Writing = ALPHABETIC
    view: View | None = field(default=None, repr=False)  # of a word that no `Line` holds yet
    suggestions: tuple[Suggestion, ...] = ()
    facing: float = 0.0  # how far the characters are turned from the track; -90 if stacked

    def __getstate__(self) -> dict[str, object]:
        """Shapes are quicker made again than pickled."""
        return {name: value for name, value in vars(self).items() if not name.endswith("shape")}

    @cached_property
    def printed(self) -> str:
        return "".join(letter.text for letter in self.letters)

    @cached_property
    def text(self) -> str:
        return in_printed_order(self.printed, self.writing)

    @cached_property
    def size(self) -> int:
        return sum(letter.text.isalnum() for letter in self.letters)

    @cached_property
    def pitch(self) -> float:
        """The usual distance from one letter to the next, in text heights; 0 for a lone one."""
        places = [letter.along for letter in self.letters if letter.text.isalnum()]
        return median([b - a for a, b in pairwise(places)] or [0.0]) / self.track.height

    @cached_property
    def outline(self) -> np.ndarray:
        track = self.track
        return ribbon(track.path, 0, track.length, ABOVE * track.height, BELOW * track.height)

    @cached_property
    def shape(self) -> shapely.Geometry:
        return as_shape(self.outline)

    @cached_property
    def ink_shape(self) -> shapely.Geometry:
        """Without the room between spread letters, where other words may lie."""
        if self.pitch < SPREAD_PITCH:
            return self.shape
        centres = shapely.multipoints(self.letter_places()[0])
        return centres.buffer(_BOX_HEIGHT / 2 * self.track.height, quad_segs=2)

    @property
    def housed(self) -> bool:
        """Whether it was read within a house block, and so is known to be whole."""
        return "house-blocks" in self.stages

    def letter_places(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the reading direction of each letter."""
        return points_along(self.track.path, np.array([letter.along for letter in self.letters]))

    def after(self, stage: str) -> "Draft":
        return self if stage in self.stages else replace(self, stages=(*self.stages, stage))

    def word(self, with_characters: bool = True) -> Word:
        characters = self._characters() if with_characters else ()
        about = self.reader, self.stages, self.suggestions
        outline, confidence = as_outline(self.outline), round(self.confidence, 3)
        return Word(self.text, outline, self.raw_text, confidence, characters, *about)

    def _characters(self) -> tuple[Character, ...]:
        height, along = self.track.height, np.array([letter.along for letter in self.letters])
        edges = np.concatenate([[0], (along[1:] + along[:-1]) / 2, [self.track.length]])
        widths = np.clip(np.diff(edges), _NARROWEST * height, _WIDEST * height)
        centres, onward = self.letter_places()
        across = onward * widths[:, None] / 2
        down = downward(onward) * (_BOX_HEIGHT * height / 2)
        boxes = centres[:, None] + CORNERS @ np.stack([across, down], axis=1)
        characters = [
            Character(letter.text, tuple(map(tuple, corners)), round(min(letter.confidence, 1), 3))
            for letter, corners in zip(self.letters, boxes.round(1).tolist(), strict=True)
        ]
        order = mirror_order(self.printed) if self.writing.right_to_left else range(len(boxes))
        return tuple(characters[index] for index in order)


def draft_on(
    track: Track,
    letters: list[Letter],
    confidence: float,
    reader: str,
    writing: Writing,
    below: float = 0.0,
) -> Draft:
    """A word from letters placed along a track or `below` it, which is trimmed to them."""
    reach = writing.end_reach * track.height
    start, end = letters[0].along - reach, letters[-1].along + reach
    placed = tuple(Letter(x.text, x.along - start, x.confidence) for x in letters)
    raw = in_printed_order("".join(letter.text for letter in letters), writing)
    stages = (track.stage,)
    return Draft(track.part(start, end, below), placed, raw, confidence, reader, stages, writing)


def in_printed_order(text: str, writing: Writing) -> str:
    return "".join(text[i] for i in mirror_order(text)) if writing.right_to_left else text


def draft_from(view: View, word: Spelling, line: Line) -> Draft:
    """A word as one of a line's views shows it."""
    frames, places = view.frames, list(word.places)
    confidences = frames.confidences(word)
    letters = list(map(Letter, word.text, frames.along[places].tolist(), confidences))
    weights = np.add(confidences, 1e-3)
    framing = (weights @ frames.framing[places] / weights.sum()).tolist()
    track = replace(view.track, height=view.track.height * math.exp(framing[LOG_SIZE]))
    below = framing[DROP] * view.track.height
    draft = draft_on(track, letters, word.chance, line.reader, line.writing, below)
    return replace(draft, stages=line.stages, facing=line.facing)


def drafts_of(line: Line) -> list[Draft]:
    """The words on the best path of its first view."""
    return [draft_from(line.views[0], word, line) for word in line.views[0].words]


def line_of(draft: Draft) -> Line:
    """For a word that brings its own view."""
    view = draft.view
    assert view
    return Line(view.track, draft.writing, (view,), draft.reader, draft.stages, draft.facing)


def in_reading_order(row: list[Draft]) -> list[Draft]:
    """Words that are given from left to right, in the order that they are read."""
    return row[::-1] if any(draft.writing.right_to_left for draft in row) else row
