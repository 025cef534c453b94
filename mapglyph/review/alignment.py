"""Which part of a typed text stands for which of the words that were read."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, product

import numpy as np
from rapidfuzz.distance import Levenshtein

# Two spellings gain their letters, less this for each edit. So a third of them must agree.
_EDIT_COST = 3
_GROUP_COST = 0.5  # for each further word, so that words which can pair off alone do
_MOST_REGROUPED = 2  # words on each side, between which a space has moved

Group = tuple[range, range]  # of the words that were read, and of those that were typed


@dataclass(frozen=True)
class Piece:
    """The letters of one typed word that lie on one word that was read, or on none."""

    text: str
    typed: int
    read: int | None


def pieces_of(read: list[str], typed: list[str]) -> list[Piece]:
    """In order, and together just the typed words. A word that was taken out has no piece."""
    pieces = []
    for old, new in _groups([_uncased(w) for w in read], [_uncased(w) for w in typed]):
        if not old:
            pieces += [Piece(typed[index], index, None) for index in new]
        elif new:
            pieces += _shared(read, typed, old, new)
    return pieces


def _uncased(text: str) -> str:
    return "".join(letter.lower()[0] for letter in text)  # of the same length, even with İ


def _groups(read: list[str], typed: list[str]) -> Iterator[Group]:
    """Words that are spelt alike, and between them the rest, which pair off if they can."""
    i = j = 0
    ends = range(len(read), len(read)), range(len(typed), len(typed))
    for old, new in (*_alike(read, typed), ends):
        unlike = range(i, old.start), range(j, new.start)
        if len(unlike[0]) == len(unlike[1]):
            yield from ((range(a, a + 1), range(b, b + 1)) for a, b in zip(*unlike, strict=True))
        else:
            yield unlike
        yield old, new
        i, j = old.stop, new.stop


def _alike(read: list[str], typed: list[str]) -> tuple[Group, ...]:
    """The groups that gain most together, by dynamic programming."""
    best: dict[tuple[int, int], tuple[float, tuple[Group, ...]]] = {}
    for i, j in product(range(len(read), -1, -1), range(len(typed), -1, -1)):
        options = [best.get((i + 1, j), (0, ())), best.get((i, j + 1), (0, ()))]
        for old, new in _groups_from(read, typed, i, j):
            a, b = "".join(read[i : old.stop]), "".join(typed[j : new.stop])
            cost = _EDIT_COST * Levenshtein.distance(a, b) + _GROUP_COST * (len(old) + len(new) - 2)
            if (gain := len(a + b) - cost) > 0:
                later, groups = best[old.stop, new.stop]
                options.insert(0, (gain + later, ((old, new), *groups)))
        best[i, j] = max(options, key=lambda option: option[0])
    return best[0, 0][1]


def _groups_from(read: list[str], typed: list[str], i: int, j: int) -> Iterator[Group]:
    def most(words: list[str], start: int, other: str) -> int:
        """How many words can stand for the other one: past twice its length, none gains."""
        count = length = 0
        while start + count < len(words) and length < 2 * len(other):
            count, length = count + 1, length + len(words[start + count])
        return count

    if i < len(read) and j < len(typed):
        counts = {(count + 1, 1) for count in range(most(read, i, typed[j]))}
        counts |= {(1, count + 1) for count in range(most(typed, j, read[i]))}
        for a, b in sorted(counts | {(_MOST_REGROUPED, _MOST_REGROUPED)}):
            if i + a <= len(read) and j + b <= len(typed):
                yield range(i, i + a), range(j, j + b)


def _shared(read: list[str], typed: list[str], old: range, new: range) -> Iterator[Piece]:
    """Each typed letter goes to the word that holds its counterpart."""
    spellings = [read[index] or " " for index in old]  # an unread word takes its share too
    before, after = "".join(spellings), "".join(typed[index] for index in new)
    steps = Levenshtein.opcodes(_uncased(after), _uncased(before))
    marks = [(0, 0), *((step.src_end, step.dest_end) for step in steps)]
    if Levenshtein.distance(_uncased(after), _uncased(before)) * _EDIT_COST >= len(before + after):
        marks = [marks[0], marks[-1]]  # what agrees is chance, so share in proportion
    places = np.interp(np.arange(len(after)) + 0.5, *np.transpose(marks))
    owners = old.start + np.searchsorted(np.cumsum([len(word) for word in spellings]), places)
    words = [index for index in new for _ in typed[index]]
    letters = zip(after, words, owners.tolist(), strict=True)
    for (word, owner), own in groupby(letters, lambda letter: letter[1:]):
        yield Piece("".join(letter[0] for letter in own), word, owner)
