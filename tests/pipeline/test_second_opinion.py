import pytest
from decoding import line
from sheets import ALPHABETS, Paper, read, texts

from mapglyph.pipeline.decoding.lexicon import Lexicon
from mapglyph.pipeline.decoding.second_opinion import weigh_second_opinion
from mapglyph.pipeline.decoding.spellings import scored_spellings
from mapglyph.pipeline.lines import PP_OCR


def together(ours, theirs):
    seen = line(*ours).seen(*line(*theirs, kind=PP_OCR).views)
    (spellings,) = scored_spellings([seen], Lexicon())
    weigh_second_opinion(spellings)
    return {proposal.key: proposal.seen for proposal in spellings.proposals}


def test_two_readers_that_agree_are_surer_than_either():
    steps = "b", {"a": 0.7, "o": 0.1, "e": 0.1, "u": 0.1}
    assert together(steps, steps)["ba"] > 0.8


def test_a_sure_reading_overturns_a_doubtful_one():
    seen = together(("b", {"a": 0.6, "o": 0.3}), ("b", {"o": 0.98, "a": 0.02}))
    assert seen["bo"] > 2 * seen["ba"]


@pytest.mark.parametrize(
    ("ours", "marked", "plain"),
    [(("b", {"ä": 0.55, "a": 0.45}), "bä", "ba"), (("5", {".": 0.55}, "4"), "5.4", "54")],
)
def test_it_cannot_remove_an_accent_or_a_decimal_mark(ours, marked, plain):
    seen = together(ours, plain)
    assert seen[marked] > seen[plain]


def test_it_is_not_asked_about_cyrillic():
    paper = Paper()
    paper.text("оз. Долгое", (240, 160), 9, font=ALPHABETS)
    reading = read(paper, script="cyrillic", second_opinion=True)
    assert texts(reading) == ["оз. Долгое"]
    assert not any("second-opinion" in word.stages for word in reading.words)
