"""Scoring and aligning known texts on CTC frames."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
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
    return WordScorer(query.frames for query in queries).chances(queries)


class WordScorer:
    """The frames of many views in one table, on which any number of words can be scored."""

    def __init__(self, views: Iterable[Frames]) -> None:
        self._index = {view: at for at, view in enumerate(dict.fromkeys(views))}
        if self._index:
            self._emissions, self._columns = _emissions(list(self._index))
            sizes = [len(view.blank) for view in self._index]
            self._opens, self._closes = _word_edges(self._emissions, sizes)
            # Complex numbers sort by their real part first, so one search serves all the views.
            along = np.concatenate([view.along for view in self._index])
            self._places = np.repeat(range(len(sizes)), sizes) + 1j * along

    def chances(self, queries: Sequence[Query]) -> np.ndarray:
        """For each, the probability that the frames hold the word between spaces or line ends.

        It is summed over all alignments and all that the rest of the line may say. The states of
        all queries lie end to end in one array, which numpy steps through once.
        """
        if not queries:
            return np.zeros(0)
        views, keys, *limits = zip(*queries, strict=True)
        places = np.array([[self._index[view] for view in views]] * 2, complex)
        places.imag = limits
        first, after = self._places.searchsorted(places)
        order = np.argsort(first - after, kind="stable")  # so that the shortest end first
        first, after = first[order], after[order]
        classes, counts = self._states([keys[index] for index in order.tolist()])
        ends, width = counts.cumsum(), self._emissions.shape[1]
        cells, entries = np.repeat(first * width, counts) + classes, ends - counts + 2
        may_skip = (classes[2:] != classes[:-2]) & (classes[2:] != _WORD_BLANK)
        mass, found = np.zeros(len(classes)), np.zeros(len(queries))
        mass[entries] = self._opens[first]
        steps = np.arange(after[0] - first[0])
        for step, running in enumerate((first - after).searchsorted(-steps).tolist()):
            rest, last, size = self._emissions[step:], ends[:running] - 1, ends[running - 1]
            spaces = rest[first[:running], _SPACE]
            arriving = mass[2:size] + mass[1 : size - 1] + mass[: size - 2] * may_skip[: size - 2]
            found[:running] += (mass[last] + mass[last - 1]) * spaces
            mass[2:size] = arriving * rest.take(cells[2:size])
            mass[entries[:running]] += spaces
        found += (mass[ends - 1] + mass[ends - 2]) * self._closes[after - 1]
        return np.asarray(np.minimum(found, 1)[np.argsort(order)])

    def _states(self, keys: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """The column of each state, and how many each key has: two dead ones, then CTC's own."""
        lengths = np.fromiter(map(len, keys), int)
        counts = 2 * lengths + 3
        is_number = [not key.isalpha() and bool(NUMBER.fullmatch(key)) for key in keys]
        classes = np.repeat(np.where(is_number, _NUMBER_BLANK, _WORD_BLANK), counts)
        starts = counts.cumsum() - counts
        classes[starts] = classes[starts + 1] = _NOTHING
        classes[starts + counts - 1] = _WORD_BLANK
        letters = 2 * np.arange(lengths.sum()) + 3 * np.repeat(range(1, len(keys) + 1), lengths)
        text = "".join(keys)
        columns = {s: self._columns.get(s, self._columns.get(_kind(s), _UNSEEN)) for s in set(text)}
        classes[letters] = np.fromiter(map(columns.get, text), int)
        return classes, counts


def _emissions(views: Sequence[Frames]) -> tuple[np.ndarray, dict[str, int]]:
    """The chance of each sign in each frame of all the views, and the column of each sign."""
    blank = np.concatenate([view.blank for view in views])
    widths = np.repeat([v.codes.shape[1] for v in views], [len(v.blank) for v in views])
    chances = np.concatenate([view.chances.ravel() for view in views])
    codes = np.concatenate([view.codes.ravel() for view in views])
    owners = np.bincount(codes)
    columns = {"": _NUMBER_BLANK, " ": _SPACE, POINT: _POINT, DASH: _DASH}
    for code in np.flatnonzero(owners).tolist():
        owners[code] = columns.setdefault(sign_of(chr(code)), len(columns) + _NOTHING - _DASH)
    kinds = defaultdict[str, list[int]](list)
    for sign in filter(has_accent, list(columns)):
        kind = columns.setdefault(_kind(sign), len(columns) + _NOTHING - _DASH)
        kinds[_kind(sign)] += kind, columns[sign]
    table = np.zeros((len(blank), len(columns) + _NOTHING - _DASH), np.float32)
    rows = np.repeat(np.arange(len(blank)), widths)
    np.add.at(table.ravel(), rows * table.shape[1] + owners[codes], chances.astype(np.float32))
    table[:, _NUMBER_BLANK] += blank
    left_over = np.maximum(1 - blank - np.bincount(rows, chances), 0).astype(np.float32)
    np.maximum(table, _UNSEEN_SHARE * left_over[:, None] + _LEAST_CHANCE, out=table)
    for kin in kinds.values():
        table[:, kin] = np.maximum(table[:, kin], _MISTAKEN_ACCENT * table[:, kin].max(1)[:, None])
    table[:, _WORD_BLANK] = table[:, _NUMBER_BLANK] + table[:, _POINT] + table[:, _DASH]
    table[:, _NOTHING] = 0
    return table, columns


def _kind(sign: str) -> str:
    """Letters that differ only in their accent are of one kind, which has a column too."""
    return f"{fold(sign)} with an accent" if has_accent(sign) else sign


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
