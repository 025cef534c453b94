"""The marks in and round a word: a sounding's decimal point, and specks that are none."""

from dataclasses import replace

from mapglyph.languages import LANGUAGES
from mapglyph.languages.alphabets import SUBSCRIPTS, alphabet_of
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.respelling import with_letters

_NEVER_FIRST = '.,·:°"/+%'  # in a word; a number may start with some of them
_PLAIN_CASE = 0.97  # a letter's confidence
_HALF_FIGURE = 0.25  # text heights


def in_listed_case(draft: Draft, language: str | None) -> Draft:
    """Only its size tells д from Д, so a doubtful initial follows the abbreviation as listed."""
    (first, *rest), spoken = draft.letters, LANGUAGES.get(language or "")
    small = first.text.lower() + draft.text[1:]
    is_doubtful = small != draft.text and small.endswith(".") and first.confidence < _PLAIN_CASE
    if is_doubtful and alphabet_of(small) == "cyrillic" and spoken and small in spoken.terms:
        return replace(draft, letters=(replace(first, text=small[0]), *rest))
    return draft


def with_true_marks(draft: Draft) -> Draft:
    letters = list(draft.letters)
    if not draft.writing.has_case or not draft.size:
        return draft
    first = next(at for at, letter in enumerate(letters) if letter.text.isalnum())
    if letters[first].text.isalpha():
        letters[:first] = [x for x in letters[:first] if x.text not in _NEVER_FIRST]
    for at, letter in reversed(list(enumerate(letters))):
        if letter.text in SUBSCRIPTS:  # charts lower the tenths of a depth: 12₄ is 12.4
            letters[at] = replace(letter, text=str(SUBSCRIPTS.index(letter.text)))
            if at and letters[at - 1].text.isdecimal():
                along = letter.along - _HALF_FIGURE * draft.track.height
                letters.insert(
                    at, Letter(".", max(along, letters[at - 1].along), letter.confidence)
                )
    return draft if tuple(letters) == draft.letters else with_letters(draft, letters)
