"""Lettering that could not be read, which a person may yet want to find."""

import shapely

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import as_outline, as_shape, ribbon
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.results import Label, Word

_EXPLAINED = 0.3  # of a run's area that words must cover


def unread_runs(tracks: list[Track], labels: list[Label]) -> list[Label]:
    """A label with no text for each clear run of lettering that nothing was read in."""
    shapes = shapely.STRtree([as_shape(word.outline) for label in labels for word in label.words])
    unread = []
    for track in (track for track in tracks if track.is_clear):
        outline = ribbon(track.path, 0, track.length, ABOVE * track.height, BELOW * track.height)
        run = as_shape(outline)
        covered = shapely.union_all(shapes.geometries[shapes.query(run)]) & run
        if covered.area < _EXPLAINED * run.area:
            unread.append(Label((Word("", as_outline(outline), "", 0.0, stages=(track.stage,)),)))
    return unread
