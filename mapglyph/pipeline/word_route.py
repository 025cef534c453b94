"""The word route: straighten each run of text and read it the right way up."""

from dataclasses import replace

import numpy as np

from mapglyph.extraction.tracks import StripView, Track, straighten
from mapglyph.geometry import direction
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.word_reader import Transcript, WordReader

_SURE = 0.8
_SURE_LETTERS = 4
_DARK_GROUND = 110
_SHORT = 1.8  # text heights
_UPRIGHT_WEIGHT = 0.9  # how strongly a short text, such as 6 or 9, is read as the sheet's others

Sided = tuple[StripView, list[Transcript]]


def read_tracks(
    sheet: Sheet, tracks: list[Track], reader: WordReader, workers: Workers
) -> list[Draft]:
    def read_chunk(chunk: list[Track]) -> list[list[tuple[float, float, list[Draft]]]]:
        return [
            [
                (_evidence(words), view.track.angle, _drafts(view, words, reader))
                for view, words in sides
            ]
            for sides in _read_both_ways(sheet, chunk, reader)
        ]

    readings = workers.in_chunks("Reading words", read_chunk, sorted(tracks, key=_strip_width))
    forward = _reading_direction([max(sides, key=lambda side: side[0]) for sides in readings])
    best = (
        max(sides, key=lambda side: side[0] + _UPRIGHT_WEIGHT * direction(side[1]) @ forward)
        for sides in readings
    )
    return [draft for _, _, drafts in best for draft in drafts]


def _strip_width(track: Track) -> float:
    return track.length / track.height


def _drafts(view: StripView, words: list[Transcript], reader: WordReader) -> list[Draft]:
    return [draft_from(view, word, reader.right_to_left) for word in words]


def _read_both_ways(sheet: Sheet, tracks: list[Track], reader: WordReader) -> list[list[Sided]]:
    """Each track left to right, and in other ways too unless that first reading is beyond doubt."""
    views = [straighten(sheet, t if abs(t.angle + 5) <= 90 else t.reversed()) for t in tracks]
    results = [[side] for side in zip(views, reader.read([v.pixels for v in views]), strict=True)]
    others = [
        (sides, view)
        for sides in results
        if not _beyond_doubt(sides[0][1])
        for view in _other_views(sheet, sides[0][0])
    ]
    for (sides, view), words in zip(
        others, reader.read([view.pixels for _, view in others]), strict=True
    ):
        sides.append((view, words))
    return results


def _other_views(sheet: Sheet, view: StripView) -> list[StripView]:
    views, track = [view.turned()], view.track
    if np.median(view.pixels[::3, ::3]) < _DARK_GROUND:
        negative = replace(
            view, track=replace(track, light=not track.light), pixels=255 - view.pixels
        )
        views += [negative, negative.turned()]
    if track.length < _SHORT * track.height and abs(track.angle) > 6:
        # One or two characters hardly show their direction, and most stand level.
        level = track.path.mean(axis=0) + np.array([(-0.5, 0), (0.5, 0)]) * track.length
        views.append(straighten(sheet, replace(track, path=level)))
    return views


def _beyond_doubt(words: list[Transcript]) -> bool:
    return any(
        w.confidence > _SURE and sum(map(str.isalpha, w.text)) >= _SURE_LETTERS for w in words
    )


def _evidence(words: list[Transcript]) -> float:
    """About the number of characters that were read surely."""
    total = 0.0
    for word in words:
        count = sum(map(str.isalnum, word.text))
        total += count * word.confidence ** (2 / max(count, 2))
    return total


def _reading_direction(readings: list[tuple[float, float, list[Draft]]]) -> np.ndarray:
    """The way most of the sheet's text runs, so that a sheet scanned sideways reads as well."""
    total = direction(0) * 4
    for evidence, angle, _ in readings:
        total = total + direction(angle) * (evidence >= _SURE_LETTERS - 0.5)
    return total / max(np.hypot(*total), 1e-9)
