"""Linking words into phrases, along their line and over two lines."""

from collections.abc import Sequence

import numpy as np
import shapely

from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.word_lists import generic_terms
from mapglyph.geometry import angle_between, direction, downward
from mapglyph.pipeline.drafts import Draft, in_reading_order
from mapglyph.pipeline.drafts.neighbours import Succession, chains, pairs_within

# Lengths are in text heights.
_WORD_GAP, _WORD_GAP_ON_A_SLANT = 1.6, 4.0
_LINE_PITCH = (0.9, 2.45)
# The term for a long feature often stands far along it from its name, and on either side of it.
_GAP_ALONG_FEATURE = 45
_LONG_FEATURES = frozenset(
    "river r creek cr brook stream branch fork run wash arroyo canyon gulch valley canal channel "  # noqa: SIM905
    "drain ditch lateral aqueduct road rd street avenue ave boulevard blvd lane drive highway "
    "trail railroad railway range ridge mountains mts hills".split()
)


def link_phrases(drafts: Sequence[Draft]) -> list[list[Draft]]:
    links = [
        (cost, a, b)
        for a, b in pairs_within(drafts, 18)
        if (cost := _along_cost(drafts[a], drafts[b])) < 1
    ]
    rows = [[drafts[index] for index in line] for line in chains(links, len(drafts))]
    rows = _with_distant_terms(rows)
    row_of = {draft: number for number, row in enumerate(rows) for draft in row}
    near = {(row_of[drafts[a]], row_of[drafts[b]]) for a, b in pairs_within(drafts, 1.4)}
    stacks = [
        (cost, a, b) for a, b in near if a != b and (cost := _below_cost(rows[a], rows[b])) < 1
    ]
    return [
        [draft for row in stack for draft in in_reading_order(rows[row])]
        for stack in chains(stacks, len(rows))
    ]


def _with_distant_terms(rows: list[list[Draft]]) -> list[list[Draft]]:
    """Give each name that lacks a term the lone one that lies ahead of it."""
    terms = [
        i for i, row in enumerate(rows) if len(row) == 1 and fold(row[0].text) in _LONG_FEATURES
    ]
    names = [
        i
        for i, row in enumerate(rows)
        if fold(row[-1].text) not in _LONG_FEATURES and row[-1].size > 2
    ]
    if not terms or not names:
        return rows
    tree = shapely.STRtree([rows[index][-1].shape for index in names])
    links = []
    for term in terms:
        for name in tree.query(
            rows[term][0].shape, "dwithin", _GAP_ALONG_FEATURE * rows[term][0].track.height
        ):
            if (cost := _feature_cost(rows[names[name]][-1], rows[term][0])) < 1:
                links.append((cost, names[name], term))
    return [
        [draft for index in chain for draft in rows[index]] for chain in chains(links, len(rows))
    ]


def _feature_cost(name: Draft, term: Draft) -> float:
    step = Succession.of(name.track, term.track)
    if step.gap < 0 or step.size_ratio > 1.25 or _styles_differ(name, term) or _is_number(name):
        return np.inf
    # A level name in lower case is more likely a town's.
    reach = (
        _GAP_ALONG_FEATURE
        if name.text.isupper()
        else 18
        if _is_slanted(name) or _is_slanted(term)
        else 4
    )
    # Only a straight feature can be trusted to run on for long.
    most_turn = 50 if step.gap < 14 else 12
    aside = step.offset / (2.2 + 0.25 * min(step.gap, 14) * (step.turn > 5))
    misfit = max(step.gap / reach, aside, step.turn / most_turn)
    return (misfit + step.gap / reach) / 2 if misfit < 1 else np.inf


def _is_slanted(draft: Draft) -> bool:
    return angle_between(draft.track.angle, 0, 90) > 7


def _is_term(draft: Draft) -> bool:
    return fold(draft.text) in generic_terms() or (draft.text.endswith(".") and draft.size < 5)


def _is_number(draft: Draft) -> bool:
    return fold(draft.text).isdigit()


def _styles_differ(a: Draft, b: Draft) -> bool:
    """Capitals beside lower case, or two scripts."""
    if a.writing != b.writing:
        return not (_is_number(a) or _is_number(b))
    cased = [
        d.text.isupper() for d in (a, b) if sum(map(str.isalpha, d.text)) > 2 and d.writing.has_case
    ]
    return len(set(cased)) > 1 or a.facing != b.facing


def _along_cost(a: Draft, b: Draft) -> float:
    """Under 1 if `b` carries on the line of `a`."""
    step = Succession.of(a.track, b.track)
    if (
        a.housed
        or b.housed
        or step.gap < -0.8
        or step.turn > 40
        or step.offset > 2
        or step.size_ratio > 1.35
        or _styles_differ(a, b)
    ):
        return np.inf
    spacing = max(min(a.pitch or b.pitch, b.pitch or a.pitch) - 0.9, 0)
    slanted = _is_slanted(a) and _is_slanted(b) and step.size_ratio < 1.2
    reach = (_WORD_GAP_ON_A_SLANT if slanted else _WORD_GAP) + 3 * spacing
    if _is_number(a) or _is_number(b):
        reach = 0.45 if _is_number(a) or (a.size > 3 and a.writing.separate_letters) else _WORD_GAP
    elif a.writing.separate_letters and step.size_ratio < 1.22 and (_is_term(a) or _is_term(b)):
        reach = max(reach, 3)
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
    if not _LINE_PITCH[0] < pitch < _LINE_PITCH[1] or (_is_slanted(a) and pitch > 1.6):
        return np.inf
    shifts = np.abs(top - bottom) / height
    centred = abs(top.sum() - bottom.sum()) / 2 / height
    overlap = min(top[1], bottom[1]) - max(top[0], bottom[0])
    if overlap < 0.5 * min(np.ptp(top), np.ptp(bottom)):
        return np.inf
    if fold(upper[-1].text) in _LONG_FEATURES and len(upper) > 1 and not _is_term(lower[0]):
        return np.inf  # the name above is complete
    # Two names of neighbouring towns also lie one above the other, but seldom in line.
    leeway = 3.0 if _is_term(lower[0]) or _is_number(b) else 1.2 if _is_term(upper[-1]) else 0.45
    return max(min(centred, *shifts * 1.5) / leeway, pitch / _LINE_PITCH[1])


def _extent(row: list[Draft], along: np.ndarray) -> tuple[np.ndarray, float]:
    ends = np.array([row[0].track.path[0], row[-1].track.path[-1]])
    return ends @ along, float(ends.mean(axis=0) @ downward(along))
