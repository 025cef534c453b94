"""Letting a Chinese or Japanese character's neighbours help to name it."""

import functools
import gzip
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS

DATA = Path(__file__).with_name("data")
END, _ANOTHER = "$", " "  # in a pair: no character, and any but the likeliest
_UNLISTED = -1.3  # nats, as the listed pairs take most of the chances
LEVELS_PER_NAT = 2  # in the files of how rare each character is
_FIRST_HAN = "\u4e00"
_ORDINARY_COST, _RARITY_ODDS = 7.5, (-3.0, 1.2)  # nats
_UNLEARNT = 0.55  # of a character's rarity, as the CNN sees rare ones more often than maps do
_CHOICES = 8
_WEIGHT = 0.9
# Each kind of character keeps to its own: this tells カ from 力, and ー from 一. Odds are in nats.
_KINDS = {"katakana": "[ァ-ヺー]", "hiragana": "[ぁ-ゖ]", "figure": "[0-9]", "latin": "[A-Z]"}
_SAME_KIND = {"katakana": 2.0, "hiragana": 1.0, "figure": 2.0, "latin": 2.0}
_AFTER_KANA, _MISPLACED = "ーァィゥェォャュョッゃゅょっ", -3.0  # these never start a word
_SMALL_AFTER_HAN = {number + "ッ" for number in "二三四五六七八九"}  # as in 四ッ谷
_COUNTED, _AFTER_FIGURE = "丁号號番条條段巷弄区區", 2.5


@functools.cache
def _levels(name: str) -> dict[str, int]:
    """Line n of a file lists what has the level n."""
    lines = gzip.decompress((DATA / f"han-{name}.txt.gz").read_bytes()).decode().splitlines()
    return {key: level for level, line in enumerate(lines, 1) for key in line.split()}


def _pair_odds() -> dict[str, int]:
    """The pairs that are commoner than chance, and by how many nats."""
    return _levels("pairs")


def odds_on_maps(characters: Sequence[str], script: str) -> np.ndarray:
    """In nats: how much more a script's maps use each character than the glyph CNN expects."""
    if not (DATA / f"han-{script}.txt.gz").is_file():
        return np.zeros(len(characters))
    costs = np.array([_levels(script).get(c, np.inf) for c in characters]) / LEVELS_PER_NAT
    odds = np.clip((_ORDINARY_COST - costs) * _UNLEARNT, *_RARITY_ODDS)
    return np.asarray(odds * [c >= _FIRST_HAN for c in characters])


@functools.lru_cache(2**14)
def kind_of(character: str) -> str:
    return next((kind for kind, pattern in _KINDS.items() if re.match(pattern, character)), "")


_folded = functools.lru_cache(2**14)(fold)


def _odds_of_pair(first: str, second: str) -> float:
    before, after = kind_of(first), kind_of(second)
    odds: float = _pair_odds().get(_folded(first) + _folded(second), 0)
    if before == after:
        return odds + _SAME_KIND.get(before, 0)
    if second in _AFTER_KANA and first != " " and first + second not in _SMALL_AFTER_HAN:
        return _MISPLACED
    if before == "figure" and second in _COUNTED:
        return _AFTER_FIGURE
    return 0 if before and after else odds  # folding hides the change from one kana to the other


def odds_of_order(text: str) -> float:
    """In nats, for these characters following each other so, against chance."""
    return sum(map(_odds_of_pair, text, text[1:]))


def in_context(
    rows: np.ndarray, characters: Sequence[str], enclosed: Sequence[int] = ()
) -> np.ndarray:
    """Reweigh the class chances (n, classes) of a string's characters by which pairs are common.

    The name cannot end at the `enclosed` places, so finding nothing there gains nothing.
    """
    if len(rows) < 2:
        return rows
    choices = (
        np.argpartition(-rows[:, FIRST_GLYPH_CLASS:], _CHOICES)[:, :_CHOICES] + FIRST_GLYPH_CLASS
    )
    keys = [[*(characters[index] for index in row), _ANOTHER, END] for row in choices.tolist()]
    for place in enclosed:
        keys[place][-1] = _ANOTHER
    seen, nothing = np.take_along_axis(rows, choices, 1), rows[:, :FIRST_GLYPH_CLASS].sum(axis=1)
    seen = np.column_stack([seen, 1 - seen.sum(axis=1) - nothing, nothing]).clip(1e-9)
    links = [
        np.exp(_WEIGHT * np.array([[_odds_of_step(a, b) for b in after] for a in before]))
        for before, after in zip(keys, [*keys[1:], [END]], strict=True)
    ]
    forward, backward = np.ones_like(seen, float), np.ones_like(seen, float)
    forward[0] = np.exp([_MISPLACED * (first in _AFTER_KANA) for first in keys[0]])
    backward[-1] = links.pop()[:, 0]
    for i, link in enumerate(links):
        forward[i + 1] = _shares((forward[i] * seen[i]) @ link)
        backward[-i - 2] = _shares(links[-i - 1] @ (backward[-i - 1] * seen[-i - 1]))
    gains = forward * backward
    result = rows * gains[:, -2:-1]
    result[:, :FIRST_GLYPH_CLASS] = rows[:, :FIRST_GLYPH_CLASS] * gains[:, -1:]
    np.put_along_axis(result, choices, seen[:, :-2] * gains[:, :-2], 1)
    return (result / result.sum(axis=1, keepdims=True)).astype(np.float32)


def _odds_of_step(first: str, second: str) -> float:
    if END in (first, second):
        return _pair_odds().get(_folded(first) + END, 0)
    return _odds_of_pair(first, second) + _UNLISTED


def _shares(values: np.ndarray) -> np.ndarray:
    return values / values.sum()
