"""Reading the words of a chain of spread letters."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import distances_along, points_along, smooth_path
from mapglyph.pipeline.drafts import Draft, Letter, drafts_of
from mapglyph.pipeline.drafts.from_glyphs import glyph_draft
from mapglyph.pipeline.drafts.respelling import part_of
from mapglyph.pipeline.glyph_route.letter_finder import LetterFinder, Spot
from mapglyph.pipeline.lines import GATHERED, Line, read_views, with_words
from mapglyph.recognition.strips import closed_up

ONLY_SMALL = frozenset("abdefghijkmnqrtyабеф")  # no capital looks like these
_SMOOTH = 0.3  # text heights that letters may lie off a smoothed line which stands for them
_SPACE, _EVEN = 1.7, 1.25  # times the steps nearby: surely a space, and surely none
# The chance of one at an even step, as one name may run on into another, and at the widest.
_UNSHOWN_SPACE, _WIDE_SPACE = 0.01, 0.7
_FULLER = 0.6  # of the confidence without them, at which the empty places are read too
_NEARBY = 3  # steps to either side


def read_chain(finder: LetterFinder, spots: list[Spot]) -> list[Draft]:
    """Some of the spots may be empty: they are spaces, or hide a letter."""
    seen = [spot for spot in spots if spot.confidence]
    if len(seen) < 2:
        return []
    if not finder.use_reader:
        steps = np.diff(distances_along(np.array([spot.point for spot in seen])))
        starts = [0, *(np.flatnonzero(_widening(steps) > _SPACE) + 1).tolist(), len(seen)]
        return [_by_glyphs(finder, seen[a:b]) for a, b in pairwise(starts) if b - a > 1]
    whole = _closed_up(finder, seen)
    spots = spots[spots.index(seen[0]) : spots.index(seen[-1]) + 1]
    fuller = _closed_up(finder, spots) if len(spots) > len(seen) else None
    if fuller and (not whole or fuller.confidence > _FULLER * whole.confidence):
        whole = fuller
    if whole is None or whole.size < 2:
        return []
    letters = [letter for letter in whole.letters if letter.text.isalnum()]
    if 2 * whole.text.count(".") > len(letters):
        return _initials(whole)
    along = np.array([letter.along for letter in letters])
    widening = _widening(np.diff(along))
    if widening.max() <= _SPACE:
        return [_with_spaces(whole, widening)]
    beside = points_along(whole.track.path, along[widening.argmax() :][:2])[0]
    points = np.array([spot.point for spot in spots])
    last, first = np.linalg.norm(beside[:, None] - points, axis=2).argmin(axis=1).tolist()
    if last >= first:
        return [whole]
    return read_chain(finder, spots[: last + 1]) + read_chain(finder, spots[first:])


def _through(like: Track, spots: list[Spot]) -> tuple[Track, np.ndarray]:
    points = np.array([spot.point for spot in spots])
    places, line = distances_along(points), smooth_path(points)
    strays = np.abs(points_along(line, places)[0] - points).max() > _SMOOTH * like.height
    return replace(like, path=points if strays else line), places


def _closed_up(finder: LetterFinder, spots: list[Spot]) -> Draft | None:
    """Set side by side, letters show the word reader their style and the spelling."""
    reader = finder.networks.large_reader or finder.networks.reader
    strip = closed_up(finder.sheet, *_through(finder.track, spots))
    (view,) = read_views(reader, [strip], GATHERED, spaces=False)
    line = Line(view.track, reader.writing, (view,), stages=(view.track.stage, "spread-letters"))
    return next((replace(draft, view=view) for draft in drafts_of(line)), None)


def _widening(steps: np.ndarray) -> np.ndarray:
    """Each step against those nearby."""
    nearby = (steps[max(at - _NEARBY, 0) : at + _NEARBY + 1] for at in range(len(steps)))
    return steps / np.maximum([np.percentile(some, 40) for some in nearby], 1e-6)


def _with_spaces(word: Draft, widening: np.ndarray) -> Draft:
    """With the chance of a space at each wide step, for the decoder."""
    assert word.view
    frames, ((text, places, _),) = word.view.frames, word.view.words
    along = frames.along[
        [at for at, character in zip(places, text, strict=True) if character.isalnum()]
    ]
    chances = np.clip((widening - _EVEN) / (_SPACE - _EVEN), _UNSHOWN_SPACE, _WIDE_SPACE)
    frames = frames.with_spaces((along[1:] + along[:-1]) / 2, chances)
    return replace(word, view=with_words([replace(word.view, frames=frames)])[0])


def _initials(word: Draft) -> list[Draft]:
    ends = [at for at, letter in enumerate(word.letters, 1) if letter.text == "."]
    parts = (word.letters[a:b] for a, b in pairwise([0, *ends, len(word.letters)]))
    return [part_of(word, list(part)) for part in parts if any(x.text.isalnum() for x in part)]


def _by_glyphs(finder: LetterFinder, spots: list[Spot]) -> Draft:
    track, places = _through(finder.track, spots)
    letters = [Letter(s.text, x, s.confidence) for s, x in zip(spots, places.tolist(), strict=True)]
    if not finder.capitals:  # shape alone does not show that C is an initial
        letters[0] = replace(letters[0], text=_initial(letters[0].text))
    rows = np.array([spot.chances for spot in spots])
    return glyph_draft(track, letters, rows, finder.networks.glyphs).after("spread-letters")


def _initial(letter: str) -> str:
    return letter if letter in ONLY_SMALL else "I" if letter == "l" else letter.upper()
