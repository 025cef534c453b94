"""Square characters read alike from two sides, so a name may take one from a name that it meets."""

import numpy as np

from mapglyph.geometry import angle_between
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.neighbours import pairs_within
from mapglyph.pipeline.drafts.respelling import part_of

_ACROSS = 45  # degrees between the lines of two names that meet
_SAME_PLACE = 0.6  # text heights between the centres of two readings of one character
_SOUND = 0.5  # the confidence that a character needs to claim its place
_SHORTEST = 3  # characters: a shorter name has none to spare, and no pitch to judge by


def without_borrowed(drafts: list[Draft]) -> list[Draft]:
    """The drafts, less any end character that belongs to a name across theirs."""
    names = [d for d in drafts if d.writing.in_squares and len(d.letters) >= _SHORTEST]
    borrowed: dict[Draft, set[int]] = {}
    for a, b in pairs_within(names, 0):
        name, other = names[a], names[b]
        if angle_between(name.track.angle, other.track.angle, 180) > _ACROSS:
            for end in (0, len(name.letters) - 1):
                if _belongs_to(other, name, end):
                    borrowed.setdefault(name, set()).add(end)
    return [
        part_of(d, [x for at, x in enumerate(d.letters) if at not in borrowed[d]])
        if d in borrowed
        else d
        for d in drafts
    ]


def _belongs_to(other: Draft, name: Draft, end: int) -> bool:
    distances = np.hypot(*(other.letter_places()[0] - name.letter_places()[0][end]).T)
    at = int(distances.argmin())
    if distances[at] > _SAME_PLACE * name.track.height or other.letters[at].confidence < _SOUND:
        return False
    return _misfit(other, at) < _misfit(name, end)


def _misfit(name: Draft, at: int) -> float:
    """How far the step to an end character is from the name's others. One within it must fit."""
    if 0 < at < len(name.letters) - 1:
        return -1
    step, *others = np.diff([letter.along for letter in name.letters])[:: -1 if at else 1]
    return float(abs(step / np.median(others) - 1))
