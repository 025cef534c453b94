"""Whatever is typed is what is saved, and the outlines of right words stay where they are."""

import json
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from served import label

from mapglyph import Character, Label, Reading, Word
from mapglyph.export.maptext import to_truth
from mapglyph.export.records import label_from, label_record
from mapglyph.gazetteer import Area
from mapglyph.geometry import as_outline, ribbon
from mapglyph.review import edits
from mapglyph.review.suggestions import choices_for

NAMES = ["Big", "horn", "Mine", "Mill", "a", "12", "St.", "Saint-", "İzmir", "کرج", "رود", "臺北"]
spellings = st.sampled_from(NAMES) | st.text(st.characters(categories="LMNPS"), min_size=1)


def on_lines(*lines):
    """A hyphen at the end of a line runs its word on."""
    words = [word for row, line in enumerate(lines) for word in label(line, top=20 * row).words]
    return Label(
        tuple(
            replace(w, text=w.text[:-1], stages=("hyphenation",)) if w.text[-1] == "-" else w
            for w in words
        )
    )


@st.composite
def labels(draw):
    """Level, turned or curved, on one line or several, with hyphenated and unread words."""
    turn, bend = draw(st.integers(-180, 180)), draw(st.sampled_from([0, 0, 0.002, -0.01]))
    angles = np.radians(turn) + bend * np.arange(0, 400, 10)
    path = 500 + np.cumsum(10 * np.column_stack([np.cos(angles), np.sin(angles)]), axis=0)
    words, start, row = [], 0, 0
    for text in draw(st.lists(st.sampled_from([*NAMES, ""]), min_size=1, max_size=5)):
        end = start + 10 * max(len(text), 1)
        outline = as_outline(ribbon(path, start, end, 8 - 20 * row, 8 + 20 * row))
        ending = draw(st.sampled_from(["space", "space", "line", "hyphenation"]))
        words.append(Word(text, outline, text, 0.5, stages=(ending,)))
        start, row = (end + 8, row) if ending == "space" else (0, row + (bend >= 0))
    return Label(tuple(words))


@st.composite
def typed_over(draw, text):
    for _ in range(draw(st.integers(0, 3))):
        start = draw(st.integers(0, len(text)))
        new = draw(
            st.sampled_from(["", " ", "-", "\xa0"]) | spellings.map(" {} ".format) | spellings
        )
        text = text[:start] + new + text[start + draw(st.sampled_from([0, 1, 4, 99])) :]
    return text if text.split() else draw(spellings)


@settings(max_examples=200)
@given(labels(), st.data())
def test_whatever_is_typed_is_what_is_saved(current, data):
    for step in data.draw(st.lists(st.sampled_from(["type", "join", "split"]), max_size=3)):
        if step == "join":
            other = data.draw(labels())
            both = f"{current.text} {other.text}"
            assert (current := edits.joined([current, other])).text == both
        elif step == "split" and len(current.words) > 1:
            at = data.draw(st.integers(1, len(current.words) - 1))
            current = data.draw(st.sampled_from(edits.split(current, at)))
        typed, before = data.draw(typed_over(current.text)), current
        current = label_from(json.loads(json.dumps(label_record(edits.retyped(before, typed)))))
        assert current.text == unicodedata.normalize("NFC", " ".join(typed.split()))
        assert current.raw_text == before.raw_text
        assert current.review and all(word.text for word in current.words)
        tangled = {w.outline for w in current.words if not shapely.Polygon(w.outline).is_valid}
        assert tangled <= {word.outline for word in before.words}


@given(labels(), st.data())
def test_adding_a_word_moves_no_other(old, data):
    old = edits.retyped(old, old.text.strip() or "Mine")
    typed = old.text.split()
    typed.insert(data.draw(st.integers(0, len(typed))), "Quay")
    kept = [w for w in edits.retyped(old, " ".join(typed)).words if w.text != "Quay"]
    assert [(w.text, w.outline) for w in kept] == [(w.text, w.outline) for w in old.words]


@pytest.mark.parametrize(
    ("lines", "typed", "spans"),
    [
        (("Big Moun-", "tam Inn"), "Big Mountain Inn", "Big 0 40 Moun 50 90 tain 0 40 Inn 50 90"),
        (("Fort Head", "quarters"), "Fort Headquarters", "Fort 0 40 Head 50 90 quarters 0 40"),
        (("Great Yar-", "mouth"), "Great Yar mouth", "Great 0 40 Yar 50 90 mouth 0 40"),
        (("LonePine Creek",), "Lone Pine Creek", "Lone 0 20 Pine 20 40 Creek 50 90"),
        (("Big horn Mine",), "Bighorn Mine Road", "Bighorn 0 90 Mine 100 140 Road 145 185"),
        (("Hill Mill",), "Hill Mine Mill", "Hill 0 40 Mine 41 50 Mill 50 90"),
        (("Lone x Pine",), "Lone Pine", "Lone 0 40 Pine 100 140"),
        (("R O M E",), "Rome", "Rome 0 190"),
        (("zzz",), "Old Inn", "Old 0 20 Inn 20 40"),
        (("رودکرج",), "رود کرج", "رود 20 40 کرج 0 20"),
    ],
)
def test_where_the_typed_words_lie(lines, typed, spans):
    new = edits.retyped(on_lines(*lines), typed)
    boxes = [(word.text, shapely.Polygon(word.outline).bounds) for word in new.words]
    assert new.text == typed
    assert " ".join(f"{text} {box[0]:.0f} {box[2]:.0f}" for text, box in boxes) == spans
    assert all(box[3] - box[1] == pytest.approx(13, abs=0.2) for _, box in boxes)


def test_a_word_is_cut_between_the_characters_that_were_found():
    (word,) = label("IIWW").words
    boxes = [((x - 1, 0), (x + 1, 0), (x + 1, 13), (x - 1, 13)) for x in (2, 6, 16, 32)]
    word = replace(word, characters=tuple(map(Character, word.text, boxes)))
    assert edits.retyped(Label((word,)), "II WW").words[1].outline[0] == (11, 0)


def test_a_guessed_outline_stays_on_the_sheet_and_is_no_truth_until_it_is_adjusted():
    def illegible(one):
        (sheet,) = json.loads(to_truth([Reading((one,))]))
        return [word["illegible"] for word in sheet["groups"][0]]

    new = edits.retyped(label("Pine", left=20), "Lonesome Pine Canyon", sheet=(99, 99))
    assert shapely.MultiPolygon([(w.outline, []) for w in new.words]).bounds == (0, 0, 99, 13)
    assert illegible(new) == [True, False, True]
    assert illegible(edits.reshaped(new, 2, new.words[2].outline)) == [True, False, False]


def test_an_outline_that_was_stored_tangled_can_be_mended_move_by_move():
    (word,) = label("Ash").words
    tangled = Label((replace(word, outline=((0, 0), (9, 9), (9, 0), (0, 9))),))
    assert edits.reshaped(tangled, 0, [(0, 0), (9, 8), (9, 0), (0, 9)]).words[0].outline[1] == (
        9,
        8,
    )


def test_a_suggestion_spells_a_hyphenated_word_whole(gazetteer):
    choices = choices_for(on_lines("Bighorm Moun-", "tain"), [label("Bighorn")], gazetteer, Area())
    assert [choice.text for choice in choices] == ["Bighorn Mountain"]
