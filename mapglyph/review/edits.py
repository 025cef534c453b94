"""What each kind of correction makes of a label."""

import math
from dataclasses import replace

import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.kinds import suits
from mapglyph.gazetteer.places import clean_name
from mapglyph.geometry import as_outline
from mapglyph.results import ESTIMATED, FEATURES, Label, Point, Reading, Suggestion
from mapglyph.review.retyping import Size, retyped_words, running_on

_LEAST_AREA = 9  # square pixels: no smaller outline holds a character


def _status(label: Label, otherwise: str) -> str:
    return "added" if "drawn" in label.stages else otherwise


def accepted(label: Label) -> Label:
    if not label.text.strip():
        raise MapglyphError("type the label's text first")
    words = tuple(replace(word, confidence=1.0) for word in label.words if word.text)
    return replace(label, words=words, review=label.review or _status(label, "accepted"))


def retyped(
    label: Label, text: str, place: Suggestion | None = None, sheet: Size | None = None
) -> Label:
    """The label with new text, and the machine's reading still as its `raw_text`."""
    texts = clean_name(text).split()
    if not texts:
        raise MapglyphError("the text is empty; delete the label instead")
    if " ".join(texts) == label.text and all(word.text for word in label.words):
        return replace(accepted(label), place=place or label.place)
    words = tuple(retyped_words(label.words, texts, sheet))
    return replace(label, words=words, place=place, review=_status(label, "corrected"))


def joined(labels: list[Label]) -> Label:
    """One phrase, with the words in the order of the labels."""
    if len(labels) < 2:
        raise MapglyphError("choose two labels to join")
    words = tuple(w for x in labels for w in (*x.words[:-1], running_on(x.words[-1], False)))
    review = "corrected" * all(label.review for label in labels)
    anchor = next((label.anchor for label in labels if label.anchor), None)
    feature = next((label.feature for label in labels if label.feature), "")
    whole = replace(labels[0], words=words, suggestions=(), place=None, review=review)
    return replace(whole, anchor=anchor, feature=feature)


def split(label: Label, at: int) -> list[Label]:
    """Two labels, the second starting at word number `at`. The nearer keeps the anchor."""
    if not 0 < at < len(label.words):
        raise MapglyphError("a label is split between two of its words")
    parts = [
        replace(label, words=words, suggestions=(), place=None)
        for words in (label.words[:at], label.words[at:])
    ]
    nearer = min(parts, key=lambda part: math.dist(part.centre, label.position))
    return [part if part is nearer else replace(part, anchor=None) for part in parts]


def classified(label: Label, feature: str) -> Label:
    if feature and feature not in FEATURES:
        raise MapglyphError(f"choose a feature from {', '.join(FEATURES)}")
    stays = label.place and suits(label.place.kind, feature)
    return replace(label, feature=feature, place=label.place if stays else None)


def reshaped(label: Label, at: int, outline: list[Point]) -> Label:
    """The label with a new outline for word number `at`. That does not check its text."""
    if not 0 <= at < len(label.words):
        raise MapglyphError("the label has no such word")
    old, shape = label.words[at], shapely.Polygon(outline)
    # One that crosses itself already may take several moves to mend.
    if shapely.Polygon(old.outline).is_valid and (not shape.is_valid or shape.area < _LEAST_AREA):
        raise MapglyphError("an outline must not cross itself or be empty")
    stages = tuple(stage for stage in dict.fromkeys((*old.stages, "review")) if stage != ESTIMATED)
    word = replace(old, outline=as_outline(np.array(outline)), characters=(), stages=stages)
    return replace(label, words=(*label.words[:at], word, *label.words[at + 1 :]))


def without_unread(reading: Reading) -> Reading:
    """For export: runs of text that were neither read nor typed in are no labels."""
    kept = ((label, tuple(word for word in label.words if word.text.strip())) for label in reading)
    return replace(reading, labels=tuple(replace(x, words=words) for x, words in kept if words))


def describe(old: list[Label], new: list[Label]) -> str:
    """An edit in words, told from what it removed and what it added."""
    before, after = (" and ".join(f"“{x.text}”" for x in labels[:2]) for labels in (old, new))
    if not old:
        return f"Added {after}" if new[0].text else "Added a label"
    if not new and len(old) > 1:
        return f"Deleted {len(old)} labels"
    if not new:
        return f"Deleted {before}" if old[0].text else "Deleted an unread label"
    if len(old) != len(new):
        return f"Joined {before}" if len(old) > len(new) else f"Split {before}"
    if len(old) > 1:
        return f"Accepted {len(old)} labels"
    if before != after:
        return f"Corrected {before} to {after}" if old[0].text.strip() else f"Typed {after}"
    if old[0].anchor != new[0].anchor:
        return f"{'Moved' if new[0].anchor else 'Removed'} the anchor of {after}"
    if old[0].feature != new[0].feature:
        return f"Marked {after} as {new[0].feature or 'unknown'}"
    was, now = ([word.outline for word in label.words] for label in (old[0], new[0]))
    return f"Accepted {after}" if was == now else f"Reshaped {after}"
