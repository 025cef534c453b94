"""What a whole sheet of Chinese or Japanese keeps to: its direction, its forms and its ruby."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from mapglyph.gazetteer.places import Area
from mapglyph.geometry import angle_between, downward, points_along
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.neighbours import pairs_within
from mapglyph.pipeline.lines import View
from mapglyph.pipeline.squares.places import STACKED, Orientation
from mapglyph.pipeline.squares.views import rough_words, seen_anew
from mapglyph.recognition.frames import Frames
from mapglyph.recognition.han_context import FOREIGN_ODDS, odds_of_order
from mapglyph.scripts import encodes

_IN_A_ROW = 45  # degrees that characters may be turned from their line, short of being stacked
_LEGIBLE = 0.5  # the confidence of a character that may tell of the direction
# In nats: for a name in the gazetteer, the most that one name says, and what a sheet needs in all.
_LISTED, _MOST_SAY, _LEFTWARD = 4.0, 6.0, 7.0
_IN_COLUMNS = 0.6  # of that is spared on a sheet whose other names all stand in columns
_MOST_NAMES = 60
_TELLING_NAMES, _CLEAR_LEAD = 6, 5  # in one form of Chinese, and times those in the other
_KANA = re.compile("[ぁ-ヺ]")
_RUBY_SIZE, _RUBY_REACH = 0.68, 1.25  # in the heights of its name, and from that one's middle line
_PLAIN = 0.9  # the confidence at which small lettering without kana is a label of its own


def in_sheet_layout(context: Context, drafts: list[Draft]) -> list[Draft]:
    if not context.writing.in_squares:
        return drafts
    drafts = _in_one_form(context, _without_ruby(drafts))
    rows = {draft for draft in drafts if _is_row(draft)}
    # Rows ran leftward in the days when most names stood in columns.
    columns = sum(draft.facing == STACKED and draft.size > 1 for draft in drafts)
    least = _LEFTWARD * (1 - _IN_COLUMNS * columns / (columns + len(rows) + 1))
    return seen_anew(drafts, rows, _leftward) if _leftward_odds(context, rows) > least else drafts


def _in_one_form(context: Context, drafts: list[Draft]) -> list[Draft]:
    """A sheet is in simplified or in traditional characters, so the other form is less likely."""
    strays = {
        encoding: {d for d in drafts if d.writing.in_squares and not encodes(d.text, encoding)}
        for encoding in context.networks.entry.encodings
    }
    own, *others = sorted(strays, key=lambda encoding: len(strays[encoding]))
    if not others or len(strays[others[0]]) < max(_TELLING_NAMES, _CLEAR_LEAD * len(strays[own])):
        return drafts
    return seen_anew(drafts, strays[own], partial(_within, own))


def _within(encoding: str, draft: Draft, view: View) -> list[Draft]:
    frames = view.frames
    is_own = [[encodes(chr(code), encoding) for code in row] for row in frames.codes.tolist()]
    chances = frames.chances * np.where(is_own, 1, FOREIGN_ODDS)
    chances *= frames.chances.sum(1, keepdims=True) / (chances.sum(1, keepdims=True) + 1e-30)
    order = np.argsort(-chances, axis=1)
    codes, chances = (np.take_along_axis(table, order, 1) for table in (frames.codes, chances))
    frames = replace(frames, codes=codes, chances=chances)
    words = rough_words(Orientation(view.track, draft.facing), frames)
    return [replace(word, stages=draft.stages) for word in words]


def _is_row(draft: Draft) -> bool:
    """Figures and Latin letters run to the right on any sheet."""
    level = angle_between(draft.facing, 0) < _IN_A_ROW
    return draft.writing.in_squares and level and draft.size > 1 and not draft.text.isascii()


def _leftward_odds(context: Context, rows: Collection[Draft]) -> float:
    legible = {
        "".join(x.text if x.confidence > _LEGIBLE else "?" for x in row.letters) for row in rows
    }

    def odds(name: str) -> float:
        listed = (
            context.gazetteer
            and "?" not in name
            and context.gazetteer.search(name, Area(), 1, fuzzy=False)
        )
        return odds_of_order(name) + _LISTED * bool(listed)

    names = sorted(legible, key=lambda name: (name.count("?"), -len(name), name))[:_MOST_NAMES]
    return float(np.clip([odds(n[::-1]) - odds(n) for n in names], -_MOST_SAY, _MOST_SAY).sum())


def _leftward(row: Draft, view: View) -> list[Draft]:
    frames = Frames(*(values[::-1] for values in vars(view.frames).values()))
    frames = replace(frames, along=view.track.length - frames.along)
    words = rough_words(Orientation(view.track.reversed(), row.facing + 180), frames)
    return [replace(word, stages=(*row.stages, "right-to-left")) for word in words]


def _without_ruby(drafts: list[Draft]) -> list[Draft]:
    ruby = {b for a, b in pairs_within(drafts, _RUBY_REACH) if _is_ruby(drafts[b], drafts[a])}
    return [draft for index, draft in enumerate(drafts) if index not in ruby]


def _is_ruby(small: Draft, name: Draft) -> bool:
    """Ruby stands above a row, and to the right of a column."""
    track = name.track
    if not name.writing.in_squares or small.track.height > _RUBY_SIZE * track.height:
        return False
    if name.text.isascii() or max(letter.confidence for letter in name.letters) < _LEGIBLE:
        return False
    if small.confidence > _PLAIN and not _KANA.search(small.text):
        return False
    (middle,), (along,) = points_along(track.path, np.array([track.length / 2]))
    offset = small.track.path.mean(axis=0) - middle
    above = -offset @ downward(along) / track.height
    return bool(0 < above < _RUBY_REACH and abs(offset @ along) < (track.length + track.height) / 2)
