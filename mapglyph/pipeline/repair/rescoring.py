"""A second look at doubtful words.

A word is cut out again in several ways. A beam search of each cut proposes spellings that suit the
sheet's language, and the lexicon proposes more. All are scored on all of the cuts, so a likely or
listed name wins only if the pixels bear it out.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.word_lists import Entry
from mapglyph.languages.alphabets import caseless
from mapglyph.languages.prior import Prior, prior_for
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import merit, total_merit
from mapglyph.pipeline.drafts.respelling import in_printed_order, respelt
from mapglyph.pipeline.repair.lexicon import Lexicon
from mapglyph.pipeline.repair.neighbours import Neighbours
from mapglyph.pipeline.repair.number_range import NumberRange
from mapglyph.pipeline.repair.second_opinion import ask_ppocr, wants_second_opinion
from mapglyph.pipeline.repair.views import read_other_views
from mapglyph.recognition.evidence import Evidence, agreed, spelling_key
from mapglyph.recognition.spelling import has_accent
from mapglyph.results import Suggestion

# Confidences below which a second look is wasted: for any word, and by its characters.
_HOPELESS, _HOPELESS_IF_SHORT = 1e-4, {1: 0.2, 2: 0.1, 3: 0.02}
_PRIOR_WEIGHT = 0.6  # under 1, as the readers have learnt something of spelling themselves
_ODD_SPELLING, _CERTAIN = -1.8, 0.999  # nats that make a reading doubtful, unless it is so sure
_FAIRLY_SURE = 0.7  # the confidence from which a listed word may go without a second look
_PLAIN_ODDS = 200  # to one, beyond which a second look changes nothing
_COORDINATE = re.compile(r"\d+°")
_SEARCHED, _PROPOSALS = 2, 4  # the clearest cuts that propose spellings, and how many each
_LOOKED_UP = 2  # readings whose near spellings are searched for, as searching is slow
_RIVAL = 0.15  # of the likeliest reading's chance, for another to be one of those
_GUESSED_NAME = 2  # characters: with one of so few wrong, a listed name would be a guess
# Nats, for a listed word whose accents the map or the list leaves out, and for one with others.
_NO_ACCENTS, _OTHER_ACCENTS = -1.5, -4.0
_MISTAKEN_ACCENT = 0.05  # the chance that one accent was read for another, as they are so small
_UNPROPOSED_ODDS = 0.3  # of all the spellings that nothing proposed, most of which are no words
_SUGGESTIONS, _LEAST_SUGGESTED = 4, 0.002  # runners-up kept for review, and their least chance
# The chance that a blot hid a letter, and each further one.
_HIDDEN_LETTER, _AND_ANOTHER = 0.01, 0.15
_TWIN_LETTERS = 7  # a shorter word may differ from another by a letter and be right
_PARTED_MERIT = 0.9  # of the whole's merit, at which the parts that two cuts show are taken
_MOST_OF_WORD = 0.7  # of the draft's characters: a cut with fewer shows a fragment


@dataclass(frozen=True)
class Repairer:
    context: Context
    lexicon: Lexicon
    numbers: NumberRange
    neighbours: Neighbours
    second_opinion: bool = False

    def is_doubtful(self, draft: Draft) -> bool:
        if draft.frames is None or not draft.size:
            return False
        if self.second_opinion and wants_second_opinion(draft):
            return True
        if "spread-letters" in draft.stages and draft.writing.has_case:  # its ends are in doubt
            return True
        if draft.confidence < self.context.effort.settled:
            return draft.confidence > _HOPELESS_IF_SHORT.get(draft.size, _HOPELESS)
        if draft.confidence >= _CERTAIN:
            return False
        return bool(self._odds(draft, [spelling_key(draft.printed)])[0] < _ODD_SPELLING)

    def repair(self, drafts: list[Draft]) -> list[list[Draft]]:
        """Each word as it most likely is, or the words if it turns out to be several."""
        plain = {draft: [listed] for draft in drafts if (listed := self._plainly_listed(draft))}
        others = [draft for draft in drafts if draft not in plain]
        cuts = {
            draft: [cut for cut in seen if not self.neighbours.lent_to(cut, draft)]
            for draft, seen in zip(others, read_other_views(self.context, others), strict=True)
        }
        repaired = (plain.get(draft) or self._from_cuts(draft, cuts[draft]) for draft in drafts)
        return [[replace(word, frames=None) for word in words] for words in repaired]  # now spent

    def _plainly_listed(self, draft: Draft) -> Draft | None:
        weight = draft.confidence * np.exp(self.lexicon.odds_of_word(draft.text))
        doubt = 1 - draft.confidence
        if draft.confidence > _FAIRLY_SURE and weight > max(_PLAIN_ODDS * doubt, 1):
            return replace(draft, confidence=float(weight / (weight + doubt)))
        return None

    def _from_cuts(self, draft: Draft, cuts: list[list[Draft]]) -> list[Draft]:
        parted = [words for words in cuts if len(words) > 1 and min(w.size for w in words) > 1]
        best = max(parted, key=total_merit, default=[])
        if len(parted) > 1 and total_merit(best) > _PARTED_MERIT * merit(draft):
            return [self._choose([word]) for word in best]
        whole = (max(words, key=merit) for words in cuts if words)
        whole = (cut for cut in whole if cut.size >= _MOST_OF_WORD * draft.size)
        return [self._choose([draft, *(replace(cut, raw_text=draft.raw_text) for cut in whole)])]

    def _prior(self, draft: Draft) -> Prior:
        return prior_for(draft.text, self.context.language if draft.writing.has_case else None)

    def _choose(self, cuts: list[Draft]) -> Draft:
        cuts = sorted(cuts, key=merit, reverse=True)
        speller, clearest = self.context.networks.speller_of(cuts[0]), cuts[0]
        ours = [speller.evidence(cut.frames.unpacked()) for cut in cuts if cut.frames is not None]
        theirs = ask_ppocr(self.context, cuts) if self.second_opinion else None
        # Each spelling, as one of the cuts read it or else as it would stand in the clearest.
        read = {spelling_key(cut.printed): cut for cut in reversed(cuts)}
        spellings = dict.fromkeys(
            [*read, *self._proposals(clearest, ours[:_SEARCHED] + (theirs.views if theirs else []))]
        )

        def support(own: np.ndarray, keys: list[str]) -> np.ndarray:
            return theirs.combined(own, keys) if theirs else own.copy()

        keys = list(spellings)
        own, odds = agreed(ours, keys), self._odds(clearest, keys)
        seen = support(own, keys)
        weights = seen * np.exp(odds)
        ranked = np.argsort(-weights, kind="stable")[:_LOOKED_UP]
        likely = [keys[at] for at in ranked if weights[at] >= _RIVAL * weights.max()]
        entries = self._entries(clearest, likely)
        listed = dict.fromkeys(
            caseless(in_printed_order(e.text, clearest)) for e in entries.values()
        )
        if more := [key for key in listed if key not in spellings]:
            keys, odds = keys + more, np.append(odds, self._odds(clearest, more))
            own = np.append(own, agreed(ours, more))
            seen = support(own, keys)
        backing = [entries.get(fold(in_printed_order(key, clearest))) for key in keys]
        for at, entry in enumerate(backing):
            if entry:
                both = has_accent(keys[at]) and has_accent(entry.text)
                cost = 0 if keys[at] in listed else _OTHER_ACCENTS if both else _NO_ACCENTS
                odds[at] = max(
                    odds[at],
                    entry.odds + cost + self.lexicon.odds_of_accents(keys[at]) * bool(cost),
                )
            if entry and keys[at] in listed and has_accent(keys[at]):
                alike = [_accented_alike(key, keys[at]) for key in keys]
                seen[at] = max(seen[at], _MISTAKEN_ACCENT * seen[alike].max())
            if entry and entry.stage == "same-sheet":
                seen[at] = max(seen[at], (1 - seen.max()) * _hidden_chance(keys[at], read))
        weights = seen * np.exp(odds)
        chances = weights / (weights.sum() + _UNPROPOSED_ODDS * max(1 - seen.sum(), 0) + 1e-12)
        first, *others = np.argsort(-chances, kind="stable")[: 1 + _SUGGESTIONS].tolist()

        def spelt(at: int) -> Draft:
            return read.get(keys[at]) or respelt(clearest, keys[at])

        best = spelt(first)
        if first != seen.argmax():
            best = best.after(entry.stage if (entry := backing[first]) else "language")
        if theirs:
            best = theirs.credited(best, overruled=first != (own * np.exp(odds)).argmax())
        suggestions = (
            Suggestion(spelt(at).text, round(float(chances[at]), 3))
            for at in others
            if chances[at] > _LEAST_SUGGESTED
        )
        return replace(best, confidence=float(chances[first]), suggestions=tuple(suggestions))

    def _proposals(self, draft: Draft, views: list[Evidence]) -> list[str]:
        prior = self._prior(draft)
        found = (key for view in views for key in view.spellings(prior, _PRIOR_WEIGHT, _PROPOSALS))
        marked = spelling_key(draft.printed) != caseless(draft.printed)
        # The search is blind to marks, so a number's are put back.
        return [
            spelling_key(respelt(draft, key).printed) if marked else key
            for key in dict.fromkeys(found)
        ]

    def _odds(self, draft: Draft, keys: list[str]) -> np.ndarray:
        prior, whole = self._prior(draft), not draft.text.endswith(".")
        if _COORDINATE.match(draft.text):  # its letter is no misread figure
            return np.zeros(len(keys))
        spelling = np.array([prior.odds(caseless(key), whole) for key in keys])
        accents = np.array([self.lexicon.odds_of_accents(key) for key in keys])
        return _PRIOR_WEIGHT * spelling + accents + self.numbers.odds(draft.track, keys)

    def _entries(self, draft: Draft, keys: list[str]) -> dict[str, Entry]:
        """By their folded text, the listed words that are like some spellings."""
        least = _GUESSED_NAME * draft.writing.logographic
        names = [key for key in keys if any(map(str.isalpha, key)) and len(key) > least]
        middle = draft.track.path.mean(axis=0)
        found = [
            e for key in names for e in self.lexicon.near(in_printed_order(key, draft), middle)
        ]
        if draft.writing.logographic:  # the sections of a road differ only in their numbers
            found = [entry for entry in found if not _is_renumbered(entry.text, draft.text)]
        return {fold(entry.text): entry for entry in sorted(found, key=lambda entry: entry.odds)}


def _is_renumbered(name: str, other: str) -> bool:
    unlike = [pair for pair in zip(name, other, strict=False) if pair[0] != pair[1]]
    return len(name) == len(other) and any(a.isnumeric() and b.isnumeric() for a, b in unlike)


def _accented_alike(one: str, other: str) -> bool:
    """Whether they have the same letters, and accents of any shape on the same ones."""
    return fold(one) == fold(other) and [*map(has_accent, one)] == [*map(has_accent, other)]


def _hidden_chance(twin: str, readings: Iterable[str]) -> float:
    """That blots hid the letters of a long twin so well that the reader saw no trace of them."""
    edits = min(Levenshtein.distance(twin, reading) for reading in readings)
    return (
        _HIDDEN_LETTER * _AND_ANOTHER ** (edits - 1) if edits and len(twin) >= _TWIN_LETTERS else 0
    )
