"""Rotation by recognition, after Yang and Lee: a character's angle is the one that reads best."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mapglyph.extraction.components import Candidate, Verdict
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS, NOT_A_CHARACTER


@dataclass(frozen=True)
class Rotation:
    """The paper's steps, in degrees. A reach of 180 finds characters at any angle."""

    step: float = 5
    reach: float = 30
    accepted: float = 0.5  # the least confidence in a character
    settled: float = 0.9  # a confidence at which no further angle is tried
    hopeless: float = 0.7  # this sure of line work at the first look, it is not turned at all


def rotate_by_recognition(
    candidates: Sequence[Candidate], cnn: GlyphCnn, settings: Rotation | None = None
) -> list[Verdict | None]:
    """Turn each candidate ever further both ways until it is recognised. None rejects it."""
    settings = settings or Rotation()
    best = [Verdict("", 0.0)] * len(candidates)
    waiting = list(range(len(candidates)))
    for turn in np.arange(0, settings.reach + 1e-6, settings.step):
        for angle in sorted({float(turn), -float(turn)} - {-180.0}):
            rows = cnn.look([candidates[index] for index in waiting], [angle] * len(waiting))
            for index, row in zip(waiting, rows, strict=True):
                verdict = named(row, cnn, angle)
                best[index] = max(best[index], verdict, key=lambda v: v.confidence)
            if not turn:
                waiting = np.flatnonzero(rows[:, NOT_A_CHARACTER] < settings.hopeless).tolist()
        waiting = [index for index in waiting if best[index].confidence < settings.settled]
    return [verdict if verdict.confidence >= settings.accepted else None for verdict in best]


def named(row: np.ndarray, cnn: GlyphCnn, angle: float = 0.0) -> Verdict:
    """The likeliest character of a row of probabilities, with that of its other case added."""
    index = int(row[FIRST_GLYPH_CLASS:].argmax()) + FIRST_GLYPH_CLASS
    return Verdict(cnn.speller.characters[index], float(row[cnn.speller.alike(index)].sum()), angle)


def is_lettering(
    candidates: Sequence[Candidate], cnn: GlyphCnn, least: float = 0.8
) -> list[Verdict | None]:
    """One look, with no turning: accepts characters at any angle, and several that touch."""
    chances = 1 - cnn.look(candidates, [0.0] * len(candidates))[:, NOT_A_CHARACTER]
    return [Verdict("", float(chance)) if chance >= least else None for chance in chances]


def upright_angle(candidates: Sequence[Candidate], cnn: GlyphCnn, angles: Sequence[float]) -> float:
    """Of a few angles, the one at which most of a string's characters are recognised."""
    rows = cnn.look(
        [c for _ in angles for c in candidates], [a for a in angles for _ in candidates]
    )
    recognised = rows[:, FIRST_GLYPH_CLASS:].sum(axis=1).reshape(len(angles), -1).sum(axis=1)
    return angles[int(np.argmax(recognised + 0.3 * np.cos(np.radians(angles))))]
