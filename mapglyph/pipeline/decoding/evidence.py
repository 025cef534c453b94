"""What the decoder tells the judge of a word. A trained judge depends on the order."""

import math
import re
from typing import NamedTuple

from mapglyph.pipeline.decoding.spellings import LineSpellings, Proposal
from mapglyph.pipeline.lines import FIRST, FURTHER, GLYPHS
from mapglyph.recognition.inputs import LOG_SIZE

_FLOOR = 1e-4  # of a chance, before its logarithm is taken
_FAR = 3  # text heights: a wider gap says no more
_RUN_TOGETHER = re.compile(r"[a-z.][A-Z][a-z]|[A-Z]{2}[a-z]{2}|[A-Za-z.]\d|\d[A-Za-z]{3}")


class Odds(NamedTuple):
    """In nats, against an unlisted word that its language finds ordinary."""

    spelling: float
    word: float  # for being a map term or a common word
    name: float  # for being in the gazetteer


def logit(chance: float) -> float:
    return math.log((chance + _FLOOR) / (max(1 - chance, 0) + _FLOOR))


def evidence_for(
    line: LineSpellings, word: Proposal, odds: Odds, rivals: dict[Proposal, float]
) -> list[float]:
    """`rivals` are the other words at its place, with the decoder's chances."""
    return [
        *_of_views(word),
        *_of_lists(word, odds),
        *_of_rivals(word, rivals),
        *_of_gaps(line, word),
    ]


def _of_views(word: Proposal) -> list[float]:
    first, *_ = word.chances.values()
    further = [chance for view, chance in word.chances.items() if view.kind == FURTHER]
    is_read = next(iter(word.chances)).kind == FIRST
    cuts = [chance for view, chance in word.chances.items() if view.kind == GLYPHS and is_read]
    return [
        logit(word.seen),
        logit(first),
        *(logit(choose(further or [first])) for choose in (min, max)),
        len(further) > 0,
        len(further) > 1,
        len(cuts) > 0,
        math.log(max(cuts) ** (1 / len(word.key)) + 0.01) + 2 if cuts else 0,
    ]


def _of_lists(word: Proposal, odds: Odds) -> list[float]:
    return [
        min(max(odds.spelling, -12), 8),
        odds.word,
        odds.name,
        max(odds.word, odds.name) > 0,
        word.near is not None,
    ]


def _of_rivals(word: Proposal, rivals: dict[Proposal, float]) -> list[float]:
    """The best of them all, of the longer ones, and of the shorter."""
    sizes = [(len(other.key) - len(word.key), chance) for other, chance in rivals.items()]
    return [
        logit(max(rivals.values(), default=0)),
        max((chance for more, chance in sizes if more > 0), default=0),
        max((chance for more, chance in sizes if more < 0), default=0),
        max((other.seen for other in rivals), default=0),
    ]


def _of_gaps(line: LineSpellings, word: Proposal) -> list[float]:
    """Whether it may be two words, or part of one, and how well it fills the detector's track."""
    track, frames, places = line.line.track, word.view.frames, word.spelling.places
    others = [line.along(word.view, at) for other in word.view.words for at in other.places]
    before = [word.start - at for at in others if at < word.start - line.slack]
    after = [at - word.end for at in others if at > word.end + line.slack]
    pitch = (word.end - word.start) / (len(places) - 1) if len(places) > 1 else 0.8 * track.height
    reach = 0.4 * track.height
    centres = sum(word.start - reach < at < word.end + reach for at in track.centres_along.tolist())
    return [
        math.log(float(frames.spaces()[places[0] : places[-1]].max(initial=0)) + 0.003),
        bool(_RUN_TOGETHER.search(word.spelling.text)),
        bool(before or after),
        min(min([*before, *after], default=math.inf) / max(pitch, 1), _FAR),
        0 if before else min(max(word.start / track.height, -1), _FAR),
        0 if after else min(max((track.length - word.end) / track.height, -1), _FAR),
        min(max(centres - len(word.key), -2), 2) * bool(len(track.centres)),
        abs(float(frames.framing[places[len(places) // 2], LOG_SIZE])),
    ]
