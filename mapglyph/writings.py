"""The ways of writing. Each holds what differs between them, and the stages ask it."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class SecondOpinionTerms:
    """How to show a word to PP-OCR, and how to weigh its answer against ours."""

    text_height: int  # pixels, in its strip of 48
    drop: int  # pixels that its strip lies below the middle line, to take in descenders
    we_may_err: float  # the chance of a text that our own network rules out


@dataclass(frozen=True)
class Writing:
    name: str
    channel: int  # its place among the detector's chances, as in `Track.writing`
    end_reach: float = 0.45  # text heights from the centre of a word's last character to its end
    resizing: float = 0.88  # times the height, for one of the further cuts of a doubtful word
    right_to_left: bool = False
    has_case: bool = False
    separate_letters: bool = False  # words are rows of letters that stand apart between V-lines
    in_squares: bool = False  # the glyph CNN reads it square by square, in place of a word reader
    logographic: bool = False  # a single character may be a whole name
    glyph_route: Literal["letters", "squares"] | None = None
    second_opinion: SecondOpinionTerms | None = None

    def __reduce__(self) -> str:
        return self.name.upper()  # each is one of this module's constants, in every process


ALPHABETIC = Writing(
    "alphabetic",
    channel=0,
    has_case=True,
    separate_letters=True,
    glyph_route="letters",
    second_opinion=SecondOpinionTerms(text_height=30, drop=2, we_may_err=1e-3),
)
SQUARE = Writing(
    "square",
    channel=1,
    end_reach=0.52,
    in_squares=True,
    logographic=True,
    glyph_route="squares",
    # Our glyph CNN is surer of small, dense characters than it has a right to be.
    second_opinion=SecondOpinionTerms(text_height=38, drop=0, we_may_err=0.1),
)
# It has no separate characters for a glyph route, and PP-OCR's model has no Arabic letters.
JOINED = Writing(
    "joined",
    channel=2,
    resizing=1.25,  # a closer cut would lose the dots far above and below the line
    right_to_left=True,
)
BY_CHANNEL = (ALPHABETIC, SQUARE, JOINED)
