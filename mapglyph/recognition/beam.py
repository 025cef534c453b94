"""Prefix beam search: the spellings that a word's frames and a language make likeliest together."""

import math
from collections.abc import Sequence

import numpy as np

from mapglyph.languages.prior import Prior, State

_WIDTH = 8
_MOST_OPTIONS = 4  # signs tried in a frame
_LEAST_CHANCE = 0.004  # of a sign in a frame, for it to be tried
_REACH = math.exp(-7)  # prefixes less likely than this share of the best are dropped


def likeliest_spellings(
    frames: np.ndarray, signs: Sequence[str], prior: Prior, weight: float, count: int
) -> list[str]:
    """`frames` has a column for each of `signs`, the blank first. `weight` is the prior's."""
    # A prefix has the chances of ending in a blank and in its last sign, with its odds within them.
    beams: dict[str, tuple[float, float]] = {"": (1.0, 0.0)}
    states: dict[str, tuple[float, State]] = {"": (1.0, prior.start)}
    likeliest = 1 + np.argsort(-frames[:, 1:], axis=1, kind="stable")[:, :_MOST_OPTIONS]
    for row, columns in zip(frames.tolist(), likeliest.tolist(), strict=True):
        options = [(signs[at], row[at]) for at in columns if row[at] > _LEAST_CHANCE]
        grown = {text: [(blank + held) * row[0], 0.0] for text, (blank, held) in beams.items()}
        for text, (blank, held) in beams.items():
            for sign, chance in options:
                longer, repeats = text + sign, text[-1:] == sign
                if repeats:
                    grown[text][1] += held * chance
                if longer not in states:
                    odds, state = prior.step(states[text][1], sign)
                    states[longer] = math.exp(weight * odds), state
                arriving = (blank if repeats else blank + held) * chance * states[longer][0]
                grown.setdefault(longer, [0.0, 0.0])[1] += arriving
        ranked = sorted(grown.items(), key=lambda item: -sum(item[1]))[:_WIDTH]
        best = sum(ranked[0][1]) or 1
        beams = {t: (a / best, b / best) for t, (a, b) in ranked if a + b >= _REACH * best}
    return [text for text in beams if text][:count]
