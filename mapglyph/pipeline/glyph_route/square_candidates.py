"""Candidate characters of Chinese and Japanese, and the strings that they form."""

from functools import partial

import numpy as np

from mapglyph.extraction.components import Glyph
from mapglyph.extraction.hough_strings import HoughStrings, group_strings
from mapglyph.extraction.ink import darkness_of, levelled
from mapglyph.extraction.multi_threshold import MultiThreshold, extract_characters
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import direction
from mapglyph.pipeline.glyph_route.tiling import tile_glyphs
from mapglyph.pipeline.squares.reader import SquareReader
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Window
from mapglyph.recognition.rotation import Rotation, rotate_by_recognition

_CHARACTERS = MultiThreshold(blurring=(1, 2, 3), least_pixels=30, least_squareness=0.7)
_STRINGS = HoughStrings(
    level_tolerance=None, angle_step=3, cluster_reach=0.4, least_characters=2, least_variation=0
)
_TURNS = Rotation(step=15, settled=0.7)  # coarser than the paper's, for speed
_END_ROOM = 0.4  # text heights from the last centre to a track's end


def threshold_tracks(reader: SquareReader, workers: Workers) -> tuple[list[Glyph], list[Track]]:
    """Characters by Yang and Lee's method, and the strings that they form, with no detector."""
    judge = partial(rotate_by_recognition, cnn=reader.cnn, settings=_TURNS)

    def extract(window: Window) -> list[Glyph]:
        return extract_characters(
            levelled(darkness_of(reader.sheet.read(window))), judge, _CHARACTERS
        )[0]

    glyphs = tile_glyphs(reader.sheet, extract, workers)
    angles = {glyph.candidate: glyph.verdict.angle for glyph in glyphs}
    strings = [(phrase.members, phrase.angle) for phrase in group_strings(list(angles), _STRINGS)]
    grouped = {member for members, _ in strings for member in members}
    strings += [
        ([candidate], angle) for candidate, angle in angles.items() if candidate not in grouped
    ]
    tracks = []
    for members, angle in strings:
        size = float(
            np.median(
                [max(np.ptp(m.span(angles[m])), np.ptp(m.span(angles[m] + 90))) for m in members]
            )
        )
        centres = np.array([member.centre for member in members])
        tracks.append(track_through(centres, angle, size, members[0].stage))
    return glyphs, tracks


def track_through(centres: np.ndarray, angle: float, size: float, stage: str) -> Track:
    along, middle = direction(angle), centres.mean(axis=0)
    offsets = (centres - middle) @ along
    path = (
        middle
        + np.array([[offsets.min() - _END_ROOM * size], [offsets.max() + _END_ROOM * size]]) * along
    )
    return Track(path, size, stage, centres=centres)
