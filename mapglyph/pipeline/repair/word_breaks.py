"""Parting words that were read as one."""

import math
import re
from itertools import pairwise

import numpy as np

from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.respelling import part_of
from mapglyph.pipeline.repair.letter_steps import even_steps
from mapglyph.pipeline.repair.lexicon import Lexicon

_SUSPECTED = 0.004  # the chance of a space that no listed words could make up for
_HALF_SEEN = 0.2  # the same, for one that a wide step does
_COMPOUND = 1.5  # nats, as many names are two common words in one: Northwood
# Where words were set without a space: "Ft.Benton", "FortCuster", "B.M.129", "9Florence".
_WORD_BREAK = re.compile(
    r"(?<=\w\.)(?=[A-Z][a-z]{2}|[A-Z]{3})"
    r"|(?<=[A-Z][a-z]{2})(?<!Van|Del|Mac)(?=[A-Z][a-z]{2})"
    r"|(?<=^[^\WOMD\da-z])(?=[A-Z][a-z]{3})"
    r"|(?<=[a-z]{2}\.)(?=[A-Za-z]{2})"
    r"|(?<=[a-z]{3})(?=[A-Z][a-z.])"
    r"|(?:(?<=[A-Za-z]{2})|(?<=[A-Za-z]\.))(?=-?\d{2})"
    r"|(?<=\d)(?=[A-Za-z][a-z]{3}|[A-Z]{4})"
    r"|(?<=^[FSMP]t)(?=[A-Z][a-z])"
)
# Text heights from letter to letter, in spaced capitals that are read as a strip.
_SPACED = 1.3, 2.4
_SHORTEST_NAME = 4  # letters: fewer do not show a pitch
_STEP_SLACK = 1.1  # times: one step varies more than a median of steps
_GAP = 1.5  # times the usual step from letter to letter
_NEW_PITCH = 1.35  # times the old one, which is more than a hand strays


def split_words(draft: Draft, lexicon: Lexicon) -> list[Draft]:
    """Part words that were set without a space."""
    # Every other alphabet's letters stand as A or a, so that one pattern serves all.
    plain = (c if c.isascii() or not c.isalpha() else "aA"[c.isupper()] for c in draft.printed)
    breaks = [match.start() for match in _WORD_BREAK.finditer("".join(plain))]
    breaks = breaks or _change_of_spacing(draft) or _between_numbers(draft)
    breaks = breaks or _likely_spaces(draft, lexicon) or _at_gaps(draft, lexicon)
    if not draft.writing.has_case or not breaks or draft.printed.startswith(("Mac", "Fitz")):
        return [draft]
    return [
        part_of(draft, list(draft.letters[a:b]))
        for a, b in pairwise([0, *breaks, len(draft.letters)])
    ]


def may_be_several(draft: Draft) -> bool:
    """Then it must not vouch for itself as a word of the sheet."""
    return any(letter.space > _HALF_SEEN for letter in draft.letters)


def _between_numbers(draft: Draft) -> list[int]:
    """Figures keep an even pitch, so a wide step bears out a space that the reader suspected."""
    if not draft.printed.isdecimal() or draft.size < _SHORTEST_NAME:
        return []
    steps = np.diff([letter.along for letter in draft.letters])
    wide = np.flatnonzero(steps > _NEW_PITCH * np.median(steps)) + 1
    return [at for at in wide.tolist() if draft.letters[at].space > _HALF_SEEN]


def _likely_spaces(draft: Draft, lexicon: Lexicon) -> list[int]:
    """Spaces that the reader only suspected, where they make better words than the whole is."""
    letters = draft.letters
    starts = [at for at, letter in enumerate(letters) if at and letter.space > _SUSPECTED]
    if not starts or not draft.writing.has_case or lexicon.knows(draft.text):
        return []
    names = draft.pitch > _SPACED[0]  # spaced names run on into each other
    best = {0: (0.0, list[int]())}  # up to each place: the odds of the best words, and their ends
    for end in (*starts, len(letters)):
        options = [
            (odds + lexicon.odds_of_part(draft.printed[start:end], names), [*ends, end])
            for start, (odds, ends) in best.items()
        ]
        odds, ends = max(options)
        if end < len(letters):
            odds += _space_odds(letters[end - 1], letters[end])
        best[end] = odds, ends
    return best[len(letters)][1][:-1]


def _at_gaps(draft: Draft, lexicon: Lexicon) -> list[int]:
    """Readers close a gap that a line runs through, though it may be the wall between two names."""
    text = draft.printed
    if not text.isalpha() or draft.size <= _SHORTEST_NAME or not draft.writing.has_case:
        return []
    steps = even_steps(draft)
    gaps = (np.flatnonzero(steps > _GAP * np.median(steps)) + 1).tolist()
    if not gaps or lexicon.knows(text):
        return []
    parts = [text[start:end] for start, end in pairwise([0, *gaps, len(text)])]

    def are_words(first: str, second: str) -> bool:
        if min(len(first), len(second)) < 2:
            return False
        changes_case = first.isupper() != second.isupper() or second.istitle()
        long_enough = min(len(first), len(second)) >= _SHORTEST_NAME
        return changes_case or long_enough and lexicon.knows(first) and lexicon.knows(second)

    return [at for at, pair in zip(gaps, pairwise(parts), strict=True) if are_words(*pair)]


def _space_odds(before: Letter, after: Letter) -> float:
    space = min(after.space, 0.5)
    shows_a_break = not before.text.isalpha() or before.text.islower() and after.text.isupper()
    return math.log(space / (1 - space)) - _COMPOUND * (not shows_a_break)


def _change_of_spacing(draft: Draft) -> list[int]:
    """Spaced capitals keep their pitch, so a long step or a new pitch starts another name."""
    if (
        not draft.printed.isupper()
        or not draft.printed.isalpha()
        or not _SPACED[0] < draft.pitch < _SPACED[1]
    ):
        return []
    steps = even_steps(draft)
    places = range(_SHORTEST_NAME, len(draft.letters) - _SHORTEST_NAME + 1)
    if not places:
        return []

    def scatter(at: int) -> float:
        """Each name keeps its own pitch, and the step between them is no shorter than either."""
        sides = steps[: at - 1], steps[at:]
        lacking = max(max(side.mean() for side in sides) - steps[at - 1], 0)
        return float(sum(side.var() * len(side) for side in sides) + lacking**2)

    at = min(places, key=scatter)
    before, after = np.median(steps[: at - 1]), np.median(steps[at:])
    step = steps[at - 1] / max(before, after) / _STEP_SLACK
    return [at] * bool(max(before / after, after / before, step) > _NEW_PITCH)
