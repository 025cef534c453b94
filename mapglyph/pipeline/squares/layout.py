"""What a whole sheet of Chinese or Japanese keeps to: its direction, its forms and its ruby."""

import re
from dataclasses import replace

import numpy as np

from mapglyph.gazetteer.places import Area
from mapglyph.geometry import angle_between, downward, points_along
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.neighbours import pairs_within
from mapglyph.pipeline.squares.reader import SquareReader
from mapglyph.recognition.han_context import odds_of_order
from mapglyph.scripts import encodes

_IN_A_ROW = 45  # degrees that characters may be turned from their line, short of being stacked
_LEGIBLE = 0.5  # the confidence of a character that may tell of the direction
# In nats: for a name in the gazetteer, the most that one name says, and what a sheet needs in all.
_LISTED, _MOST_SAY, _LEFTWARD = 4.0, 6.0, 7.0
_MOST_NAMES = 60
_TELLING_NAMES, _CLEAR_LEAD = 6, 5  # in one form of Chinese, and times those in the other
_KANA = re.compile("[ぁ-ヺ]")
_RUBY_SIZE, _RUBY_REACH = 0.68, 1.25  # in the heights of its name, and from that one's middle line
_PLAIN = 0.9  # the confidence at which small lettering without kana is a label of its own


def in_sheet_layout(context: Context, drafts: list[Draft]) -> list[Draft]:
    if not context.writing.in_squares:
        return drafts
    drafts = _in_one_form(context, _without_ruby(drafts))
    rows = [draft for draft in drafts if _is_row(draft)]
    if _leftward_odds(context, rows) < _LEFTWARD:
        return drafts
    reader = SquareReader.of(context)
    return [way for d in drafts for way in (_leftward(reader, d) if _is_row(d) else [d])]


def _in_one_form(context: Context, drafts: list[Draft]) -> list[Draft]:
    """A sheet is in simplified or in traditional characters, so names in the other form are read
    again."""
    strays = {
        encoding: {d for d in drafts if d.writing.in_squares and not encodes(d.text, encoding)}
        for encoding in context.networks.entry.encodings
    }
    own, *others = sorted(strays, key=lambda encoding: len(strays[encoding]))
    if not others or len(strays[others[0]]) < max(_TELLING_NAMES, _CLEAR_LEAD * len(strays[own])):
        return drafts
    reader = replace(SquareReader.of(context), encoding=own)

    def again(draft: Draft) -> list[Draft]:
        places = np.array([letter.along for letter in draft.letters])
        read = reader.read_at(draft.track, places, draft.facing)
        return [replace(name, stages=draft.stages) for name in read]

    return [
        name for draft in drafts for name in (again(draft) if draft in strays[own] else [draft])
    ]


def _is_row(draft: Draft) -> bool:
    """Figures and Latin letters run to the right on any sheet."""
    level = angle_between(draft.facing, 0) < _IN_A_ROW
    return draft.writing.in_squares and level and draft.size > 1 and not draft.text.isascii()


def _leftward_odds(context: Context, rows: list[Draft]) -> float:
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


def _leftward(reader: SquareReader, row: Draft) -> list[Draft]:
    """Read again, since each character's neighbours help to name it."""
    places = row.track.length - np.array([letter.along for letter in row.letters])[::-1]
    again = reader.read_at(row.track.reversed(), places, row.facing + 180)
    return [word.after("right-to-left") for word in again]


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
