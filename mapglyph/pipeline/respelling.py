"""Changing a draft's letters while keeping what was really seen."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
from rapidfuzz.distance import Levenshtein

from mapglyph.gazetteer.keys import fold
from mapglyph.pipeline.drafts import Draft, Letter, draft_on
from mapglyph.scripts import mirror_order

# Where words were set without a space: "Ft.Benton", "FortCuster", "B.M.129", "9Florence".
_WORD_BREAK = re.compile(
    r"(?<=\w\.)(?=[A-ZÀ-Þ][a-zà-ÿ]{2})"
    r"|(?<=[a-zà-ÿ]{3})(?=[A-ZÀ-Þ][a-zà-ÿ.])"
    r"|(?:(?<=[A-Za-z]{2})|(?<=[A-Za-z]\.))(?=-?\d{2})"
    r"|(?<=\d)(?=[A-ZÀ-Þ][a-zà-ÿ]{3})"
    r"|(?<=^[FSMP]t)(?=[A-Z][a-z])"
)
_LEAST_PITCH = 0.5  # text heights: the room for a new letter beside a lone one
_GUESSED = 0.5  # the confidence of a letter that was supplied and not seen
# Text heights from letter to letter, in spaced capitals that are read as a strip.
_SPACED = 1.3, 2.4
_SHORTEST_NAME = 4  # letters: fewer do not show a pitch
_STEP_SLACK = 1.1  # times: one step varies more than a median of steps
_NEW_PITCH = 1.35  # times the old one, which is more than the widths of letters explain


def in_printed_order(text: str, draft: Draft) -> str:
    return "".join(text[i] for i in mirror_order(text)) if draft.writing == "joined" else text


def respelt(draft: Draft, spelling: str) -> Draft:
    """The draft with another word's letters. Case, accents and punctuation stay as read."""
    new = [c for c in in_printed_order(spelling, draft) if c.isalnum()]
    places = [i for i, letter in enumerate(draft.letters) if letter.text.isalnum()]
    old = [draft.letters[i] for i in places]
    capitals = sum(letter.text.isupper() for letter in old[1:]) * 2 > max(len(old) - 1, 1)
    letters: list[list[Letter]] = [[letter] for letter in draft.letters] + [[]]
    pitch = max(draft.pitch, _LEAST_PITCH) * draft.track.height
    for edit in Levenshtein.editops([fold(letter.text) for letter in old], [fold(c) for c in new]):
        at = places[edit.src_pos] if edit.src_pos < len(old) else places[-1] + 1
        text = "" if edit.tag == "delete" else new[edit.dest_pos]
        upper = (
            capitals
            or (edit.dest_pos == 0 and not old[0].text.islower())
            or text.isupper()
            and edit.dest_pos == 0
        )
        text = text.upper()[:1] if upper else text.lower()[:1]
        if edit.tag == "insert":
            before = old[edit.src_pos - 1].along if edit.src_pos else old[0].along - 2 * pitch
            after = old[edit.src_pos].along if edit.src_pos < len(old) else before + 2 * pitch
            letters[at].insert(
                len(letters[at]) - (at < len(draft.letters)),
                Letter(text, (before + after) / 2, _GUESSED),
            )
        else:
            letters[at][-1:] = [Letter(text, old[edit.src_pos].along, _GUESSED)] if text else []
    flat = [letter for group in letters for letter in group]
    along = np.sort([letter.along for letter in flat])
    return with_letters(
        draft, [replace(letter, along=float(a)) for letter, a in zip(flat, along, strict=True)]
    )


def with_letters(draft: Draft, letters: list[Letter]) -> Draft:
    trimmed = draft_on(draft.track, letters, draft.confidence, draft.reader, draft.writing)
    return replace(draft, track=trimmed.track, letters=trimmed.letters)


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
        best = max(
            best,
            (
                float(
                    max(
                        before / after,
                        after / before,
                        steps[at - 1] / max(before, after) / _STEP_SLACK,
                    )
                ),
                at,
            ),
        )
    return [best[1]] if best[0] > _NEW_PITCH else []


def split_words(draft: Draft) -> list[Draft]:
    """Part words that were set without a space."""
    breaks = [match.start() for match in _WORD_BREAK.finditer(draft.printed)]
    breaks = breaks or _change_of_spacing(draft)
    if draft.writing != "alphabetic" or not breaks or draft.printed.startswith(("Mac", "Fitz")):
        return [draft]
    return [
        part_of(draft, list(draft.letters[a:b]))
        for a, b in pairwise([0, *breaks, len(draft.letters)])
    ]


def part_of(draft: Draft, letters: list[Letter]) -> Draft:
    """Some of a draft's letters as a word of their own."""
    part, surest = (
        with_letters(draft, letters),
        float(np.prod([letter.confidence for letter in letters])),
    )
    return replace(part, raw_text=part.text, confidence=max(draft.confidence, surest), frames=None)
