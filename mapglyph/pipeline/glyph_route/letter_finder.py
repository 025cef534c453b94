"""Looking for one letter at a given spot of the sheet."""

import functools
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import downward
from mapglyph.languages.alphabets import SAME_IN_BOTH_CASES, as_latin
from mapglyph.pipeline.networks import Networks
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.cuts import CutSettings, judge_spans
from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import straighten
from mapglyph.recognition.vlines import VLines

_TOP = (STRIP_HEIGHT - STRIP_TEXT_HEIGHT) // 2
_MEAN_LINE = 0.3  # text heights from the top of capitals to that of short letters
_LINES = VLines(
    _TOP, _TOP + _MEAN_LINE * STRIP_TEXT_HEIGHT, STRIP_HEIGHT - _TOP, STRIP_HEIGHT - _TOP + 1
)
_HOPELESS = 0.15  # the confidence below which a further look is wasted
_UNCUT = CutSettings(sure=0)  # V-line cuts are slow, and a word reader sees past line work
_CAPITAL_TWINS = {small.upper(): small for small in SAME_IN_BOTH_CASES} | {"I": "l1", "O": "o0"}
_SMALL_TWINS = {small: small.upper() for small in SAME_IN_BOTH_CASES} | {"l": "I1", "o": "O0"}
_LINE_LIKE = 0.65  # of its confidence that counts for a letter which a line may mimic
_SEARCH_COLUMNS = 5  # between tries: the networks bear half of that off centre
_SURE = 0.9  # the confidence at which a letter needs no other look
_ASIDE = 0.7  # search steps to either side of the line
_CELL = 32  # strip columns: room for a W and no neighbour
_MIDDLE_FRAMES = slice(2, 6)  # of the reader's eight, those on the letter itself
_INK = 110  # of 255: a little under half, to keep faint strokes
_CORE = 5  # strip columns to either side, in which the letter's own component lies
_HALF_CELL = 11  # strip columns: half of a wide capital


@dataclass(frozen=True, eq=False)
class Spot:
    """A letter's centre, with the chance of each of the glyph CNN's classes, or the reader's."""

    point: np.ndarray
    chances: np.ndarray
    text: str
    confidence: float

    @property
    def evidence(self) -> float:
        """Any line that crosses there is a fair I or L, so those must be surer."""
        return self.confidence * (_LINE_LIKE if self.text in "ILil" else 1)


@dataclass(frozen=True)
class LetterFinder:
    """Finds letters like those of `track`, with the glyph CNN and, if allowed, the word reader."""

    sheet: Sheet
    track: Track
    networks: Networks
    use_reader: bool
    capitals: bool = True  # or else the name is in lower case

    def search(self, expected: np.ndarray, along: np.ndarray, reach: float) -> Spot:
        """The best letter within `reach` pixels along the line, or a little off it."""
        step = _SEARCH_COLUMNS * self.track.height / STRIP_TEXT_HEIGHT
        count = round(reach / step)
        strip = self._strip(expected, along, count * _SEARCH_COLUMNS)
        shifts = np.arange(2 * count + 1)
        cells = [strip[:, x : x + _CELL] for x in shifts * _SEARCH_COLUMNS]
        points = expected + (shifts[:, None] - count) * step * along
        best = max(self._spots(points, cells, 1), key=lambda spot: spot.evidence)
        if not _HOPELESS < best.confidence < _SURE:
            return best
        beside = best.point + np.array([[-_ASIDE], [_ASIDE]]) * step * downward(along)
        cells = [self._strip(point, along) for point in beside]
        return max(best, *self._spots(beside, cells, 1), key=lambda spot: spot.evidence)

    def look(self, points: np.ndarray, along: np.ndarray) -> list[Spot]:
        """`along` is the reading direction."""
        return self._spots(points, [self._strip(point, along) for point in points], len(points))

    def _strip(self, middle: np.ndarray, along: np.ndarray, further: int = 0) -> np.ndarray:
        """A cell, and so many `further` columns to either side."""
        half = (_CELL / 2 + further) * self.track.height / STRIP_TEXT_HEIGHT * along
        stub = replace(self.track, path=np.array([middle - half, middle + half]))
        return straighten(self.sheet, stub, 0).pixels

    def _spots(self, points: np.ndarray, cells: list[np.ndarray], most: int) -> list[Spot]:
        """The quick word reader keeps the `most` best of the points."""
        reader = self.networks.reader if self.use_reader else None
        cnn = self.networks.glyphs if self.networks.knows_glyphs else None
        characters, views = (cnn or self.networks.reader).speller.characters, []
        if reader:
            middles = np.array([frames[_MIDDLE_FRAMES] for frames in reader.frames(cells)])
            alikes = _to_case(reader.speller.characters, characters, self.capitals)
            read = (middles @ alikes).max(axis=1)
            kept = np.sort(np.argsort(-read.max(axis=1), kind="stable")[:most])
            points, cells, views = points[kept], [cells[i] for i in kept], [read[kept]]
        if cnn and (not views or views[0].max() > _HOPELESS):
            cut = np.array([self._by_cuts(cell) for cell in cells])
            views.append(cut @ _to_case(characters, characters, self.capitals))
        rows = np.minimum(views, 1).mean(axis=0)
        best = rows.argmax(axis=1).tolist()
        rows[:, 0] = np.maximum(1 - rows.sum(axis=1), 0)
        return [
            Spot(p, row, characters[i], float(row[i]) * bool(i))
            for p, row, i in zip(points, rows, best, strict=True)
        ]

    def _by_cuts(self, pixels: np.ndarray) -> np.ndarray:
        """The better of the component at the middle and, for a broken letter, the whole cell."""
        cnn, ink = self.networks.glyphs, strip_ink(pixels)
        middle = ink.shape[1] // 2
        _, labels = cv2.connectedComponents((ink > _INK).view(np.uint8))
        central = np.bincount(
            labels[_TOP:-_TOP, middle - _CORE : middle + _CORE].ravel(), minlength=2
        )[1:]
        own = ink * cv2.dilate((labels == central.argmax() + 1).view(np.uint8), np.ones((3, 3)))
        (alone,) = judge_spans(own, _LINES, [(0, 2 * middle)], cnn)
        if alone.confidence > _SURE:
            return alone.chances
        span = middle - _HALF_CELL, middle + _HALF_CELL
        (cell,) = judge_spans(ink, _LINES, [span], cnn, _UNCUT if self.use_reader else None)
        return np.maximum(alone.chances, cell.chances)


@functools.cache
def _to_case(source: tuple[str, ...], target: tuple[str, ...], capitals: bool) -> np.ndarray:
    """A spread name keeps to one case but for its initial, so look-alikes count for that case."""
    twins = _CAPITAL_TWINS if capitals else _SMALL_TWINS
    taken = set("".join(twins.values()))
    matrix = np.zeros((len(source), len(target)), np.float32)
    for column, letter in enumerate(target):
        if letter.isupper() if capitals else letter.isalpha() and letter not in taken:
            alikes = {as_latin(letter), *twins.get(as_latin(letter), "")}
            matrix[:, column] = [as_latin(character) in alikes for character in source]
    return matrix
