from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from served import label

from mapglyph import MapglyphError, Place, Reading, Suggestion
from mapglyph.gazetteer import Area
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.options import Options
from mapglyph.raster.scans import open_scan
from mapglyph.review import edits
from mapglyph.review.journal import Journal
from mapglyph.review.sheet_review import SheetReview
from mapglyph.review.suggestions import choices_for


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path / "sheet.review")) as made:
        made.start(Reading((label("Ash"), label("Elm", top=20)), "sheet.png", 99, 99))
        yield made


def retype(journal, number, text):
    edit = journal.edit([number], lambda old: [edits.retyped(old[0], text)])
    return list(edit.removed), list(edit.added)


def test_retyping_two_words_as_one_spans_both():
    (word,) = edits.retyped(label("Ash ford"), "Ashford").words
    assert (word.raw_text, word.outline[0], word.outline[2]) == ("Ash ford", (0, 0), (90, 13))


@pytest.mark.parametrize("outline", [[(0, 0), (9, 9), (9, 0), (0, 9)], [(0, 0), (5, 5), (9, 9)]])
def test_a_twisted_or_flat_outline_is_refused(outline):
    with pytest.raises(MapglyphError, match="outline"):
        edits.reshaped(label("Ash"), 0, outline)


def test_an_edit_is_undone_only_while_it_stands_as_it_was_made(journal):
    first = retype(journal, 1, "Ashby")
    second = retype(journal, first[1][0], "Ashley")
    with pytest.raises(MapglyphError, match="has changed"):
        journal.undo(first)
    journal.undo(second)
    retype(journal, 2, "Elmham")  # takes the number that the second had
    with pytest.raises(MapglyphError, match="has been undone"):
        journal.undo(second)
    journal.undo(first)
    assert [x.text for x in journal.reading_now()] == ["Ash", "Elmham"]


@pytest.fixture
def opened(journal, gazetteer):
    """Opens the review anew, as after a restart."""
    scan, options = (
        open_scan(np.full((99, 99, 3), 255, np.uint8)),
        Options(gazetteer=gazetteer.path),
    )
    return lambda: SheetReview(scan, journal, Networks("latin"), options)


def test_undo_after_a_restart_takes_out_only_the_names_that_were_new(opened, journal, gazetteer):
    gazetteer.add(Place("Ashby"))
    for number, text in ((1, "Ashby"), (2, "Elmham")):
        opened().add_to_gazetteer(retype(journal, number, text)[1][0])
    assert [opened().undo(None)[1].withdrawn for _ in range(2)] == [["Elmham"], []]
    assert [place.name for place in gazetteer.places()] == ["Ashby"]


def test_a_name_in_the_gazetteer_follows_its_label(opened, gazetteer):
    def names():
        return [(place.name, place.kind) for place in gazetteer.places()]

    (number,) = opened().retype(1, "Ashbi")[0].added
    opened().add_to_gazetteer(number)
    gazetteer.edit(next(gazetteer.places()).id, kind="farm")
    (number,) = opened().reshape(number, 0, [(0, 0), (50, 0), (50, 13), (0, 13)])[0].added
    (number,) = opened().retype(number, "Ashby")[0].added
    assert names() == [("Ashby", "farm")]
    opened().undo(None)
    assert names() == [("Ashbi", "farm")]
    opened().edit([max(opened().journal.labels())], lambda _: [])
    assert names() == []
    for expected in (["Ashbi"], ["Ashbi"], []):  # the deletion, the outline, the text
        opened().undo(None)
        assert [name for name, _ in names()] == expected


def test_a_name_stays_while_another_label_holds_it(opened, gazetteer):
    numbers = [next(iter(opened().retype(number, "Mill")[0].added)) for number in (1, 2)]
    for number in numbers:
        opened().add_to_gazetteer(number)
    for number, expected in zip(numbers, (["Hill", "Mill"], ["Hill"]), strict=True):
        opened().retype(number, "Hill")
        assert sorted(place.name for place in gazetteer.places()) == expected


def test_corrections_take_a_new_title_but_not_a_picture_of_another_size(journal):
    retype(journal, 1, "Ashby")
    assert not journal.start(Reading((label("Oak"),), "renamed.png", 99, 99, title="Kent"))
    now = journal.reading_now()
    assert (now.image, now.title, now[0].text) == ("renamed.png", "Kent", "Ashby")
    with pytest.raises(MapglyphError, match="another picture, of 99 x 99"):
        journal.start(Reading((label("Oak"),), "sheet.png", 200, 99))


def test_suggestions_come_from_the_sheet_and_leave_out_noise(gazetteer):
    doubtful = label("Marsdem Pass", 0.2)
    noise = Suggestion("Marsdcnf", 0.02), Suggestion("Marsdom", 0.01)
    first = replace(doubtful.words[0], suggestions=noise)
    doubtful = replace(doubtful, words=(first, doubtful.words[1]))
    others = label("MARSDEN Moor", 0.4), label("Marsdern", 0.1), label("Kingsley", 1)
    choices = choices_for(doubtful, others, gazetteer, Area())
    assert [(choice.text, choice.source) for choice in choices] == [("Marsden Pass", "sheet")]
