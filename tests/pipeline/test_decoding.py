from dataclasses import replace

import numpy as np
import pytest
from decoding import line
from sheets import SANS, Paper, read, sized, texts

from mapglyph import Area, Place
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.decoding import decode_lines
from mapglyph.pipeline.decoding.lexicon import Lexicon
from mapglyph.pipeline.drafts import Letter, draft_on
from mapglyph.pipeline.first_look import first_look
from mapglyph.pipeline.grouping import group_lines, with_other_sizes
from mapglyph.pipeline.judge import judge_words
from mapglyph.pipeline.judge.number_range import number_odds
from mapglyph.pipeline.lines import FURTHER
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.writings import ALPHABETIC


def context_of(paper=None, gazetteer=None):
    sheet = Sheet.of((paper or Paper()).pixels)
    return Context(sheet, Networks(), Workers(1), gazetteer, language="en")


def judged(*lines, gazetteer=None, area=Area()):  # noqa: B008
    context = context_of(gazetteer=gazetteer)
    candidates = decode_lines(list(lines), Lexicon.within(area, gazetteer, "en"))
    words = judge_words(context, candidates, 0.25)
    return sorted(words, key=lambda word: word.track.path[0, ::-1].tolist())


def blotted(text, index, centre=(240, 160), paper=None):
    """A word with one letter under a blot."""
    paper = paper or Paper()
    left, top, _, foot = paper.text(text, centre, 22, font=SANS)
    face = sized(SANS, 22)
    start, end = (left + face.getlength(text[:i]) for i in (index, index + 1))
    paper.draw.rectangle((start, top + 4, end - 2, foot), "black")
    return paper


def test_the_gazetteer_restores_a_damaged_name_and_the_raw_reading_is_kept(gazetteer):
    gazetteer.add(Place("Zumbrakenvit", 10, 10, country="XX"))
    paper = blotted("Zumbrakenvit", 9)
    (plain,) = read(paper)
    (label,) = read(paper, gazetteer=gazetteer.path, area=Area(("XX",)))
    assert label.text == label.place.name == "Zumbrakenvit"
    assert label.raw_text == plain.raw_text != "Zumbrakenvit"


def test_a_name_is_never_turned_into_its_neighbours():
    doubtful = line(*"Sonpur", {"w": 0.85}, {"ā": 0.85, "a": 0.15}, row=120, number=1)
    words = judged(line(*"Sonpura"), doubtful, line(*"Kalān", row=200, number=2))
    assert [word.text for word in words] == ["Sonpura", "Sonpurwā", "Kalān"]


def test_a_clear_name_is_kept_one_letter_from_a_place_nearby(gazetteer):
    gazetteer.add(Place("Kishunpur", 10, 10, country="IN"))
    (word,) = judged(line(*"Bishunpur"), gazetteer=gazetteer, area=Area(("IN",)))
    assert word.text == "Bishunpur"


def test_a_clear_reading_survives_a_similar_listed_name(gazetteer):
    gazetteer.add(Place("Marsdon", 10, 10))
    paper = Paper()
    paper.text("Marsden", (240, 160))
    (label,) = read(paper, gazetteer=gazetteer.path)
    assert (label.text, label.place) == ("Marsden", None)
    assert [suggestion.name for suggestion in label.suggestions] == ["Marsdon"]


@pytest.mark.parametrize(("area", "latitude"), [(None, None), (Area(("GB",)), 51)])
def test_an_ambiguous_name_is_linked_only_once_the_area_settles_it(gazetteer, area, latitude):
    gazetteer.add_all(
        [Place("Ashford", 51, 1, country="GB"), Place("Ashford", 31, -85, country="US")]
    )
    paper = Paper()
    paper.text("Ashford", (240, 160))
    (label,) = read(paper, gazetteer=gazetteer.path, area=area)
    assert (label.place and label.place.lat) == latitude
    assert len(label.suggestions) == (1 if area else 2)


def test_the_default_gazetteer_is_built_from_geonames():
    paper = Paper()
    paper.text("Ouagadougou", (240, 160))
    (label,) = read(paper, gazetteer=True)
    (place,) = label.suggestions
    assert (place.lat, place.lon) == pytest.approx((12.37, -1.53), abs=0.05)


@pytest.mark.parametrize("area", [Area(), Area(("IN",))])
def test_a_listed_name_settles_a_close_call_and_the_other_reading_is_suggested(gazetteer, area):
    gazetteer.add(Place("Zumbrahenvit", 10, 10, country="IN"))
    seen = line(*"Zumbra", {"k": 0.6, "h": 0.4}, *"envit")
    (word,) = judged(seen, gazetteer=gazetteer, area=area)
    assert (word.text, word.raw_text) == ("Zumbrahenvit", "Zumbrakenvit")
    assert word.stages == ("detector", "gazetteer")
    (unlisted,) = judged(seen)
    assert (unlisted.text, unlisted.suggestions[0].name) == ("Zumbrakenvit", "Zumbrahenvit")


def test_only_the_names_of_the_region_are_offered(gazetteer):
    gazetteer.add_all([Place("Upper Zumbra", country="IN"), Place("Zumbro", country="US")])
    offered = Lexicon.within(Area(("IN",)), gazetteer, None).near("zumbri")
    assert [entry.text for entry in offered] == ["Zumbra"]


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([*"THOUSAND", {" ": 0.4}, *"ISLANDS"], ["THOUSAND", "ISLANDS"]),
        ([*"North", {" ": 0.02}, *"wood"], ["Northwood"]),
        ([*"LATE", {" ": 0.6}, *"RAL"], ["LATERAL"]),
        ([*"Maridun", {" ": 0.05}, *"um"], ["Maridunum"]),
        ([*"OVER LAND"], ["OVER", "LAND"]),
        ([*"AVENUE X"], ["AVENUE", "X"]),
        ([*"DeKalb"], ["DeKalb"]),
    ],
)
def test_a_space_is_weighed_like_any_other_symbol(gazetteer, steps, words):
    assert [word.text for word in judged(line(*steps), gazetteer=gazetteer)] == words


def test_further_views_outvote_the_first_and_the_raw_reading_is_kept():
    first = line(*"Mar", {"l": 0.7, "t": 0.3}, *"on")
    further = [line(*"Mar", {"l": 0.03, "t": 0.97}, *"on", kind=FURTHER).views[0] for _ in "ab"]
    (word,) = judged(first.seen(*further))
    assert (word.text, word.raw_text) == ("Marton", "Marlon")


def test_a_soundings_lowered_figure_is_its_tenths():
    assert [word.text for word in judged(line(*"12₄"))] == ["12.4"]


def level(left, right, row=160, height=20):
    return Track(np.array([(left, row), (right, row)], float), height, "detector")


def test_halves_of_a_word_that_overlap_are_one_line():
    paper, face = Paper(), sized(SANS, 20)
    left, _, right, _ = paper.text("Northampton", (240, 160), font=SANS)
    head, tail = (left + face.getlength(part) for part in ("Northa", "North"))
    lines = group_lines([level(tail, right), level(left, head).reversed()])
    assert [word.text for word in first_look(context_of(paper), lines).words] == ["Northampton"]


@pytest.mark.parametrize(
    "other", [level(160, 260), level(110, 200, 172), level(110, 200, height=30)]
)
def test_tracks_that_do_not_carry_straight_on_are_lines_of_their_own(other):
    assert [track.line for track in group_lines([level(10, 100), other])] == [0, 1]


def test_another_size_adds_views_to_known_lines_and_lines_of_its_own():
    lines, others = with_other_sizes(
        group_lines([level(10, 100)]), [[level(9, 99, 50), level(12, 103)]]
    )
    assert [(track.line, track.path[0, 1]) for track in lines] == [(0, 160), (1, 50)]
    assert [track.path[0, 0] for track in others[0]] == [12]


def printed(text, left, row=50):
    letters = [Letter(c, left + 20 * at, 0.9) for at, c in enumerate(text)]
    return draft_on(level(0, 900, row), letters, 0.95, "words", ALPHABETIC)


def test_a_number_is_expected_to_be_like_those_near_it():
    soundings = [printed(str(28 + at), 100 * at, row=100) for at in range(8)]
    heights = [printed(str(930 + at), 100 * at, row=5000) for at in range(8)]
    keys = ["30", "50", "930", "So"]
    near, other, far, word = number_odds([printed(k, 400) for k in keys], soundings + heights)
    assert near > other > far > -3
    assert word == 0
    assert number_odds([printed(k, 400, 5050) for k in keys], soundings + heights).argmax() == 2
    assert not number_odds(soundings, []).any()


def test_the_common_words_are_those_of_the_sheets_language(gazetteer):
    spanish, german = (Lexicon(gazetteer, code) for code in ("es", "de"))
    assert spanish.word("abogado") and not german.word("abogado")
    assert german.word("gerechtigkeit") and not spanish.word("gerechtigkeit")


def test_a_lone_character_is_never_beyond_doubt():
    paper = Paper()
    paper.text("K", (120, 160), font=SANS)
    paper.text("Ashford", (340, 80), font=SANS)
    confidences = {label.text: label.confidence for label in read(paper)}
    assert confidences["K"] < 0.9 < confidences["Ashford"]


def test_a_doubtful_giant_over_a_clear_short_word_does_not_hide_it():
    giant = line({"l": 0.75}, {"i": 0.75}, {"i": 0.75}, number=1)
    track = replace(giant.track, path=np.array([(0, 50), (200, 50.0)]), height=90)
    giant = replace(giant, track=track, views=(replace(giant.views[0], track=track),))
    assert [word.text for word in judged(line(*"Mt Vernon"), giant)] == ["Mt", "Vernon"]


def test_lettered_and_numbered_streets():
    paper, names = Paper(320, 700), [f"AVENUE {letter}" for letter in "TUVXIO"] + ["21ST AV"]
    for at, name in enumerate(names):
        paper.text(name, (160, 50 + 100 * at), 16, font=SANS)
    assert texts(read(paper, gazetteer=True)) == sorted(names)
