"""Letting a Chinese or Japanese character's neighbours help to name it."""

import functools
import gzip
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS

_CHOICES = 8
_WEIGHT = 0.9


@functools.cache
def _pair_odds() -> dict[str, int]:
    """Line n of the file lists the pairs that are about e to the n times commoner than chance."""
    data = (Path(__file__).with_name("data") / "han-pairs.txt.gz").read_bytes()
    odds: dict[str, int] = {}
    for level, line in enumerate(gzip.decompress(data).decode().splitlines(), 1):
        odds |= dict.fromkeys(line.split(), level)
    return odds


def in_context(rows: np.ndarray, characters: Sequence[str]) -> np.ndarray:
    """Reweigh the class chances (n, classes) of a string's characters by which pairs are common."""
    if len(rows) < 2:
        return rows
    choices = (
        np.argpartition(-rows[:, FIRST_GLYPH_CLASS:], _CHOICES)[:, :_CHOICES] + FIRST_GLYPH_CLASS
    )
    keys = [[*(fold(characters[index]) for index in row), " "] for row in choices.tolist()]
    # The last choice stands for all the others, and for no character.
    seen = np.take_along_axis(rows, choices, 1)
    seen = np.column_stack([seen, np.maximum(1 - seen.sum(axis=1), 1e-9)])
    odds = _pair_odds().get
    links = [
        np.exp(_WEIGHT * np.array([[odds(a + b, 0) for b in after] for a in before]))
        for before, after in zip(keys, keys[1:], strict=False)
    ]
    forward, backward = np.ones_like(seen, float), np.ones_like(seen, float)
    for i, link in enumerate(links):
        forward[i + 1] = _shares((forward[i] * seen[i]) @ link)
        backward[-i - 2] = _shares(links[-i - 1] @ (backward[-i - 1] * seen[-i - 1]))
    gains = forward * backward
    result = rows * gains[:, -1:]
    np.put_along_axis(result, choices, seen[:, :-1] * gains[:, :-1], 1)
    return (result / result.sum(axis=1, keepdims=True)).astype(np.float32)


def _shares(values: np.ndarray) -> np.ndarray:
    return values / values.sum()
