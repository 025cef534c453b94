"""Comparing drafts, and keeping the best reading of each piece of ink."""

from collections import defaultdict
from collections.abc import Sequence

from mapglyph.geometry import angle_between
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.neighbours import pairs_within
from mapglyph.writings import ALPHABETIC

_SAME_INK = 0.5  # of the smaller outline
_WRONG_PER_DOUBT = 1.5  # characters: a word that is wrong is wrong in about this many
_HOUSED_GAIN, _SCRIPT_GAIN = 1.1, 1.2  # times the merit
_SOUND_SIZE, _SOUND_CONFIDENCE = 3, 0.5  # characters and confidence of a word that is no fragment
# Two readings of one label differ by less than this in height and degrees.
_SAME_RATIO, _SAME_ANGLE = 1.5, 30
_OTHER_SCALE = 2.2  # times the height


def merit(draft: Draft) -> float:
    """About the number of characters that are right."""
    return float(
        draft.size * draft.confidence ** (_WRONG_PER_DOUBT / max(draft.size, _WRONG_PER_DOUBT))
    )


def total_merit(drafts: Sequence[Draft]) -> float:
    return sum(map(merit, drafts))


def _priority(draft: Draft) -> float:
    """Between equal readings, that of a block wins: it is known to end at the walls."""
    # Read as an alphabet, square characters and Persian figures make plausible junk.
    own, alphabetic = (draft.track.writing[w.channel] for w in (draft.writing, ALPHABETIC))
    script_gain = _SCRIPT_GAIN if own > alphabetic else 1
    return merit(draft) * (_HOUSED_GAIN if draft.housed else 1) * script_gain


def without_duplicates(drafts: Sequence[Draft], settled: int = 0) -> list[Draft]:
    """The best reading of each piece of ink. The first `settled` drafts go before all others."""
    rivals = defaultdict(list)
    for a, b in pairs_within(drafts, 0).tolist():
        if a < b and _same_ink(drafts[a], drafts[b]):
            rivals[a].append(b)
            rivals[b].append(a)
    kept: set[int] = set()
    for index in sorted(range(len(drafts)), key=lambda at: (at >= settled, -_priority(drafts[at]))):
        if kept.isdisjoint(rivals[index]):
            kept.add(index)
    return [drafts[index] for index in sorted(kept)]


def is_mirage_over(large: Draft, small: Draft) -> bool:
    """A column of names, seen from afar, passes for a doubtful word."""
    return (
        large.track.height > _OTHER_SCALE * small.track.height
        and large.confidence < _SOUND_CONFIDENCE < small.confidence
    )


def _same_ink(a: Draft, b: Draft) -> bool:
    small, large = sorted((a, b), key=lambda draft: draft.ink_shape.area)
    if (a.ink_shape & b.ink_shape).area < _SAME_INK * small.ink_shape.area:
        return False
    if is_mirage_over(large, small):
        return False
    if small.size < _SOUND_SIZE or small.confidence < _SOUND_CONFIDENCE:
        return True
    # A sound word may cross a larger one.
    ratio = max(a.track.height, b.track.height) / min(a.track.height, b.track.height)
    return ratio < _SAME_RATIO and angle_between(a.track.angle, b.track.angle, 180) < _SAME_ANGLE
