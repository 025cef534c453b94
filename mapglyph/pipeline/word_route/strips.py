"""Straightening each run of text and reading it the right way up."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import add

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, direction
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.drafts.level import reading_angle
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.strips import StripView, refitted, straighten
from mapglyph.recognition.transcripts import Transcript
from mapglyph.recognition.word_reader import WordReader
from mapglyph.writings import Writing

# A word of this confidence and this many letters does not also read well upside down.
_UPRIGHT, _UPRIGHT_LETTERS = 0.8, 4
# Nor can a clear text that stands about level be outweighed by a reading that is upside down.
_CLEAR_IF_LEVEL, _ABOUT_LEVEL = 0.6, 35  # a confidence, and degrees
_DARK_GROUND = 110  # grey level: a strip that is mostly darker is tried as a negative too
_SHORT = 1.8  # text heights
_UPRIGHT_WEIGHT = 0.9  # how strongly a short text, such as 6 or 9, is read as the sheet's others
_UPWARD_BIAS = 5  # degrees: upright names more often read upward than downward
_OFF_LEVEL = 6  # degrees from the sheet's level at which a short text is tried level too
_CLOSE_CALL = 0.5  # characters: ways of reading this near the best go to the large reader too
_SURELY_TEXT = 0.7  # the detector's strength at which a track that read as blank is read again
_SAMPLE = 96  # tracks that show which way is level
_LARGE_WEIGHT = 1.5  # times its evidence, as the large reader is right more often


@dataclass(frozen=True, eq=False)
class _Way:
    """One way of cutting and turning a track, and what a reader made of it."""

    view: StripView
    transcripts: list[Transcript]
    writing: Writing
    weight: float = 1.0

    @cached_property
    def words(self) -> list[Draft]:
        return [draft_from(self.view, word, self.writing) for word in self.transcripts]

    @cached_property
    def evidence(self) -> float:
        """About the number of characters that were read surely."""
        sizes = ((sum(map(str.isalnum, word.text)), word.confidence) for word in self.transcripts)
        return self.weight * sum(size * sure ** (2 / max(size, 2)) for size, sure in sizes)

    def likelihood(self, forward: float) -> float:
        upright = np.cos(np.radians(self.view.track.angle - forward)) if self.transcripts else -1
        return float(self.evidence + _UPRIGHT_WEIGHT * self.weight * upright)


def read_tracks(context: Context, tracks: list[Track], writing: Writing) -> list[Draft]:
    """A sample of the longer tracks is read first, to learn which way is level on the sheet."""
    tracks = sorted(
        (t if abs(t.angle + _UPWARD_BIAS) <= 90 else t.reversed() for t in tracks),
        key=lambda t: -t.length / t.height,  # so that the last chunks to be shared out are quick
    )
    longer = tracks[: len(tracks) // 2] if len(tracks) > _SAMPLE else tracks
    sample = dict.fromkeys(longer[:: len(longer) // (_SAMPLE + 1) + 1])

    def read(some: list[Track], level: float) -> list[Draft]:
        work = partial(_read_every_way, context, writing, level)
        return context.workers.in_chunks("Reading words", work, some)

    words = read([*sample], 0)
    if abs(level := reading_angle(words)) > _OFF_LEVEL:
        words = read([*sample], level)
    return words + read([track for track in tracks if track not in sample], level)


def _read_every_way(
    context: Context, writing: Writing, level: float, tracks: list[Track]
) -> list[Draft]:
    """Each track from left to right, and in other ways too unless that reading is beyond doubt."""
    sheet, networks = context.sheet, context.networks
    reader = networks.reader_for(writing)
    ways = _read(reader, [[straighten(sheet, track)] for track in tracks])
    turned = [[] if _is_upright(way) else _other_views(sheet, way, level) for (way,) in ways]
    ways = list(map(add, ways, _read(reader, turned)))
    if large := context.effort.large_reader and networks.large_for(writing):
        doubted = (_doubted(reader, own, level, context.effort.settled) for own in ways)
        views = [[straighten(sheet, refitted(w.view, w.transcripts)) for w in d] for d in doubted]
        ways = list(map(add, ways, _read(large, views, _LARGE_WEIGHT)))
    return [word for of_track in ways for word in _best(of_track, level).words]


def _read(reader: WordReader, views: list[list[StripView]], weight: float = 1) -> list[list[_Way]]:
    read = iter(reader.read([view.pixels for of_track in views for view in of_track]))
    return [[_Way(view, next(read), reader.writing, weight) for view in some] for some in views]


def _best(ways: list[_Way], forward: float) -> _Way:
    return max(ways, key=lambda way: way.likelihood(forward))


def _doubted(reader: WordReader, ways: list[_Way], forward: float, settled: float) -> list[_Way]:
    """The ways that are worth the large reader's time."""
    best = _best(ways, forward)
    if not best.transcripts:
        return ways[:1] * (best.view.track.strength > _SURELY_TEXT)
    if all(w.confidence >= settled and not reader.doubts_a_mark(w) for w in best.transcripts):
        return []
    least = best.likelihood(forward) - _CLOSE_CALL
    return [
        way
        for way in ways
        if way.likelihood(forward) >= least or way is ways[0] and best.evidence < 2
    ]


def _other_views(sheet: Sheet, way: _Way, level: float) -> list[StripView]:
    view, track = way.view, way.view.track
    is_clear = min((word.confidence for word in way.transcripts), default=0) > _CLEAR_IF_LEVEL
    is_level = angle_between(track.angle, level) < _ABOUT_LEVEL
    views = [] if is_clear and is_level else [view.turned()]
    if np.count_nonzero(view.pixels < _DARK_GROUND) > view.pixels.size / 2:
        negative = replace(
            view, track=replace(track, light=not track.light), pixels=255 - view.pixels
        )
        views += [negative, negative.turned()]
    if track.length < _SHORT * track.height and angle_between(track.angle, level) > _OFF_LEVEL:
        # One or two characters hardly show their direction, and most stand level.
        path = track.path.mean(axis=0) + np.outer((-0.5, 0.5), direction(level)) * track.length
        views.append(straighten(sheet, replace(track, path=path)))
    return views


def _is_upright(way: _Way) -> bool:
    return any(
        word.confidence > _UPRIGHT and sum(map(str.isalpha, word.text)) >= _UPRIGHT_LETTERS
        for word in way.transcripts
    )
