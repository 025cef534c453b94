"""Scoring and aligning known texts on CTC frames."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition.frames import Frames
from mapglyph.recognition.spelling import DASH, NUMBER, POINT, has_accent, sign_of

# Columns of the table of emissions. Between a word's letters any mark counts as a blank, but
# within a number a point or a dash does not.
_NUMBER_BLANK, _SPACE, _POINT, _DASH, _WORD_BLANK, _UNSEEN, _NOTHING = range(7)
_UNSEEN_SHARE, _LEAST_CHANCE = 0.05, 2e-6  # of what a frame's kept characters leave over
_MISTAKEN_ACCENT = 0.15  # the chance that one accent was read for another, as they are so small


class Query(NamedTuple):
    """Whether a word with some spelling key lies between two places of some frames."""

    frames: Frames
    key: str
    start: float = -np.inf
    end: float = np.inf


def word_chances(queries: Sequence[Query]) -> np.ndarray:
    """For each, the probability that the frames hold the word with a space or an end each side.

    It is summed over all alignments and all that the rest of the line may say. The states of all
    queries lie end to end in one array, which numpy steps through once.
    """
    if not queries:
        return np.zeros(0)
    views = list(dict.fromkeys(query.frames for query in queries))
    emissions, columns = _emissions(
        views, {c for q in queries if not q.key.isascii() for c in q.key}
    )
    sizes = [len(view.blank) for view in views]
    firsts = dict(zip(views, np.cumsum([0, *sizes]).tolist(), strict=False))
    opens, closes = _word_edges(emissions, sizes)
    spans = np.array(
        [q.frames.along.searchsorted((q.start, q.end)) + firsts[q.frames] for q in queries]
    )
    order = np.argsort(spans[:, 0] - spans[:, 1], kind="stable")  # so that the longest run last
    spans, states, counts = spans[order], list[int](), []
    for index in order.tolist():
        key = queries[index].key
        inner = _NUMBER_BLANK if NUMBER.fullmatch(key) else _WORD_BLANK
        own = [inner] * (2 * len(key) + 3)
        own[:2], own[-1] = (_NOTHING, _NOTHING), _WORD_BLANK
        own[3::2] = [columns.get(sign, _UNSEEN) for sign in key]
        states += own
        counts.append(len(own))
    classes, ends = np.array(states), np.cumsum(counts)
    cells, entries = (
        np.repeat(spans[:, 0], counts) * emissions.shape[1] + classes,
        ends - counts + 2,
    )
    may_skip = (classes[2:] != classes[:-2]) & (classes[2:] != _WORD_BLANK)
    mass, found = np.zeros(len(classes)), np.zeros(len(queries))
    mass[entries] = opens[spans[:, 0]]
    lengths = spans[:, 1] - spans[:, 0]
    for step in range(lengths[0]):
        running = np.count_nonzero(lengths > step)
        rows, last, size = spans[:running, 0] + step, ends[:running] - 1, ends[running - 1]
        arriving = mass[2:size] + mass[1 : size - 1] + mass[: size - 2] * may_skip[: size - 2]
        found[:running] += (mass[last] + mass[last - 1]) * emissions[rows, _SPACE]
        mass[2:size] = arriving * emissions.ravel()[cells[2:size] + step * emissions.shape[1]]
        mass[entries[:running]] += emissions[rows, _SPACE]
    found += (mass[ends - 1] + mass[ends - 2]) * closes[spans[:, 1] - 1]
    return np.minimum(found, 1)[np.argsort(order)]


def _emissions(views: Sequence[Frames], wanted: set[str]) -> tuple[np.ndarray, dict[str, int]]:
    """The chance of each sign in each frame of all the views, and the column of each sign."""
    blank = np.concatenate([view.blank for view in views])
    widths = np.concatenate([np.full(len(view.blank), view.codes.shape[1]) for view in views])
    codes, which = np.unique(np.concatenate([v.codes.ravel() for v in views]), return_inverse=True)
    columns = {"": _NUMBER_BLANK, " ": _SPACE, POINT: _POINT, DASH: _DASH}
    owners = [
        columns.setdefault(sign_of(chr(code)), len(columns) + _NOTHING - _DASH)
        for code in codes.tolist()
    ]
    accented = defaultdict[str, list[int]](list)
    for sign in filter(has_accent, sorted(wanted | columns.keys())):
        accented[fold(sign)].append(columns.setdefault(sign, len(columns) + _NOTHING - _DASH))
    width = len(columns) + _NOTHING - _DASH
    cells = np.repeat(np.arange(len(blank)) * width, widths) + np.array(owners)[which]
    chances = np.concatenate([view.chances.ravel() for view in views])
    table = np.bincount(cells, chances, len(blank) * width).reshape(-1, width)
    table[:, _NUMBER_BLANK] += blank
    unseen = _UNSEEN_SHARE * np.maximum(1 - table.sum(axis=1), 0) + _LEAST_CHANCE
    np.maximum(table, unseen[:, None], out=table)
    for kin in accented.values():
        table[:, kin] = np.maximum(table[:, kin], _MISTAKEN_ACCENT * table[:, kin].max(1)[:, None])
    table[:, _WORD_BLANK] = table[:, [_NUMBER_BLANK, _POINT, _DASH]].sum(axis=1)
    table[:, _NOTHING] = 0
    return table, columns


def _word_edges(emissions: np.ndarray, sizes: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """For each frame, the chances that no word is under way before it, and that none goes on."""
    spaces, blanks = emissions[:, _SPACE].tolist(), emissions[:, _WORD_BLANK].tolist()
    opens, closes, first = [1.0] * (len(spaces) + 1), [1.0] * len(spaces), 0
    for size in sizes:
        for at in range(first + 1, first + size):
            opens[at] = spaces[at - 1] + blanks[at - 1] * opens[at - 1]
        for at in range(first + size - 1, first, -1):
            closes[at - 1] = spaces[at] + blanks[at] * closes[at]
        first += size
    return np.array(opens), np.array(closes)


def align(
    probabilities: np.ndarray, sequence: Sequence[int], costs: np.ndarray | float = 0
) -> np.ndarray:
    """The frame at which each symbol of a known sequence most likely lies, in order.

    `probabilities` are (frames, classes), with the blank as class 0. `costs` (frames, symbols) are
    in nats, and say what else is known of their places.
    """
    gains = np.log(probabilities[:, sequence] + 1e-6) - np.log(probabilities[:, :1] + 1e-2) - costs
    totals = np.full(gains.shape, -np.inf)
    totals[:, 0] = gains[:, 0]
    for symbol in range(1, len(sequence)):
        totals[1:, symbol] = np.maximum.accumulate(totals[:-1, symbol - 1]) + gains[1:, symbol]
    frames = [len(gains)]
    for symbol in reversed(range(len(sequence))):
        frames.append(int(totals[: max(frames[-1], 1), symbol].argmax()))
    return np.array(frames[:0:-1])
