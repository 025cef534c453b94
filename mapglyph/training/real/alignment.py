"""Forced alignment: where each character of a transcribed line lies, and the line cut out."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from mapglyph.extraction import band_cells as column
from mapglyph.extraction.tracks import Track, track_of
from mapglyph.geometry import as_complex, direction, distances_along, points_along
from mapglyph.languages.alphabets import alphabet_of
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.squares.places import STACKED, Orientation
from mapglyph.pipeline.squares.reader import SquareReader
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition import ctc
from mapglyph.recognition.detector import Detector
from mapglyph.recognition.detector_maps import SIDE_MULTIPLE, STRIDE
from mapglyph.recognition.frames import frames_of
from mapglyph.recognition.inputs import (
    DROP,
    LOG_SIZE,
    STRIP_HEIGHT,
    STRIP_STRIDE,
    STRIP_TEXT_HEIGHT,
)
from mapglyph.recognition.spelling import spelling_key
from mapglyph.recognition.strips import END_MARGIN, straighten
from mapglyph.recognition.word_reader import WordReader
from mapglyph.scripts import mirror_order
from mapglyph.training.real.pages import Line, Page

_ROOM = 1.5  # a crop is this much taller than a strip, to be shifted and scaled within
_OPEN_MARGIN, _LEAST_MARGIN = 1.2, 0.3  # text heights past an end, where the neighbours are known
_IN_LINE = 0.45  # text heights to the side, within which a neighbour would be read too
_HALF_LETTER = 0.45  # text heights
_WIDEST_PITCH = 2.3  # text heights: a name that is spread wider is read letter by letter
_LEAST_WIDTH, _LONGEST = 0.2, 60  # text heights: of a character, and of a line
_OWN_READING_ODDS = 20  # for an outline as it was given, against a turned or resized one
_RECOGNISED = 1e-3  # the likelihood from which the reader has surely seen the text
_LEGIBLE_ALONE = 0.02  # and from which a spread name's letter is taken to face along its line
_SPACING_WEIGHT = 1.5  # nats, for lying off the place that usual widths give a character
_LEAST_CELLS = 8  # of the detector's band, to tell how it frames a word


@dataclass(frozen=True, eq=False)
class LabelledStrip:
    """RGB pixels with lettering of the reader's height, and each character's column."""

    pixels: np.ndarray
    text: str  # from left to right
    centres: np.ndarray
    facing: float = 0.0
    # How the detector frames it, in text heights. It may misjudge lettering that is new to it.
    seen_height: float = 1.0
    seen_below: float = 0.0
    print_height: float = STRIP_TEXT_HEIGHT  # in the scan's own pixels

    @property
    def edges(self) -> np.ndarray:
        """The columns between characters, and at the word's ends."""
        reach = 0.55 * STRIP_TEXT_HEIGHT
        ends = max(self.centres[0] - reach, 0), min(self.centres[-1] + reach, self.pixels.shape[1])
        return np.rint([ends[0], *(self.centres[1:] + self.centres[:-1]) / 2, ends[1]]).astype(int)

    def plain(self) -> np.ndarray:
        """Framed as reading would frame it."""
        top, reach = (len(self.pixels) - STRIP_HEIGHT) // 2, STRIP_TEXT_HEIGHT
        left, right = np.maximum(self.centres[[0, -1]] + (-reach, reach), 0).astype(int)
        return self.pixels[top : top + STRIP_HEIGHT, left:right]


@dataclass(frozen=True, eq=False)
class AlignedLine:
    """A line on its page, with each character's distance along `track` if that is known."""

    track: Track
    text: str = ""  # from left to right
    places: np.ndarray = field(default_factory=lambda: np.zeros(0))
    facing: float = 0.0
    likelihood: float = 0.0  # that the aligning network gave to the text


def aligned(page: Page, sheet: Sheet, networks: Networks) -> list[AlignedLine]:
    """One for each of the page's lines."""
    return [_aligned(sheet, line, networks) for line in page.lines]


def _aligned(sheet: Sheet, line: Line, networks: Networks) -> AlignedLine:
    track, text = track_along(line), line.text or ""
    if line.spread:
        places = distances_along(track.path)[1:-1] if len(line.path) > 1 else [track.length / 2]
        return AlignedLine(track, text.replace(" ", ""), np.array(places))
    guesses = [track] if line.outline is None else _guesses(line.outline)
    tracks = [t for t in guesses if _LEAST_WIDTH * len(text) <= t.length / t.height < _LONGEST]
    if not text or not tracks:
        return AlignedLine(track)
    if networks.entry.writing.in_squares:
        return _aligned_squares(sheet, tracks, text, networks)
    writing = networks.entry.writing
    reader = networks.large_for(writing) or networks.reader_for(writing)
    printed = "".join(text[i] for i in mirror_order(text)) if writing.right_to_left else text
    return _aligned_by_reader(sheet, tracks, printed, reader)


def track_along(line: Line) -> Track:
    path, reach = line.path, _HALF_LETTER * line.height
    if line.spread and len(path) == 1:
        path = path + [(-reach, 0), (reach, 0)]
    elif line.spread:
        ends = points_along(path, np.array([-reach, distances_along(path)[-1] + reach]))[0]
        path = np.vstack([ends[0], path, ends[1]])
    return Track(path, line.height, "drawn")


def _guesses(outline: np.ndarray) -> list[Track]:
    """Data sets differ in which corner an outline starts at, and in how loosely it is drawn."""
    corners = range(4) if len(outline) == 4 else (0, len(outline) // 2)
    tracks = (track_of(np.roll(outline, -corner, axis=0), ABOVE, BELOW) for corner in corners)
    return [replace(t, height=t.height * scale) for t in tracks for scale in (1, 0.8, 1.22)]


def _aligned_by_reader(
    sheet: Sheet, tracks: list[Track], text: str, reader: WordReader
) -> AlignedLine:
    if not set(text) <= set(reader.card.alphabet):
        return AlignedLine(tracks[0])
    views = [straighten(sheet, track) for track in tracks]
    alphabet = alphabet_of(text) if alphabet_of(text) in reader.card.scripts else None
    batches = (next(reader.in_alphabets([view.pixels], [alphabet])) for view in views)
    seen = [(chances[0], framing[0]) for _, chances, framing in batches]
    fits = [_likelihood(reader, frames, text) for frames, _ in seen]
    odds = np.multiply(fits, [_OWN_READING_ODDS, *[1] * (len(fits) - 1)])
    best = int(odds.argmax()) if odds.max() > _RECOGNISED else 0
    view, (frames, framing) = views[best], seen[best]
    frames = frames[: -(-view.pixels.shape[1] // STRIP_STRIDE)]
    if len(frames) < len(text):
        return AlignedLine(view.track)
    classes = [reader.speller.characters.index(character) for character in text]
    at = ctc.align(frames, classes, _spacing_costs(text, len(frames)))
    # Characters that were recognised say how the line really lies, and the others say nothing.
    sure = frames[at, classes]
    offsets = sure @ framing[at] / (len(at) + 1)
    track = view.track.part(0, view.track.length, offsets[DROP] * view.track.height)
    track = replace(track, height=track.height * float(np.exp(offsets[LOG_SIZE])))
    return AlignedLine(track, text, view.distance((at + 0.5) * STRIP_STRIDE), 0, fits[best])


def _likelihood(reader: WordReader, chances: np.ndarray, text: str) -> float:
    (frames,) = frames_of(chances[None], reader.speller.codes, np.arange(len(chances)))
    return float(
        ctc.word_chances([ctc.Query(frames, spelling_key(w)) for w in text.split()]).prod()
    )


def _spacing_costs(text: str, frames: int) -> np.ndarray:
    """(frames, characters): for lying far from where usual widths would put each character.

    This places the letters that the reader does not know yet.
    """
    widths = np.array([width_of(character) for character in text])
    margin = END_MARGIN * STRIP_TEXT_HEIGHT / STRIP_STRIDE
    unit = max(frames - 2 * margin, 1) / widths.sum()
    expected = margin + (widths.cumsum() - widths / 2) * unit
    off = (np.arange(frames)[:, None] + 0.5 - expected) / (0.45 * unit + 0.3)
    return np.asarray(_SPACING_WEIGHT * np.log1p(np.square(off)))


def width_of(character: str) -> float:
    """Against that of a small n."""
    usual = 0.55 if character in "ijlftrI.,:'°-() " else 1.5 if character in "mwMW" else 1
    return usual * (1.35 if character.isupper() else 1)


def _aligned_squares(
    sheet: Sheet, tracks: list[Track], text: str, networks: Networks
) -> AlignedLine:
    reader = SquareReader(sheet, networks)
    if not set(text) <= set(reader.cnn.card.alphabet):
        return AlignedLine(tracks[0])
    shares = (np.arange(len(text)) + 0.5) / len(text)
    classes = [reader.cnn.speller.characters.index(character) for character in text]

    def agreement(way: Orientation) -> float:
        rows = reader.look(way, shares * way.track.length).rows
        return float(np.log(rows[range(len(text)), classes] + 1e-9).sum())

    way = max((Orientation(t, facing) for t in tracks for facing in (0, STACKED)), key=agreement)
    return AlignedLine(way.track, text, shares * way.track.length, way.facing)


def strips_of(
    page: Page, sheet: Sheet, lines: list[AlignedLine], networks: Networks
) -> Iterator[LabelledStrip]:
    ends = as_complex(np.array([line.track.path[[0, -1]] for line in lines]).reshape(-1, 2, 2))
    for index, (given, line) in enumerate(zip(page.lines, lines, strict=True)):
        pitch = np.diff(line.places).max(initial=0) / line.track.height
        if given.text == "":
            yield cut_out(sheet, line)
        elif given.facing is not None:
            yield from _squares_alone(sheet, line, given.facing)
        elif given.spread and line.text and not 0 < pitch < _WIDEST_PITCH:
            yield from _letters_alone(sheet, line, networks)
        elif given.spread and " " in (given.text or ""):
            continue  # where its spaces lie is not known
        elif line.text and page.window:
            margins = _free_margins(line.track, np.delete(ends, index, axis=0).ravel())
            yield cut_out(sheet, line, margins)
        elif line.text:
            margin = END_MARGIN * given.height / line.track.height
            strip = cut_out(sheet, line, (margin, margin))
            is_outlined = given.outline is not None and not networks.entry.writing.in_squares
            yield (
                _as_detected(strip, sheet, line.track, networks.detector) if is_outlined else strip
            )


def cut_out(
    sheet: Sheet, line: AlignedLine, margins: tuple[float, float] = (END_MARGIN, END_MARGIN)
) -> LabelledStrip:
    track = line.track
    before, after = (margin * track.height for margin in margins)
    taller = replace(track.part(-before, track.length + after), height=track.height * _ROOM)
    view = straighten(sheet, taller, 0, _ROOM)
    centres = (line.places + before) / view.step
    return LabelledStrip(view.pixels, line.text, centres, line.facing, print_height=track.height)


def _free_margins(track: Track, others: np.ndarray) -> tuple[float, float]:
    """Text heights past each end, up to the end of another line that carries straight on."""
    start, entering, end, leaving = track.ends
    beyond = np.array([(start - others) / entering, (others - end) / leaving]) / track.height
    in_line = (np.abs(beyond.imag) < _IN_LINE) & (beyond.real > -_LEAST_MARGIN)
    free = np.where(in_line, beyond.real + _LEAST_MARGIN, np.inf).min(axis=1, initial=_OPEN_MARGIN)
    return max(free[0], _LEAST_MARGIN), max(free[1], _LEAST_MARGIN)


def _squares_alone(sheet: Sheet, line: AlignedLine, facing: float) -> Iterator[LabelledStrip]:
    """Each character upright by itself, as the glyph CNN meets it."""
    reach = line.track.height / 2
    centres = points_along(line.track.path, line.places)[0]
    for character, centre in zip(line.text, centres, strict=False):
        track = replace(line.track, path=centre + np.outer((-reach, reach), direction(facing)))
        yield cut_out(sheet, AlignedLine(track, character, np.array([reach])))


def _letters_alone(sheet: Sheet, line: AlignedLine, networks: Networks) -> Iterator[LabelledStrip]:
    if networks.entry.writing.in_squares:
        return
    reader, reach = networks.reader, _HALF_LETTER * line.track.height
    for letter, place in zip(line.text, line.places, strict=True):
        part = line.track.part(place - reach, place + reach)
        strip = cut_out(sheet, AlignedLine(part, letter, np.array([reach])))
        if _likelihood(reader, reader.frames([strip.plain()])[0], letter) > _LEGIBLE_ALONE:
            yield strip


def _as_detected(
    strip: LabelledStrip, sheet: Sheet, track: Track, detector: Detector
) -> LabelledStrip:
    pixels = straighten(sheet, replace(track, height=3 * track.height), 0.7, 3).pixels
    padding = (0, 0), (0, -pixels.shape[1] % SIDE_MULTIPLE), (0, 0)
    found = detector.detect(np.pad(pixels, padding, "edge"), STRIDE)
    if found is None:
        return strip
    below = (found.cells[:, column.Y] + STRIDE - len(pixels) / 2) / STRIP_TEXT_HEIGHT
    if (own := np.abs(below) < _IN_LINE).sum() < _LEAST_CELLS:
        return strip
    height = np.exp(found.cells[own, column.LOG_HEIGHT].mean()) / STRIP_TEXT_HEIGHT
    return replace(
        strip, seen_height=float(np.clip(height, 0.7, 1.4)), seen_below=float(below[own].mean())
    )
