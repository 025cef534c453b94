"""Gathering letters that are spread across the sheet into words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from mapglyph.extraction.spread_strings import SpreadStrings, spread_strings
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_of, distances_along
from mapglyph.languages.alphabets import SAME_IN_BOTH_CASES, as_latin, caseless
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import merit, total_merit
from mapglyph.pipeline.glyph_route.chain_reading import ONLY_SMALL, read_chain
from mapglyph.pipeline.glyph_route.letter_chain import LetterChain
from mapglyph.pipeline.glyph_route.letter_finder import LetterFinder

# Text heights from letter to letter, from which the detector loses letters: capitals, and others.
_SPACED_CAPITALS, _SPACED = 1.55, 2.1
_SAME_WHEN_TURNED = "OoINZHSX0l1"
_SMALLEST = 9  # pixels of text height: smaller names are not spread
_LETTER_ZONE = 0.75  # text heights round a letter's centre that belong to it
_LEAST_SEED = 0.3  # the confidence that a letter needs to start a chain
_SURE = 0.75  # the median confidence of a spread word's letters
_SHORTEST = 3  # letters: any two marks lie in a row
_LIKE_HEIGHT = 1.4  # times: a word of another size only crosses the name
_SOUND_LETTERS, _SOUND = 4, 0.7  # the size and the confidence of a word that may well be whole
_LONGER = 0.4  # the confidence that a reading needs to add letters to such a word
_MOST_GROWN = 30  # text heights, about, that a chain grows
_MIXED_CASE = SpreadStrings(height_ratio=1.5)  # a lone n is measured by its x-height
_CHUNK = 1  # chain: each takes long, and some far longer than others


class _Seed(NamedTuple):
    """A letter that was read already."""

    draft: Draft
    text: str
    centre: np.ndarray
    angle: float  # NaN if it does not show which way is up


@dataclass(frozen=True)
class _Start:
    """What a chain starts from."""

    ways: list[Track]  # through its letters' centres
    capitals: bool
    taken: np.ndarray  # the centres of the letters of other names
    settled: int  # the letters of the one sure word that it is, or else 0


def gather_spread_letters(context: Context, drafts: list[Draft], use_reader: bool) -> list[Draft]:
    """The drafts, with lone and widely spaced letters replaced by the words that they form."""
    seeds = [seed for draft in filter(_may_be_spread, drafts) for seed in _seeds_of(draft)]
    centres = np.array([seed.centre for seed in seeds]).reshape(-1, 2)
    heights = np.array([seed.draft.track.height for seed in seeds])
    names = [draft for draft in drafts if _is_sound(draft)]
    nearby = shapely.STRtree([name.shape for name in names])
    starts = []
    angles = np.array([seed.angle for seed in seeds])
    for chain in spread_strings(centres, heights, angles, _MIXED_CASE):
        for part in _between_names([seeds[index] for index in chain]):
            line = shapely.linestrings([seed.centre for seed in part])
            near = nearby.query(line, "dwithin", _MOST_GROWN * part[0].draft.track.height)
            starts.append(_start_of(part, [names[at] for at in near]))
    work = partial(_read_chains, context, centres, use_reader)
    return _replaced(drafts, context.workers.in_chunks("Gathering letters", work, starts, _CHUNK))


def _seeds_of(draft: Draft) -> Iterator[_Seed]:
    for letter, centre, along in zip(draft.letters, *draft.letter_places(), strict=True):
        if letter.text.isalnum() and letter.confidence > _LEAST_SEED:
            turns = draft.size == 1 and letter.text in _SAME_WHEN_TURNED
            yield _Seed(draft, letter.text, centre, np.nan if turns else angle_of(along))


def _is_sound(draft: Draft) -> bool:
    return draft.size >= _SOUND_LETTERS and draft.confidence > _SOUND


def _between_names(chain: list[_Seed]) -> list[list[_Seed]]:
    """Cut at the widest step between sound words."""
    steps = np.diff(distances_along(np.array([seed.centre for seed in chain])))
    sound = [at for at, seed in enumerate(chain) if _is_sound(seed.draft)]
    cuts = [
        a + 1 + int(steps[a:b].argmax())
        for a, b in pairwise(sound)
        if chain[a].draft is not chain[b].draft
    ]
    return [chain[a:b] for a, b in pairwise([0, *cuts, len(chain)]) if b - a > 1]


def _start_of(chain: list[_Seed], names: list[Draft]) -> _Start:
    own, first = {seed.draft for seed in chain}, chain[0].draft
    # An initial is a capital in either case, and a C or an S does not show its case.
    telling = (s.text for s in chain[1:] if as_latin(s.text).lower() not in SAME_IN_BOTH_CASES)
    tall = sum(map(str.isupper, telling))
    capitals = sum(seed.text in ONLY_SMALL for seed in chain) <= tall
    heights = [seed.draft.track.height for seed in chain]
    # A small letter that stands alone is taken for smaller lettering than it is.
    height = float(np.median(heights) if capitals else max(heights))
    path = np.array([seed.centre for seed in chain])
    track = replace(first.track, path=path, height=height, centres=path[:0])
    others = (name.letter_places()[0] for name in names if name not in own)
    shows_its_way = np.isfinite([seed.angle for seed in chain]).sum() > 1
    return _Start(
        [track] if shows_its_way else [track, track.reversed()],
        capitals,
        np.vstack([path[:0], *others]),
        first.size * (len(own) == 1 and _is_sound(first)),
    )


def _read_chains(
    context: Context, loose: np.ndarray, use_reader: bool, starts: list[_Start]
) -> list[list[Draft]]:
    def read(start: _Start, way: Track) -> list[Draft]:
        finder = LetterFinder(context.sheet, way, context.networks, use_reader, start.capitals)
        spots = LetterChain(finder, loose, start.taken).places()
        is_new = sum(spot.confidence > 0 for spot in spots) > start.settled
        return read_chain(finder, spots) if is_new else []

    return [max((read(start, way) for way in start.ways), key=total_merit) for start in starts]


def _replaced(drafts: list[Draft], chains: list[list[Draft]]) -> list[Draft]:
    """Each word takes the place of its parts, unless one of those is better."""
    shapes = shapely.STRtree([draft.shape for draft in drafts])
    displaced, gathered = set[int](), list[Draft]()
    words = (word for chain in filter(_are_words, chains) for word in chain)
    for word in sorted(words, key=merit, reverse=True):
        parts = [at for at in shapes.query(word.shape).tolist() if _is_part_of(drafts[at], word)]
        if all(_improves_on(word, drafts[at]) for at in parts) and not any(
            _is_part_of(word, other) for other in gathered
        ):
            displaced.update(parts)
            gathered.append(word)
    return [draft for at, draft in enumerate(drafts) if at not in displaced] + gathered


def _improves_on(word: Draft, part: Draft) -> bool:
    if _is_sound(part):
        return caseless(part.text) in caseless(word.text) and word.confidence > _LONGER
    return part.size == 1 or merit(word) > merit(part)


def _is_part_of(draft: Draft, word: Draft) -> bool:
    crosses = draft.size >= _SHORTEST and draft.track.height * _LIKE_HEIGHT < word.track.height
    if crosses or draft.track.height < _SMALLEST or not word.shape.intersects(draft.shape):
        return False
    offsets = draft.letter_places()[0][:, None] - word.letter_places()[0]
    away = np.linalg.norm(offsets, axis=2).min(axis=1)
    return bool((away < _LETTER_ZONE * word.track.height).mean() > 0.5)


def _may_be_spread(draft: Draft) -> bool:
    if not draft.writing.has_case or draft.track.height < _SMALLEST:
        return False
    letters = "".join(filter(str.isalnum, draft.text))
    if draft.size == 1:
        return draft.confidence > _LEAST_SEED and (letters.isalpha() or letters in "01")
    return letters.isalpha() and draft.pitch > (_SPACED_CAPITALS if letters.isupper() else _SPACED)


def _are_words(words: list[Draft]) -> bool:
    """Rings and dashes in a row are symbols."""
    letters = [letter for word in words for letter in word.letters if letter.text.isalpha()]
    telling = {letter.text.upper() for letter in letters} - set("OILC")
    return bool(
        len(letters) >= _SHORTEST
        and len(telling) > (len(letters) <= _SHORTEST)
        and np.median([letter.confidence for letter in letters]) > _SURE
    )
