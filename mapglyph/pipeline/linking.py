"""Linking words into phrases, along their line and over two lines."""

from collections.abc import Sequence

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.geometry import angle_between, direction, downward
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.lexicon import generic_terms
from mapglyph.pipeline.neighbours import Succession, chains, pairs_within

# Lengths are in text heights.
_WORD_GAP = 1.5
_GAP_BEFORE_TERM = 9.0  # "Creek" and its like often stand far along the feature from its name
_LINE_PITCH = (0.9, 2.15)


def link_phrases(drafts: Sequence[Draft]) -> list[list[Draft]]:
    links = [
        (cost, a, b)
        for a, b in pairs_within(drafts, 16)
        if (cost := _along_cost(drafts[a], drafts[b])) < 1
    ]
    lines = chains(links, len(drafts))
    line_of = {index: number for number, line in enumerate(lines) for index in line}
    rows = [[drafts[index] for index in line] for line in lines]
    near = {
        (line_of[a], line_of[b]) for a, b in pairs_within(drafts, 1.2) if line_of[a] != line_of[b]
    }
    stacks = [(cost, a, b) for a, b in near if (cost := _below_cost(rows[a], rows[b])) < 1]
    return [
        [draft for row in stack for draft in _reading_order(rows[row])]
        for stack in chains(stacks, len(rows))
    ]


def _reading_order(row: list[Draft]) -> list[Draft]:
    return row[::-1] if any(draft.writing == "joined" for draft in row) else row


def _is_term(draft: Draft) -> bool:
    return fold(draft.text) in generic_terms()


def _is_number(draft: Draft) -> bool:
    return fold(draft.text).isdigit()


def _styles_differ(a: Draft, b: Draft) -> bool:
    """Capitals beside lower case, or two scripts."""
    if a.writing != b.writing:
        return not (_is_number(a) or _is_number(b))
    cased = [
        d.text.isupper()
        for d in (a, b)
        if sum(map(str.isalpha, d.text)) > 2 and d.writing == "alphabetic"
    ]
    return len(set(cased)) > 1 or a.facing != b.facing


def _along_cost(a: Draft, b: Draft) -> float:
    """Under 1 if `b` carries on the line of `a`."""
    step = Succession.of(a.track, b.track)
    if (
        step.gap < -0.8
        or step.turn > 40
        or step.offset > 2
        or step.size_ratio > 1.35
        or _styles_differ(a, b)
    ):
        return np.inf
    spacing = max(min(a.pitch or b.pitch, b.pitch or a.pitch) - 0.9, 0)
    reach = _WORD_GAP + 2.6 * spacing
    if _is_number(a) or _is_number(b):
        reach = 0.6 if _is_number(a) or (a.size > 3 and a.writing == "alphabetic") else _WORD_GAP
    elif a.writing == "alphabetic" and step.size_ratio < 1.22 and (_is_term(a) or _is_term(b)):
        reach = max(reach, _GAP_BEFORE_TERM if _is_term(b) and not _is_term(a) else 3)
    gap = max(step.gap, 0)
    return max(gap / reach, step.offset / (0.4 + 0.12 * gap), step.turn / 40)


def _below_cost(upper: list[Draft], lower: list[Draft]) -> float:
    """Under 1 if `lower` is the next line of the label that `upper` starts."""
    a, b = max(upper, key=lambda d: d.size), max(lower, key=lambda d: d.size)
    height = (a.track.height + b.track.height) / 2
    ratio = max(a.track.height, b.track.height) / min(a.track.height, b.track.height)
    if ratio > 1.25 or _styles_differ(a, b) or angle_between(a.track.angle, b.track.angle) > 10:
        return np.inf
    if _is_number(a) or (_is_number(b) and a.size > 3) or min(a.size, b.size) < 2:
        return np.inf
    along = direction(a.track.angle)
    (top, top_row), (bottom, bottom_row) = (_extent(row, along) for row in (upper, lower))
    pitch = (bottom_row - top_row) / height
    if not _LINE_PITCH[0] < pitch < _LINE_PITCH[1]:
        return np.inf
    shifts = np.abs(top - bottom) / height
    centred = abs(top.sum() - bottom.sum()) / 2 / height
    overlap = min(top[1], bottom[1]) - max(top[0], bottom[0])
    if overlap < 0.5 * min(np.ptp(top), np.ptp(bottom)):
        return np.inf
    # Two names of neighbouring towns also lie one above the other, but seldom in line.
    leeway = 3.0 if _is_term(lower[-1]) or _is_term(upper[-1]) else 0.45
    return max(min(centred, *shifts * 1.5) / leeway, pitch / _LINE_PITCH[1])


def _extent(row: list[Draft], along: np.ndarray) -> tuple[np.ndarray, float]:
    ends = np.array([row[0].track.path[0], row[-1].track.path[-1]])
    return ends @ along, float(ends.mean(axis=0) @ downward(along))
