"""Weighing PP-OCR's view of a word against our own."""

from mapglyph.gazetteer.keys import fold
from mapglyph.pipeline.decoding.spellings import LineSpellings, Proposal
from mapglyph.pipeline.lines import PP_OCR

_IT_MAY_ERR = 0.01  # the chance of a text that PP-OCR rules out
# The powers of the two readers' likelihoods. The readers err differently, so these sum to over 1
# and agreement is surer than either alone. PP-OCR has less weight, as it has seen no maps.
_OUR_WEIGHT, _ITS_WEIGHT = 0.8, 0.5
_UNPROPOSED = 0.7  # the spellings that neither proposed are many, and not always the same ones


def weigh_second_opinion(line: LineSpellings) -> None:
    """Make `seen` the chance that both readers give, for the words that PP-OCR was shown."""
    theirs = {
        proposal: max(chances)
        for proposal in line.proposals
        if (chances := [x for view, x in proposal.chances.items() if view.kind == PP_OCR])
    }
    if not theirs or not (terms := line.line.writing.second_opinion):
        return
    floor = terms.we_may_err**_OUR_WEIGHT * _IT_MAY_ERR**_ITS_WEIGHT
    rivals = {
        proposal: [p for p in line.at_middle_of(proposal) if p in theirs] for proposal in theirs
    }

    def product(proposal: Proposal) -> float:
        # PP-OCR often misses accents and raised decimal marks, so it cannot remove one.
        plain = fold(proposal.key)
        its = max(theirs[other] for other in rivals[proposal] if other.key in (plain, proposal.key))
        ours = proposal.seen + terms.we_may_err
        return float(ours**_OUR_WEIGHT * (its + _IT_MAY_ERR) ** _ITS_WEIGHT - floor)

    products, ours = {p: product(p) for p in theirs}, {p: p.seen for p in theirs}
    for proposal, others in rivals.items():
        our_rest, its_rest = (max(1 - sum(own[p] for p in others), 0) for own in (ours, theirs))
        rest = _UNPROPOSED * our_rest**_OUR_WEIGHT * its_rest**_ITS_WEIGHT
        proposal.seen = products[proposal] / (sum(products[p] for p in others) + rest + 1e-12)
        # The judge is not fitted with PP-OCR, so it is told that each view gave the joint chance.
        proposal.chances = dict.fromkeys(proposal.chances, proposal.seen)
