"""Gathering letters that are spread across the sheet into words."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.extraction.spread_strings import spread_strings
from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.extraction.tracks import Track, straighten
from mapglyph.geometry import angle_of, distances_along, points_along, smooth_path
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.glyph_reading import glyph_draft
from mapglyph.pipeline.merging import merit
from mapglyph.pipeline.networks import Networks
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.cuts import judge_spans
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS, STRIP_HEIGHT, STRIP_TEXT_HEIGHT
from mapglyph.recognition.vlines import VLines

_WIDE_PITCH = 2.1  # text heights from letter to letter; the word reader manages less
_SAME_WHEN_TURNED = "OoINZHSX0l1"
_SMALLEST = 9
_FOUND, _FOUND_BETWEEN = 0.62, 0.25  # a letter is more to be expected between two others
_MOST_GROWN = 16
_WORD_GAP = 1.45  # times the usual step


@dataclass(frozen=True)
class Spot:
    """A letter's place along a chain, with the chance of each of the glyph CNN's classes."""

    along: float
    chances: np.ndarray

    @property
    def confidence(self) -> float:
        return float(self.chances[FIRST_GLYPH_CLASS:].max())


def gather_spread_words(
    sheet: Sheet, drafts: list[Draft], networks: Networks, use_reader: bool
) -> list[Draft]:
    """The drafts, with lone and widely spaced letters replaced by the words that they form."""
    centres, heights, angles, stages = [], [], [], []
    for draft in filter(_may_be_spread, drafts):
        for letter, centre, along in zip(draft.letters, *draft.letter_places(), strict=True):
            if letter.text.isalnum():
                centres.append(centre)
                heights.append(draft.track.height)
                angles.append(
                    np.nan
                    if draft.size == 1 and letter.text in _SAME_WHEN_TURNED
                    else angle_of(along)
                )
                stages.append(draft.track.stage)
    words: list[Draft] = []
    for chain in spread_strings(np.array(centres), np.array(heights), np.array(angles)):
        points, height = (
            np.array([centres[i] for i in chain]),
            float(np.median([heights[i] for i in chain])),
        )
        if not _on_letters(points, words).any():
            track = Track(points, height, stages[chain[0]])
            ways = (
                [track, track.reversed()]
                if np.isfinite([angles[i] for i in chain]).sum() < 2
                else [track]
            )
            best = max(
                (_Chain(sheet, way, networks, use_reader).words() for way in ways),
                key=lambda w: sum(map(merit, w)),
            )
            words += [word for word in best if word.size > 1] if any(map(_is_word, best)) else []
    return [
        d
        for d in drafts
        if not (
            _on_letters(d.letter_places()[0], words).mean() > 0.5 and d.track.height > _SMALLEST
        )
    ] + words


def _on_letters(points: np.ndarray, words: list[Draft]) -> np.ndarray:
    """Which points lie on a letter of one of the words."""
    near = np.zeros(len(points), bool)
    for word in words:
        near |= (
            np.linalg.norm(points[:, None] - word.letter_places()[0], axis=2).min(axis=1)
            < 0.75 * word.track.height
        )
    return near


def _may_be_spread(draft: Draft) -> bool:
    if draft.writing != "alphabetic" or draft.confidence < 0.3 or draft.track.height < _SMALLEST:
        return False
    if draft.size == 1:
        return draft.text.strip(".,'-").isalpha() or draft.text in "01"
    return draft.pitch > _WIDE_PITCH and draft.text.isupper() and draft.size < 5


def _is_word(draft: Draft) -> bool:
    """Rings and dashes in a row are symbols."""
    telling = set(draft.text.upper()) - set("OILC")
    sure = np.median([letter.confidence for letter in draft.letters]) > 0.8
    return bool(
        draft.size >= 3 + (draft.pitch > 3.5) and len(telling) >= 1 + (draft.size < 4) and sure
    )


class _Chain:
    """Reads the letters of a chain, and looks for those that the spacing says are missing."""

    def __init__(self, sheet: Sheet, track: Track, networks: Networks, use_reader: bool) -> None:
        self.sheet, self.networks, self.use_reader = sheet, networks, use_reader
        self.known = distances_along(track.path)
        # Letters may wobble about their line, and a wobble must not steer the search past its ends.
        line = smooth_path(track.path)
        fits = np.abs(points_along(line, self.known)[0] - track.path).max() < 0.3 * track.height
        self.track = replace(track, path=line) if fits else track
        self.capitals = np.array([c.isupper() for c in networks.glyphs.speller.characters])

    def words(self) -> list[Draft]:
        known, steps = self.known, np.diff(self.known)
        pitch = float(
            np.median(
                steps / np.maximum(np.rint(steps / max(steps.min(), 0.45 * np.median(steps))), 1)
            )
        )
        spots = [spot for spot in self._look(known.tolist()) if spot.confidence > _FOUND_BETWEEN]
        for before, after in zip(known, known[1:], strict=False):
            for expected in np.linspace(before, after, max(round((after - before) / pitch), 1) + 1)[
                1:-1
            ]:
                spots += self._search(expected, pitch, _FOUND_BETWEEN)
        spots = sorted(
            spots + self._grow(known[0], -pitch) + self._grow(known[-1], pitch),
            key=lambda s: s.along,
        )
        gaps = np.flatnonzero(np.diff([spot.along for spot in spots]) > _WORD_GAP * pitch) + 1
        return [
            self._word(spots[a:b])
            for a, b in zip([0, *gaps], [*gaps, len(spots)], strict=True)
            if spots
        ]

    def _grow(self, end: float, step: float) -> list[Spot]:
        """Further letters past an end; past a gap, only if two stand in a row."""
        spots: list[Spot] = []
        while len(spots) < _MOST_GROWN:
            more = self._search(end + step, abs(step), _FOUND)
            if not more and (first := self._search(end + 2 * step, abs(step), _FOUND)):
                second = self._search(first[0].along + step, abs(step), _FOUND)
                more = (
                    second and self._search(end + step, abs(step), _FOUND_BETWEEN) + first + second
                )
            if not more:
                break
            spots, end = spots + more, more[-1].along
        return spots

    def _search(self, expected: float, pitch: float, least: float) -> list[Spot]:
        reach = min(0.2 * pitch, 0.9 * self.track.height)
        places = expected + np.linspace(
            -reach, reach, 2 * round(reach / self.track.height / 0.3) + 1
        )
        best = max(self._look(places.tolist()), key=self._telling)
        return [best] if self._telling(best) > least else []

    def _telling(self, spot: Spot) -> float:
        """Any line that crosses the chain is a fair I, so an I must be surer."""
        letter = self.networks.glyphs.speller.characters[
            FIRST_GLYPH_CLASS + int(spot.chances[FIRST_GLYPH_CLASS:].argmax())
        ]
        return spot.confidence * (0.65 if letter in "IL" else 1)

    def _look(self, places: list[float]) -> list[Spot]:
        height, cnn = self.track.height, self.networks.glyphs
        points, directions = points_along(self.track.path, np.array(places))
        stubs = [
            replace(self.track, path=np.array([p - d, p + d]))
            for p, d in zip(points, directions, strict=True)
        ]
        views = [straighten(self.sheet, stub, 0.85 - 1 / height) for stub in stubs]
        chances = np.array([self._by_cuts(view.pixels) for view in views])
        if self.use_reader:
            reader = self.networks.reader
            index = [
                reader.speller.characters.index(c) if c in reader.speller.characters else 0
                for c in cnn.speller.characters
            ]
            for row, frames in zip(
                chances, reader.frames([view.pixels for view in views]), strict=True
            ):
                row += (
                    _as_capitals(frames[2:6].max(axis=0)[index], cnn.speller.characters)
                    * self.capitals
                )
            chances /= 2
        chances[:, 0] = np.maximum(1 - chances.sum(axis=1), 0)
        return [Spot(place, row) for place, row in zip(places, chances, strict=True)]

    def _by_cuts(self, pixels: np.ndarray) -> np.ndarray:
        cnn, ink = self.networks.glyphs, strip_ink(pixels)
        top, middle = (STRIP_HEIGHT - STRIP_TEXT_HEIGHT) / 2, ink.shape[1] // 2
        lines = VLines(
            top, top + 0.3 * STRIP_TEXT_HEIGHT, STRIP_HEIGHT - top, STRIP_HEIGHT - top + 1
        )
        # The component at the middle, and the whole cell for a letter that is broken.
        _, labels = cv2.connectedComponents((ink > 110).view(np.uint8))
        central = np.bincount(
            labels[int(top) : -int(top), middle - 5 : middle + 5].ravel(), minlength=2
        )[1:]
        own = ink * cv2.dilate((labels == central.argmax() + 1).view(np.uint8), np.ones((3, 3)))
        cuts = [
            judge_spans(part, lines, [(middle - reach, middle + reach)], cnn)[0]
            for part, reach in ((own, middle), (ink, 11))
        ]
        return (
            _as_capitals(np.maximum(*(cut.chances for cut in cuts)), cnn.speller.characters)
            * self.capitals
        )

    def _word(self, spots: list[Spot]) -> Draft:
        cnn, rows = self.networks.glyphs, np.array([spot.chances for spot in spots])
        best = rows[:, FIRST_GLYPH_CLASS:].argmax(axis=1) + FIRST_GLYPH_CLASS
        letters = [
            Letter(cnn.speller.characters[i], s.along, s.confidence)
            for i, s in zip(best, spots, strict=True)
        ]
        return glyph_draft(self.track, letters, rows, cnn).after("spread-letters")


def _as_capitals(chances: np.ndarray, characters: tuple[str, ...]) -> np.ndarray:
    """Spread names are in capitals, so look-alikes count for the capital."""
    merged = chances.copy()
    for capital, alikes in (("I", "l1"), ("O", "o0"), *zip("CSUVWXZ", "csuvwxz", strict=True)):
        if capital in characters:
            merged[characters.index(capital)] += sum(
                chances[characters.index(c)] for c in alikes if c in characters
            )
    return np.minimum(merged, 1)
