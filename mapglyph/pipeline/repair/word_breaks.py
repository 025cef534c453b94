"""Parting words that were read as one, and closing spaces that are none."""

import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mapglyph.geometry import distances_along, smooth_path
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.neighbours import Succession, chains, pairs_within
from mapglyph.pipeline.drafts.respelling import part_of, with_letters
from mapglyph.pipeline.repair.lexicon import Lexicon

_SUSPECTED = 0.004  # the chance of a space that no listed words could make up for
_COMPOUND = 1.5  # nats, as many names are two common words in one: Northwood
_NARROW_SPACE = 1.0  # text heights: a gap that may be no space at all
_CHANCE_WORD = 4  # letters: a word no longer than this may be listed by chance
_LISTED_OVERLAP = -0.5  # text heights of gap, for two parts of a listed word
_LISTED_OFFSET = 0.3  # text heights to the side: tight, as nothing is read again to check
_LISTED_RATIO = 1.2  # of their heights, likewise
# Where words were set without a space: "Ft.Benton", "FortCuster", "B.M.129", "9Florence".
_WORD_BREAK = re.compile(
    r"(?<=\w\.)(?=[A-Z][a-z]{2}|[A-Z]{3})"
    r"|(?<=[A-Z][a-z]{2})(?<!Van|Del|Mac)(?=[A-Z][a-z]{2})"
    r"|(?<=^[^\WOMD\da-z])(?=[A-Z][a-z]{3})"
    r"|(?<=[a-z]{2}\.)(?=[A-Za-z]{2})"
    r"|(?<=[a-z]{3})(?=[A-Z][a-z.])"
    r"|(?:(?<=[A-Za-z]{2})|(?<=[A-Za-z]\.))(?=-?\d{2})"
    r"|(?<=\d)(?=[A-Za-z][a-z]{3})"
    r"|(?<=^[FSMP]t)(?=[A-Z][a-z])"
)
# Text heights from letter to letter, in spaced capitals that are read as a strip.
_SPACED = 1.3, 2.4
_SHORTEST_NAME = 4  # letters: fewer do not show a pitch
_STEP_SLACK = 1.1  # times: one step varies more than a median of steps
_NEW_PITCH = 1.35  # times the old one, which is more than the widths of letters explain


def split_words(draft: Draft, lexicon: Lexicon) -> list[Draft]:
    """Part words that were set without a space."""
    # Every other alphabet's letters stand as A or a, so that one pattern serves all.
    plain = (c if c.isascii() or not c.isalpha() else "aA"[c.isupper()] for c in draft.printed)
    breaks = [match.start() for match in _WORD_BREAK.finditer("".join(plain))]
    breaks = breaks or _change_of_spacing(draft) or _likely_spaces(draft, lexicon)
    if not draft.writing.has_case or not breaks or draft.printed.startswith(("Mac", "Fitz")):
        return [draft]
    return [
        part_of(draft, list(draft.letters[a:b]))
        for a, b in pairwise([0, *breaks, len(draft.letters)])
    ]


def _likely_spaces(draft: Draft, lexicon: Lexicon) -> list[int]:
    """Spaces that the reader only suspected, where they make better words than the whole is."""
    letters = draft.letters
    starts = [at for at, letter in enumerate(letters) if at and letter.space > _SUSPECTED]
    if not starts or not draft.writing.has_case or lexicon.knows(draft.text):
        return []
    best = {0: (0.0, list[int]())}  # up to each place: the odds of the best words, and their ends
    for end in (*starts, len(letters)):
        options = [
            (odds + lexicon.odds_of_part(draft.printed[start:end]), [*ends, end])
            for start, (odds, ends) in best.items()
        ]
        odds, ends = max(options)
        if end < len(letters):
            odds += _space_odds(letters[end - 1], letters[end])
        best[end] = odds, ends
    return best[len(letters)][1][:-1]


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
    steps = np.diff([letter.along for letter in draft.letters])
    best = (1.0, 0)
    for at in range(_SHORTEST_NAME, len(draft.letters) - _SHORTEST_NAME + 1):
        before, after = np.median(steps[: at - 1]), np.median(steps[at:])
        step = steps[at - 1] / max(before, after) / _STEP_SLACK
        best = max(best, (float(max(before / after, after / before, step)), at))
    return [best[1]] if best[0] > _NEW_PITCH else []


def join_listed(drafts: list[Draft], lexicon: Lexicon) -> list[Draft]:
    """Close a narrow space if that makes a listed word of parts that are not both words."""
    links = []
    for a, b in pairs_within(drafts, _NARROW_SPACE):
        first, second = drafts[a], drafts[b]
        step = Succession.of(first.track, second.track)
        if _nearly_touch(step) and _make_a_listed_word(first, second, lexicon):
            links.append((step.gap, a, b))
    return [_end_to_end([drafts[i] for i in chain]) for chain in chains(links, len(drafts))]


def _nearly_touch(step: Succession) -> bool:
    close = _LISTED_OVERLAP < step.gap < _NARROW_SPACE
    return close and step.offset < _LISTED_OFFSET and step.size_ratio < _LISTED_RATIO


def _make_a_listed_word(first: Draft, second: Draft, lexicon: Lexicon) -> bool:
    whole = first.text + second.text
    cased_as_a_word = whole.isalpha() and (whole.isupper() or whole[1:].islower())
    if len(whole) <= _CHANCE_WORD or not cased_as_a_word:
        return False
    both_words = lexicon.is_word(first.text) and lexicon.is_word(second.text)
    return not both_words and lexicon.knows(whole, first.track.path[-1])


def _end_to_end(parts: list[Draft]) -> Draft:
    if len(parts) == 1:
        return parts[0]
    centres = np.vstack([part.letter_places()[0] for part in parts])
    places = zip((x for part in parts for x in part.letters), distances_along(centres), strict=True)
    whole = replace(
        parts[0],
        track=replace(parts[0].track, path=smooth_path(centres)),
        raw_text=" ".join(part.raw_text for part in parts),
        confidence=min(part.confidence for part in parts),
        frames=None,
        suggestions=(),
    )
    letters = [replace(letter, along=float(along)) for letter, along in places]
    return with_letters(whole, letters).after("joining").after("gazetteer")
