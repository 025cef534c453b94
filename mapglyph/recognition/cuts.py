"""Reading a string with the glyph CNN, which chooses among the cuts.

Upright cuts part letters that touch, and V-line cuts free them from what touches above and below.
Past the known letters, a rectangle grows from either end for as long as it finds a character.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.languages.alphabets import SAME_IN_BOTH_CASES
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS, glyph_patch
from mapglyph.recognition.vlines import VLines

_SOLID = 110
_NARROWEST = 0.17  # text heights: the first of the growing rectangles, which holds an I
_SHORT_LETTERS = "acemnorsuvwxzæøœ"
_DESCENDING = "gpqy"
_LOW_MARKS, _HIGH_MARKS = ".,", "'\"°"


@dataclass(frozen=True)
class CutSettings:
    """Lengths are in text heights, and costs in nats."""

    widest: float = 1.5  # the paper's limit for the growing rectangle; fat faces get a little more
    nearest_cuts: float = 0.11
    sure: float = 0.85  # no further V-line cut is tried for a letter as sure as this
    tight_cut_odds: float = 0.5  # a cut that drops ink is less likely than one that keeps it
    ink_cost: float = 12.0  # for leaving a square text height of ink unread
    gap_cost: float = 1.2  # for a letter with blank columns in it, such as "ll" taken for H
    growth_gap: float = 0.5
    growth_confidence: float = 0.04
    growth_step: float = 1 / 11


@dataclass(frozen=True)
class Cut:
    left: int
    right: int
    chances: np.ndarray  # of each class, over the V-line cuts that were tried

    @property
    def confidence(self) -> float:
        return float(self.chances[self.best])

    @property
    def best(self) -> int:
        return FIRST_GLYPH_CLASS + int(self.chances[FIRST_GLYPH_CLASS:].argmax())


def cut_characters(
    ink: np.ndarray,
    lines: VLines,
    known: tuple[int, int],
    cnn: GlyphCnn,
    settings: CutSettings | None = None,
) -> list[Cut]:
    """The likeliest characters, left to right, between the `known` columns of a strip's ink."""
    settings = settings or CutSettings()
    profile = column_ink(ink, lines)
    # A letter that was found in pieces reaches past the known columns.
    reach = round(0.9 * lines.height)
    first, last = max(known[0], 0), min(known[1], len(profile))
    while first > max(known[0] - reach, 0) and profile[first - 1 : first + 1].all():
        first -= 1
    while last < min(known[1] + reach, len(profile)) and profile[last - 1 : last + 1].all():
        last += 1
    edges = [x for x in _edges(profile, lines, settings) if first < x < last]
    edges = [first, *edges, last]
    spans = {}
    for i, left in enumerate(edges):
        for j in range(i + 1, len(edges)):
            span = _trimmed(profile, left, edges[j])
            if span and span[1] - span[0] > 1.15 * settings.widest * lines.height:
                break
            # A span that only adds blank columns is the same letter again.
            if (
                span
                and profile[left : edges[i + 1]].any()
                and profile[edges[j - 1] : edges[j]].any()
            ):
                spans[i, j] = span
    cuts = dict(
        zip(spans, judge_spans(ink, lines, list(spans.values()), cnn, settings), strict=True)
    )
    mass = np.concatenate([[0], np.cumsum(profile)]) * settings.ink_cost / lines.height**2
    best: list[tuple[float, list[Cut]]] = [(0.0, [])]
    for j in range(1, len(edges)):
        # Ink within a word is nearly always a letter, even a bare stem that looks like a line.
        inner = 2.5 if known[0] < edges[j - 1] and edges[j] < known[1] else 0.8
        options = [(best[j - 1][0] + inner * (mass[edges[j]] - mass[edges[j - 1]]), best[j - 1][1])]
        for i in range(j):
            if cut := cuts.get((i, j)):
                broken = not profile[cut.left : cut.right].all()
                cost = settings.gap_cost * broken - np.log(cut.confidence + 1e-9)
                options.append((best[i][0] + cost, [*best[i][1], cut]))
        best.append(min(options, key=lambda option: option[0]))
    return best[-1][1]


def grow_rectangle(
    ink: np.ndarray,
    lines: VLines,
    anchor: int,
    side: int,
    cnn: GlyphCnn,
    settings: CutSettings | None = None,
) -> Cut | None:
    """The character beyond a word's end: `anchor` is that column, `side` -1 (left) or 1 (right)."""
    settings = settings or CutSettings()
    profile = column_ink(ink, lines)
    beyond = profile[anchor:] if side > 0 else profile[:anchor][::-1]
    inked = np.flatnonzero(beyond[: int(settings.growth_gap * lines.height) + 1])
    if not inked.size:
        return None
    step = max(round(lines.height * settings.growth_step), 1)
    widths = np.arange(
        max(2, round(_NARROWEST * lines.height)), settings.widest * lines.height, step
    ).astype(int)
    near = anchor + side * int(inked[0])
    grown = (
        _trimmed(profile, *sorted((near, near + side * w)))
        for w in widths[widths <= len(beyond) - inked[0]]
    )
    cuts = judge_spans(ink, lines, sorted({span for span in grown if span}), cnn, settings)
    # Of good rectangles the widest is right: the stem of an M is a good I.
    good = [cut for cut in cuts if cut.confidence >= settings.growth_confidence]
    good = [cut for cut in good if cnn.speller.characters[cut.best].isalnum()]
    return max(
        good,
        key=lambda cut: cut.confidence * (1 + 0.6 * (cut.right - cut.left) / lines.height),
        default=None,
    )


def judge_spans(
    ink: np.ndarray,
    lines: VLines,
    spans: Sequence[tuple[int, int]],
    cnn: GlyphCnn,
    settings: CutSettings | None = None,
) -> list[Cut]:
    """Classify each span of columns, and try the V-line cuts on those that are not clear."""
    settings = settings or CutSettings()
    whole = _judge(ink, lines, [(span, slice(0, len(ink))) for span in spans], cnn)
    retries = []
    for index in np.flatnonzero(
        whole[:, FIRST_GLYPH_CLASS:].max(axis=1, initial=0) < settings.sure
    ).tolist():
        left, right = spans[index]
        profile = (ink[:, left:right] > _SOLID).sum(axis=1)
        kept = {int(profile.sum())}
        for rows in map(lines.rows, lines.cuts()):
            # Cutting at the x-line would make an n of every h, so ink has to reach in from outside.
            intruded = (
                profile[: lines.rows(lines.cuts()[0]).start].any() or rows.start <= lines.ascender
            )
            if intruded and profile[rows].any() and int(profile[rows].sum()) not in kept:
                kept.add(int(profile[rows].sum()))
                retries.append((index, rows))
    boxes = [(spans[index], rows) for index, rows in retries]
    tighter = _judge(ink, lines, boxes, cnn) if boxes else whole[:0]
    for (index, rows), chances in zip(retries, tighter, strict=True):
        odds = settings.tight_cut_odds if rows.start > lines.ascender else 0.9
        np.maximum(whole[index], chances * odds, out=whole[index])
    return [Cut(*span, chances) for span, chances in zip(spans, whole, strict=True)]


def _judge(
    ink: np.ndarray, lines: VLines, boxes: list[tuple[tuple[int, int], slice]], cnn: GlyphCnn
) -> np.ndarray:
    pieces = [ink[rows, left:right] for (left, right), rows in boxes]
    chances = cnn.classify([glyph_patch(piece) for piece in pieces])
    extents = np.zeros((len(boxes), 2))
    for extent, piece, (_, rows) in zip(extents, pieces, boxes, strict=True):
        _, top, _, tall = cv2.boundingRect((piece > _SOLID).view(np.uint8))
        extent[:] = lines.baseline - rows.start - top, lines.baseline - rows.start - top - tall
    return _placed(chances, extents / lines.height, lines, cnn)


def _placed(chances: np.ndarray, extents: np.ndarray, lines: VLines, cnn: GlyphCnn) -> np.ndarray:
    """Weigh classes by the lines that they should span, which a patch does not show."""
    short = (lines.baseline - lines.x_line) / lines.height
    wanted, slack = _class_extents(cnn.speller.characters)
    wanted = np.where(np.isnan(wanted), short, wanted)
    top, foot = (np.abs(extents[:, [at]] - wanted[:, at]) - slack[:, at] for at in (0, 1))
    misfit = np.maximum(top, 0) ** 2 + np.maximum(foot, 0) ** 2
    fit = np.exp(-np.minimum(misfit / 0.14**2, 5), dtype=np.float32)
    # Shapes that differ only in size pool their chances first, and size then decides.
    same = _same_shapes(cnn.speller.characters)
    shares = chances**0.15 * fit + 1e-12
    fitted = np.minimum(fit @ same, 1)
    # In a cut, what stands over a letter is line work far more often than an accent.
    return (
        (chances @ same)
        * shares
        / (shares @ same)
        * fitted
        * np.where(cnn.speller.accented, 0.2, 1)
    )


@functools.cache
def _class_extents(characters: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Each class's top and foot above the baseline, and their slack. NaN stands for the x-line."""
    rows = []
    for character in characters:
        if character and character in _SHORT_LETTERS + _DESCENDING:
            rows.append((np.nan, -0.28 * (character in _DESCENDING), 0.1, 0.12))
        elif character and character in _LOW_MARKS + _HIGH_MARKS + "-":
            low, high = character in _LOW_MARKS, character in _HIGH_MARKS
            rows.append(
                (0.15, -0.05, 0.15, 0.15)
                if low
                else (1, 0.65, 0.15, 0.2)
                if high
                else (0.45, 0.35, 0.15, 0.15)
            )
        elif character.isalnum():
            loose = not character.isascii()
            dotted, tailed = character in "ijt", character in "fjJQ" or character.isdigit()
            rows.append(
                (
                    0.88 if dotted else 1,
                    -0.1 * tailed,
                    0.3 if loose else 0.22 if dotted else 0.12,
                    0.3 if loose or tailed else 0.1,
                )
            )
        else:
            rows.append((0.9, 0, 0.3, 0.3) if character else (0, 0, 9, 9))
    table = np.array(rows)
    return table[:, :2], table[:, 2:]


@functools.cache
def _same_shapes(characters: tuple[str, ...]) -> np.ndarray:
    shapes = np.array([c.lower() if c.lower() in SAME_IN_BOTH_CASES else c for c in characters])
    shapes[:FIRST_GLYPH_CLASS] = "\t", "\n"  # these classes have no character to tell them apart
    return (shapes[:, None] == shapes).astype(np.float32)


def column_ink(ink: np.ndarray, lines: VLines) -> np.ndarray:
    """The pixels of ink in each column, between the ascender line and the baseline."""
    top = max(round(lines.ascender - 0.08 * lines.height), 0)
    return (ink[top : max(round(lines.baseline), 1)] > _SOLID).sum(axis=0)


def _trimmed(profile: np.ndarray, left: int, right: int) -> tuple[int, int] | None:
    inked = np.flatnonzero(profile[left:right])
    return (left + int(inked[0]), left + int(inked[-1]) + 1) if inked.size else None


def _edges(profile: np.ndarray, lines: VLines, settings: CutSettings) -> list[int]:
    """Columns at which one letter may end: gaps, and the thinnest places between strokes."""
    smooth = np.convolve(profile, (0.25, 0.5, 0.25), "same") * (profile > 0)
    inner = smooth[1:-1]
    dips = (
        np.flatnonzero(
            (inner < smooth[:-2]) & (inner <= smooth[2:]) & (inner < 0.42 * lines.height)
        )
        + 1
    )
    edges: list[int] = []
    for x in sorted(dips.tolist(), key=lambda x: smooth[x]):
        if (
            all(abs(x - other) >= settings.nearest_cuts * lines.height for other in edges)
            or not profile[x]
        ):
            edges.append(x)
    return sorted(edges)
