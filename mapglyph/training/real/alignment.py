"""Words that people have labelled on real maps, cut out for fine-tuning."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from unicodedata import normalize

import cv2
import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.export import load_truth
from mapglyph.extraction import band_cells as column
from mapglyph.extraction.tracks import Track, track_of
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.pipeline.word_route.squares import SquareReader
from mapglyph.raster.scans import open_scan
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition import ctc
from mapglyph.recognition.detector import Detector
from mapglyph.recognition.detector_maps import SIDE_MULTIPLE, STRIDE
from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_STRIDE, STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import straighten
from mapglyph.recognition.word_reader import WordReader
from mapglyph.scripts import mirror_order
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.strips import Strip
from mapglyph.training.synth.wear import wear

_LEAST_WORDS = 10
_HELD_ASIDE = 5  # one text in this many
_ROOM = 1.5  # a crop is this much taller than a strip, to be shifted and scaled within
_MARGIN = 0.8  # text heights past each end


@dataclass(frozen=True)
class LabelledWord:
    """RGB pixels with lettering of the reader's height, and each character's column."""

    pixels: np.ndarray
    text: str  # from left to right
    centres: np.ndarray
    facing: float = 0.0
    # How the detector frames it, in text heights. It may misjudge lettering that is new to it.
    seen_height: float = 1.0
    seen_below: float = 0.0

    @property
    def edges(self) -> np.ndarray:
        """The columns between characters, and at the word's ends."""
        reach = 0.55 * STRIP_TEXT_HEIGHT
        ends = max(self.centres[0] - reach, 0), min(self.centres[-1] + reach, self.pixels.shape[1])
        return np.rint([ends[0], *(self.centres[1:] + self.centres[:-1]) / 2, ends[1]]).astype(int)

    def plain(self) -> np.ndarray:
        top, trim = (
            (len(self.pixels) - STRIP_HEIGHT) // 2,
            round((_MARGIN - 0.4) * STRIP_TEXT_HEIGHT),
        )
        return self.pixels[top : top + STRIP_HEIGHT, trim:-trim]


@dataclass(frozen=True)
class LabelledSet:
    training: list[LabelledWord]
    held_aside: list[LabelledWord]


def load_labelled(path: Path, networks: Networks, alphabet: str) -> LabelledSet:
    """Images are looked for beside the truth file. The same text is never on both sides."""
    words = []
    for truth, unscored in load_truth(path):
        usable = [
            (w, normalize("NFC", w.text).replace("’", "'").strip())
            for i, w in enumerate(truth.words)
            if i not in unscored
        ]
        usable = [(word, text) for word, text in usable if text and set(text) <= set(alphabet)]
        if usable:
            sheet = dark_on_light(open_scan(_find_image(path, truth.image), truth.page).sheet)
            cut = (_cut_out(sheet, np.array(word.outline), text, networks) for word, text in usable)
            words += [word for word in cut if word]
    texts = sorted(
        {word.text.casefold() for word in words}, key=lambda text: zlib.crc32(text.encode())
    )
    if len(texts) < _LEAST_WORDS:
        raise MapglyphError(
            f"{path}: {len(texts)} different legible words in the model's alphabet; "
            f"{_LEAST_WORDS} are needed"
        )
    held = set(texts[::_HELD_ASIDE])
    return LabelledSet(
        *([w for w in words if (w.text.casefold() in held) == side] for side in (False, True))
    )


def _find_image(truth: Path, name: str) -> Path:
    for candidate in (truth.parent / name, truth.parent / PureWindowsPath(name).name, Path(name)):
        if candidate.is_file():
            return candidate
    raise MapglyphError(f"{truth}: its image {name} is not beside it")


def _cut_out(
    sheet: Sheet, outline: np.ndarray, text: str, networks: Networks
) -> LabelledWord | None:
    tracks = [
        t
        for t in _guesses(outline)
        if t.length >= 0.2 * t.height * len(text) and t.length < 60 * t.height
    ]
    if not tracks:
        return None
    if networks.entry.writing.in_squares:
        return _cut_squares(sheet, tracks, text, networks)
    reader: WordReader = networks.reader_for(networks.entry.writing)
    printed = "".join(text[i] for i in mirror_order(text)) if reader.writing.right_to_left else text
    frames = reader.frames([straighten(sheet, track, _MARGIN).pixels for track in tracks])
    # The outline's own reading of itself wins unless another is clearly better.
    fits = [reader.speller.likelihood(f, printed) * (1 if i else 20) for i, f in enumerate(frames)]
    best = int(np.argmax(fits)) if max(fits) > 1e-3 else 0
    if len(frames[best]) < len(printed) or not set(printed) <= set(reader.card.alphabet):
        return None
    classes = [reader.speller.characters.index(c) for c in printed]
    places = ctc.align(frames[best], classes, _spacing_costs(printed, len(frames[best])))
    word = LabelledWord(_crop(sheet, tracks[best]), printed, (places + 0.5) * STRIP_STRIDE)
    return _as_detected(word, sheet, tracks[best], networks.detector)


def _spacing_costs(text: str, frames: int) -> np.ndarray:
    """(frames, characters): for lying far from where usual widths would put each character.

    This places the letters that the reader does not know yet.
    """
    widths = np.array([_width_of(character) for character in text])
    margin = _MARGIN * STRIP_TEXT_HEIGHT / STRIP_STRIDE
    unit = max(frames - 2 * margin, 1) / widths.sum()
    expected = margin + (widths.cumsum() - widths / 2) * unit
    return np.square((np.arange(frames)[:, None] + 0.5 - expected) / (0.45 * unit + 0.3))


def _width_of(character: str) -> float:
    usual = 0.55 if character in "ijlftrI.,:'°-() " else 1.5 if character in "mwMW" else 1
    return usual * (1.35 if character.isupper() else 1)


def _as_detected(
    word: LabelledWord, sheet: Sheet, track: Track, detector: Detector
) -> LabelledWord:
    pixels = straighten(sheet, replace(track, height=3 * track.height), 0.7, 3).pixels
    padding = (0, 0), (0, -pixels.shape[1] % SIDE_MULTIPLE), (0, 0)
    found = detector.detect(np.pad(pixels, padding, "edge"), STRIDE)
    if found is None:
        return word
    below = (found.cells[:, column.Y] + STRIDE - len(pixels) / 2) / STRIP_TEXT_HEIGHT
    if (own := np.abs(below) < 0.45).sum() < 8:
        return word
    height = np.exp(found.cells[own, column.LOG_HEIGHT].mean()) / STRIP_TEXT_HEIGHT
    return replace(
        word, seen_height=float(np.clip(height, 0.7, 1.4)), seen_below=float(below[own].mean())
    )


def _cut_squares(sheet: Sheet, tracks: list[Track], text: str, networks: Networks) -> LabelledWord:
    reader = SquareReader(sheet, networks)
    shares = (np.arange(len(text)) + 0.5) / len(text)
    options = [(track, facing) for track in tracks for facing in (0.0, -90.0)]
    track, facing = max(
        options, key=lambda o: reader.agreement(o[0], shares * o[0].length, o[1], text)
    )
    centres = (shares * track.length / track.height + _MARGIN) * STRIP_TEXT_HEIGHT
    return LabelledWord(_crop(sheet, track), text, centres, facing)


def _guesses(outline: np.ndarray) -> Iterator[Track]:
    """Data sets differ in which corner an outline starts at, and in how loosely it is drawn."""
    for corner in range(4) if len(outline) == 4 else (0, len(outline) // 2):
        track = track_of(np.roll(outline, -corner, axis=0), ABOVE, BELOW)
        for scale in (1, 0.8, 1.22):
            yield replace(track, height=track.height * scale)


def _crop(sheet: Sheet, track: Track) -> np.ndarray:
    return straighten(
        sheet, replace(track, height=track.height * _ROOM), _MARGIN / _ROOM, _ROOM
    ).pixels


def varied_strip(dice: Dice, words: list[LabelledWord]) -> Strip:
    """A labelled word, framed and worn afresh."""
    word = dice.choice(words)
    start, end = (
        word.edges[[0, -1]]
        + np.array([-dice.uniform(0, 0.4), dice.uniform(0, 0.4)]) * STRIP_TEXT_HEIGHT
    )
    trust = dice.random()
    tall = math.exp(dice.gauss(0, 0.09)) / word.seen_height**trust
    wide, shear = tall * math.exp(dice.gauss(0, 0.08)), dice.gauss(0, 0.06)
    middle, tilt = len(word.pixels) / 2 + dice.gauss(0, 1.1), dice.gauss(0, 1.5) / (end - start)
    middle += word.seen_below * trust * STRIP_TEXT_HEIGHT
    matrix = np.array(
        [
            [wide, shear, -wide * start - shear * middle],
            [tilt, tall, STRIP_HEIGHT / 2 - tall * middle - tilt * (start + end) / 2],
        ]
    )
    size = max(round((end - start) * wide), 8), STRIP_HEIGHT
    pixels = cv2.warpAffine(word.pixels, matrix, size, borderMode=cv2.BORDER_REPLICATE)
    if dice.chance(0.5):
        ink, paper = (
            tuple(colour) for colour in np.percentile(pixels, (3, 70), axis=(0, 1)).tolist()
        )
        pixels = wear(dice, pixels, paper, ink, 9)
    return Strip(pixels, word.text, tuple(np.maximum((word.centres - start) * wide, 0).tolist()))
