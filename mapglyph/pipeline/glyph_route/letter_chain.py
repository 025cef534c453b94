"""Completing a chain of spread letters: their spacing says where the others should be."""

import math
from dataclasses import dataclass

import numpy as np

from mapglyph.geometry import distances_along, downward, points_along
from mapglyph.pipeline.glyph_route.letter_finder import LetterFinder, Spot

_FOUND, _FOUND_BETWEEN = 0.55, 0.25  # a letter is more to be expected between two others
_END_SHARE = 0.6  # of _FOUND that a chain's own end letters need, having been seen once
_MOST_LETTERS = 40  # more than any name has: it stops a chain that follows a row of symbols
_LEAST_STEP = 0.45  # of the median step: a shorter one is a stray mark, not the pitch
_LOCAL = 4  # letters that give the direction and the pitch at a chain's end
_SEARCH_PITCHES = 0.3  # of the pitch that a letter may lie from where it is expected
_SEARCH_HEIGHTS = 0.9  # text heights, at most, of the same
_LOOSE_REACH = 1.6  # times as far for a lone letter that was seen already
_LOOSE_ASIDE = 0.7  # text heights that such a letter may lie off the line
_SAME_PLACE = 0.45  # text heights between two readings of one letter
_CLOSEST = 1.4  # text heights from a letter to one that was missed
_ROOM_FOR_ONE = 1.62  # pitches: a shorter step has only made way for a line


@dataclass
class LetterChain:
    finder: LetterFinder  # whose track runs through the letters that are known
    loose: np.ndarray  # the centres of all lone letters on the sheet
    taken: np.ndarray  # and of the letters of other names

    def __post_init__(self) -> None:
        self.pitch = _pitch_of(self.finder.track.path)

    def places(self) -> list[Spot]:
        """Every place for a letter, from the first that has one to the last."""
        known, height = self.finder.track.path, self.finder.track.height
        headings = points_along(known, distances_along(known))[1]
        spots = []
        for at, (point, along) in enumerate(zip(known, headings, strict=True)):
            step = math.dist(known[max(at - 1, 0)], point)
            count = int(min(step / self.pitch + 2 - _ROOM_FOR_ONE, step / _CLOSEST / height))
            between = np.linspace(known[at - 1], point, count + 1)[1:-1]
            spots += [self._find(place, along) for place in between]
            if self.finder.use_reader and 0 < at < len(known) - 1:  # it will be read with the rest
                spots.append(Spot(point, np.zeros(0), "", 1))
            else:
                spots += self.finder.look(point[None], along)
        for end in (0, -1):
            while spots and spots[end].confidence < _END_SHARE * _FOUND:
                spots.pop(end)
        return self._grown(self._grown(spots, 1)[::-1], -1)[::-1] if len(spots) > 1 else []

    def _grown(self, spots: list[Spot], sense: int) -> list[Spot]:
        """With further letters past the last. `sense` is -1 if the spots run backward."""

        def beyond(line: list[Spot], steps: int) -> Spot:
            last = np.array([spot.point for spot in line if spot.confidence])
            onward = _heading(last[-_LOCAL:])
            return self._find(last[-1] + onward * self.pitch * steps, onward * sense)

        while len(spots) < _MOST_LETTERS:
            more = [beyond(spots, 1)]
            if more[0].evidence < _FOUND:
                more.append(beyond(spots, 2))
                if more[1].evidence < _FOUND:
                    break
                if more[0].evidence < _FOUND_BETWEEN:  # a space, if a second letter follows it
                    more.append(beyond([*spots, more[1]], 1))
                    if more[2].evidence < _FOUND:
                        break
            if any(map(self._is_taken, more)):
                break
            spots = spots + more
        return spots

    def _is_taken(self, spot: Spot) -> bool:
        return bool(
            (np.hypot(*(self.taken - spot.point).T) < _SAME_PLACE * self.finder.track.height).any()
        )

    def _find(self, expected: np.ndarray, along: np.ndarray) -> Spot:
        height, offsets = self.finder.track.height, self.loose - expected
        reach = min(_SEARCH_PITCHES * self.pitch, _SEARCH_HEIGHTS * height)
        near = np.abs(offsets @ along) < _LOOSE_REACH * reach
        near &= np.abs(offsets @ downward(along)) < _LOOSE_ASIDE * height
        seen = self.finder.look(self.loose[near], along) if near.any() else []
        if not any(spot.evidence > _FOUND for spot in seen):
            seen.append(self.finder.search(expected, along, reach))
        best = max(seen, key=lambda spot: spot.evidence)
        return best if best.confidence > _FOUND_BETWEEN else Spot(expected, best.chances, "", 0)


def _pitch_of(centres: np.ndarray) -> float:
    """Letters may be missing, so a step may be several pitches."""
    steps = np.diff(distances_along(centres))
    least = max(float(steps.min()), _LEAST_STEP * float(np.median(steps)))
    return float(np.median(steps / np.maximum(np.floor(steps / least + 2 - _ROOM_FOR_ONE), 1)))


def _heading(points: np.ndarray) -> np.ndarray:
    step = points[-1] - points[0]
    return np.asarray(step / max(np.hypot(*step), 1e-9))
