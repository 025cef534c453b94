"""Reading Chinese and Japanese: the glyph CNN names one square at a time."""

import functools
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_of, downward, points_along
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.from_glyphs import glyph_draft
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.squares.places import best_places, expected_places, reading_ways, seen_places
from mapglyph.pipeline.squares.strings import (
    CLOSE_SET,
    LEAST,
    SETTLED,
    Square,
    Way,
    apart,
    centred,
    covered,
    enclosed,
    mean_confidence,
    parted,
    takes_in,
    trimmed,
    worth,
)
from mapglyph.pipeline.squares.walls import has_wall
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.han_context import in_context, odds_on_maps
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS, NOT_A_CHARACTER, square_patch
from mapglyph.recognition.together import Asking, Result, run_together
from mapglyph.scripts import script_named
from mapglyph.writings import SQUARE

_CHUNK = 24  # tracks whose squares share the network's batches
_CLEAR_WAY = 0.6  # a mean confidence at which no other way of reading a string is tried
_LEAST_GROWN = 0.75  # the confidence of a square, to look on past it
# Other framings of a doubtful character: along and across the line (in heights), and its size.
_FRAMINGS = np.array([(-0.15, 0, 1), (0.15, 0, 1), (0, -0.1, 1.12), (0, 0.1, 1.12), (0, 0, 0.88)])
_SWEPT_BELOW, _SWEEP_STEP = 0.5, 0.2  # a confidence, and text heights between looks
_TALLER, _RESIZED_FROM, _PLAIN = 1.22, 15, 0.99  # times, pixels, and a confidence
_MOST_GROWN = 4  # characters at each end, as the finder seldom misses more
_FOREIGN_ODDS = 0.03  # for a character that the script's own encodings lack
_HEIGHT_PER_PITCH = 0.84  # in close-set print
_SAMPLE = 2  # characters that are enough to compare another way of reading
_SEARCHED, _SEARCH_STEP = 2.8, 0.25  # text heights of a line looked at each way, and between looks
_VOUCHED = 0.5  # the finder's strength, and its chance of square characters, for that search
_NOT_TEXT = 0.9  # the chance of no character, in every square, at which turning is useless
_LEGIBLE = 0.15  # the confidence that a string's best character needs
_LEAST_PITCH = 1.08  # text heights from centre to centre: characters do not overlap
_EMPTY = 0.97  # the chance of no character at which other framings are useless
_PATCH_BORDER = 3  # pixels to spare for interpolation
_PATCH_TEXT = 26  # pixels: a larger character is averaged down first, or thin strokes are lost


@dataclass(frozen=True)
class SquareReader:
    sheet: Sheet
    networks: Networks
    encoding: str = ""  # that of the sheet's characters, if it keeps to one of its script's

    @classmethod
    def of(cls, context: Context) -> "SquareReader":
        return cls(context.sheet, context.networks)

    @property
    def cnn(self) -> GlyphCnn:
        return self.networks.square_glyphs

    def read_in_parallel(self, tracks: list[Track], workers: Workers) -> list[Draft]:
        return workers.in_chunks("Reading characters", self.read, tracks, _CHUNK)

    def read(self, tracks: list[Track]) -> list[Draft]:
        """The string along each track, whichever way it runs and its characters face."""
        return [draft for drafts in self._run(*map(self._read, tracks)) for draft in drafts]

    def read_at(self, track: Track, places: np.ndarray, facing: float) -> list[Draft]:
        """Characters at distances along a track, turned from it by `facing` degrees."""
        (squares,) = self._run(self._look(track, places, facing))
        return self._draft(track, self._run(self._settle(track, squares, facing))[0], facing)

    def legibility(self, centres: np.ndarray, size: float, angle: float) -> float:
        rows = self._classify([self._patch(centre, size, angle) for centre in centres])
        return float(rows[:, FIRST_GLYPH_CLASS:].max(axis=1).mean())

    def agreement(self, track: Track, places: np.ndarray, facing: float, text: str) -> float:
        """How well the squares along a track match a known text, in nats."""
        classes = [self.cnn.speller.characters.index(character) for character in text]
        (squares,) = self._run(self._look(track, places, facing))
        return float(
            sum(np.log(s.chances[i] + 1e-9) for s, i in zip(squares, classes, strict=True))
        )

    def _run(self, *jobs: Asking[Result]) -> list[Result]:
        return run_together(jobs, self._classify)

    def _read(self, track: Track) -> Asking[list[Draft]]:
        places = expected_places(track)
        pitch = float(np.median(np.diff(places))) if len(places) > 2 else 0
        if pitch < CLOSE_SET * track.height:  # then the pitch is a better measure than the finder's
            track = replace(track, height=max(track.height, _HEIGHT_PER_PITCH * pitch))
        ways = yield from self._ways_at_places(track, places)
        if all(mean_confidence(w.squares) < _CLEAR_WAY for w in ways) and _is_vouched_for(track):
            ways += yield from self._ways_anywhere(track, min(len(places), _SAMPLE))
        way, facing, squares = max(ways, key=Way.merit)
        if max(square.confidence for square in squares) < _LEGIBLE:
            return []
        along = places if way is track else track.length - places[::-1]
        if [square.along for square in squares] != along.tolist():
            squares = yield from self._look(way, along, facing)
        squares = apart((yield from self._settle(way, squares, facing)), way.height)
        if len(squares) < len(along) or min(s.confidence for s in squares) < _SWEPT_BELOW:
            swept = yield from self._sweep(way, facing)
            squares = max(squares, swept, key=worth)
        way, squares = yield from self._in_best_size(way, squares, facing)
        if any(square.confidence > SETTLED for square in squares):
            squares = yield from self._grow(way, squares, facing)
        wall = functools.partial(has_wall, self.sheet, way)
        names = parted(apart(squares, way.height), way.height, seen_places(way), wall)
        return [draft for name in names for draft in self._draft(way, name, facing)]

    def _ways_at_places(self, track: Track, places: np.ndarray) -> Asking[list[Way]]:
        """Ways of reading, tried where the finder expects characters until one is clear."""
        ways: list[Way] = []
        for way, facing in reading_ways(track):
            along = places if way is track else track.length - places[::-1]
            sample = along[len(along) // 3 :][:_SAMPLE] if ways else along
            ways.append(Way(way, facing, (yield from self._look(way, sample, facing))))
            no_text = min(s.chances[NOT_A_CHARACTER] for s in ways[0].squares) > _NOT_TEXT
            if no_text or mean_confidence(ways[-1].squares) > _CLEAR_WAY:
                break
        return ways

    def _ways_anywhere(self, track: Track, count: int) -> Asking[list[Way]]:
        """Ways that show so many characters in the middle of the track, wherever those stand."""
        reach = min(track.length / track.height, _SEARCHED) / 2
        steps = np.linspace(-reach, reach, int(2 * reach / _SEARCH_STEP) + 2)
        ways = []
        for way, facing in reading_ways(track):
            looks = yield from self._look(way, track.length / 2 + steps * track.height, facing)
            chances = np.array([look.confidence * (not look.text.isascii()) for look in looks])
            spaced = best_places(steps, chances, np.zeros(len(steps), bool))
            best = [looks[at] for at in sorted(spaced, key=lambda at: -chances[at])[:count]]
            if len(best) == count:
                ways.append(Way(way, facing, best))
                if mean_confidence(best) > _PLAIN:
                    break
        return ways

    def _in_best_size(
        self, track: Track, squares: list[Square], facing: float
    ) -> Asking[tuple[Track, list[Square]]]:
        """The finder takes thin or faint strokes for smaller lettering, and cuts a radical off."""
        if track.height <= _RESIZED_FROM or all(s.confidence >= _PLAIN for s in squares):
            return track, squares
        taller = replace(track, height=track.height * _TALLER)
        swept = yield from self._sweep(taller, facing)
        covers_more = covered(swept, taller) > covered(squares, track)
        if covers_more and takes_in(swept, taller, squares):
            return taller, swept
        return track, squares

    def _sweep(self, track: Track, facing: float) -> Asking[list[Square]]:
        """Look all along the track, as a hand keeps no even pitch."""
        places = np.arange(0, track.length / track.height + _SWEEP_STEP / 2, _SWEEP_STEP)
        looks = yield from self._look(track, places * track.height, facing)
        chances = np.array([look.confidence for look in looks])
        narrow = np.array([look.is_narrow for look in looks])
        chosen = [centred(looks, at) for at in best_places(places, chances - LEAST, narrow)]
        return apart((yield from self._settle(track, chosen, facing)), track.height)

    def _grow(self, track: Track, squares: list[Square], facing: float) -> Asking[list[Square]]:
        """Characters that the finder missed at the ends. `_draft` judges the last one tried."""
        steps = np.diff([square.along for square in squares])
        pitch = max(float(np.median(steps)) if len(steps) else 0, _LEAST_PITCH * track.height)
        for end, step in ((0, -pitch), (-1, pitch)):
            for _ in range(_MOST_GROWN):
                first = yield from self._look(track, np.array([squares[end].along + step]), facing)
                (more,) = yield from self._settle(track, first, facing)
                if more.confidence > LEAST:
                    squares.insert(len(squares) if end else 0, more)
                if more.confidence < _LEAST_GROWN:
                    break
        return squares

    def _draft(self, track: Track, squares: list[Square], facing: float) -> list[Draft]:
        squares = apart(squares, track.height)
        if not squares:
            return []
        rows = np.array([square.chances for square in squares])
        rows = in_context(rows, self.cnn.speller.characters, enclosed(squares, track.height))
        squares = [
            self._square(square.along, row) for square, row in zip(squares, rows, strict=True)
        ]
        squares = trimmed(squares, track)
        if not squares:
            return []
        letters = [Letter(square.text, square.along, square.confidence) for square in squares]
        return [
            replace(
                glyph_draft(track, letters, np.array([s.chances for s in squares]), self.cnn),
                facing=facing,
            )
        ]

    def _square(self, along: float, chances: np.ndarray) -> Square:
        best = FIRST_GLYPH_CLASS + int(chances[FIRST_GLYPH_CLASS:].argmax())
        return Square(along, chances, self.cnn.speller.characters[best], float(chances[best]))

    def _look(self, track: Track, places: np.ndarray, facing: float) -> Asking[list[Square]]:
        places_and_ways = zip(*points_along(track.path, places), strict=True)
        rows = yield [
            self._patch(point, track.height, angle_of(along) + facing)
            for point, along in places_and_ways
        ]
        return [self._square(float(place), row) for place, row in zip(places, rows, strict=True)]

    def _settle(self, track: Track, squares: list[Square], facing: float) -> Asking[list[Square]]:
        """Look again, in other framings, at the squares that leave doubt."""
        shifts, drops, sizes = _FRAMINGS.T * track.height
        doubtful = [
            i
            for i, s in enumerate(squares)
            if s.confidence < SETTLED and s.chances[NOT_A_CHARACTER] < _EMPTY
        ]
        patches = []
        for index in doubtful:
            points, along = points_along(track.path, squares[index].along + shifts)
            points = points + downward(along) * drops[:, None]
            patches += [
                self._patch(p, size, angle_of(a) + facing)
                for p, size, a in zip(points, sizes, along, strict=True)
            ]
        answers, settled = (yield patches) if patches else np.zeros(0), list(squares)
        for number, index in enumerate(doubtful):
            rows = np.vstack(
                [answers[number * len(shifts) : (number + 1) * len(shifts)], squares[index].chances]
            )
            weights = rows[:, FIRST_GLYPH_CLASS:].max(axis=1) ** 2 + 1e-9
            weights /= weights.sum()
            settled[index] = self._square(
                squares[index].along + float(weights[:-1] @ shifts), weights @ rows
            )
        return settled

    def _patch(self, centre: np.ndarray, size: float, angle: float) -> np.ndarray:
        (x, y), reach, shrink = (
            centre.astype(int).tolist(),
            int(size) + _PATCH_BORDER,
            min(_PATCH_TEXT / size, 1),
        )
        pixels = self.sheet.read(Window(x - reach, y - reach, x + reach, y + reach))
        if shrink < 1:
            pixels = cv2.resize(pixels, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        return square_patch(
            pixels, (centre - (x - reach, y - reach)) * shrink, size * shrink, angle
        )

    def _classify(self, patches: list[np.ndarray]) -> np.ndarray:
        """The script favours some characters, and leaves the chance of there being one."""
        rows = self.cnn.classify(patches)
        odds = _script_odds(self.cnn.speller.characters, self.networks.script, self.encoding)
        odds = odds[FIRST_GLYPH_CLASS:]
        named = rows[:, FIRST_GLYPH_CLASS:]
        named *= (named.sum(axis=1) / (named @ odds))[:, None]
        named *= odds
        return rows


def _is_vouched_for(track: Track) -> bool:
    return min(track.strength, track.writing[SQUARE.channel]) > _VOUCHED


@functools.cache
def _script_odds(characters: tuple[str, ...], script: str, encoding: str) -> np.ndarray:
    """One network serves both scripts, so the characters of the other get lower odds."""
    entry = script_named(script)
    uses = (replace(entry, encodings=(encoding,)) if encoding else entry).uses
    foreign = np.array([bool(c) and not uses(c) for c in characters])
    odds = np.where(foreign, _FOREIGN_ODDS, np.exp(odds_on_maps(characters, script)))
    return odds.astype(np.float32)
