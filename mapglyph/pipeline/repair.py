"""A second look at doubtful words.

A word is cut out again in several ways: a little taller and shorter, with the rectangle grown at
its ends, and between its V-lines. Each cut proposes a spelling and the lexicon proposes more.
All are scored on all of the cuts, so a listed name wins only if the pixels bear it out.
"""

from dataclasses import dataclass, replace

import numpy as np

from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.extraction.tracks import StripView, straighten
from mapglyph.gazetteer.keys import fold
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.lexicon import Entry, Lexicon
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.respelling import in_printed_order, respelt
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.spelling import Speller, caseless, has_accent
from mapglyph.recognition.vlines import find_vlines, follow_curve, v_curve
from mapglyph.recognition.word_reader import WordReader
from mapglyph.results import Suggestion

SURE, _FAIRLY_SURE = 0.97, 0.7
_HOPELESS, _HOPELESS_IF_SHORT = 0.003, 0.12
_SUGGESTIONS = 4
_RARE_ACCENT = 0.02


def accent_odds(drafts: list[Draft]) -> float:
    """On a sheet whose clear words have no accents, a mark over a letter is likely line work."""
    clear = [draft.text for draft in drafts if draft.confidence > 0.9 and draft.size > 3]
    return (
        _RARE_ACCENT if len(clear) > 12 and sum(map(has_accent, clear)) <= len(clear) // 40 else 1
    )


def is_doubtful(draft: Draft) -> bool:
    # No list helps with a lone character, and a second look rarely makes a faint one credible.
    least = _HOPELESS if draft.size > 2 else _HOPELESS_IF_SHORT
    return draft.frames is not None and draft.size > 0 and least < draft.confidence < SURE


@dataclass(frozen=True)
class Repairer:
    sheet: Sheet
    networks: Networks
    lexicon: Lexicon
    accent_odds: float

    def repair(self, draft: Draft) -> Draft:
        weight = draft.confidence * np.exp(self.lexicon.odds_of_word(draft.text))
        if (
            draft.confidence > _FAIRLY_SURE
            and draft.text.isascii()
            and weight > 100 * (1 - draft.confidence)
        ):
            return replace(draft, confidence=float(weight / (weight + 1 - draft.confidence)))
        cuts = (
            self._other_cuts(draft, self.networks.reader_of(draft))
            if draft.reader == "words"
            else []
        )
        stray_accent = cuts and self.accent_odds < 1 and has_accent(draft.text)
        return self._choose(
            cuts if stray_accent else [draft, *cuts], self.networks.speller_of(draft)
        )

    def _other_cuts(self, draft: Draft, reader: WordReader) -> list[Draft]:
        track, height = draft.track, draft.track.height
        views = {
            "resizing": straighten(self.sheet, replace(track, height=height * 0.86), 0.4),
            "growing-rectangle": straighten(
                self.sheet, replace(track, height=height * 1.1), max(draft.pitch, 0.9) + 0.1
            ),
        }
        if draft.writing == "alphabetic":
            views["v-lines"] = self._between_vlines(draft)
        cuts = []
        for (stage, view), words in zip(
            views.items(),
            reader.read([v.pixels for v in views.values()], self.accent_odds),
            strict=True,
        ):
            # A grown rectangle may take in a neighbour too.
            same = [
                w
                for w in words
                if any(0 <= view.distance(column) <= track.length for column in w.columns)
            ]
            same = [word for word in same if fold(word.text)]
            if same:
                again = draft_from(
                    view, max(same, key=lambda word: len(word.text)), reader.right_to_left
                )
                cuts.append(
                    replace(again, raw_text=draft.raw_text, stages=draft.after(stage).stages)
                )
        return cuts

    def _between_vlines(self, draft: Draft) -> StripView:
        """The word centred and sized by its own V-lines, with what lies outside them blanked."""
        first = straighten(self.sheet, draft.track, 0.3)
        lines = find_vlines(strip_ink(first.pixels), STRIP_TEXT_HEIGHT)
        below = ((lines.ascender + lines.baseline) / 2 - len(first.pixels) / 2) * first.step
        height = float(np.clip(lines.height / STRIP_TEXT_HEIGHT, 0.8, 1.25)) * draft.track.height
        view = straighten(
            self.sheet, replace(draft.track.part(0, draft.track.length, below), height=height), 0.5
        )
        pixels = follow_curve(view.pixels, v_curve(strip_ink(view.pixels), STRIP_TEXT_HEIGHT))
        paper = np.percentile(pixels, 75, axis=(0, 1))
        margin = (len(pixels) - STRIP_TEXT_HEIGHT) // 2 - 2
        pixels[: margin if draft.text.isascii() else 1] = paper
        if not any(character.islower() or character in "QJ" for character in draft.text):
            pixels[-margin:] = paper
        return replace(view, pixels=pixels)

    def _choose(self, cuts: list[Draft], speller: Speller) -> Draft:
        first, point = cuts[0], cuts[0].track.path.mean(axis=0)
        seen = {fold(cut.text): cut for cut in reversed(cuts) if fold(cut.text)}
        if not seen:
            return first
        likeliest = sorted(seen.values(), key=lambda cut: -cut.confidence)[:2]
        entries: dict[str, Entry] = {}
        for entry in (
            e
            for cut in likeliest
            if not fold(cut.text).isdigit()
            for e in self.lexicon.near(cut.text, point)
        ):
            if entry.odds > entries.setdefault(fold(entry.text), entry).odds:
                entries[fold(entry.text)] = entry
        if first.writing == "square" and first.size <= 2:
            entries = {}  # half of such a name would be a guess
        keys = list(dict.fromkeys([*seen, *entries]))
        texts = [
            in_printed_order(seen[key].text if key in seen else entries[key].text, first)
            for key in keys
        ]
        table = np.array(
            [
                speller.likelihoods(cut.frames, texts, accents=False)
                for cut in cuts
                if cut.frames is not None
            ]
        )
        # Between the mean, which one good cut decides, and the geometric mean, which one bad cut
        # does.
        support = np.mean(table**0.25, axis=0) ** 4
        weights = support * np.exp([entries[key].odds if key in entries else 0 for key in keys])
        chances = weights / (weights.sum() + max(1 - support.sum(), 0) + 1e-12)
        ranking = np.argsort(-chances, kind="stable").tolist()
        key = keys[ranking[0]]
        if key in seen:
            best = seen[key]
        else:
            best = respelt(cuts[int(table[:, ranking[0]].argmax())], entries[key].text)
        if key in entries and ranking[0] != support.argmax() or key not in seen:
            best = best.after(entries[key].stage)
        if key in entries:
            best = _with_accents(best, entries[key].text, speller)
        others = [
            Suggestion(
                (seen.get(keys[i]) or respelt(first, entries[keys[i]].text)).text,
                round(float(chances[i]), 3),
            )
            for i in ranking[1 : 1 + _SUGGESTIONS]
            if chances[i] > 0.002
        ]
        return replace(best, confidence=float(chances[ranking[0]]), suggestions=tuple(others))


def _with_accents(draft: Draft, listed: str, speller: Speller) -> Draft:
    """The listed word's accents, if the pixels allow them nearly as well as those read."""
    marks = [c for c in listed if c.isalnum()]
    if (
        draft.frames is None
        or draft.writing != "alphabetic"
        or len(marks) != draft.size
        or caseless(listed) == caseless(draft.text)
    ):
        return draft
    as_read, as_listed = speller.likelihoods(draft.frames, [draft.text, listed])
    if as_listed * 6 <= as_read:
        return draft
    marked = iter(marks)
    letters = tuple(
        replace(letter, text=(str.upper if letter.text.isupper() else str.lower)(next(marked))[0])
        if letter.text.isalnum()
        else letter
        for letter in draft.letters
    )
    return replace(draft, letters=letters).after("gazetteer")
