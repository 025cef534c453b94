"""Further looks at the lines that leave doubt, by the large reader and in other sizes."""

from dataclasses import replace

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between
from mapglyph.languages.alphabets import alphabet_of
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import line_of
from mapglyph.pipeline.first_look import FirstLook
from mapglyph.pipeline.lines import FIRST, FURTHER, Line, View, read_views
from mapglyph.pipeline.looking_further.second_opinion import with_second_opinion
from mapglyph.pipeline.looking_further.touched import with_glyph_cuts
from mapglyph.pipeline.options import Options
from mapglyph.recognition.strips import END_MARGIN, straighten
from mapglyph.recognition.word_reader import WordReader

OtherTracks = dict[int, list[Track]]  # for the id of a line, where other sizes show it

# The fainter the detector's band, the more characters the first look must read surely: none at
# this strength, and this many at a strength of 0.
_SURELY_TEXT, _LEAST_MERIT = 0.58, 1.1
_TALLER = 1.12  # times the height, which the detector gives only roughly
_WIDE_MARGIN, _CLOSE_MARGIN = 1.0, 0.6  # text heights past each end
# Two views that agree are enough from this confidence, by the kind of the first of them.
_CONFIRMED = {FIRST: 0.7, FURTHER: 0.5}
_HOPELESS = 0.3  # characters read surely: further looks seldom make a word of less
_OPEN_CHANCES = 0.02, 0.85  # of a mark that changes a word's meaning
_TELLING_MARKS = tuple(map(ord, "-°"))  # they make a word part of a name, or a number an angle


def lines_in_question(seen: FirstLook) -> list[Line]:
    """Those that may hold text, unless their words gave way to a better reading of the same ink.

    The longest come first: strips of one width share a batch, and the last chunks are quickest.
    """
    standing = {d.track.line for d in seen.words if d.view is None}
    worded = {line.track.line for line in seen.lines if line.views[0].words}
    worded |= {draft.track.line for draft in seen.words}
    promising = {
        line.track.line
        for line in seen.lines
        if line.views[0].merit > _LEAST_MERIT * (1 - line.track.strength / _SURELY_TEXT)
    }
    wanted = promising - (worded - standing)
    lines = [line for line in seen.lines if line.track.line in wanted]
    lines += {draft.view: line_of(draft) for draft in seen.words if draft.view}.values()
    return sorted(lines, key=lambda line: -line.track.length / line.track.height)


def look_further(
    context: Context, lines: list[Line], options: Options, other_tracks: OtherTracks
) -> list[Line]:
    doubtful = [line for line in lines if _is_doubtful(line, context, options.second_opinion)]
    seen = dict(zip(doubtful, doubtful, strict=True))
    for writing in {line.writing for line in doubtful if line.views[0].kind == FIRST}:
        own = [x for x in doubtful if x.writing is writing and x.views[0].kind == FIRST]
        seen |= _read_again(context, own, other_tracks)
    if context.effort.glyph_route and options.route == "both":
        seen = {first: with_glyph_cuts(context, line) for first, line in seen.items()}
    if options.second_opinion:
        seen = {first: with_second_opinion(context, line) for first, line in seen.items()}
    lines = [seen.get(line, line) for line in lines]
    context.explainer.note_cuts(lines)
    return lines


def _is_doubtful(line: Line, context: Context, second_opinion: bool) -> bool:
    first = line.views[0]
    if first.kind != FIRST:
        return second_opinion
    return first.confidence < context.effort.settled or _doubts_a_mark(first)


def _doubts_a_mark(view: View) -> bool:
    """A word's confidence leaves its marks out."""
    frames, (least, most) = view.frames, _OPEN_CHANCES
    is_open = (frames.chances > least) & (frames.chances < most)
    return any(code in _TELLING_MARKS for code in frames.codes[is_open].tolist())


def _read_again(context: Context, lines: list[Line], other_tracks: OtherTracks) -> dict[Line, Line]:
    """Each line of one writing with more views: refitted, then taller, then smaller."""
    writing, seen = lines[0].writing, {line: line for line in lines}
    reader = context.networks.large_for(writing) or context.networks.reader_for(writing)
    cuts = (1, END_MARGIN), (_TALLER, _WIDE_MARGIN), (writing.resizing, _CLOSE_MARGIN)
    for number, (zoom, margin) in enumerate(cuts[: context.effort.further_looks]):
        fitted = [seen[line].views[min(number, 1)] for line in lines]
        tracks = (replace(view.refitted, height=view.refitted.height * zoom) for view in fitted)
        strips = [straighten(context.sheet, track, margin) for track in tracks]
        # Views in different alphabets could not be compared.
        alphabets = [_alphabet(view) if number else None for view in fitted]
        views = read_views(reader, strips, FURTHER, alphabets, stages=("resizing",) * bool(number))
        seen |= {line: seen[line].seen(view) for line, view in zip(lines, views, strict=True)}
        lines = [line for line in lines if _is_still_open(seen[line])]
    return {
        first: line.seen(*_at_other_sizes(context, line, other_tracks, reader))
        for first, line in seen.items()
    }


def _at_other_sizes(
    context: Context, line: Line, other_tracks: OtherTracks, reader: WordReader
) -> list[View]:
    tracks = other_tracks.get(line.track.line, [])
    facing = (t if angle_between(t.angle, line.track.angle) < 90 else t.reversed() for t in tracks)
    strips = [straighten(context.sheet, replace(t, light=line.track.light)) for t in facing]
    return (
        read_views(reader, strips, FURTHER, [_alphabet(line.views[1])] * len(strips))
        if strips
        else []
    )


def _alphabet(view: View) -> str | None:
    return alphabet_of("".join(word.text for word in view.words))


def _is_still_open(line: Line) -> bool:
    before, last = line.views[-2:]
    agree = [word.text for word in before.words] == [word.text for word in last.words]
    is_confirmed = agree and min(before.confidence, last.confidence) > _CONFIRMED[before.kind]
    return not is_confirmed and max(before.merit, last.merit) > _HOPELESS
