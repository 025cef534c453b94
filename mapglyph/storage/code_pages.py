"""Telling legacy code pages apart by how much the decoded text looks like place names.

A file of two names is too short for a general detector. Here each candidate decoding is scored by
a model of letter pairs, counted from the names of the GeoNames cities in all of their languages.
"""

import functools
import gzip
import json
import math
import re
import unicodedata
from collections import Counter
from itertools import pairwise
from pathlib import Path

LETTER_COUNTS = Path(__file__).with_name("letter-counts.json.gz")  # see scripts/extracts.py

# Each code page's handicap, in nats: how much better its text must look than Western text.
_HANDICAPS = {"cp1252": 0.0}
_HANDICAPS |= dict.fromkeys(("cp1250", "cp1251", "cp932", "gb18030", "cp950", "cp949"), 4.0)
_HANDICAPS |= dict.fromkeys(("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"), 5.0)
_HANDICAPS |= dict.fromkeys(("euc_jp", "iso8859-2", "koi8-r", "cp866"), 7.0)
_HANDICAPS |= dict.fromkeys(("cp850", "mac-roman"), 12.0)
_CLEAR_LEAD = 5.0  # nats, or odds of 150 to 1
_UNLIKE_NAMES = 9.0  # nats a letter; most Chinese names cost less
_LEAD_WHEN_UNLIKE_NAMES = 15.0
_SAMPLE = 2**14  # bytes; more changes no verdict

# Signs part words as a space does. Names hold too few of them to count, so their cost is set.
_SIGNS = re.compile("[\u00a0°º´‘’“”„«»–—…·•™×€£©®±²§′″\u3000、。，・（）]")
_SIGN_COST = 7.0
# What needs no model: the commonest accents within a Latin word, and a sign that stands alone.
_PLAINLY_WESTERN = re.compile(
    "(?<=[A-Za-z])[éüöäßáíóúçâôîëÉÜÖÄ’\u00a0]|[éüöäáÉÜÖÄ](?=[a-z]{2})"
    r"|(?<![^\0-@])[°ºª´’”–—•£€×½¼¾µ\u00a0](?![^\0-\x7f])|(?<=\d)[°º]"
)
_SIGN_IN_WORD = re.compile("[A-Za-z][¡-©¬¯±-³¶¸¹¼-¿×÷]|[¢-©¬¯±-³¶¸¹¼-¾×÷][A-Za-z]")
_CLEARER_FIT = 0.5  # nats
_NOT_LETTERS = re.compile(r"[\0-@\[-`{-\x7f]")
_PAIR_SMOOTHING = 50  # a letter seen fewer times than this says little about the next
_LARGE_SCRIPTS = {"CJK": 20_000, "HANGUL": 11_000}  # letters; any other script has about:
_SMALL_SCRIPT = 300
_FEW = 5  # accented letters, below which a country has no alphabet to speak of
_FOREIGN_SHARE = 0.05  # of the accents in a file about one country


class AmbiguousEncoding(UnicodeError):
    """The text reads about as well in two code pages."""


def likeliest_code_page(data: bytes) -> str:
    """Between Latin code pages the best is taken; between scripts it must lead clearly."""
    telling = b"\n".join(line for line in data.splitlines() if not line.isascii())
    if len(telling) > _SAMPLE:  # cut between characters: no code page has a trail byte below "0"
        telling = re.sub(rb"[0-\xff]{1,200}\Z", b"", telling[:_SAMPLE])
    if _PLAINLY_WESTERN.sub("", telling.decode("cp1252", "replace")).isascii():
        return "cp1252"
    readings: dict[str, str] = {}
    for code_page in _HANDICAPS:
        try:
            readings.setdefault(telling.decode(code_page), code_page)
        except UnicodeError:
            continue
    costs = {text: _cost(text) + _HANDICAPS[page] for text, page in readings.items()}
    best, *others = sorted(costs, key=costs.__getitem__)
    # Of two readings that are both unlike names, the lesser evil is no safe choice.
    odd_letters = [c for c in best if not c.isascii()]
    odd = not _is_latin(best) and _cost("".join(odd_letters)) > _UNLIKE_NAMES * len(odd_letters)
    lead = _LEAD_WHEN_UNLIKE_NAMES if odd else _CLEAR_LEAD
    for other in others:
        if costs[other] - costs[best] < lead and not _is_latin(best + other):
            raise AmbiguousEncoding(
                f"too short to tell whether it is in {readings[best]} or {readings[other]}"
            )
    if not _is_latin(best):
        return readings[best]
    fits = {text: _letter_pairs().coherence(text) for text in costs if _is_latin(text)}
    best = min(fits, key=lambda text: costs[text] - fits[text])
    # A Western list of many countries has a few odd names; they alone must not tip it.
    western = telling.decode("cp1252", "replace")
    sound = western in fits and not _SIGN_IN_WORD.search(western)
    return "cp1252" if sound and fits[best] <= fits[western] + _CLEARER_FIT else readings[best]


def _is_latin(text: str) -> bool:
    return all(_group(c)[0] in ("ASCII", "LATIN") for c in _SIGNS.sub("", text) if c.isalpha())


def _cost(text: str) -> float:
    text, signs = _SIGNS.subn(" ", text)
    pairs, model = letter_pairs_in(f" {text} "), _letter_pairs()
    return signs * _SIGN_COST + sum(count * model.cost(*pair) for pair, count in pairs.items())


@functools.cache
def _group(letter: str) -> tuple[str, str]:
    """A letter's script and case, which stand in for it where it is rare."""
    script = "ASCII" if letter.isascii() else unicodedata.name(letter, "?").split()[0]
    return script, unicodedata.category(letter)


def letter_pairs_in(text: str) -> Counter[tuple[str, str]]:
    return Counter(pairwise(_NOT_LETTERS.sub(" ", text)))


def accents_in(text: str) -> Counter[str]:
    return Counter(letter for letter in text.lower() if letter.isalpha() and not letter.isascii())


class _LetterPairs:
    def __init__(self, pairs: dict[str, int], accents_by_country: list[dict[str, int]]) -> None:
        self._accents = [x for x in map(Counter, accents_by_country) if x.total() >= _FEW]
        self._pairs = Counter[tuple[str, str]]()
        self._letters = Counter[str]()
        self._groups = Counter[tuple[str, str]]()
        self._group_pairs = Counter[tuple[tuple[str, str], ...]]()
        for pair, count in pairs.items():
            first, second = pair[0], pair[1]
            self._pairs[first, second] += count
            self._letters[first] += count
            self._groups[_group(first)] += count
            self._group_pairs[_group(first), _group(second)] += count

    def coherence(self, text: str) -> float:
        """How much likelier the accents are, in nats, if they are mostly those of one country."""
        found, world = accents_in(text), sum(self._accents, Counter[str]())
        gains = [0.0]
        for local in self._accents:
            gain = 0.0
            for letter, count in found.items():
                ratio = local[letter] / local.total() / ((world[letter] + 1) / world.total())
                gain += count * math.log(_FOREIGN_SHARE + (1 - _FOREIGN_SHARE) * ratio)
            gains.append(gain)
        return max(gains)

    def cost(self, first: str, second: str) -> float:
        """Minus the log of the chance that `second` follows `first`."""
        before, group = _group(first), _group(second)
        size = _LARGE_SCRIPTS.get(group[0], _SMALL_SCRIPT)
        of_group = (self._group_pairs[before, group] + 0.5) / (self._groups[before] + _SMALL_SCRIPT)
        in_group = (self._letters[second] + 0.1) / (self._groups[group] + 0.1 * size)
        expected = _PAIR_SMOOTHING * of_group * in_group
        return -math.log(
            (self._pairs[first, second] + expected) / (self._letters[first] + _PAIR_SMOOTHING)
        )


@functools.cache
def _letter_pairs() -> _LetterPairs:
    return _LetterPairs(**json.loads(gzip.decompress(LETTER_COUNTS.read_bytes())))
