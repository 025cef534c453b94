"""Decoding each line once: the words that it may hold, and what speaks for and against each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.word_lists import Entry
from mapglyph.languages.alphabets import caseless
from mapglyph.languages.prior import WEIGHT
from mapglyph.pipeline.decoding.evidence import Odds, evidence_for
from mapglyph.pipeline.decoding.lexicon import Lexicon
from mapglyph.pipeline.decoding.second_opinion import weigh_second_opinion
from mapglyph.pipeline.decoding.spellings import LineSpellings, Proposal, scored_spellings
from mapglyph.pipeline.drafts import Draft, draft_from, in_printed_order
from mapglyph.pipeline.drafts.respelling import respelt, with_true_marks
from mapglyph.pipeline.lines import GLYPHS, PP_OCR, Line
from mapglyph.recognition.spelling import has_accent

_HOPELESS = 0.1  # characters read surely, in the clearest view of a line
# Nats, for a listed word whose accents the map or the list leaves out, and for one with others.
_NO_ACCENTS, _OTHER_ACCENTS = -1.5, -4.0
_ODDEST = -0.6  # nats for each letter after the first: a scrap is more often nothing than a word
_REST_WEIGHT = 0.5  # under 1, as many names are two common words in one: Northwood
_MOST_FOR_PARTS = 4  # to one: the parts of any foreign name may be listed by chance
_UNPROPOSED_ODDS = 0.3  # of all the spellings that nothing proposed, most of which are no words
_MOST_RIVALS, _LEAST_CHANCE = 4, 0.04  # of the words at one place that the judge is shown


@dataclass(frozen=True, eq=False)
class Candidate:
    """A word that a line may hold. Its draft's confidence is the decoder's, before the judge."""

    draft: Draft
    leader: Draft  # the decoder's own choice at its place
    span: tuple[float, float]  # along the line; words whose spans overlap exclude each other
    evidence: list[float]


def decode_lines(lines: list[Line], lexicon: Lexicon) -> list[list[Candidate]]:
    lines = [line for line in lines if line.clearest.merit > _HOPELESS]
    proposed = scored_spellings(lines, lexicon)
    for spellings in proposed:
        weigh_second_opinion(spellings)
    keys = {p: fold(in_printed_order(p.key, s.line.writing)) for s in proposed for p in s.proposals}
    names = lexicon.names(set(keys.values()))

    def odds(spellings: LineSpellings, proposal: Proposal) -> Odds:
        key, text = keys[proposal], in_printed_order(proposal.key, spellings.line.writing)
        return Odds(
            spellings.prior.odds(caseless(proposal.key), not proposal.spelling.text.endswith(".")),
            _listed_odds(text, lexicon.word(key)),
            _listed_odds(text, names.get(key)),
        )

    return [list(_candidates(s, {p: odds(s, p) for p in s.proposals})) for s in proposed]


def _listed_odds(key: str, entry: Entry | None) -> float:
    if entry is None or caseless(entry.text) == key:
        return entry.odds if entry else 0
    both = has_accent(key) and has_accent(entry.text)
    return max(entry.odds + (_OTHER_ACCENTS if both else _NO_ACCENTS), 0)


def _candidates(spellings: LineSpellings, odds: dict[Proposal, Odds]) -> Iterator[Candidate]:
    alone = {p: p.seen * math.exp(_prior_odds(odds[p])) for p in odds}
    overlapping = {proposal: spellings.rivals(proposal) for proposal in odds}
    gains = {proposal: _gain_from_the_rest(proposal, overlapping, alone) for proposal in odds}
    weights = {proposal: alone[proposal] * gains[proposal] for proposal in odds}
    chances = {p: _chance(p, spellings.at_middle_of(p), weights, odds, gains) for p in odds}
    drafts, followers = dict[Proposal, Draft](), dict[Proposal, int]()
    for proposal in sorted(chances, key=lambda proposal: -chances[proposal]):
        if chances[proposal] < _LEAST_CHANCE:
            break
        rivals = overlapping[proposal]
        leader = next((p for p in followers if p in rivals), proposal)
        followers[leader] = followers.get(leader, -1) + 1
        if followers[leader] > _MOST_RIVALS:
            continue
        own = odds[proposal]
        reason = "gazetteer" if own.word or own.name else "language"
        stages = (reason,) * any(other.seen > proposal.seen for other in rivals)
        draft = drafts[proposal] = _draft(spellings, proposal, chances[proposal], stages)
        others = {other: chances[other] for other in rivals if other is not proposal}
        span = proposal.start - spellings.slack / 2, proposal.end + spellings.slack / 2
        yield Candidate(draft, drafts[leader], span, evidence_for(spellings, proposal, own, others))


def _prior_odds(odds: Odds) -> float:
    listed = max(odds.word, odds.name)
    return max(WEIGHT * odds.spelling, listed or -math.inf)


def _gain_from_the_rest(
    proposal: Proposal, rivals: dict[Proposal, list[Proposal]], weights: dict[Proposal, float]
) -> float:
    """Against a longer word, a part is as good as the words that would make up the remainder."""
    own = rivals[proposal]
    longest = max(own, key=lambda other: other.end - other.start)
    rest = [other for other in rivals[longest] if other not in own]
    if not rest:
        return 1

    def odds(words: list[Proposal]) -> float:
        return sum(weights[word] for word in words) / (sum(word.seen for word in words) + 1e-30)

    beyond = rivals[max(rest, key=lambda other: other.seen)]
    wholes, parts = ([word for word in own if (word in beyond) == side] for side in (True, False))
    return float(
        min(odds(rest) ** _REST_WEIGHT, _MOST_FOR_PARTS * odds(wholes) / (odds(parts) + 1e-30))
    )


def _chance(
    proposal: Proposal,
    others: list[Proposal],
    weights: dict[Proposal, float],
    odds: dict[Proposal, Odds],
    gains: dict[Proposal, float],
) -> float:
    # What nothing proposed is spelt much as the likeliest reading is, even if that is odd.
    likeliest = max(others, key=lambda other: other.seen)
    oddness = min(max(WEIGHT * odds[likeliest].spelling, _ODDEST * (len(likeliest.key) - 1)), 0)
    usual = math.exp(oddness) * gains[likeliest]
    unproposed = _UNPROPOSED_ODDS * max(1 - sum(p.seen for p in others), 0) * usual
    return weights[proposal] / (sum(weights[p] for p in others) + unproposed + 1e-30)


def _draft(
    spellings: LineSpellings, proposal: Proposal, chance: float, reason: tuple[str, ...]
) -> Draft:
    line, first = spellings.line, spellings.line.views[0]
    draft = draft_from(proposal.view, proposal.spelling, line)
    if proposal.near:
        draft = respelt(draft, proposal.key)
    raw = [
        in_printed_order(word.text, line.writing)
        for word in first.words
        if spellings.along(first, word.places[0]) < proposal.end + spellings.slack
        and spellings.along(first, word.places[-1]) > proposal.start - spellings.slack
    ]
    if " ".join(raw).casefold() == draft.text.casefold():  # a best path keeps to no one case
        raw = [draft.text]
    stages = (*line.stages, *(stage for view in proposal.chances for stage in view.stages), *reason)
    return replace(
        with_true_marks(draft),
        raw_text=" ".join(raw),
        confidence=chance,
        reader={GLYPHS: "glyphs", PP_OCR: PP_OCR}.get(proposal.view.kind, line.reader),
        stages=tuple(dict.fromkeys(stages)),
    )
