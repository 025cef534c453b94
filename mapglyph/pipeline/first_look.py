"""The first look: each line by the small reader, every way up that it may stand."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, direction
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, drafts_of
from mapglyph.pipeline.drafts.level import reading_angle
from mapglyph.pipeline.drafts.ranking import merit, without_duplicates
from mapglyph.pipeline.grouping import upright_track
from mapglyph.pipeline.lines import Line, View, read_views
from mapglyph.pipeline.squares.reader import SquareReader
from mapglyph.recognition.strips import StripView, straighten
from mapglyph.writings import ALPHABETIC, Writing

_POSSIBLE, _LIKELY = 0.04, 0.9  # chances that a line is in some way of writing
_PLAIN, _TELLING = 0.9, 3  # the confidence and the size of a word that is surely alphabetic
_WELL_READ, _SOUND = (
    2.5,
    0.5,
)  # characters right and a confidence, after which a line is not tried as an alphabet
# A word of this confidence and this many letters does not also read well upside down.
_UPRIGHT, _UPRIGHT_LETTERS = 0.8, 4
# Nor can a clear text that stands about level be outweighed by a reading that is upside down.
_CLEAR_IF_LEVEL, _ABOUT_LEVEL = 0.6, 35  # a confidence, and degrees
_DARK_GROUND = 110  # grey level: a strip that is mostly darker is tried as a negative too
_SHORT, _OFF_LEVEL = 1.8, 6  # text heights and degrees: such a text is tried level too
_UPRIGHT_WORTH = 0.9  # characters: how strongly a text such as 6 is read as the sheet's others are
_CLOSE_CALL = 0.5  # characters: ways of reading this near the best stay in question
_LITTLE = 2  # characters: beside so poor a reading, the upright way stays in question too


@dataclass(frozen=True)
class FirstLook:
    lines: list[Line]  # those that a word reader saw
    words: list[Draft]  # a rough reading, which guides the later stages and is not reported

    def __add__(self, other: "FirstLook") -> "FirstLook":
        return FirstLook(self.lines + other.lines, self.words + other.words)


def first_look(context: Context, tracks: list[Track]) -> FirstLook:
    """Each line in the sheet's script and, as maps are often bilingual, in the alphabet."""
    seen = _in_each_writing(context, tracks)
    seen = replace(seen, words=without_duplicates(seen.words))
    context.explainer.drafts("word-route", seen.words)
    return seen


def _in_each_writing(context: Context, tracks: list[Track]) -> FirstLook:
    writing = context.writing
    if writing is ALPHABETIC:
        return look_as(context, tracks, ALPHABETIC)
    own = look_as(context, [t for t in tracks if t.writing[writing.channel] > _POSSIBLE], writing)
    settled = {
        d.track.line
        for d in own.words
        if merit(d) > _WELL_READ and d.confidence > _SOUND and not d.text.isascii()
    }
    rest = [
        track
        for track in tracks
        if track.writing[ALPHABETIC.channel] > (_LIKELY if track.line in settled else _POSSIBLE)
    ]
    alphabetic = look_as(context, rest, ALPHABETIC)
    # The detector takes Persian figures, and names that start with a letter, for an alphabet.
    doubted = {d.track.line for d in alphabetic.words if d.confidence < _PLAIN or d.size < _TELLING}
    plain = {d.track.line for d in alphabetic.words} - doubted
    mistaken = [t for t in rest if t.writing[writing.channel] <= _POSSIBLE and t.line not in plain]
    return own + alphabetic + look_as(context, mistaken, writing)


def look_as(context: Context, tracks: list[Track], writing: Writing) -> FirstLook:
    if writing.in_squares:
        return FirstLook([], SquareReader.of(context).read_in_parallel(tracks, context.workers))
    # Strips of one width share a batch, and the last chunks to be shared out are the quickest.
    tracks = sorted(map(upright_track, tracks), key=lambda track: -track.length / track.height)
    work = partial(_every_way_up, context, writing)
    lines = context.workers.in_chunks("Reading words", work, tracks)
    words = cache(drafts_of)
    level = reading_angle([draft for ways in _ranked(lines, 0) for draft in words(ways[0])])
    askew = [_levelled(track, level) for track in tracks if _is_short_and_askew(track, level)]
    work = partial(_as_they_lie, context, writing)
    ranked = _ranked(lines + context.workers.in_chunks("Reading words", work, askew), level)
    return FirstLook(
        [line for ways in ranked for line in ways],
        [draft for ways in ranked for draft in words(ways[0])],
    )


def _as_they_lie(context: Context, writing: Writing, tracks: list[Track]) -> list[Line]:
    return _read(context, writing, [straighten(context.sheet, track) for track in tracks])


def _read(context: Context, writing: Writing, strips: Sequence[StripView]) -> list[Line]:
    views = read_views(context.networks.reader_for(writing), strips)
    return [Line(view.track, writing, (view,), stages=(view.track.stage,)) for view in views]


def _every_way_up(context: Context, writing: Writing, tracks: list[Track]) -> list[Line]:
    strips = [straighten(context.sheet, track) for track in tracks]
    lines = _read(context, writing, strips)
    pairs = zip(strips, lines, strict=True)
    others = [other for strip, line in pairs for other in _other_ways(strip, line.views[0])]
    return lines + _read(context, writing, others)


def _other_ways(strip: StripView, view: View) -> list[StripView]:
    if any(
        word.chance > _UPRIGHT and sum(map(str.isalpha, word.text)) >= _UPRIGHT_LETTERS
        for word in view.words
    ):
        return []
    is_plain = view.confidence > _CLEAR_IF_LEVEL and abs(view.track.angle) < _ABOUT_LEVEL
    # A contour's number faces uphill, and upside down its 1 may pass for an l.
    is_number = any(sum(map(str.isdecimal, word.text)) > 1 for word in view.words)
    ways = [] if is_plain and not is_number else [strip.turned()]
    if np.count_nonzero(strip.pixels < _DARK_GROUND) > strip.pixels.size / 2:
        track = replace(strip.track, light=not strip.track.light)
        negative = replace(strip, track=track, pixels=255 - strip.pixels)
        ways += [negative, negative.turned()]
    return ways


def _is_short_and_askew(track: Track, level: float) -> bool:
    """One or two characters hardly show their direction, and most stand level."""
    return track.length < _SHORT * track.height and angle_between(track.angle, level) > _OFF_LEVEL


def _levelled(track: Track, level: float) -> Track:
    path = track.middle + np.outer((-0.5, 0.5), direction(level)) * track.length
    return replace(track, path=path)


def _ranked(lines: Iterable[Line], level: float) -> list[list[Line]]:
    """For each id, the ways of reading that are still in question, the likeliest first."""
    by_id = defaultdict[int, list[Line]](list)
    for line in lines:
        by_id[line.track.line].append(line)

    def in_question(ways: list[Line]) -> list[Line]:
        worth = {way: _worth(way.views[0], level) for way in ways}
        best, *others = sorted(ways, key=lambda way: -worth[way])
        merit = best.views[0].merit
        return [best] + [
            way
            for way in others
            if worth[way] > worth[best] - _CLOSE_CALL
            or way.views[0].merit > max(merit - _CLOSE_CALL, _LITTLE)
            or (way is ways[0] and merit < _LITTLE)
        ]

    return [ways if len(ways) == 1 else in_question(ways) for ways in by_id.values()]


def _worth(view: View, level: float) -> float:
    upright = np.cos(np.radians(view.track.angle - level)) if view.words else -1
    return float(view.merit + _UPRIGHT_WORTH * upright)
