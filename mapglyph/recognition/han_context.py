"""Letting a Chinese or Japanese character's neighbours help to name it."""

import functools
import gzip
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.languages.alphabets import caseless
from mapglyph.languages.prior import START, WEIGHT, Prior, State
from mapglyph.recognition.spelling import Speller
from mapglyph.scripts import script_named

DATA = Path(__file__).with_name("data")
END = "$"  # in a pair: the end of a name
_UNLISTED = -1.3  # nats, as the listed pairs take most of the chances
LEVELS_PER_NAT = 2  # in the files of how rare each character is
_FIRST_HAN = "\u4e00"
_ORDINARY_COST, _RARITY_ODDS = 7.5, (-3.0, 1.2)  # nats
_UNLEARNT = 0.55  # of a character's rarity, as the CNN sees rare ones more often than maps do
_WEIGHT = 1.5  # against the priors of alphabets, as the glyph CNN knows nothing of spelling
FOREIGN_ODDS = 0.03  # for a character that the script's own encodings lack
_RAREST, _MOST_TELLING = 13, 3.5  # nats: a character's cost, and what it may say for a script
_HAN_TWINS = frozenset("ーニエカタトハロチオノ〇")  # Chinese characters are misread as these
# Each kind of character keeps to its own: this tells カ from 力, and ー from 一. Odds are in nats.
_KINDS = {
    "katakana": "[ァ-ヺー]",
    "hiragana": "[ぁ-ゖ]",
    "figure": "[0-9]",
    "latin": "[A-Za-z]",
    "numeral": "[〇一二三四五六七八九十]",
}
_SAME_KIND = {"katakana": 2.0, "hiragana": 1.0, "figure": 2.0, "latin": 2.0, "numeral": 1.5}
_AFTER_KANA, _MISPLACED = (
    "ーァィゥェォャュョッヮゃゅょっぁぃぅぇぉゎ〇",
    -3.0,
)  # these never start a word
_SMALL_AFTER_HAN = {number + "ッ" for number in "二三四五六七八九"}  # as in 四ッ谷
_COUNTED, _AFTER_FIGURE = "丁号號番条條段巷弄区區", 2.5


@functools.cache
def _levels(name: str) -> dict[str, int]:
    """Line n of a file lists what has the level n."""
    lines = gzip.decompress((DATA / f"han-{name}.txt.gz").read_bytes()).decode().splitlines()
    return {key: level for level, line in enumerate(lines, 1) for key in line.split()}


@functools.cache
def _has_levels(script: str) -> bool:
    return (DATA / f"han-{script}.txt.gz").is_file()


def _pair_odds() -> dict[str, int]:
    """The pairs that are commoner than chance, and by how many nats."""
    return _levels("pairs")


def odds_on_maps(characters: Sequence[str], script: str) -> np.ndarray:
    """In nats: how much more a script's maps use each character than the glyph CNN expects."""
    if not _has_levels(script):
        return np.zeros(len(characters))
    costs = np.array([_levels(script).get(c, np.inf) for c in characters]) / LEVELS_PER_NAT
    odds = np.clip((_ORDINARY_COST - costs) * _UNLEARNT, *_RARITY_ODDS)
    return np.asarray(odds * [c >= _FIRST_HAN for c in characters])


def likeliest_script(characters: Iterable[str], scripts: Sequence[str]) -> str:
    """The one whose maps use some characters most, whether or not there are kana among them."""

    def cost(character: str, script: str) -> float:
        if not script_named(script).uses(character):
            return _RAREST + _MOST_TELLING
        levels = _levels(script) if _has_levels(script) else {}
        return min(levels.get(character, math.inf) / LEVELS_PER_NAT, _RAREST)

    telling = set(characters) - _HAN_TWINS
    costs = np.reshape(
        [[cost(c, script) for script in scripts] for c in telling], (-1, len(scripts))
    )
    against = np.minimum(costs - costs.min(axis=1, keepdims=True), _MOST_TELLING)
    return scripts[int(against.sum(axis=0).argmin())]


@functools.cache
def script_odds(speller: Speller, script: str) -> np.ndarray:
    """One network serves both scripts, so the characters of the other get lower odds."""
    characters, uses = speller.characters, script_named(script).uses
    foreign = np.array([bool(c) and not uses(c) for c in characters])
    odds = np.where(foreign, FOREIGN_ODDS, np.exp(odds_on_maps(characters, script)))
    return odds.astype(np.float32)


@functools.lru_cache(2**14)
def kind_of(character: str) -> str:
    return next((kind for kind, pattern in _KINDS.items() if re.match(pattern, character)), "")


_folded = functools.lru_cache(2**14)(fold)


def _odds_of_pair(first: str, second: str) -> float:
    before, after = kind_of(first), kind_of(second)
    odds: float = _pair_odds().get(_folded(first) + _folded(second), 0)
    if first == "ー" and second in _AFTER_KANA:  # nothing small follows a long vowel
        return _MISPLACED
    if before == after:
        return odds + _SAME_KIND.get(before, 0)
    if second in _AFTER_KANA and first + second not in _SMALL_AFTER_HAN:
        return _MISPLACED
    if "〇" in (first, second):  # or it is a town's ring
        return _MISPLACED
    if before == "figure" and second in _COUNTED:
        return _AFTER_FIGURE
    changes_kind = before and after and "numeral" not in (before, after)
    return 0 if changes_kind else odds  # folding hides the change from one kana to the other


def odds_of_order(text: str) -> float:
    """In nats, for these characters following each other so, against chance."""
    return sum(map(_odds_of_pair, text, text[1:]))


@dataclass(frozen=True)
class HanPrior(Prior):
    """Which characters follow each other, and which end a name."""

    @property
    def step(self) -> Callable[[State, str], tuple[float, State]]:
        return _step

    def odds(self, word: str, whole: bool = True) -> float:
        return sum(map(_odds_of_step, " " + word, word + " "))


@functools.lru_cache(2**16)
def _step(state: State, character: str) -> tuple[float, State]:
    if not (key := caseless(character)) and character != " ":
        return 1, state
    odds = _odds_of_step(" " if state == START else chr(state[0]), key or " ")
    return math.exp(WEIGHT * odds), (ord(key), 1) if key else START


def _odds_of_step(first: str, second: str) -> float:
    if first == " ":
        odds = _MISPLACED * (second in _AFTER_KANA)
    elif second == " ":
        odds = _pair_odds().get(_folded(first) + END, 0)
    else:
        odds = _odds_of_pair(first, second) + _UNLISTED
    return odds * _WEIGHT
