import numpy as np
import pytest
from sheets import ALPHABETS, Paper, read, texts

from mapglyph.pipeline.repair.second_opinion import SecondOpinion
from mapglyph.recognition.spelling import Speller

SPELLER = Speller("abcloäu0123456789.", 1)


def opinion(*frames):
    """Each frame gives the chances of some characters, and is followed by a blank one."""
    rows = np.zeros((2 * len(frames), len(SPELLER.characters)))
    for row, chances in zip(rows[::2], frames, strict=True):
        row[[SPELLER.characters.index(c) for c in chances]] = list(chances.values())
    rows[:, 0] = 1 - rows.sum(axis=1)
    return SecondOpinion([SPELLER.evidence(rows)], we_may_err=1e-3)


def test_two_readers_that_agree_are_surer_than_either():
    theirs = opinion({"b": 1}, {"a": 0.7, "o": 0.1})
    assert theirs.combined(np.array([0.7, 0.1]), ["ba", "bo"])[0] > 0.8


def test_a_sure_reading_overturns_a_doubtful_one():
    theirs = opinion({"b": 1}, {"o": 0.98, "a": 0.02})
    ba, bo = theirs.combined(np.array([0.6, 0.3]), ["ba", "bo"])
    assert bo > 2 * ba


@pytest.mark.parametrize(("marked", "plain"), [("bä", "ba"), ("5.4", "54")])
def test_it_has_no_say_against_accents_and_decimal_marks(marked, plain):
    theirs = opinion(*({sign: 1} for sign in plain))
    assert theirs.combined(np.array([0.55, 0.45]), [marked, plain]).argmax() == 0


def test_it_is_not_asked_about_cyrillic():
    paper = Paper()
    paper.text("оз. Долгое", (240, 160), 9, font=ALPHABETS)
    reading = read(paper, script="cyrillic", second_opinion=True)
    assert texts(reading) == ["оз. Долгое"]
    assert not any("second-opinion" in word.stages for word in reading.words)
