"""What a label's text says of the thing that it names."""

import functools
import math
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.quantities import quantity_in
from mapglyph.results import Label

TERM_KINDS = (
    *("stream", "water", "relief", "settlement", "region", "route"),
    *("building", "note", "height", "country"),
)
NAME, ENDING = "~", "-"  # the marks of terms.txt
# How a term occurs in a label. An initial says less than a word, as many words share it.
_USES = _FIRST, _LAST, _WITHIN, _ALONE, _INITIAL, _SUFFIX = range(6)
TERM_COLUMNS = len(TERM_KINDS) * len(_USES)
_LONGEST_SUFFIX, _LEAST_STEM = 9, 2  # letters
_FIRST_SQUARE = "\u3040"  # from here on a character is a word, and a name's last is its term
_WORD_BREAK = re.compile(r"[\s,()]+|(?<=\w\.)(?=\w{3})|(?<=[^\W\d]{2})(?=\d)")
_YEARS = 1500, 2050


@functools.cache
def listed_terms() -> dict[str, list[list[str]]]:
    """For each kind, the rows of terms.txt."""
    rows = dict[str, list[list[str]]]()
    for line in Path(__file__).with_name("terms.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            own = rows[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            own.append([term.replace("_", " ") for term in line.split()])
    return rows


@functools.cache
def _kinds_by_term() -> dict[tuple[int, str], set[int]]:
    kinds = defaultdict[tuple[int, str], set[int]](set)
    for kind, name in enumerate(TERM_KINDS):
        for term in (term for row in listed_terms()[name] for term in row):
            uses = [_WITHIN, _ALONE, *[_FIRST] * (term[0] != NAME), *[_LAST] * (term[-1] != NAME)]
            for use in [_SUFFIX] if term[0] == ENDING else uses:
                kinds[use, fold(term)].add(kind)
    return dict(kinds)


def terms_in(text: str) -> np.ndarray:
    """(kinds, uses): 1 for a term of one kind, and a share of that for a term of several."""
    found, kinds = np.zeros((len(TERM_KINDS), len(_USES)), np.float32), _kinds_by_term()

    def note(use: int, key: str, column: int) -> bool:
        for kind in (own := kinds.get((use, key), ())):
            found[kind, column] = max(found[kind, column], 1 / len(own))
        return bool(own)

    keys = [key for word in _WORD_BREAK.split(text) if (key := fold(word))]
    whole = "".join(keys)
    if not keys or note(_ALONE, whole, _ALONE if len(whole) > 1 else _INITIAL):
        return found
    for at, key in enumerate(keys if len(keys) > 1 else ()):
        use = _FIRST if not at else _LAST if at == len(keys) - 1 else _WITHIN
        note(use, key, use if len(key) > 1 else _INITIAL)
    last, is_square = keys[-1], whole[-1] >= _FIRST_SQUARE
    longest = min(len(last) - _LEAST_STEM * (not is_square), _LONGEST_SUFFIX)
    if (_LAST, last) not in kinds:
        suffixes = (last[-size:] for size in range(longest, 0, -1))
        any(note(_SUFFIX, suffix, _LAST if is_square else _SUFFIX) for suffix in suffixes)
    return found


def spelling_of(label: Label) -> dict[str, float]:
    """Its case, marks and figures."""
    text, kind = label.text, label.kind
    letters, figures = sum(map(str.isalpha, text)), sum(map(str.isdecimal, text))
    value = quantity_in(text, after_letters=True) if figures else None
    size, is_whole = abs(value or 0), value is not None and value.is_integer()
    return {
        "is_number": kind == "number",
        "is_coordinate": kind == "coordinate",
        "is_plain_number": value is not None and not letters,
        "is_code": bool(figures and letters),
        "log_value": math.log1p(min(size, 1e5)),
        "has_decimals": value is not None and not is_whole,
        "is_tens": is_whole and size % 10 == 0,
        "is_fifties": is_whole and size % 50 == 0,
        "is_year": is_whole and _YEARS[0] < size < _YEARS[1],
        "starts_with_zero": text[:1] == "0",
        **{f"has_{count}_figures": figures == count for count in range(1, 5)},
        "log_letters": math.log1p(letters),
        "is_initial": letters == 1 and not figures,
        "is_short": 0 < letters < 4,
        "log_words": math.log(len(label.words)),
        "in_capitals": letters > 1 and text.isupper(),
        "in_small_letters": text.islower(),
        "small_words": sum(w.text.islower() and len(w.text) > 3 for w in label.words[1:]) > 0,
        "in_squares": text[-1:] >= _FIRST_SQUARE,
        "in_brackets": text[:1] == "(" or text[-1:] == ")",
        "ends_in_stop": text[-1:] == ".",
        "has_hyphen": "-" in text,
    }
