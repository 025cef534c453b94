"""Straightening each run of text and reading it the right way up."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, direction
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.drafts.level import reading_angle
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.strips import StripView, refitted, straighten
from mapglyph.recognition.word_reader import Transcript, WordReader
from mapglyph.results import SURE
from mapglyph.writings import Writing

# A word of this confidence and this many letters does not also read well upside down.
_UPRIGHT, _UPRIGHT_LETTERS = 0.8, 4
_DARK_GROUND = 110  # grey level: a strip that is mostly darker is tried as a negative too
_SHORT = 1.8  # text heights
_UPRIGHT_WEIGHT = 0.9  # how strongly a short text, such as 6 or 9, is read as the sheet's others
_UPWARD_BIAS = 5  # degrees: upright names more often read upward than downward
_OFF_LEVEL = 6  # degrees from the sheet's level at which a short text is tried level too
_CLOSE_CALL = 0.5  # characters: ways of reading this near the best go to the large reader too
_SURELY_TEXT = 0.7  # the detector's strength at which a track that read as blank is read again
_AT_ONCE = 1500  # tracks whose strips are held in memory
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
    """Each track from left to right, and in other ways too unless that reading is beyond doubt."""
    sheet, workers = context.sheet, context.workers
    reader, large = context.networks.reader_for(writing), context.networks.large_for(writing)

    def read_first(chunk: list[Track]) -> list[list[_Way]]:
        return _read(reader, [[straighten(sheet, track)] for track in chunk])

    def read_turned(chunk: list[list[_Way]]) -> list[list[_Way]]:
        views = [
            [] if _is_upright(way) else _other_views(sheet, way.view, level) for (way,) in chunk
        ]
        return [[*ways, *more] for ways, more in zip(chunk, _read(reader, views), strict=True)]

    def read_refitted(chunk: list[list[_Way]]) -> list[list[_Way]]:
        views = [
            [
                straighten(sheet, refitted(way.view, way.transcripts))
                for way in _doubted(ways, level)
            ]
            for ways in chunk
        ]
        again = _read(large, views, _LARGE_WEIGHT) if large else [[]] * len(chunk)
        return [[*ways, *more] for ways, more in zip(chunk, again, strict=True)]

    tracks = sorted(
        (t if abs(t.angle + _UPWARD_BIAS) <= 90 else t.reversed() for t in tracks),
        key=lambda t: t.length / t.height,
    )
    words: list[Draft] = []
    for start in range(0, len(tracks), _AT_ONCE):
        ways = workers.in_chunks("Reading words", read_first, tracks[start : start + _AT_ONCE])
        level = reading_angle(words + [word for (way,) in ways for word in way.words])
        ways = workers.in_chunks("Turning words", read_turned, ways)
        level = reading_angle(
            words + [word for of_track in ways for word in _best(of_track, level).words]
        )
        if large:
            ways = workers.in_chunks("Reading doubtful words", read_refitted, ways)
        words += [word for of_track in ways for word in _best(of_track, level).words]
    return words


def _read(reader: WordReader, views: list[list[StripView]], weight: float = 1) -> list[list[_Way]]:
    read = iter(reader.read([view.pixels for of_track in views for view in of_track]))
    return [[_Way(view, next(read), reader.writing, weight) for view in some] for some in views]


def _best(ways: list[_Way], forward: float) -> _Way:
    return max(ways, key=lambda way: way.likelihood(forward))


def _doubted(ways: list[_Way], forward: float) -> list[_Way]:
    """The ways that are worth the large reader's time."""
    best = _best(ways, forward)
    if not best.transcripts:
        return ways[:1] * (best.view.track.strength > _SURELY_TEXT)
    if min(word.confidence for word in best.transcripts) >= SURE:
        return []
    least = best.likelihood(forward) - _CLOSE_CALL
    return [
        way
        for way in ways
        if way.likelihood(forward) >= least or way is ways[0] and best.evidence < 2
    ]


def _other_views(sheet: Sheet, view: StripView, level: float) -> list[StripView]:
    views, track = [view.turned()], view.track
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
