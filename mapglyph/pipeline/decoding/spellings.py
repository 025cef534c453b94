"""Proposing spellings of a line from its views and the lexicon, and scoring them on every view."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.languages.alphabets import caseless
from mapglyph.languages.prior import Prior, prior_for
from mapglyph.pipeline.decoding.lexicon import Lexicon
from mapglyph.pipeline.drafts.respelling import in_printed_order
from mapglyph.pipeline.lines import FIRST, FURTHER, PP_OCR, Line, View
from mapglyph.recognition.beam import likely_words
from mapglyph.recognition.ctc import word_chances
from mapglyph.recognition.frames import Spelling
from mapglyph.recognition.han_context import HanPrior
from mapglyph.recognition.spelling import spelling_key

_SEARCHED = 2  # views of a line, the clearest; the others offer only their best path
_LEAST_SHARE = 0.004  # of a search, for a spelling to be scored
_BEST_PATH_SHARE = 0.01  # so that a search's case and marks go before those of a best path
_PLAIN = 0.97  # the chance at which a spelling is beyond the lexicon's reach
_LOOKED_UP, _RIVAL = 2, 0.25  # spellings at one place whose neighbours are looked up; their share
_LEAST_LOOKED_UP = 0.002  # the chance below which a spelling is too far from any word
_GUESSED_NAME = 2  # Chinese characters: with one of so few wrong, a listed name would be a guess
_FIRST_WEIGHT = 0.5  # against a view by the large reader


@dataclass(eq=False, slots=True)
class Proposal:
    """A word that a line may hold. Its span is that of its letters' centres along the line."""

    key: str
    view: View  # the one that shows it best, or shows the reading that it is near
    spelling: Spelling  # as that view shows it
    start: float
    end: float
    is_read: bool = True  # or else only the lexicon proposed it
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
                proposal = self._added(Proposal(key, view, word, start, end))
                shares = forms[proposal]  # of its forms in case and punctuation
                shares[word.text] += word.chance
                if shares[word.text] > shares[proposal.spelling.text]:
                    proposal.view, proposal.spelling = view, word

    def along(self, view: View, frame: int) -> float:
        return float(view.frames.along[frame]) + self._starts[view]

    def _words(self) -> Iterator[tuple[View, Spelling]]:
        own = self.line.views[0].kind
        # The large reader's views go first, as they place a word's letters best.
        views = sorted(self.line.views, key=lambda v: (v.kind != FURTHER, v.kind != own, -v.merit))
        for rank, view in enumerate(views):
            if not rank or (rank < _SEARCHED and view.kind == FURTHER) or view.kind == PP_OCR:
                found = likely_words(view.frames, self.prior)
                yield from ((view, word) for word in found if word.chance > _LEAST_SHARE)
            yield from ((view, word._replace(chance=_BEST_PATH_SHARE)) for word in view.words)

    def _added(self, new: Proposal) -> Proposal:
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

    def add_listed(self, lexicon: Lexicon) -> None:
        """Listed words that are near the likeliest spellings at each doubtful place."""
        writing, asked = self.line.writing, list[Proposal]()
        for proposal in sorted(self.proposals, key=lambda proposal: -proposal.seen):
            better = [other for other in asked if other.overlaps(proposal, self.slack)]
            least = _RIVAL * better[0].seen if better else _LEAST_LOOKED_UP
            if len(better) >= _LOOKED_UP or proposal.seen < least:
                continue
            asked.append(proposal)
            key = proposal.key
            if proposal.seen > _PLAIN or not any(map(str.isalpha, key)):
                continue
            if len(key) > max(_GUESSED_NAME * writing.logographic, 1):
                for entry in lexicon.near(fold(in_printed_order(key, writing))):
                    listed = caseless(in_printed_order(entry.text, writing))
                    self._added(replace(proposal, key=listed, is_read=False, chances={}))

    def queries(self) -> Iterator[tuple[Proposal, View, tuple[float, float]]]:
        """Where to look for each new proposal, in each view that shows its place."""
        for proposal in (proposal for proposal in self.proposals if not proposal.chances):
            for view, start in self._starts.items():
                middle = (proposal.start + proposal.end) / 2 - start
                if (
                    view.kind == FURTHER
                    or view is self.line.views[0]
                    or 0 < middle < view.track.length
                ):
                    yield proposal, view, (proposal.start - start, proposal.end - start)


def _prior_of(line: Line, language: str | None) -> Prior:
    if line.writing.in_squares:
        return HanPrior()
    text = "".join(word.text for word in line.clearest.words)
    return prior_for(text, language if line.writing.has_case else None)


def score(lines: Sequence[LineSpellings]) -> None:
    """Give the new proposals of all the lines their chances, in one pass."""
    asked = [query for line in lines for query in line.queries()]
    chances = word_chances([view.query(proposal.key, *span) for proposal, view, span in asked])
    for (proposal, view, _), chance in zip(asked, chances.tolist(), strict=True):
        proposal.chances[view] = chance
    for proposal in {proposal for proposal, _, _ in asked}:
        proposal.seen = _agreed(proposal.chances)


def _agreed(chances: dict[View, float]) -> float:
    """Of the views by the line's own readers. The root lets none of them decide alone."""
    own = [(v.kind, chance) for v, chance in chances.items() if v.kind in (FIRST, FURTHER)]
    if not own:
        return next(iter(chances.values()))
    weights = [_FIRST_WEIGHT if kind == FIRST else 1 for kind, _ in own]
    roots = sum(weight * chance**0.5 for weight, (_, chance) in zip(weights, own, strict=True))
    return float(np.square(roots / sum(weights)))
