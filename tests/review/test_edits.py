from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from served import label

from mapglyph import MapglyphError, Place, Reading, Suggestion
from mapglyph.gazetteer import Area
from mapglyph.pipeline.networks import Networks
from mapglyph.raster.sheet import Sheet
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


def test_undo_after_a_restart_takes_out_only_the_names_that_were_new(journal, gazetteer):
    def opened():
        sheet = Sheet.of(np.full((99, 99, 3), 255, np.uint8))
        return SheetReview(None, sheet, Journal(journal.path), Networks("latin"), gazetteer.path)

    gazetteer.add(Place("Ashby"))
    for number, text in ((1, "Ashby"), (2, "Elmham")):
        opened().add_to_gazetteer(retype(journal, number, text)[1][0])
    assert [opened().undo(None)[1] for _ in range(2)] == [["Elmham"], []]
    assert [place.name for place in gazetteer.places()] == ["Ashby"]


def test_suggestions_come_from_the_sheet_and_leave_out_noise(gazetteer):
    doubtful = label("Marsdem Pass", 0.2)
    noise = Suggestion("Marsdcnf", 0.02), Suggestion("Marsdom", 0.01)
    first = replace(doubtful.words[0], suggestions=noise)
    doubtful = replace(doubtful, words=(first, doubtful.words[1]))
    others = label("MARSDEN Moor", 0.4), label("Marsdern", 0.1), label("Kingsley", 1)
    choices = choices_for(doubtful, others, gazetteer, Area())
    assert [(choice.text, choice.source) for choice in choices] == [("Marsden Pass", "sheet")]
