"""Keeping a reading to the characters that the user allows."""

from dataclasses import replace

from mapglyph.pipeline.decoding import Candidate
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.respelling import with_letters

# What the chance of a spelling with other characters is multiplied by. It is not 0, as the rest of
# the sheet's lettering is still there, and must not be forced into the allowed characters.
_OTHER_SPELLINGS = 0.1


def only_allowed(
    chances: dict[Candidate, float], allowed: frozenset[str]
) -> dict[Candidate, float]:
    """Those of a line's candidates that keep to `allowed`, which gain what their rivals lose."""
    drafts = {candidate: _spelt_with(candidate.draft, allowed) for candidate in chances}
    barred = [candidate for candidate, draft in drafts.items() if draft is None]
    kept = {}
    for candidate, draft in drafts.items():
        if draft is not None:
            (start, end), own = candidate.span, chances[candidate]
            lost = sum(chances[c] for c in barred if c.span[0] <= end and start <= c.span[1])
            remaining = 1 - min(lost, 1 - own) * (1 - _OTHER_SPELLINGS)
            kept[replace(candidate, draft=draft)] = own / remaining
    return kept


def _spelt_with(draft: Draft, allowed: frozenset[str]) -> Draft | None:
    """A letter may change its case, and marks at the ends may go. 11.5 must not become 115."""
    if allowed.issuperset(draft.printed):
        return draft
    letters = [
        letter if letter.text in allowed else replace(letter, text=letter.text.swapcase())
        for letter in draft.letters
    ]
    needed = [at for at, x in enumerate(letters) if x.text.isalnum() or x.text in allowed]
    letters = letters[needed[0] : needed[-1] + 1] if needed else []
    fits = letters and all(letter.text in allowed for letter in letters)
    return with_letters(draft, letters) if fits else None
