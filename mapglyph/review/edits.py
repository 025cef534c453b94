"""What each kind of correction makes of a label."""

from dataclasses import replace

import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.extraction.tracks import Track, track_of
from mapglyph.gazetteer.places import clean_name
from mapglyph.geometry import as_outline, ribbon
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.results import Label, Point, Suggestion, Word
from mapglyph.scripts import writing_of

_LEAST_AREA = 9  # square pixels: no smaller outline holds a character


def _status(label: Label, otherwise: str) -> str:
    return "added" if "drawn" in label.stages else otherwise


def accepted(label: Label) -> Label:
    words = tuple(replace(word, confidence=1.0) for word in label.words)
    if not label.text.strip():
        raise MapglyphError("type the label's text first")
    return replace(label, words=words, review=label.review or _status(label, "accepted"))


def retyped(label: Label, text: str, place: Suggestion | None = None) -> Label:
    """The label with new text. Each word keeps the machine's reading as its `raw_text`."""
    texts = clean_name(text).split()
    if not texts:
        raise MapglyphError("the text is empty; delete the label instead")
    if " ".join(texts) == label.text:
        return replace(accepted(label), place=place or label.place)
    if len(texts) == len(label.words):
        words = [_corrected(word, new) for word, new in zip(label.words, texts, strict=True)]
    else:
        words = _redivided(label, texts)
    return replace(label, words=tuple(words), place=place, review=_status(label, "corrected"))


def _corrected(word: Word, text: str) -> Word:
    if text == word.text:
        return replace(word, confidence=1.0)
    return Word(text, word.outline, word.raw_text, 1.0, (), "person", (*word.stages, "review"))


def _redivided(label: Label, texts: list[str]) -> list[Word]:
    """Share the old words' outlines among the new words, in proportion to their lengths."""
    tracks = [track_of(np.array(word.outline), ABOVE, BELOW) for word in label.words]
    if writing_of(label.text) == "joined":
        tracks = [replace(track.reversed(), height=-track.height) for track in tracks]
    old = np.cumsum([0, *(track.length for track in tracks)])
    new = (
        np.cumsum([0, *(len(text) + 1 for text in texts)])
        / sum(len(text) + 1 for text in texts)
        * old[-1]
    )
    owners = np.searchsorted(new, (old[:-1] + old[1:]) / 2) - 1
    words = []
    for index, text in enumerate(texts):
        own = np.flatnonzero(owners == index)
        if len(texts) < len(tracks) and len(own):
            track = Track(np.vstack([tracks[i].path for i in own]), tracks[own[0]].height, "")
        else:
            host = min(
                int(np.searchsorted(old, (new[index] + new[index + 1]) / 2)) - 1, len(tracks) - 1
            )
            track = tracks[host].part(
                *np.clip(new[index : index + 2] - old[host], 0, tracks[host].length)
            )
        path, height = track.path[:: int(np.sign(track.height))], abs(track.height)
        outline = as_outline(ribbon(path, 0, track.length, ABOVE * height, BELOW * height))
        raw = " ".join(label.words[i].raw_text for i in own)
        words.append(Word(text, outline, raw, 1.0, (), "person", (*label.stages, "review")))
    return words


def joined(labels: list[Label]) -> Label:
    """One phrase, with the words in the order of the labels."""
    if len(labels) < 2:
        raise MapglyphError("choose two labels to join")
    words = tuple(word for label in labels for word in label.words)
    review = "corrected" * all(label.review for label in labels)
    return replace(labels[0], words=words, suggestions=(), place=None, review=review)


def split(label: Label, at: int) -> list[Label]:
    """Two labels, the second starting at word number `at`."""
    if not 0 < at < len(label.words):
        raise MapglyphError("a label is split between two of its words")
    return [
        replace(label, words=words, suggestions=(), place=None)
        for words in (label.words[:at], label.words[at:])
    ]


def reshaped(label: Label, at: int, outline: list[Point]) -> Label:
    """The label with a new outline for word number `at`. That does not check its text."""
    if not 0 <= at < len(label.words):
        raise MapglyphError("the label has no such word")
    shape = shapely.Polygon(outline)
    if not shape.is_valid or shape.area < _LEAST_AREA:
        raise MapglyphError("an outline must not cross itself or be empty")
    old = label.words[at]
    stages = tuple(dict.fromkeys((*old.stages, "review")))
    word = replace(old, outline=as_outline(np.array(outline)), characters=(), stages=stages)
    return replace(label, words=(*label.words[:at], word, *label.words[at + 1 :]))


def describe(old: list[Label], new: list[Label]) -> str:
    """An edit in words, told from what it removed and what it added."""
    before, after = (" and ".join(f"“{x.text}”" for x in labels[:2]) for labels in (old, new))
    if not old:
        return f"Added {after}" if new[0].text else "Added a label"
    if not new:
        return f"Deleted {before}" if old[0].text else "Deleted an unread label"
    if len(old) != len(new):
        return f"Joined {before}" if len(old) > len(new) else f"Split {before}"
    if len(old) > 1:
        return f"Accepted {len(old)} labels"
    if before != after:
        return f"Corrected {before} to {after}" if old[0].text.strip() else f"Typed {after}"
    was, now = ([word.outline for word in label.words] for label in (old[0], new[0]))
    return f"Accepted {after}" if was == now else f"Reshaped {after}"
