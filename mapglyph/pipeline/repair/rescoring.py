"""A second look at doubtful words.

A word is cut out again in several ways: a little taller and shorter, with the rectangle grown at
its ends, and between its V-lines. Each cut proposes a spelling and the lexicon proposes more.
All are scored on all of the cuts, so a listed name wins only if the pixels bear it out.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.word_lists import Entry
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import merit, total_merit
from mapglyph.pipeline.drafts.respelling import in_printed_order, respelt
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.repair.lexicon import Lexicon
from mapglyph.pipeline.repair.views import read_other_views
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.spelling import Speller, caseless, has_accent
from mapglyph.results import SURE, Suggestion

_FAIRLY_SURE = 0.7  # the confidence from which a listed word may go without a second look
# Confidences below which a second look is wasted: for any word, and by its characters.
_HOPELESS, _HOPELESS_IF_SHORT = 0.01, {1: 0.3, 2: 0.2, 3: 0.06}
_SUGGESTIONS = 4  # runners-up kept for review
# The chance that a blot hid a letter, and each further one.
_HIDDEN_LETTER, _AND_ANOTHER = 0.01, 0.15
_TWIN_LETTERS = 7  # a shorter word may differ from another by a letter and be right

_TELLING, _USUAL_ACCENT_SHARE = 13, 0.15  # clear words; and of them, in a language with accents
_LISTED_ACCENT_ODDS = 20  # for a listed word's accents, which are small and easily lost
_CLEAR = 0.9  # the confidence of a word that tells of the sheet's language
_SHORT = 3  # characters: words no longer are often abbreviations
_WORDS_PER_STRAY = 40  # clear words for each accent that may be a misreading
_UNSEEN_ACCENTS = 0.25  # words added to the count, so that the odds are never 0
_MOST_ACCENT_ODDS = 0.2  # on a sheet that shows no accents
_PARTED_MERIT = 0.9  # of the whole's merit, at which the parts that two cuts show are taken
_MOST_OF_WORD = 0.7  # of the draft's characters: a cut with fewer shows a fragment
_PLAIN_ODDS = 100  # to one, beyond which a second look changes nothing
_LOOKED_UP = 2  # readings whose near spellings are searched for, as searching is slow
_LEAST_SUGGESTED = 0.002  # the chance below which a runner-up is noise
_GUESSED_NAME = 2  # characters: with one of so few wrong, a listed name would be a guess
_LISTED_PLAIN_ODDS = 3  # for a listed word's lack of accents, as lists often leave them out


def accent_odds(drafts: list[Draft]) -> float:
    """On a sheet whose clear words have no accents, a mark over a letter is likely line work."""
    clear = [draft.text for draft in drafts if draft.confidence > _CLEAR and draft.size > _SHORT]
    if (
        len(clear) < _TELLING
        or (accented := sum(map(has_accent, clear))) > len(clear) // _WORDS_PER_STRAY
    ):
        return 1
    # The fewer the words, the likelier that a language with accents just happens to show none.
    return min((accented + _UNSEEN_ACCENTS) / len(clear) / _USUAL_ACCENT_SHARE, _MOST_ACCENT_ODDS)


def is_doubtful(draft: Draft) -> bool:
    # No list helps with a lone character, and a second look rarely makes a faint one credible.
    least = _HOPELESS_IF_SHORT.get(draft.size, _HOPELESS)
    return draft.frames is not None and draft.size > 0 and least < draft.confidence < SURE


@dataclass(frozen=True)
class Repairer:
    sheet: Sheet
    networks: Networks
    lexicon: Lexicon
    accent_odds: float

    def repair(self, draft: Draft) -> list[Draft]:
        """The word as it most likely is, or the words if it turns out to be several."""
        if boosted := self._plainly_listed(draft):
            return [boosted]
        cuts = []
        if draft.reader == "words":
            cuts = read_other_views(
                self.sheet, draft, self.networks.reader_for(draft.writing), self.accent_odds
            )
        parted = [
            words for words in cuts if len(words) > 1 and min(word.size for word in words) > 1
        ]
        best = max(parted, key=total_merit, default=[])
        if len(parted) > 1 and total_merit(best) > _PARTED_MERIT * merit(draft):
            return [self._choose([word]) for word in best]
        whole = [max(words, key=merit) for words in cuts if words]
        whole = [
            replace(cut, raw_text=draft.raw_text)
            for cut in whole
            if cut.size >= _MOST_OF_WORD * draft.size
        ]
        stray_accent = whole and self.accent_odds < 1 and has_accent(draft.text)
        return [self._choose(whole if stray_accent else [draft, *whole])]

    def _plainly_listed(self, draft: Draft) -> Draft | None:
        """A fairly sure listed word needs no second look, unless it may lack an accent."""
        weight, doubt = (
            draft.confidence * np.exp(self.lexicon.odds_of_word(draft.text)),
            1 - draft.confidence,
        )
        plain = draft.confidence > _FAIRLY_SURE and draft.text.isascii() and self.accent_odds < 1
        return (
            replace(draft, confidence=float(weight / (weight + doubt)))
            if plain and weight > _PLAIN_ODDS * doubt
            else None
        )

    def _choose(self, cuts: list[Draft]) -> Draft:
        speller = self.networks.speller_of(cuts[0])
        seen = {
            fold(cut.text): cut
            for cut in sorted(cuts, key=lambda cut: cut.confidence + (cut is cuts[0]))
        }
        entries = self._entries(sorted(seen.values(), key=lambda cut: -cut.confidence)[:_LOOKED_UP])
        keys = list(dict.fromkeys([*seen, *entries]))
        texts = [in_printed_order((seen.get(key) or entries[key]).text, cuts[0]) for key in keys]
        table = np.array(
            [
                speller.likelihoods(c.frames.unpacked(), texts, accents=False)
                for c in cuts
                if c.frames is not None
            ]
        )
        # A clear cut has more say than a muddled one. The root lets neither decide alone.
        say = np.sqrt(table.max(axis=1)) + 1e-9
        support = np.average(np.sqrt(table), axis=0, weights=say) ** 2
        twins = {key for key, entry in entries.items() if entry.stage == "same-sheet"}
        hidden = [_hidden_chance(key, seen) if key in twins else 0 for key in keys]
        support = np.maximum(support, (1 - support.max()) * np.array(hidden))
        weights = support * np.exp([entries[key].odds if key in entries else 0 for key in keys])
        chances = weights / (weights.sum() + max(1 - support.sum(), 0) + 1e-12)
        first, *others = np.argsort(-chances, kind="stable")[: 1 + _SUGGESTIONS].tolist()

        def spelt(index: int) -> Draft:
            key = keys[index]
            return seen.get(key) or respelt(cuts[int(table[:, index].argmax())], entries[key].text)

        best, entry = spelt(first), entries.get(keys[first])
        if entry and (keys[first] not in seen or first != support.argmax()):
            best = best.after(entry.stage)
        if entry and (self.accent_odds == 1 or not has_accent(entry.text)):
            best = _with_accents(best, entry.text, speller)
        suggestions = (
            Suggestion(spelt(i).text, round(float(chances[i]), 3))
            for i in others
            if chances[i] > _LEAST_SUGGESTED
        )
        return replace(best, confidence=float(chances[first]), suggestions=tuple(suggestions))

    def _entries(self, readings: list[Draft]) -> dict[str, Entry]:
        """By their folded text, the listed words that are like the readings."""
        names = [
            d
            for d in readings
            if not fold(d.text).isdigit() and (not d.writing.logographic or d.size > _GUESSED_NAME)
        ]
        found = [
            entry for d in names for entry in self.lexicon.near(d.text, d.track.path.mean(axis=0))
        ]
        return {fold(entry.text): entry for entry in sorted(found, key=lambda entry: entry.odds)}


def _hidden_chance(twin: str, readings: Iterable[str]) -> float:
    """That blots hid the letters of a long twin so well that the reader saw no trace of them."""
    edits = min(Levenshtein.distance(twin, reading) for reading in readings)
    return (
        _HIDDEN_LETTER * _AND_ANOTHER ** (edits - 1) if edits and len(twin) >= _TWIN_LETTERS else 0
    )


def _with_accents(draft: Draft, listed: str, speller: Speller) -> Draft:
    """The listed word's accents, if the pixels allow them nearly as well as those read."""
    marks = [c for c in listed if c.isalnum()]
    if (
        draft.frames is None
        or not draft.writing.has_accents
        or len(marks) != draft.size
        or caseless(listed) == caseless(draft.text)
    ):
        return draft
    as_read, as_listed = speller.likelihoods(draft.frames.unpacked(), [draft.text, listed])
    if as_listed * (_LISTED_ACCENT_ODDS if has_accent(listed) else _LISTED_PLAIN_ODDS) <= as_read:
        return draft
    marked = iter(marks)
    letters = tuple(
        replace(letter, text=(str.upper if letter.text.isupper() else str.lower)(next(marked))[0])
        if letter.text.isalnum()
        else letter
        for letter in draft.letters
    )
    return replace(draft, letters=letters).after("gazetteer")
