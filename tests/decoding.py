"""Frames and lines made by hand, to test decoding without a network."""

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.lines import FIRST, Line, View, with_words
from mapglyph.recognition.frames import frames_of
from mapglyph.writings import ALPHABETIC

HEIGHT, PITCH = 20, 14


def frames(*steps):
    """A frame for each step, with a blank one after it. A step is its characters' chances."""
    steps = [{step: 1} if isinstance(step, str) else step for step in steps]
    characters = ["\0", *sorted({character for step in steps for character in step})]
    table = np.zeros((2 * len(steps), len(characters)), np.float32)
    for row, step in zip(table[::2], steps, strict=True):
        row[[characters.index(character) for character in step]] = list(step.values())
    table[:, 0] = 1 - table.sum(axis=1)
    along = (np.arange(len(table)) + 1) * PITCH / 2
    return frames_of(table[None], np.array(list(map(ord, characters)), np.uint32), along)[0]


def line(*steps, row=50, number=0, kind=FIRST, writing=ALPHABETIC):
    path = np.array([(20, row), (20 + PITCH * len(steps), row)], float)
    track = Track(path, HEIGHT, "detector", 0.85, line=number)
    (view,) = with_words([View(kind, track, frames(*steps))])
    return Line(track, writing, (view,), stages=("detector",))
