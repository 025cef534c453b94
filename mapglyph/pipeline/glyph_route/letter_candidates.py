"""Candidate letters of an alphabet, and the strings that they form."""

from collections.abc import Sequence
from functools import partial

import cv2
import numpy as np

from mapglyph.extraction.colour_layers import colour_layers
from mapglyph.extraction.components import Candidate, Glyph, Verdict, components
from mapglyph.extraction.hough_strings import HoughStrings, group_strings
from mapglyph.extraction.ink import darkness_of, levelled
from mapglyph.extraction.long_lines import LongLines
from mapglyph.extraction.multi_threshold import MultiThreshold, extract_characters
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_of, direction, downward
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.from_glyphs import lone_character
from mapglyph.pipeline.glyph_route.tiling import tile_glyphs
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.rotation import (
    Rotation,
    is_lettering,
    rotate_by_recognition,
    upright_angle,
)

# The paper's rules are for square characters; these also admit an I, and letters that touch.
LETTERS = MultiThreshold(
    least_pixels=14,
    least_squareness=0.12,
    least_density=0.08,
    largest=160,
    lines=LongLines(longest=34),
)
_STRINGS = HoughStrings(
    level_tolerance=None,
    angle_step=3,
    cluster_reach=0.42,
    least_characters=2,
    character_gap=1.7,
    word_gap=1.7,
    least_variation=0.02,
)
_ANY_ANGLE = Rotation(step=20, reach=180, accepted=0.75)
_SMALLEST = 6  # pixels across: less is a speck
_OUTWEIGHS = 1.5  # times the black ink's pixels, which lettering in colour does not reach
_TEXT_INK = 110  # of 255: a little under an even chance, to keep faint strokes
_LETTERING = 0.75  # the chance of being lettering that a candidate needs, as most are line work
_OBLONG = 1.5  # length over width, beyond which a component may be several letters
_TALLEST_MEMBER = 1.65  # times the median height: a taller one has line work attached
_FOR_A_SLOPE = 4  # characters needed to fit a sloping baseline
_FOR_A_CURVE = 7  # characters needed to fit a curved one
_FOOT_SCATTER = 0.1  # text heights off the baseline at which a foot has half its say
_CURVE_POINTS = 9  # enough for a parabola to look smooth


def threshold_glyphs(
    sheet: Sheet, cnn: GlyphCnn, workers: Workers, settings: MultiThreshold = LETTERS
) -> list[Glyph]:
    """All that the glyph CNN takes for lettering, by multi-thresholding."""

    def extract(window: Window) -> list[Glyph]:
        grey = levelled(_without_line_colours(sheet.read(window)))
        return extract_characters(grey, partial(_judge, cnn=cnn), settings)[0]

    return tile_glyphs(sheet, extract, workers)


def _without_line_colours(rgb: np.ndarray) -> np.ndarray:
    """Darkness, less any coloured ink that outweighs the black: that is contours, not lettering."""
    darkness, (black, *coloured) = darkness_of(rgb), colour_layers(rgb) or [np.zeros(0)]
    for layer in coloured:
        if layer.sum() > _OUTWEIGHS * black.sum():
            beside_black = cv2.dilate(black.view(np.uint8), np.ones((3, 3))) > 0
            darkness[(cv2.dilate(layer.view(np.uint8), np.ones((3, 3))) > 0) & ~beside_black] = 0
    return darkness


def unexplained_glyphs(
    ink: Sheet, explained: Sequence[Draft], cnn: GlyphCnn, workers: Workers
) -> list[Glyph]:
    """Lettering in the detector's ink that the given words do not account for."""
    outlines = [np.rint(draft.outline).astype(np.int32) for draft in explained]
    boxes = np.array([Window.around(outline) for outline in outlines]).reshape(-1, 4)

    def extract(window: Window) -> list[Glyph]:
        left = ink.read(window).copy()
        for index in np.flatnonzero(
            (boxes[:, :2] < window[2:]).all(axis=1) & (boxes[:, 2:] > window[:2]).all(axis=1)
        ):
            cv2.fillPoly(left, [outlines[index]], (0,), offset=(-window.left, -window.top))
        found = components(left > _TEXT_INK, LETTERS.admits, left, "detector-ink")
        return [
            Glyph(c, verdict)
            for c, verdict in zip(found, _judge(found, cnn), strict=True)
            if verdict
        ]

    return tile_glyphs(ink, extract, workers)


def _judge(candidates: Sequence[Candidate], cnn: GlyphCnn) -> list[Verdict | None]:
    sized = [c for c in candidates if max(c.width, c.height) >= _SMALLEST]
    verdicts = dict(zip(sized, is_lettering(sized, cnn, _LETTERING), strict=True))
    return [verdicts.get(candidate) for candidate in candidates]


def gather_glyphs(context: Context, glyphs: list[Glyph]) -> tuple[list[Track], list[Draft]]:
    """Group characters into strings. What joins no string is named alone, at whatever angle."""
    candidates = [glyph.candidate for glyph in glyphs]
    strings = [(phrase.members, phrase.angle) for phrase in group_strings(candidates, _STRINGS)]
    grouped = {member for members, _ in strings for member in members}
    loose = [candidate for candidate in candidates if candidate not in grouped]
    networks, lone = context.networks, []
    verdicts = context.workers.in_chunks("Turning characters", partial(_turned, networks), loose)
    for candidate, verdict in zip(loose, verdicts, strict=True):
        if verdict:
            lone.append(lone_character(candidate, verdict))
        elif (angle := _long_axis(candidate)) is not None:  # a word whose letters all touch
            strings.append(([candidate], angle))
    return [_track(members, angle, networks.glyphs) for members, angle in strings], lone


def _turned(networks: Networks, candidates: list[Candidate]) -> list[Verdict | None]:
    return rotate_by_recognition(candidates, networks.glyphs, _ANY_ANGLE)


def _long_axis(candidate: Candidate) -> float | None:
    corners = cv2.boxPoints(cv2.minAreaRect(candidate.hull.astype(np.float32)))
    short, long = sorted((corners[1] - corners[0], corners[2] - corners[1]), key=np.linalg.norm)
    wide = np.linalg.norm(long) > _OBLONG * np.linalg.norm(short) > _OBLONG * _SMALLEST
    return (angle_of(long) + 90) % 180 - 90 if wide else None


def _track(members: list[Candidate], angle: float, cnn: GlyphCnn) -> Track:
    """The middle line of a string, whose way up is settled by recognition."""
    angle = upright_angle(members, cnn, (angle, angle + 180))
    along, down = direction(angle), downward(direction(angle))
    spans = np.array([member.span(angle) for member in members])
    tops, feet = np.array([member.span(angle + 90) for member in members]).T
    middles, heights = spans.mean(axis=1), feet - tops
    height = float(heights[heights <= _TALLEST_MEMBER * np.median(heights)].max())
    degree = 0 if len(members) < _FOR_A_SLOPE else 1 if len(members) < _FOR_A_CURVE else 2
    # Descenders pull a plain fit down, so fit again without the feet that lie far from it.
    weights = np.ones(len(members))
    for _ in range(2):
        terms = np.vander((middles - middles.mean()) / height, degree + 1)
        curve = np.linalg.lstsq(terms * weights[:, None], feet * weights, rcond=None)[0]
        weights = 1 / (1 + ((terms @ curve - feet) / (_FOOT_SCATTER * height)) ** 2)
    steps = np.linspace(spans.min(), spans.max(), 2 if degree < 2 else _CURVE_POINTS)
    rows = np.polyval(curve, (steps - middles.mean()) / height) - height / 2
    return Track(
        steps[:, None] * along + rows[:, None] * down, max(height, _SMALLEST), members[0].stage
    )
