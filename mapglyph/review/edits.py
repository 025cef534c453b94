"""What each kind of correction makes of a label."""

from dataclasses import replace

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.extraction.tracks import Track, track_of
from mapglyph.gazetteer.places import clean_name
from mapglyph.geometry import as_outline, ribbon
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.results import Label, Suggestion, Word
from mapglyph.scripts import writing_of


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
    return Label(tuple(words), label.suggestions, place, label.block, _status(label, "corrected"))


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
    return Label(
        words, block=labels[0].block, review="corrected" * all(label.review for label in labels)
    )


def split(label: Label, at: int) -> list[Label]:
    """Two labels, the second starting at word number `at`."""
    if not 0 < at < len(label.words):
        raise MapglyphError("a label is split between two of its words")
    return [
        Label(words, block=label.block, review=label.review)
        for words in (label.words[:at], label.words[at:])
    ]
