"""Proposing spellings of a line from its views and the lexicon, and scoring them on every view."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.languages.alphabets import caseless
from mapglyph.languages.prior import Prior, prior_for
from mapglyph.pipeline.decoding.lexicon import Lexicon
from mapglyph.pipeline.drafts import in_printed_order
from mapglyph.pipeline.lines import FIRST, FURTHER, PP_OCR, Line, View
from mapglyph.recognition.beam import likely_words
from mapglyph.recognition.ctc import Query, WordScorer
from mapglyph.recognition.frames import Spelling
from mapglyph.recognition.han_context import HanPrior
from mapglyph.recognition.spelling import spelling_key

_SEARCHED = 2  # views of a line, the clearest; the others offer only their best path
_LEAST_SEEN = 1e-4  # of the best at its place: no listed word makes up for less
_LEAST_SHARE = 0.004  # of a search, for a spelling to be scored
_BEST_PATH_SHARE = 0.01  # so that a search's case and marks go before those of a best path
_PLAIN = 0.97  # the chance at which a spelling is beyond the lexicon's reach
_LOOKED_UP, _RIVAL = 2, 0.25  # spellings at one place whose neighbours are looked up; their share
_LEAST_LOOKED_UP = 0.002  # the chance below which a spelling is too far from any word
_GUESSED_NAME = 2  # Chinese characters: with one of so few wrong, a listed name would be a guess
_VIEW_WEIGHTS = {FIRST: 0.5, FURTHER: 1}  # the large reader is the better


@dataclass(eq=False, slots=True)
class Proposal:
    """A word that a line may hold. Its span is that of its letters' centres along the line."""

    key: str
    view: View  # the one that shows it best, or shows the reading that it is near
    spelling: Spelling  # as that view shows it
    start: float
    end: float
    near: "Proposal | None" = None  # the reading that led to it, if only the lexicon proposed it
    chances: dict[View, float] = field(default_factory=dict)
    seen: float = 0.0  # the chance that its views give it together

    def overlaps(self, other: "Proposal", slack: float) -> bool:
        return self.start < other.end + slack and other.start < self.end + slack


class LineSpellings:
    """The proposals for one line."""

    def __init__(self, line: Line, language: str | None) -> None:
        self.line, self.slack = line, 0.2 * line.track.height
        self.prior = _prior_of(line, language)
        self._starts = {line.views[0]: 0.0}  # where each view's track starts on the line's
        if others := line.views[1:]:
            starts = line.track.distances_to(np.array([view.track.path[0] for view in others]))
            self._starts.update(zip(others, starts.tolist(), strict=True))
        self.proposals = list[Proposal]()
        self._by_key = defaultdict[str, list[Proposal]](list)
        forms = defaultdict[Proposal, dict[str, float]](lambda: defaultdict(float))
        for view, word in self._words():
            if key := spelling_key(word.text):
                start, end = (self.along(view, word.places[at]) for at in (0, -1))
                proposal = self.added(Proposal(key, view, word, start, end))
                shares = forms[proposal]  # of its forms in case and punctuation
                shares[word.text] += word.chance
                if shares[word.text] > shares[proposal.spelling.text]:
                    proposal.view, proposal.spelling = view, word

    def along(self, view: View, frame: int) -> float:
        return view.frames.along.item(frame) + self._starts[view]

    def _words(self) -> Iterator[tuple[View, Spelling]]:
        own = self.line.views[0].kind
        # The large reader's views go first, as they place a word's letters best.
        views = sorted(self.line.views, key=lambda v: (v.kind != FURTHER, v.kind != own, -v.merit))
        for rank, view in enumerate(views):
            if not rank or (rank < _SEARCHED and view.kind == FURTHER) or view.kind == PP_OCR:
                found = likely_words(view.frames, self.prior)
                yield from ((view, word) for word in found if word.chance > _LEAST_SHARE)
            yield from ((view, word._replace(chance=_BEST_PATH_SHARE)) for word in view.words)

    def added(self, new: Proposal) -> Proposal:
        """The proposal, or an earlier one of the same word at the same place."""
        for known in self._by_key[new.key]:
            if known.overlaps(new, 2 * self.slack):
                return known
        self._by_key[new.key].append(new)
        self.proposals.append(new)
        return new

    def rivals(self, proposal: Proposal) -> list[Proposal]:
        return [other for other in self.proposals if other.overlaps(proposal, self.slack)]

    def at_middle_of(self, proposal: Proposal) -> list[Proposal]:
        """Words that pass through one letter's place exclude each other."""
        places = proposal.spelling.places
        middle = self.along(proposal.view, places[len(places) // 2])
        middle = min(max(middle, proposal.start), proposal.end)
        return [p for p in self.proposals if p.start - self.slack <= middle <= p.end + self.slack]

    def listed(self, lexicon: Lexicon) -> Iterator[Proposal]:
        """Listed words that are near the likeliest spellings at each doubtful place."""
        writing, asked = self.line.writing, list[Proposal]()
        for read in sorted(self.proposals, key=lambda proposal: -proposal.seen):
            if read.seen < _LEAST_LOOKED_UP:
                break
            better = [other for other in asked if other.overlaps(read, self.slack)]
            if better and (len(better) >= _LOOKED_UP or read.seen < _RIVAL * better[0].seen):
                continue
            asked.append(read)
            if read.seen > _PLAIN or not any(map(str.isalpha, read.key)):
                continue
            if len(read.key) > max(_GUESSED_NAME * writing.logographic, 1):
                for entry in lexicon.near(fold(in_printed_order(read.key, writing))):
                    key = caseless(in_printed_order(entry.text, writing))
                    yield Proposal(key, read.view, read.spelling, read.start, read.end, read)

    def query(self, proposal: Proposal, view: View) -> Query:
        start = self._starts[view]
        return view.query(proposal.key, proposal.start - start, proposal.end - start)

    def views_of(self, proposal: Proposal) -> Sequence[View]:
        """Those that show its place."""
        middle = (proposal.start + proposal.end) / 2
        return [
            view
            for view, start in self._starts.items()
            if view.kind in (FIRST, FURTHER)
            or view is self.line.views[0]
            or 0 < middle - start < view.track.length
        ]


def _prior_of(line: Line, language: str | None) -> Prior:
    if line.writing.in_squares:
        return HanPrior()
    text = "".join(word.text for word in line.clearest.words)
    return prior_for(text, language if line.writing.has_case else None)


def scored_spellings(lines: Sequence[Line], lexicon: Lexicon) -> list[LineSpellings]:
    """What the views and the lexicon propose, with the chances that the views give it."""
    scorer = WordScorer(view.frames for line in lines for view in line.views)
    proposed = [LineSpellings(line, lexicon.language) for line in lines]
    _score(proposed, scorer)
    # Most listed words are far off, and one view is enough to show that.
    listed = [(line, word) for line in proposed for word in line.listed(lexicon)]
    chances = scorer.chances([line.query(word, word.view) for line, word in listed])
    for (line, word), chance in zip(listed, chances.tolist(), strict=True):
        if word.near and chance > _LEAST_SEEN * word.near.seen:
            line.added(word)
    _score(proposed, scorer)
    return proposed


def _score(lines: Sequence[LineSpellings], scorer: WordScorer) -> None:
    """Give the new proposals of all the lines their chances, in one pass."""
    new = [(line, word) for line in lines for word in line.proposals if not word.chances]
    asked = [(line, word, view) for line, word in new for view in line.views_of(word)]
    chances = scorer.chances([line.query(word, view) for line, word, view in asked])
    for (_, proposal, view), chance in zip(asked, chances.tolist(), strict=True):
        proposal.chances[view] = chance
    for _, proposal in new:
        proposal.seen = _agreed(proposal.chances)


def _agreed(chances: dict[View, float]) -> float:
    """Of the views by the line's own readers. The root lets none of them decide alone."""
    roots = weights = 0.0
    for view, chance in chances.items():
        weight = _VIEW_WEIGHTS.get(view.kind, 0)
        roots, weights = roots + weight * chance**0.5, weights + weight
    return (roots / weights) ** 2 if weights else next(iter(chances.values()))
