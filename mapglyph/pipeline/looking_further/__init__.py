"""Further looks at the lines that leave doubt, by the large reader and in other sizes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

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
from mapglyph.recognition.strips import refitted, straighten
from mapglyph.recognition.word_reader import WordReader

OtherTracks = dict[int, list[Track]]  # for the id of a line, where other sizes show it

_SURELY_TEXT = 0.6  # the detector's strength at which a line that read as blank is read again
_TALLER = 1.12  # times the height, which the detector gives only roughly
_WIDE_MARGIN, _CLOSE_MARGIN = 1.0, 0.6  # text heights past each end
_CONFIRMED = 0.85  # the confidence at which a view that agrees with the one before is enough
_HOPELESS = 0.2  # characters read surely: further looks seldom make a word of less
_OPEN_CHANCES = 0.02, 0.85  # of a mark that changes a word's meaning
_TELLING_MARKS = tuple(map(ord, "-°"))  # they make a word part of a name, or a number an angle


def lines_in_question(seen: FirstLook) -> list[Line]:
    """All but those whose rough words gave way to a better reading of the same ink."""
    standing = {d.track.line for d in seen.words if d.view is None}
    worded = {line.track.line for line in seen.lines if line.views[0].words}
    worded |= {draft.track.line for draft in seen.words}
    return [
        line
        for line in seen.lines
        if line.track.line in standing
        or (line.track.line not in worded and line.track.strength > _SURELY_TEXT)
    ] + list({draft.view: line_of(draft) for draft in seen.words if draft.view}.values())


def look_further(
    context: Context, lines: list[Line], options: Options, other_tracks: OtherTracks | None = None
) -> list[Line]:
    doubtful = [line for line in lines if _is_doubtful(line, context, options.second_opinion)]
    doubtful.sort(key=lambda line: -line.track.length / line.track.height)
    work = partial(_looked_at, context, options, other_tracks or {})
    again = context.workers.in_chunks("Looking again", work, doubtful)
    seen = dict(zip(doubtful, again, strict=True))
    lines = [seen.get(line, line) for line in lines]
    context.explainer.cuts("cuts", lines)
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


def _looked_at(
    context: Context, options: Options, other_tracks: OtherTracks, lines: list[Line]
) -> list[Line]:
    cuts: list[tuple[Callable[[Line], Track], float]] = [
        (_refitted, 0.75),
        (lambda line: _resized(line, _TALLER), _WIDE_MARGIN),
        (lambda line: _resized(line, line.writing.resizing), _CLOSE_MARGIN),
    ]
    lines = list(lines)
    for writing in {line.writing for line in lines if line.views[0].kind == FIRST}:
        reader = context.networks.large_for(writing) or context.networks.reader_for(writing)
        open_ = [
            at for at, x in enumerate(lines) if x.writing is writing and x.views[0].kind == FIRST
        ]
        for number, (cut, margin) in enumerate(cuts[: context.effort.further_looks]):
            strips = [straighten(context.sheet, cut(lines[at]), margin) for at in open_]
            # Views in different alphabets could not be compared.
            alphabets = [_alphabet(lines[at].views[1]) if number else None for at in open_]
            stages = ("resizing",) * bool(number)
            views = read_views(reader, strips, FURTHER, alphabets, stages=stages)
            for at, view in zip(open_, views, strict=True):
                lines[at] = lines[at].seen(view)
            open_ = [at for at in open_ if _is_still_open(lines[at], context)]
        for at, line in enumerate(lines):
            if line.writing is writing and len(line.views) > 1:
                lines[at] = line.seen(*_at_other_sizes(context, line, other_tracks, reader))
    if context.effort.glyph_route and options.route == "both":
        lines = with_glyph_cuts(context, lines)
    return (
        [with_second_opinion(context, line) for line in lines] if options.second_opinion else lines
    )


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


def _refitted(line: Line) -> Track:
    view = line.views[-1]
    return refitted(view.track, view.frames, view.words)


def _resized(line: Line, factor: float) -> Track:
    view = line.views[1]
    track = refitted(view.track, view.frames, view.words)
    return replace(track, height=track.height * factor)


def _alphabet(view: View) -> str | None:
    return alphabet_of("".join(word.text for word in view.words))


def _is_still_open(line: Line, context: Context) -> bool:
    before, last = line.views[-2:]
    agree = [word.text for word in before.words] == [word.text for word in last.words]
    is_confirmed = agree and last.confidence > min(_CONFIRMED, context.effort.settled)
    return not is_confirmed and max(before.merit, last.merit) > _HOPELESS
