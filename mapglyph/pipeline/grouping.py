"""Grouping the detector's tracks into lines, each with an id."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import (
    as_shape,
    distances_along,
    points_along,
    points_within,
    ribbon,
    smooth_path,
)
from mapglyph.pipeline.drafts.neighbours import TrackTable, chains

UPWARD_BIAS = 5  # degrees: upright names more often read upward than downward
# A band breaks where a road or a blot crosses a word. Lengths are in text heights.
_WIDEST_GAP, _MOST_OVERLAP = 1.3, 1.5
_MOST_OFFSET = 0.3
_MOST_TURN = 30  # degrees
_MOST_RATIO = 1.25  # of two tracks' heights
_SHOWS_DIRECTION = 1.8  # the length from which a track's direction is known
_LINE_TOLERANCE = 0.15  # how far the parts may lie off an arc that stands for them
_POINTS_PER_PART = 5
_SAME_LINE = 0.6  # of the larger of two bands that they share


def group_lines(tracks: Sequence[Track]) -> list[Track]:
    """Tracks that carry straight on from each other become one."""
    upright = [upright_track(track) for track in tracks]
    rows = chains(_links(upright), len(upright))
    return numbered([_joined([upright[at] for at in row]) for row in rows])


def with_other_sizes(
    lines: list[Track], sizes: Sequence[Sequence[Track]]
) -> tuple[list[Track], dict[int, list[Track]]]:
    """The lines with those that only other sizes show, and for each id its other tracks."""
    lines, others = list(lines), defaultdict[int, list[Track]](list)
    for tracks in map(group_lines, sizes):
        own, known = (
            np.array([_band(track) for track in some], object) for some in (tracks, lines)
        )
        a, b = shapely.STRtree(known).query(own, "intersects").reshape(2, -1)
        shared = shapely.area(shapely.intersection(own[a], known[b]))
        is_same = shared > _SAME_LINE * np.maximum(shapely.area(own[a]), shapely.area(known[b]))
        same = dict(zip(a[is_same].tolist(), b[is_same].tolist(), strict=True))
        for at, line in same.items():
            others[line].append(replace(tracks[at], line=line))
        lines += numbered([t for at, t in enumerate(tracks) if at not in same], len(lines))
    return lines, dict(others)


def _band(track: Track) -> shapely.Geometry:
    return as_shape(ribbon(track.path, 0, track.length, track.height / 2, track.height / 2))


def upright_track(track: Track) -> Track:
    return track if abs(track.angle + UPWARD_BIAS) <= 90 else track.reversed()


def numbered(tracks: Sequence[Track], first: int = 0) -> list[Track]:
    return [replace(track, line=number) for number, track in enumerate(tracks, first)]


def _links(tracks: list[Track]) -> list[tuple[float, int, int]]:
    table = TrackTable(tracks)
    a, b = points_within(table.end, table.start, _MOST_OVERLAP * table.height)
    gap, offset, turn, ratio = table.succession(a, b)
    shorter, longer = np.sort([table.length[a], table.length[b]], axis=0)
    fits = (a != b) & (longer > _SHOWS_DIRECTION) & (gap < _WIDEST_GAP) & (-gap < shorter / 2)
    fits &= (offset < _MOST_OFFSET) & (turn < _MOST_TURN) & (ratio < _MOST_RATIO)
    return list(zip(*(part[fits].tolist() for part in (np.hypot(gap, offset), a, b)), strict=True))


def _joined(parts: list[Track]) -> Track:
    if len(parts) == 1:
        return parts[0]
    lengths = [part.length for part in parts]
    height = float(np.average([part.height for part in parts], weights=lengths))
    shares = np.linspace(0, 1, _POINTS_PER_PART)
    points = np.vstack([points_along(part.path, shares * part.length)[0] for part in parts])
    ahead = (points - points[0]) @ (points[-1] - points[0])
    points = points[ahead >= np.maximum.accumulate(ahead)]  # parts may overlap
    arc = smooth_path(points)
    strays = np.abs(points_along(arc, distances_along(points))[0] - points).max()
    return replace(
        max(parts, key=lambda part: part.length),
        path=points if strays > _LINE_TOLERANCE * height else arc,
        height=height,
        stage=parts[0].stage,
        strength=float(np.average([part.strength for part in parts], weights=lengths)),
        centres=np.vstack([part.centres for part in parts]),
    )
