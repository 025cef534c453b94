"""Lines of lettering, and the views of them that the decoder weighs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.recognition.ctc import Query, word_chances
from mapglyph.recognition.frames import Frames, Spelling
from mapglyph.recognition.spelling import spelling_key
from mapglyph.recognition.strips import StripView, refitted
from mapglyph.recognition.word_reader import WordReader
from mapglyph.writings import Writing

# Kinds of view: by the small reader and by the large one, of a strip; by a reader, of letters that
# were set side by side; by the glyph CNN; and the second opinion.
FIRST, FURTHER, GATHERED, GLYPHS, PP_OCR = "first", "further", "gathered", "glyphs", "pp-ocr"
WORD_REACH = 1.0  # text heights past a word's end letters, within which it is looked for


@dataclass(frozen=True, eq=False)
class View:
    """One look at a line. It adds evidence, and changes no text."""

    kind: str
    track: Track  # as it was cut out
    frames: Frames  # placed along that track
    words: tuple[Spelling, ...] = ()  # on their best path
    stages: tuple[str, ...] = ()  # what it adds to those of the line's words
    cuts: np.ndarray | None = None  # (characters, 2): where the glyph CNN's cuts start and end

    @cached_property
    def merit(self) -> float:
        """About the number of characters that were read surely."""
        sizes = ((len(spelling_key(word.text)), word.chance) for word in self.words)
        return sum(size * sure ** (2 / max(size, 2)) for size, sure in sizes)

    @property
    def confidence(self) -> float:
        return min((word.chance for word in self.words), default=0)

    @cached_property
    def refitted(self) -> Track:
        return refitted(self.track, self.frames, self.words)

    def query(self, key: str, start: float, end: float) -> Query:
        """For a word whose end letters lie at these distances along the view's track."""
        reach = WORD_REACH * self.track.height
        return Query(self.frames, key, start - reach, end + reach)


@dataclass(frozen=True, eq=False)
class Line:
    """A line, read one way up. Its id is `track.line`, which its other ways share."""

    track: Track
    writing: Writing
    views: tuple[View, ...]
    reader: str = "words"  # the network that found its characters
    stages: tuple[str, ...] = ()
    facing: float = 0.0  # how far its characters are turned from its track; -90 if stacked

    def seen(self, *views: View) -> "Line":
        return replace(self, views=(*self.views, *views))

    @cached_property
    def clearest(self) -> View:
        """Of the views that show all of it. Later ones come from a better network."""
        whole = (view for view in self.views[::-1] if view.kind in (self.views[0].kind, FURTHER))
        return max(whole, key=lambda view: view.merit)


def with_words(views: Sequence[View]) -> list[View]:
    """The views, each with the words of its best path and their chances."""
    paths = [view.frames.best_path() for view in views]
    queries = [
        view.query(spelling_key(word.text), *view.frames.along[[word.places[0], word.places[-1]]])
        for view, words in zip(views, paths, strict=True)
        for word in words
    ]
    chances = iter(word_chances(queries).tolist())
    return [
        replace(view, words=tuple(Spelling(w.text, w.places, next(chances)) for w in words))
        for view, words in zip(views, paths, strict=True)
    ]


def read_views(
    reader: WordReader,
    strips: Sequence[StripView],
    kind: str = FIRST,
    alphabets: Sequence[str | None] = (),
    spaces: bool = True,
    stages: tuple[str, ...] = (),
) -> list[View]:
    found = reader.read([strip.pixels for strip in strips], alphabets, spaces)
    return with_words(
        [
            View(kind, strip.track, placed(frames, strip), stages=stages)
            for strip, frames in zip(strips, found, strict=True)
        ]
    )


def placed(frames: Frames, strip: StripView) -> Frames:
    return replace(frames, along=np.asarray(strip.distance(frames.along)))
