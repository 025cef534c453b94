"""Gathering letters that are spread across the sheet into words."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from mapglyph.extraction.spread_strings import spread_strings
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_of, distances_along, downward, points_along, smooth_path
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.from_glyphs import glyph_draft
from mapglyph.pipeline.drafts.ranking import total_merit
from mapglyph.pipeline.glyph_route.letter_finder import LetterFinder, Spot
from mapglyph.pipeline.networks import Networks
from mapglyph.raster.sheet import Sheet

_WIDE_PITCH = 2.1  # text heights from letter to letter; the word reader manages less
_SAME_WHEN_TURNED = "OoINZHSX0l1"
_ONLY_SMALL = frozenset("abdefghijkmnqrty")  # no capital looks like these
_SMALLEST = 9  # pixels of text height: smaller names are not spread
_FOUND, _FOUND_BETWEEN = 0.58, 0.25  # a letter is more to be expected between two others
_MOST_LETTERS = 40  # more than any name has: it stops a chain that follows a row of symbols
_WORD_GAP = 1.45  # times the usual step
_LETTER_ZONE = 0.75  # text heights round a letter's centre that belong to it
_LEAST_SEED = 0.3  # the confidence that a letter needs to start a chain
_WHOLE_WORD = 5  # letters: a spaced reading so long is no fragment
_SURE = 0.8  # the median confidence of a spread word's letters
_SHORTEST = 3  # letters: any two marks lie in a row
_FAR_PITCH = 3.5  # text heights from letter to letter, from which one more letter is needed
_LEAST_STEP = 0.45  # of the median step: a shorter one is a stray mark, not the pitch
_FIRST_HEADING = 3  # letters that give the direction at a chain's start
_LAST_HEADING = 4  # letters that give the direction in which it grows
_END_SHARE = 0.8  # of _FOUND that a chain's own end letters need, having been seen once
_SEARCH_PITCHES = 0.2  # of the pitch that a letter may lie from where it is expected
_SEARCH_HEIGHTS = 0.9  # text heights, at most, of the same
_LOOSE_REACH = 1.5  # times as far for a lone letter that was seen already
_LOOSE_ASIDE = 0.7  # text heights that such a letter may lie off the line
_SMOOTH = 0.3  # text heights that letters may lie off a smoothed line which stands for them


def gather_spread_letters(
    sheet: Sheet, drafts: list[Draft], networks: Networks, use_reader: bool
) -> list[Draft]:
    """The drafts, with lone and widely spaced letters replaced by the words that they form."""
    letters = [
        (
            draft,
            centre,
            np.nan if draft.size == 1 and letter.text in _SAME_WHEN_TURNED else angle_of(along),
        )
        for draft in filter(_may_be_spread, drafts)
        for letter, centre, along in zip(draft.letters, *draft.letter_places(), strict=True)
        if letter.text.isalnum()
    ]
    centres, angles = (
        np.array([centre for _, centre, _ in letters]),
        np.array([angle for _, _, angle in letters]),
    )
    heights = np.array([draft.track.height for draft, _, _ in letters])
    words: list[Draft] = []
    points = shapely.points(centres.reshape(-1, 2))
    used = np.zeros(len(letters), bool)  # a chain that grows takes in the chains ahead of it
    for chain in spread_strings(centres, heights, angles):
        if not used[chain].any():
            track = Track(
                centres[chain], float(np.median(heights[chain])), letters[chain[0]][0].track.stage
            )
            ways = [track, track.reversed()] if np.isfinite(angles[chain]).sum() < 2 else [track]
            seeds = [letters[index][0].text for index in chain]
            capitals = 2 * sum(not _ONLY_SMALL.isdisjoint(text) for text in seeds) < len(seeds)
            read = (
                _Chain(LetterFinder(sheet, way, networks, use_reader, capitals), centres).words()
                for way in ways
            )
            best = max(read, key=total_merit)
            if any(map(_is_word, best)):
                words += best
                used[_letter_zones(best).query(points, "within")[0]] = True
    taken = _letter_zones(words)
    near = set(taken.query(np.array([draft.shape for draft in drafts], object))[0].tolist())
    return [d for i, d in enumerate(drafts) if i not in near or not _is_part_of(d, taken)] + words


def _letter_zones(words: list[Draft]) -> shapely.STRtree:
    zones = (
        shapely.buffer(
            shapely.points(w.letter_places()[0]), _LETTER_ZONE * w.track.height, quad_segs=3
        )
        for w in words
    )
    return shapely.STRtree([zone for of_word in zones for zone in of_word])


def _is_part_of(draft: Draft, taken: shapely.STRtree) -> bool:
    covered = set(taken.query(shapely.points(draft.letter_places()[0]), "within")[0].tolist())
    return draft.track.height > _SMALLEST and len(covered) > len(draft.letters) / 2


def _may_be_spread(draft: Draft) -> bool:
    if (
        not draft.writing.has_case
        or draft.confidence < _LEAST_SEED
        or draft.track.height < _SMALLEST
    ):
        return False
    if draft.size == 1:
        return draft.text.strip(".,'-").isalpha() or draft.text in "01"
    return draft.pitch > _WIDE_PITCH and draft.text.isalpha() and draft.size < _WHOLE_WORD


def _is_word(draft: Draft) -> bool:
    """Rings and dashes in a row are symbols."""
    telling = set(draft.text.upper()) - set("OILC")
    sure = np.median([letter.confidence for letter in draft.letters]) > _SURE
    return bool(
        draft.size >= _SHORTEST + (draft.pitch > _FAR_PITCH)
        and len(telling) > (draft.size <= _SHORTEST)
        and sure
    )


@dataclass
class _Chain:
    """Reads the letters of a chain, and looks for those that the spacing says are missing."""

    finder: LetterFinder
    loose: np.ndarray  # the centres of all lone letters on the sheet

    def __post_init__(self) -> None:
        steps = np.diff(distances_along(self.finder.track.path))
        multiples = np.maximum(np.rint(steps / max(steps.min(), _LEAST_STEP * np.median(steps))), 1)
        self.pitch = float(np.median(steps / multiples))

    def words(self) -> list[Draft]:
        known = self.finder.track.path
        spots = self.finder.look(known[:1], _heading(known[:_FIRST_HEADING]))
        for before, after in pairwise(known):
            along, count = (
                _heading(np.array([before, after])),
                round(np.hypot(*(after - before)) / self.pitch),
            )
            spots += [
                self._find(point, along)
                for point in np.linspace(before, after, max(count, 1) + 1)[1:-1]
            ]
            spots += self.finder.look(after[None], along)
        spots = [spot for spot in spots if spot.confidence > _FOUND_BETWEEN]
        for end in (0, -1):
            while spots and spots[end].confidence < _END_SHARE * _FOUND:
                spots.pop(end)
        if len(spots) < 2:
            return []
        spots = self._grown(self._grown(spots, 1)[::-1], -1)[::-1]
        steps = np.diff(distances_along(np.array([spot.point for spot in spots])))
        starts = [0, *(np.flatnonzero(steps > _WORD_GAP * self.pitch) + 1).tolist(), len(spots)]
        return [self._word(spots[start:end]) for start, end in pairwise(starts) if end - start > 1]

    def _grown(self, spots: list[Spot], sense: int) -> list[Spot]:
        """With further letters past the last. `sense` is -1 if the spots run backward."""

        def beyond(line: list[Spot], steps: int) -> Spot:
            onward = _heading(np.array([spot.point for spot in line[-_LAST_HEADING:]]))
            return self._find(line[-1].point + onward * self.pitch * steps, onward * sense)

        while len(spots) < _MOST_LETTERS:
            more = [beyond(spots, 1)]
            if more[0].evidence < _FOUND:
                more.append(beyond(spots, 2))
                if more[1].evidence < _FOUND:
                    break
                if more[0].evidence < _FOUND_BETWEEN:  # a space, if a second letter follows it
                    more = [more[1], beyond([*spots, more[1]], 1)]
                    if more[1].evidence < _FOUND:
                        break
            spots = spots + more
        return spots

    def _find(self, expected: np.ndarray, along: np.ndarray) -> Spot:
        height = self.finder.track.height
        reach, offsets = (
            min(_SEARCH_PITCHES * self.pitch, _SEARCH_HEIGHTS * height),
            self.loose - expected,
        )
        near = (np.abs(offsets @ along) < _LOOSE_REACH * reach) & (
            np.abs(offsets @ downward(along)) < _LOOSE_ASIDE * height
        )
        seen = self.finder.look(self.loose[near], along) if near.any() else []
        if not any(spot.evidence > _FOUND for spot in seen):
            seen.append(self.finder.search(expected, along, reach))
        return max(seen, key=lambda spot: spot.evidence)

    def _word(self, spots: list[Spot]) -> Draft:
        points = np.array([spot.point for spot in spots])
        places, line = distances_along(points), smooth_path(points)
        straight_enough = (
            np.abs(points_along(line, places)[0] - points).max()
            < _SMOOTH * self.finder.track.height
        )
        track = replace(self.finder.track, path=line if straight_enough else points)
        letters = [
            Letter(s.text, along, s.confidence)
            for s, along in zip(spots, places.tolist(), strict=True)
        ]
        if not self.finder.capitals:  # shape alone does not show that C is an initial
            letters[0] = replace(letters[0], text=_initial(letters[0].text))
        rows = np.array([spot.chances for spot in spots])
        return glyph_draft(track, letters, rows, self.finder.networks.glyphs).after(
            "spread-letters"
        )


def _initial(letter: str) -> str:
    return letter if letter in _ONLY_SMALL else "I" if letter == "l" else letter.upper()


def _heading(points: np.ndarray) -> np.ndarray:
    step = points[-1] - points[0]
    return step / max(np.hypot(*step), 1e-9)
