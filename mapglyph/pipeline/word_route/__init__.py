"""The word route: reading the runs of text that the detector found."""

from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import merit, without_duplicates
from mapglyph.pipeline.word_route.crossings import without_borrowed
from mapglyph.pipeline.word_route.squares import SquareReader
from mapglyph.pipeline.word_route.strips import read_tracks
from mapglyph.pipeline.word_route.twins import complete_from_twins
from mapglyph.writings import ALPHABETIC, Writing

_POSSIBLE, _LIKELY = 0.04, 0.9  # chances that a run of text is in some way of writing
_PLAIN, _TELLING = 0.9, 3  # the confidence and the size of a word that is surely alphabetic
_WELL_READ = 2.5  # characters right, after which a track is not tried as an alphabet


def read_words(context: Context, tracks: list[Track]) -> list[Draft]:
    drafts = read_in_each_writing(context, tracks)
    drafts = complete_from_twins(context.sheet, drafts, context.networks.reader)
    drafts = without_duplicates(without_borrowed(drafts))
    context.explainer.drafts("word-route", drafts)
    return drafts


def read_in_each_writing(context: Context, tracks: list[Track]) -> list[Draft]:
    """Each track in the sheet's script and, as maps are often bilingual, in the alphabet."""
    writing = context.writing
    if writing is ALPHABETIC:
        return read_as(context, tracks, ALPHABETIC)
    own = [track for track in tracks if track.writing[writing.channel] > _POSSIBLE]
    drafts = read_as(context, own, writing)
    # A draft keeps its track's `writing`, which tells which tracks have been read well.
    settled = {d.track.writing for d in drafts if merit(d) > _WELL_READ and not d.text.isascii()}
    rest = [
        track
        for track in tracks
        if track.writing[ALPHABETIC.channel] > (_LIKELY if track.writing in settled else _POSSIBLE)
    ]
    alphabetic = read_as(context, rest, ALPHABETIC)
    # The detector takes Persian figures, and names that start with a letter, for an alphabet.
    doubted = {d.track.writing for d in alphabetic if d.confidence < _PLAIN or d.size < _TELLING}
    plain = {d.track.writing for d in alphabetic} - doubted
    mistaken = [
        t for t in rest if t.writing[writing.channel] <= _POSSIBLE and t.writing not in plain
    ]
    return drafts + alphabetic + read_as(context, mistaken, writing)


def read_as(context: Context, tracks: list[Track], writing: Writing) -> list[Draft]:
    if writing.in_squares:
        return SquareReader.of(context).read_in_parallel(tracks, context.workers)
    return read_tracks(context, tracks, writing)
