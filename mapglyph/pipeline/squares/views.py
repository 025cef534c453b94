"""From the glyph CNN's chances at some squares to a view of their line, for the decoder."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from mapglyph.pipeline.drafts import Draft, drafts_of
from mapglyph.pipeline.lines import GLYPHS, Line, View, with_words
from mapglyph.pipeline.squares.places import STACKED, Orientation
from mapglyph.pipeline.squares.walls import has_wall
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.frames import SPACE, Frames, frames_of
from mapglyph.recognition.inputs import CTC_BLANK, FIRST_GLYPH_CLASS, OTHER_LETTERING
from mapglyph.recognition.spelling import Speller
from mapglyph.writings import SQUARE

_UNNAMED_GAIN = 0.35  # of the chance of some character, though the CNN cannot say which
_NARROW_WORTH = 0.6
_PLATEAU = 3  # looks to each side, over which a character may read equally well
_CENTRE_ERROR = 0.35  # text heights, in the detector's centres
_HALVES = 0.7  # text heights: closer centres are those of one character's halves
_LIKELY = 0.45  # the gain of a square that counts toward the pitch
_PITCH_PERCENTILE = 40  # below the median, as missed characters and gaps lengthen steps
_CLOSE_SET = 1.1  # text heights from centre to centre
# Times the pitch: a gap as likely as not to part two names, how gradually, and room for a wall.
_PARTING, _GRADUALLY, _WIDENED = 1.7, 0.1, 1.15
AT_A_WALL, _PAST_AN_END = 0.98, 0.4  # chances of a space; a line may grow into the next name
# Symbols and line work pass for characters. Of the chances of their usual shapes, and of what the
# CNN is unsure of, this share goes to no character where nothing vouches for a square.
_DOUBT, _TRUST = 0.85, 0.8  # and this share of its own doubt is lifted where something does
# Shapes that differ in size or not at all. In a column, the long vowel mark is an upright bar.
_TWINS = """ー一-I1 カ力 タ夕 ニ二 エ工ェ ロ口 ト卜 ハ八 ヘへ リり
ツッ つっ ヤャ ユュ ヨョ アァ イィ ウゥ オォ ケヶ"""
_LINE_WORK = "一ー二ニ十口ロ〇日田卜トノエェ上丶こミ"


@dataclass(frozen=True, eq=False)
class Squares:
    """The glyph CNN's chances at rising distances along a line."""

    way: Orientation
    along: np.ndarray
    rows: np.ndarray
    speller: Speller

    @cached_property
    def classes(self) -> np.ndarray:
        return np.asarray(FIRST_GLYPH_CLASS + self.rows[:, FIRST_GLYPH_CLASS:].argmax(axis=1))

    @cached_property
    def confidence(self) -> np.ndarray:
        return np.asarray(self.rows[np.arange(len(self.rows)), self.classes])

    @cached_property
    def presence(self) -> np.ndarray:
        return np.asarray(1 - self.rows[:, :FIRST_GLYPH_CLASS].sum(axis=1))

    @property
    def gains(self) -> np.ndarray:
        return np.asarray(self.confidence + _UNNAMED_GAIN * (self.presence - self.confidence))

    @cached_property
    def is_narrow(self) -> np.ndarray:
        """In a row, Latin letters, figures and brackets take half the room."""
        is_ascii = self.speller.codes[self.classes] < ord("~")
        return np.asarray(is_ascii & (self.confidence > _LIKELY) & (self.way.facing != STACKED))

    @property
    def worth(self) -> np.ndarray:
        """By the room that each explains, as half of many a character looks like a narrow one."""
        return np.asarray(self.gains * np.where(self.is_narrow, _NARROW_WORTH, 1))

    @property
    def vouched(self) -> np.ndarray:
        """From 1 at a character's centre, as the detector saw it, to 0 far from any."""
        track, centres = self.way.track, self.way.track.centres_along
        is_near = np.abs(centres[:, None] - centres) < _HALVES * track.height
        centres = is_near @ centres / is_near.sum(axis=1)
        off = np.abs(self.along[:, None] - centres).min(axis=1, initial=np.inf)
        return np.asarray(np.exp(-np.square(off / track.height / _CENTRE_ERROR) / 2))

    @property
    def pitch(self) -> float:
        """Of the full-width characters; 0 if no two follow each other."""
        held = self.only(self.gains > _LIKELY)
        steps = np.diff(held.along)[~(held.is_narrow[1:] | held.is_narrow[:-1])]
        return float(np.percentile(steps, _PITCH_PERCENTILE)) if len(steps) else 0

    def only(self, indices: list[int] | np.ndarray) -> "Squares":
        return replace(self, along=self.along[indices], rows=self.rows[indices])

    def merged(self, other: "Squares") -> "Squares":
        along = np.concatenate([self.along, other.along])
        return replace(self, along=along, rows=np.vstack([self.rows, other.rows])).only(
            along.argsort()
        )

    def centred(self) -> "Squares":
        """For a row of close looks: each moved amid those that see the same character."""
        order = np.arange(len(self.along))
        is_near = np.abs(order - order[:, None]) <= _PLATEAU
        weights = is_near * np.square(self.rows[:, self.classes].T) + 1e-20
        along = weights @ self.along / weights.sum(axis=1)
        return replace(self, along=along).only(along.argsort())


def square_frames(sheet: Sheet, squares: Squares, has_kana: bool) -> Frames:
    """A frame for each square and one between, with the chances of no character and of a space."""
    along, track, speller = squares.along, squares.way.track, squares.speller
    pitch = max(squares.pitch, _CLOSE_SET * track.height)

    def parting(start: float, end: float) -> float:
        width = (end - start) / pitch
        by_wall = AT_A_WALL * (width > _WIDENED and has_wall(sheet, track, start, end))
        return float(max(by_wall, 1 / (1 + np.exp((_PARTING - width) / _GRADUALLY))))

    # An empty square would leave a gap in the name, and so its neighbours vouch for it too.
    holes = np.zeros(len(along))
    holes[1:-1] = [parting(start, end) for start, end in zip(along, along[2:], strict=False)]
    vouched = np.maximum(squares.vouched, holes)[:, None]
    is_doubted = np.isin(speller.codes, list(map(ord, _LINE_WORK))) | (speller.codes < ord("~"))
    doubt = np.maximum(is_doubted, 1 - np.square(squares.rows))
    rows = squares.rows * (1 - _DOUBT * (1 - vouched) * doubt)
    rows[:, :FIRST_GLYPH_CLASS] = 0
    nothing = (1 - rows.sum(axis=1)).clip(1e-7) * (1 - _TRUST * vouched[:, 0])
    # The class of other lettering becomes that of a space.
    rows[:, OTHER_LETTERING], rows[:, CTC_BLANK] = nothing * holes, nothing * (1 - holes)
    rows /= rows.sum(axis=1, keepdims=True)
    for twins in _twin_classes(speller) if has_kana else ():  # only neighbours can tell them apart
        rows[:, twins] = np.sqrt(rows[:, twins] * rows[:, twins].sum(axis=1, keepdims=True))
    codes = speller.codes.copy()
    codes[OTHER_LETTERING] = SPACE
    opens, closes = (rows[:, codes == ord(bracket)].sum(axis=1) for bracket in "()")
    gaps = [parting(start, end) for start, end in zip(along, along[1:], strict=False)]
    is_past = (along[:-1] < 0) | (along[1:] > track.length)
    spaces = np.vstack([gaps, opens[1:], closes[:-1], _PAST_AN_END * is_past]).max(axis=0)
    (frames,) = frames_of(rows[None], codes, along, False)
    return frames.with_spaces(((along[1:] + along[:-1]) / 2).tolist(), spaces.tolist())


@cache
def _twin_classes(speller: Speller) -> list[np.ndarray]:
    return [np.flatnonzero(np.isin(speller.characters, list(twins))) for twins in _TWINS.split()]


def rough_words(way: Orientation, frames: Frames) -> list[Draft]:
    """The words on the best path. Each brings the view of its whole line."""
    (view,) = with_words([View(GLYPHS, way.track, frames)])
    line = Line(way.track, SQUARE, (view,), "glyphs", (way.track.stage,), way.facing)
    return [replace(word, view=view) for word in drafts_of(line) if word.size]


def seen_anew(
    drafts: list[Draft], wrong: Collection[Draft], anew: Callable[[Draft, View], list[Draft]]
) -> list[Draft]:
    """With other words in place of all those on the lines of the `wrong` ones."""
    lines = {draft.view: draft for draft in drafts if draft in wrong and draft.view}
    others = (word for view, draft in lines.items() for word in anew(draft, view))
    return [*(draft for draft in drafts if draft.view not in lines), *others]
