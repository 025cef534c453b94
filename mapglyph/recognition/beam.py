"""Prefix beam search along a whole line, in which a space is a symbol like any other."""

import math
from collections.abc import Iterator

from mapglyph.languages.prior import START, Prior, State
from mapglyph.recognition.frames import Frames, Spelling

_WIDTH = 10
_MOST_OPTIONS = 4  # characters tried in a frame
_LEAST_CHANCE = 0.003  # of a character or the blank in a frame, for it to be tried
_REACH = math.exp(-6)  # prefixes less likely than this share of the best are dropped

# A prefix's chances of ending in a blank and in its last character, the prior's state after it,
# and the frame of each of its characters.
_Beams = dict[str, tuple[float, float, State, tuple[int, ...]]]


def likely_words(frames: Frames, prior: Prior) -> Iterator[Spelling]:
    """The words of the likeliest spellings, each with that spelling's share of the search."""
    beams: _Beams = {"": (1.0, 0.0, START, ())}
    columns = (table[:, :_MOST_OPTIONS].tolist() for table in (frames.codes, frames.chances))
    for at, (blank, codes, chances) in enumerate(zip(frames.blank.tolist(), *columns, strict=True)):
        options = [(chr(c), p) for c, p in zip(codes, chances, strict=True) if p > _LEAST_CHANCE]
        if not options:
            beams = {text: (a + b, 0, *rest) for text, (a, b, *rest) in beams.items()}  # type: ignore[misc]
        elif options[0][0] == " " and options[0][1] > 1 - _LEAST_CHANCE:
            yield from _words_in(beams, prior)  # what follows needs the beam's whole width
            beams = {"": (1.0, 0.0, START, ())}
        else:
            beams = _advanced(beams, at, blank, options, prior)
    yield from _words_in(beams, prior)


def _advanced(
    beams: _Beams, at: int, blank: float, options: list[tuple[str, float]], prior: Prior
) -> _Beams:
    own, step = dict(options), prior.step
    grown = {
        text: ((a + b) * blank, b * own.get(text[-1:], 0), state, places)
        for text, (a, b, state, places) in beams.items()
    }
    least = _REACH * max(blank, options[0][1])
    for text, (a, b, state, places) in beams.items():
        for character, chance in options:
            if (a + b) * chance < least:  # it would be dropped, and the prior is slow to ask
                break
            odds, after = step(state, character)
            arriving = (a if text[-1:] == character else a + b) * chance * odds
            longer = text + character
            if known := grown.get(longer):
                stays = known[0] + known[1] > arriving
                grown[longer] = (
                    known[0],
                    known[1] + arriving,
                    after,
                    known[3] if stays else (*places, at),
                )
            else:
                grown[longer] = 0, arriving, after, (*places, at)
    ranked = sorted(grown.items(), key=lambda item: -item[1][0] - item[1][1])[:_WIDTH]
    best = ranked[0][1][0] + ranked[0][1][1] or 1
    return {
        text: (a / best, b / best, state, places)
        for text, (a, b, state, places) in ranked
        if a + b >= _REACH * best
    }


def _words_in(beams: _Beams, prior: Prior) -> Iterator[Spelling]:
    weights = [(a + b) * prior.step(state, " ")[0] for a, b, state, _ in beams.values()]
    total = sum(weights) or 1
    for (text, (*_, places)), weight in zip(beams.items(), weights, strict=True):
        first = 0
        for word in text.split(" "):
            if word:
                yield Spelling(word, places[first : first + len(word)], weight / total)
            first += len(word) + 1
