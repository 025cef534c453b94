"""A transcribed window as true words, to score readings against."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from mapglyph.evaluation import same_text
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import as_outline, as_shape, ribbon
from mapglyph.languages.alphabets import as_latin
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.results import Label, Word
from mapglyph.training.real.alignment import track_along, width_of
from mapglyph.training.real.pages import UNSURE, Line, Page

_NEAR = 1.0  # text heights: a word's place along its line is estimated from usual letter widths
_CUT_OFF = 0.25  # text heights from a word's middle line to the window's edge
_SHORTEST_SPREAD = 3  # letters: fewer are the end of a name that lies outside the window


@dataclass(frozen=True)
class Truth:
    """Words that are illegible or cut off are in `unscored`, where no reading is right or wrong."""

    labels: list[Label]
    unscored: shapely.Geometry

    @property
    def words(self) -> list[Word]:
        return [word for label in self.labels for word in label.words]

    def scaled(self, factor: float) -> "Truth":
        def grown(word: Word) -> Word:
            return replace(word, outline=as_outline(np.multiply(word.outline, factor)))

        labels = [Label(tuple(map(grown, label.words))) for label in self.labels]
        return Truth(labels, shapely.transform(self.unscored, lambda points: points * factor))

    def right(self, texts: list[str], shapes: list[shapely.Geometry]) -> np.ndarray:
        """For each reading, the index of a true word that it matches, or -1."""
        words, found = self.words, np.full(len(texts), -1)
        true_shapes = np.array([as_shape(word.outline) for word in words], object)
        reach = [_NEAR * Label((word,)).letter_height for word in words]
        tree = shapely.STRtree(shapes)
        true, read = tree.query(shapely.centroid(true_shapes), "dwithin", reach).reshape(2, -1)
        apart = shapely.distance(*map(shapely.centroid, (true_shapes[true], tree.geometries[read])))
        for at in np.argsort(-apart).tolist():
            if same_text(as_latin(words[true[at]].text), as_latin(texts[read[at]])):
                found[read[at]] = true[at]
        return found

    def excused(self, shapes: list[shapely.Geometry]) -> np.ndarray:
        return np.asarray(shapely.contains(self.unscored, shapely.centroid(shapes)), bool)


def truth_of(page: Page) -> Truth:
    assert page.window, "only a window is transcribed completely"
    frame = shapely.box(*np.subtract(page.window, np.tile(page.window.origin, 2)))
    labels, unscored = list[tuple[Line, list[Word]]](), [shapely.box(*box) for box in page.skipped]
    for line in page.lines:
        labels += [] if line.continues and labels else [(line, [])]
        for text, track in _words_of(line):
            height, middle = track.height, shapely.linestrings(track.path)
            outline = ribbon(track.path, 0, track.length, ABOVE * height, BELOW * height)
            is_scrap = line.spread and line.facing is None and len(text) < _SHORTEST_SPREAD
            if (
                not text
                or UNSURE in text
                or is_scrap
                or not frame.contains(middle.buffer(_CUT_OFF * height))
            ):
                unscored.append(as_shape(outline))
            elif any(map(str.isalnum, text)):
                labels[-1][1].append(Word(text, as_outline(outline), text))
    return Truth([_label(*label) for label in labels if label[1]], shapely.union_all(unscored))


def _label(first: Line, words: list[Word]) -> Label:
    anchor = None if first.anchor is None else as_outline(first.anchor[None])[0]
    return Label(tuple(words), feature=first.feature, anchor=anchor)


def _words_of(line: Line) -> list[tuple[str, Track]]:
    track = track_along(line)
    if not line.text:
        return [("", track)]
    words = line.text.split()
    if line.spread:
        edges = pairwise(np.cumsum([0, *map(len, words)]))
        parts = (Line(line.path[a:b], line.height, None, True) for a, b in edges)
        return list(zip(words, map(track_along, parts), strict=True))
    widths = np.array([(sum(map(width_of, word)), 2 * width_of(" ")) for word in words]).ravel()
    places = np.cumsum([0, *widths[:-1]]) * track.length / widths[:-1].sum()
    return [
        (word, track.part(*ends)) for word, ends in zip(words, places.reshape(-1, 2), strict=True)
    ]
