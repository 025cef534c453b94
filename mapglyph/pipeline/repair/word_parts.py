"""Closing spaces that are none: where a name makes way for a road, or a line hides a letter."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.geometry import distances_along, smooth_path
from mapglyph.languages.alphabets import caseless
from mapglyph.languages.prior import prior_for
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.neighbours import Succession, chains, pairs_within
from mapglyph.pipeline.drafts.respelling import with_letters
from mapglyph.pipeline.repair.letter_steps import even_steps
from mapglyph.pipeline.repair.lexicon import Lexicon

_REACH, _REACH_PER_PITCH = 1.0, 2.6  # the widest gap: in text heights, and more for spaced letters
_CLOSE_PITCH = 1.0  # text heights from letter to letter, up to which they are not spaced
_MOST_PITCH = 6  # text heights
_MOST_OVERLAP = -0.5  # text heights of gap
_OFFSET, _DRIFT = 0.3, 0.12  # text heights to the side, and more for each height of gap
_RATIO, _LONE_RATIO = 1.2, 1.35  # of their heights: tight, as nothing is read again to check
_MOST_TURN = 35  # degrees
_SPACED = 1.3  # text heights from letter to letter
_EVEN_IF_SPACED, _EVEN = 1.35, 1.2  # pitches from letter to letter that are no space
_NO_WIDER = 1.05  # pitches: such a step is no space, whatever the parts spell
_CHANCE_WORD = 4  # letters: a word no longer than this may be listed by chance
_ROOM_FOR_ONE = 1.55  # pitches from letter to letter
_TELLING = 6  # letters that a listed word needs for one of them to be supplied
_LEGIBLE = 0.2  # the confidence that a part needs
_UNSPEAKABLE = 5.0  # nats by which the language must prefer an unlisted whole to its parts
_GUESSED = 0.7  # the chance that a supplied letter is right
_PATRONYMIC = "Mc"  # no word by itself, though its raised c leaves a gap and may stand over a stop


class _Joint(NamedTuple):
    hidden: str  # the letter between the parts, if any
    stage: str


def join_parts(drafts: list[Draft], lexicon: Lexicon, language: str | None) -> list[Draft]:
    """Join neighbours in a line that make a listed word, or that are no words by themselves."""
    reaches = [_reach(draft.pitch) for draft in drafts]
    links, joints = [], {}
    for a, b in pairs_within(drafts, reaches, mutual=True):
        first, second = drafts[a], drafts[b]
        if not _may_be_parts(first, second):
            continue
        step = Succession.of(first.track, second.track)
        if _in_line(step, first, second) and (joint := _joint(first, second, lexicon, language)):
            links.append((step.gap, a, b))
            joints[a, b] = joint
    return [
        _end_to_end([drafts[at] for at in chain], [joints[pair] for pair in pairwise(chain)])
        for chain in chains(links, len(drafts))
    ]


def _reach(pitch: float) -> float:
    return _REACH + _REACH_PER_PITCH * max(min(pitch, _MOST_PITCH) - _CLOSE_PITCH, 0)


def _may_be_parts(first: Draft, second: Draft) -> bool:
    if first.text.removesuffix(".") == _PATRONYMIC:
        return second.text.istitle() and second.size > 1
    whole = first.text + second.text.removesuffix(".")
    cased_as_a_word = whole.isalpha() and (whole.isupper() or whole[1:].islower())
    return cased_as_a_word and len(whole) > _CHANCE_WORD


def _in_line(step: Succession, first: Draft, second: Draft) -> bool:
    narrow, wide = sorted((first.pitch, second.pitch))
    is_lone = not narrow
    return (
        _MOST_OVERLAP < step.gap < _reach(wide)
        and step.offset < _OFFSET + _DRIFT * max(step.gap - _REACH, 0)
        and step.size_ratio < (_LONE_RATIO if is_lone else _RATIO)
        and (is_lone or step.turn < _MOST_TURN)
    )


def _joint(first: Draft, second: Draft, lexicon: Lexicon, language: str | None) -> _Joint | None:
    whole, point = first.text + second.text, first.track.path[-1]
    if first.text.removesuffix(".") == _PATRONYMIC:
        return _Joint("", "language")
    steps, last = even_steps(first, second), len(first.letters) - 1
    pitch = float(np.median(np.delete(steps, last)))
    pitches = steps[last] / pitch
    if pitches < _NO_WIDER:
        return _Joint("", "joining")
    is_evenly_spaced = pitches < (_EVEN_IF_SPACED if pitch > _SPACED else _EVEN)
    if lexicon.is_word(first.text) and lexicon.is_word(second.text) and not is_evenly_spaced:
        return None
    if lexicon.knows(whole, point):
        return _Joint("", "gazetteer")
    if min(first.confidence, second.confidence) < _LEGIBLE:
        return None
    if pitches > _ROOM_FOR_ONE:
        start, end = fold(first.text), fold(second.text)
        fitting = (
            entry
            for entry in (lexicon.near(whole, point) if len(whole) + 1 >= _TELLING else ())
            if (key := fold(entry.text)) == start + key[len(start) : len(start) + 1] + end
            and len(key) == len(entry.text) > len(start + end)
        )
        if entry := max(fitting, key=lambda entry: entry.odds, default=None):
            hidden = entry.text[len(start)]
            return _Joint(hidden.upper() if whole.isupper() else hidden.lower(), entry.stage)
    return _Joint("", "language") if _is_one_word(first, second, language) else None


def _is_one_word(first: Draft, second: Draft, language: str | None) -> bool:
    """No word starts as NDALE does."""
    prior, a, b = prior_for(first.text, language), caseless(first.text), caseless(second.text)
    if not prior.language or min(len(a), len(b)) < 3 or second.text.endswith("."):
        return False
    return prior.odds(a + b) > prior.odds(a) + prior.odds(b) + _UNSPEAKABLE


def _end_to_end(parts: list[Draft], joints: list[_Joint]) -> Draft:
    if not joints:
        return parts[0]
    letters, centres = list(parts[0].letters), list(parts[0].letter_places()[0])
    if letters[-1].text == ".":
        del letters[-1], centres[-1]
    confidence = min(part.confidence for part in parts)
    for joint, part in zip(joints, parts[1:], strict=True):
        places = part.letter_places()[0]
        if joint.hidden:
            letters.append(Letter(joint.hidden, 0, _GUESSED))
            centres.append((centres[-1] + places[0]) / 2)
            confidence *= _GUESSED
        letters += part.letters
        centres += list(places)
    largest, path = max(parts, key=lambda part: part.size), np.array(centres)
    whole = replace(
        largest,
        track=replace(largest.track, path=smooth_path(path)),
        raw_text=" ".join(part.raw_text for part in parts),
        confidence=confidence,
        frames=None,
        suggestions=(),
    )
    placed = zip(letters, distances_along(path).tolist(), strict=True)
    whole = with_letters(whole, [replace(letter, along=along) for letter, along in placed])
    return whole.after("joining").after(joints[0].stage)
