"""What the other labels of a sheet say of each: those like it, near it, and in a column with it."""

from collections.abc import Iterator

import numpy as np

from mapglyph.semantics.table import LabelTable

_BLOCK, _COMPARED = 128, 384  # labels at once, and the nearest ones that they are compared with
# Differences at which two labels no longer look alike.
_STYLE = {
    "log_size": 0.25,
    "slant": 0.16,
    "stem": 0.25,
    "ink_red": 0.15,
    "ink_blue": 0.15,
    "log_pitch": 0.4,
    "in_capitals": 0.5,
    "in_small_letters": 0.7,
    "is_number": 0.3,
    "has_decimals": 1.0,
}
_KINDS = "stream", "water", "relief", "settlement", "region", "route", "building", "note"
_OF_ALIKE = *_KINDS, "symbol", "is_level", "log_value", "is_tens", "far_dark", "log_words"
_OF_NEAR = "is_number", "note", "building", "symbol", "is_level", "far_dark", "in_small_letters"
_OF_AROUND = *_KINDS, "is_number", "symbol", "is_level", "in_capitals"
_OF_COLUMN = "note", "building", "route", "is_number", "far_dark"
_NEAR, _AROUND = 6, 30  # text heights
_IN_LINE, _COLUMN = 0.4, 7  # text heights aside and below, for the rows of a legend or a title
_LEAST_WEIGHT = 0.5  # of labels that show nothing, so that one faint neighbour says little


def neighbours_of(table: LabelTable) -> np.ndarray:
    """For each label and each kind of neighbour: how many it has, and their mean columns."""
    styles = (table.of(*_STYLE) / list(_STYLE.values())).astype(np.float32)
    squares = np.square(styles).sum(axis=1)
    columns = [table.of(*names) for names in (_OF_ALIKE, _OF_NEAR, _OF_AROUND, _OF_COLUMN)]
    usual, blocks, rows = np.median(table.heights), [], []
    for own, others in _blocks(table.centres):
        unlike = squares[own, None] + squares[others] - 2 * styles[own] @ styles[others].T
        steps = (table.centres[others] - table.centres[own, None]).astype(np.complex64)
        apart = np.square(np.abs(steps) / np.float32(usual))
        exponents = unlike, apart / _NEAR**2, apart / _AROUND**2, _out_of_line(table, own, others)
        means = []
        for exponent, values in zip(exponents, columns, strict=True):
            weights = np.exp(-np.minimum(exponent, 40, dtype=np.float32) / 2)
            weights[own[:, None] == others] = 0
            total = weights.sum(axis=1, keepdims=True)
            means += [weights @ values[others] / (total + _LEAST_WEIGHT), np.log1p(total)]
        means[1] -= np.log(len(others))  # a share, as a small map has fewer of every style
        del means[5]  # and fewer in a wide circle
        blocks.append(own)
        rows.append(np.hstack([*means, _agreement(table, own, others, apart)]))
    return np.vstack(rows)[np.argsort(np.concatenate(blocks))]


def _agreement(
    table: LabelTable, own: np.ndarray, others: np.ndarray, apart: np.ndarray
) -> np.ndarray:
    """How often the numbers nearby are the same, and how far they differ.

    Soundings and heights change smoothly and may repeat. The numbers of plots do not repeat.
    """
    values, is_number = table.columns["log_value"], table.columns["is_plain_number"] > 0
    found, rows, columns = np.zeros((len(own), 2)), is_number[own], is_number[others]
    own, others = own[rows, None], others[columns]
    weights = (own != others) / (1 + apart[rows][:, columns] / _NEAR**2) ** 2
    weights /= weights.sum(axis=1, keepdims=True) + _LEAST_WEIGHT / 10
    steps = np.abs(values[own] - values[others])
    found[rows] = np.einsum("ij,kij->ik", weights, [steps == 0, np.minimum(steps, 2)])
    return found


def _out_of_line(table: LabelTable, own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Small where two labels run the same way, and their left ends or middles lie in a column."""
    heights, onward = table.heights[own, None], table.onward[own, None]
    steps = (table.centres[others] - table.centres[own, None]) / (onward * heights)
    lengths = table.sizes.real * table.heights
    to_start = steps.real - (lengths[others] - lengths[own, None]) / (2 * heights)
    aside = np.minimum(np.square(steps.real), np.square(to_start)) / _IN_LINE**2
    turned = 1 - (table.onward[others] / onward).real
    return np.asarray(aside + np.square(steps.imag / _COLUMN) + 1000 * turned)


def _blocks(centres: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Compact groups of labels, each with those nearest to it, so that time grows linearly."""
    waiting = [np.arange(len(centres))]
    while waiting:
        own = waiting.pop()
        points = centres[own]
        if len(own) > _BLOCK:
            order = np.argsort(max(points.real, points.imag, key=np.ptp), kind="stable")
            waiting += np.array_split(own[order], 2)
            continue
        x, y = (np.clip(f(centres), f(points).min(), f(points).max()) for f in (np.real, np.imag))
        count = min(_COMPARED, len(centres))
        yield own, np.argpartition(np.abs(x + 1j * y - centres), count - 1)[:count]
