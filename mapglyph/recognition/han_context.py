"""Letting a Chinese or Japanese character's neighbours help to name it."""

import functools
import gzip
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS

_CHOICES = 8
_WEIGHT = 0.9
# Each kind of character keeps to its own: this tells カ from 力, and ー from 一. Odds are in nats.
_KINDS = {"katakana": "[ァ-ヺー]", "hiragana": "[ぁ-ゖ]", "figure": "[0-9]", "latin": "[A-Z]"}
_SAME_KIND = {"katakana": 2.0, "hiragana": 1.0, "figure": 2.0, "latin": 2.0}
_AFTER_KANA, _MISPLACED = "ーァィゥェォャュョッゃゅょっ", -3.0  # these never start a word
_COUNTED, _AFTER_FIGURE = "丁号號番条條段巷弄区區", 2.5


@functools.cache
def _pair_odds() -> dict[str, int]:
    """Line n of the file lists the pairs that are about e to the n times commoner than chance."""
    data = (Path(__file__).with_name("data") / "han-pairs.txt.gz").read_bytes()
    odds: dict[str, int] = {}
    for level, line in enumerate(gzip.decompress(data).decode().splitlines(), 1):
        odds |= dict.fromkeys(line.split(), level)
    return odds


@functools.lru_cache(2**14)
def kind_of(character: str) -> str:
    return next((kind for kind, pattern in _KINDS.items() if re.match(pattern, character)), "")


_folded = functools.lru_cache(2**14)(fold)


def _odds_of_pair(first: str, second: str) -> float:
    before, after = kind_of(first), kind_of(second)
    odds: float = _pair_odds().get(_folded(first) + _folded(second), 0)
    if before == after:
        return odds + _SAME_KIND.get(before, 0)
    if second in _AFTER_KANA and first != " ":
        return _MISPLACED
    if before == "figure" and second in _COUNTED:
        return _AFTER_FIGURE
    return 0 if before and after else odds  # folding hides the change from one kana to the other


def odds_of_order(text: str) -> float:
    """In nats, for these characters following each other so, against chance."""
    return sum(map(_odds_of_pair, text, text[1:]))


def in_context(rows: np.ndarray, characters: Sequence[str]) -> np.ndarray:
    """Reweigh the class chances (n, classes) of a string's characters by which pairs are common."""
    if len(rows) < 2:
        return rows
    choices = (
        np.argpartition(-rows[:, FIRST_GLYPH_CLASS:], _CHOICES)[:, :_CHOICES] + FIRST_GLYPH_CLASS
    )
    keys = [[*(characters[index] for index in row), " "] for row in choices.tolist()]
    # The last choice stands for all the others, and for no character.
    seen = np.take_along_axis(rows, choices, 1)
    seen = np.column_stack([seen, np.maximum(1 - seen.sum(axis=1), 1e-9)])
    links = [
        np.exp(_WEIGHT * np.array([[_odds_of_pair(a, b) for b in after] for a in before]))
        for before, after in zip(keys, keys[1:], strict=False)
    ]
    forward, backward = np.ones_like(seen, float), np.ones_like(seen, float)
    forward[0] = np.exp([_MISPLACED * (first in _AFTER_KANA) for first in keys[0]])
    for i, link in enumerate(links):
        forward[i + 1] = _shares((forward[i] * seen[i]) @ link)
        backward[-i - 2] = _shares(links[-i - 1] @ (backward[-i - 1] * seen[-i - 1]))
    gains = forward * backward
    result = rows * gains[:, -1:]
    np.put_along_axis(result, choices, seen[:, :-1] * gains[:, :-1], 1)
    return (result / result.sum(axis=1, keepdims=True)).astype(np.float32)


def _shares(values: np.ndarray) -> np.ndarray:
    return values / values.sum()
