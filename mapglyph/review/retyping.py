"""Giving typed text its outlines. A word that was right keeps its own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
import shapely

from mapglyph.extraction.tracks import Track, track_of
from mapglyph.geometry import as_outline, as_shape, downward, points_along, ribbon
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.results import ESTIMATED, HYPHENATION, Outline, Word
from mapglyph.review.alignment import Piece, pieces_of
from mapglyph.scripts import writing_of

_LEAST_LENGTH = 3  # pixels, so that an outline can still be seen and adjusted
_WIDEST_LETTER = 1.25  # text heights; a word with more to a letter was not read whole
_OFF_LINE = 0.6  # text heights sideways, from which a word is on another line
_LEAST_COVER = 0.8  # of each part, by the outline of a word that is closed up

Size = tuple[int, int]


def retyped_words(words: tuple[Word, ...], typed: list[str], sheet: Size | None) -> list[Word]:
    """A typed word that runs over two lines stays in two parts, as a hyphenated one does."""
    pieces = pieces_of([word.text for word in words], typed)
    backwards = writing_of("".join(typed)) == "joined"  # outlines run from left to right
    made: list[Word] = []
    for read, group in groupby(pieces, lambda piece: piece.read):
        texts = [piece.text for piece in group]
        made += _divided(words[read], texts, backwards) if read is not None else map(_bare, texts)
    _keep_raw_text(made, pieces, words)
    for is_added, run in groupby(range(len(made)), lambda at: pieces[at].read is None):
        if is_added:
            _place_added(made, list(run), backwards, sheet)
    return list(_closed_up(made, pieces))


def running_on(word: Word, runs_on: bool) -> Word:
    """With or without a space after it."""
    if runs_on == (HYPHENATION in word.stages):
        return word
    others = tuple(stage for stage in word.stages if stage != HYPHENATION)
    return replace(word, stages=others + (HYPHENATION,) * runs_on)


def outline_along(track: Track, start: float, end: float) -> Outline:
    """Straight, if following the track's bends would make it cross itself."""
    reach, end = (ABOVE * track.height, BELOW * track.height), max(end, start + _LEAST_LENGTH)
    outline = as_outline(ribbon(track.path, start, end, *reach))
    if shapely.Polygon(outline).is_valid:
        return outline
    (first, last), _ = points_along(track.path, np.array([start, end]))
    if (length := float(np.hypot(*(last - first)))) < 1:  # a loop, or a point
        last = first + (1, 0)
    return as_outline(ribbon(np.array([first, last]), 0, max(length, _LEAST_LENGTH), *reach))


def _track(word: Word) -> Track:
    return track_of(np.array(word.outline), ABOVE, BELOW)


def _bare(text: str) -> Word:
    return Word(text, (), "", 1.0, (), "person", ("review", ESTIMATED))


def _corrected(text: str, outline: Outline, *old: Word) -> Word:
    stages = dict.fromkeys((*(stage for word in old for stage in word.stages), "review"))
    raw = " ".join(word.raw_text for word in old if word.raw_text)
    return Word(text, outline, raw, 1.0, (), "person", tuple(stages))


def _divided(word: Word, texts: list[str], backwards: bool) -> list[Word]:
    if texts == [word.text]:
        return [replace(word, confidence=1.0)]
    if len(texts) == 1:
        return [_corrected(texts[0], word.outline, word)]
    track, counts = _track(word), np.cumsum([len(text) for text in texts])
    if len(word.characters) == counts[-1]:  # cut between the characters that were found
        line = shapely.LineString(track.path)
        centres = [line.project(as_shape(c.outline).centroid) for c in word.characters]
        along = np.sort(track.length - np.array(centres) if backwards else centres)
        cuts = (along[counts[:-1] - 1] + along[counts[:-1]]) / 2
    else:
        cuts = counts[:-1] / counts[-1] * track.length
    edges = np.array([0, *cuts, track.length])
    edges = track.length - edges if backwards else edges
    return [
        _corrected(text, outline_along(track, *sorted(edges[at : at + 2])), word)
        for at, text in enumerate(texts)
    ]


def _keep_raw_text(made: list[Word], pieces: list[Piece], words: tuple[Word, ...]) -> None:
    """Each machine reading stays once, also that of a word that was taken out."""
    last, given = max(at for at, piece in enumerate(pieces) if piece.read is not None), 0
    for at, piece in enumerate(pieces):
        if piece.read is not None:
            own, given = words[given : None if at == last else piece.read + 1], piece.read + 1
            made[at] = replace(made[at], raw_text=" ".join(w.raw_text for w in own if w.raw_text))


def _place_added(made: list[Word], run: list[int], backwards: bool, sheet: Size | None) -> None:
    """After the word before, or else ahead of the first; as far as the next word leaves room."""
    host = made[run[0] - 1] if run[0] else made[run[-1] + 1]
    track, to_the_right = _track(host), bool(run[0]) != backwards
    end, along = points_along(track.path, np.array([track.length * to_the_right]))
    outward = along[0] if to_the_right else -along[0]
    letter = min(track.length / max(len(host.text), 1), _WIDEST_LETTER * track.height)
    outwards = run if run[0] else run[::-1]
    steps = [step for at in outwards for step in (1 / 2, len(made[at].text))]
    edges = np.cumsum(steps) * letter  # from the host: each word's near and far edge
    ray = shapely.LineString([end[0], end[0] + outward * edges[-1]])
    obstacles = [as_shape(word.outline) for word in made if word.outline and word is not host]
    obstacles += [shapely.box(0, 0, *sheet).exterior] if sheet else []
    if not (met := ray.intersection(shapely.union_all(obstacles))).is_empty:
        edges *= met.distance(shapely.Point(end[0])) / edges[-1]
    line = Track(np.array([end[0], end[0] + along[0]]), track.height, "")
    spans = np.reshape(edges if to_the_right else -edges, (-1, 2))
    for at, span in zip(outwards, spans, strict=True):
        made[at] = replace(made[at], outline=outline_along(line, *sorted(span)))


def _closed_up(made: list[Word], pieces: list[Piece]) -> Iterator[Word]:
    for _, group in groupby(zip(made, pieces, strict=True), lambda pair: pair[1].typed):
        word, *rest = (word for word, _ in group)
        for other in rest:
            if HYPHENATION not in word.stages and (outline := _spanning(word, other)):
                word = _corrected(word.text + other.text, outline, word, other)
            else:
                yield running_on(word, True)
                word = other
        yield running_on(word, False)


def _spanning(*words: Word) -> Outline | None:
    """The outline of two words together, if one carries on the line of the other."""
    tracks = [_track(word) for word in words]
    height = max(track.height for track in tracks)
    for left, right in (tracks, tracks[::-1]):
        onward = left.ends[3] + right.ends[1]
        onward = np.array([onward.real, onward.imag]) / (abs(onward) or 1)
        gap = right.path[0] - left.path[-1]
        if gap @ onward < -height or abs(gap @ downward(onward)) > _OFF_LINE * height:
            continue
        overlaps = gap @ onward < height / 2  # so short a step would show no true direction
        both = Track(np.vstack([left.path, right.path[int(overlaps) :]]), height, "")
        outline = outline_along(both, 0, both.length)
        whole, parts = as_shape(outline), [as_shape(word.outline) for word in words]
        if all(whole.intersection(part).area >= _LEAST_COVER * part.area for part in parts):
            return outline
    return None
