"""Changing a draft's letters while keeping what was really seen."""

from dataclasses import replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from mapglyph.languages.alphabets import SUBSCRIPTS, caseless
from mapglyph.pipeline.drafts import Draft, Letter, draft_on
from mapglyph.pipeline.lines import GLYPHS, View
from mapglyph.recognition.frames import Spelling, certain_frames

_LEAST_PITCH = 0.5  # text heights: the room for a new letter beside a lone one
_NEVER_FIRST = '.,·:°"/+%'  # in a word; a number may start with some of them
_HALF_FIGURE = 0.25  # text heights
_GUESSED = 0.5  # the confidence of a letter that was supplied and not seen


def respelt(draft: Draft, printed: str) -> Draft:
    """The draft with other letters, given from left to right. Case and marks stay as read."""
    new = caseless(printed)
    if new.endswith("σ") and not draft.text.endswith("."):
        new = new[:-1] + "ς"
    places = [i for i, letter in enumerate(draft.letters) if letter.text.isalnum()]
    old = [draft.letters[i] for i in places]
    capitals = sum(letter.text.isupper() for letter in old[1:]) * 2 > max(len(old) - 1, 1)
    letters: list[list[Letter]] = [[letter] for letter in draft.letters] + [[]]
    pitch = max(draft.pitch, _LEAST_PITCH) * draft.track.height
    for edit in Levenshtein.editops([letter.text.lower()[0] for letter in old], list(new)):
        at = places[edit.src_pos] if edit.src_pos < len(old) else places[-1] + 1
        text = "" if edit.tag == "delete" else new[edit.dest_pos]
        if capitals or (edit.dest_pos == 0 and not old[0].text.islower()):
            text = text.upper() if len(text.upper()) == 1 else text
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


def part_of(draft: Draft, letters: list[Letter]) -> Draft:
    """Some of a draft's letters as a word of their own."""
    part, surest = (
        with_letters(draft, letters),
        float(np.prod([letter.confidence for letter in letters])),
    )
    return with_own_view(
        replace(part, raw_text=part.text, confidence=max(draft.confidence, surest))
    )


def with_own_view(draft: Draft) -> Draft:
    """With a view that shows its letters and no others."""
    count = len(draft.letters)
    along, chances = [x.along for x in draft.letters], [draft.confidence ** (1 / count)] * count
    word = Spelling(draft.printed, tuple(range(0, 2 * count, 2)), draft.confidence)
    frames = certain_frames(along, draft.printed, chances)
    return replace(draft, view=View(GLYPHS, draft.track, frames, (word,)))


def with_true_marks(draft: Draft) -> Draft:
    """Without specks before a word, and with a sounding's lowered tenths after a point."""
    letters = list(draft.letters)
    if not draft.writing.has_case or not draft.size or draft.printed.isalpha():
        return draft
    first = next(at for at, letter in enumerate(letters) if letter.text.isalnum())
    if letters[first].text.isalpha():
        letters[:first] = [x for x in letters[:first] if x.text not in _NEVER_FIRST]
    for at, letter in reversed(list(enumerate(letters))):
        if letter.text in SUBSCRIPTS:
            letters[at] = replace(letter, text=str(SUBSCRIPTS.index(letter.text)))
            if at and letters[at - 1].text.isdecimal():
                along = max(letter.along - _HALF_FIGURE * draft.track.height, letters[at - 1].along)
                letters.insert(at, Letter(".", along, letter.confidence))
    return draft if tuple(letters) == draft.letters else with_letters(draft, letters)
