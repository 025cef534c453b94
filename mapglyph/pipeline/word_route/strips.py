"""Straightening each run of text and reading it the right way up."""

from dataclasses import replace

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, direction
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.drafts.level import reading_angle
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.strips import StripView, straighten
from mapglyph.recognition.word_reader import WordReader

# A word of this confidence and this many letters does not also read well upside down.
_SURE, _SURE_LETTERS = 0.8, 4
_DARK_GROUND = 110  # grey level: a strip that is mostly darker is tried as a negative too
_SHORT = 1.8  # text heights
_UPRIGHT_WEIGHT = 0.9  # how strongly a short text, such as 6 or 9, is read as the sheet's others
_UPWARD_BIAS = 5  # degrees: upright names more often read upward than downward
_OFF_LEVEL = 6  # degrees from the sheet's level at which a short text is tried level too


def read_tracks(
    sheet: Sheet, tracks: list[Track], reader: WordReader, workers: Workers
) -> list[Draft]:
    """Each track from left to right, and in other ways too unless that reading is beyond doubt."""

    def read(views: list[StripView]) -> list[list[Draft]]:
        strips = zip(views, reader.read([view.pixels for view in views]), strict=True)
        return [
            [draft_from(view, word, reader.writing) for word in words] for view, words in strips
        ]

    def read_first(chunk: list[Track]) -> list[list[Draft]]:
        return read([straighten(sheet, track) for track in chunk])

    def read_again(chunk: list[int]) -> list[list[list[Draft]]]:
        views = [_other_views(sheet, straighten(sheet, tracks[index]), level) for index in chunk]
        results = iter(read([view for of_track in views for view in of_track]))
        return [[next(results) for _ in of_track] for of_track in views]

    tracks = sorted(
        (t if abs(t.angle + _UPWARD_BIAS) <= 90 else t.reversed() for t in tracks),
        key=lambda t: t.length / t.height,
    )
    ways = [[words] for words in workers.in_chunks("Reading words", read_first, tracks)]
    level = reading_angle([word for (words,) in ways for word in words])
    unsure = [index for index, (words,) in enumerate(ways) if not _beyond_doubt(words)]
    for index, others in zip(
        unsure, workers.in_chunks("Turning words", read_again, unsure), strict=True
    ):
        ways[index] += others
    forward = reading_angle([word for of_track in ways for word in max(of_track, key=_evidence)])

    def likelihood(words: list[Draft]) -> float:
        upright = np.cos(np.radians(words[0].track.angle - forward)) if words else -1
        return float(_evidence(words) + _UPRIGHT_WEIGHT * upright)

    return [word for of_track in ways for word in max(of_track, key=likelihood)]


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


def _beyond_doubt(words: list[Draft]) -> bool:
    return any(
        w.confidence > _SURE and sum(map(str.isalpha, w.text)) >= _SURE_LETTERS for w in words
    )


def _evidence(words: list[Draft]) -> float:
    """About the number of characters that were read surely."""
    return float(sum(word.size * word.confidence ** (2 / max(word.size, 2)) for word in words))
