from dataclasses import replace

import numpy as np
import pytest
from sheets import SANS, SERIF, Paper, read, sized

from mapglyph import Area, Place
from mapglyph.earth.place_links import Surroundings
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, Letter, draft_on
from mapglyph.pipeline.drafts.from_glyphs import glyph_draft
from mapglyph.pipeline.fragments import join_fragments
from mapglyph.pipeline.judge import judge_words
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.repair import repair_words
from mapglyph.pipeline.repair.lexicon import Lexicon
from mapglyph.pipeline.repair.neighbours import Neighbours
from mapglyph.pipeline.repair.number_range import NumberRange
from mapglyph.pipeline.repair.rescoring import Repairer
from mapglyph.pipeline.repair.word_breaks import split_words
from mapglyph.pipeline.repair.word_parts import join_parts
from mapglyph.pipeline.word_route.strips import read_tracks
from mapglyph.pipeline.word_route.twins import complete_from_twins
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.writings import ALPHABETIC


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


def test_a_clear_twin_elsewhere_on_the_sheet_helps():
    paper = blotted("Zumbrakenvit", 7)
    paper.text("Zumbrakenvit", (240, 60), 22, font=SANS)
    clear, damaged = read(paper).words
    assert clear.text == damaged.text == "Zumbrakenvit" != damaged.raw_text
    assert "same-sheet" in damaged.stages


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


def drafts_along(paper, *spans):
    """What the reader makes of level tracks, each given as its left, right and middle row."""
    tracks = [
        Track(np.array([(a, y), (b, y)], float), 20, "detector", strength=1 - at / 100)
        for at, (a, b, y) in enumerate(spans)  # no two that the detector finds are equally strong
    ]
    drafts = read_tracks(
        Context(Sheet.of(paper.pixels), Networks(), Workers(1)), tracks, ALPHABETIC
    )
    return sorted(drafts, key=lambda draft: (-draft.track.strength, draft.track.path[0, 0]))


@pytest.mark.parametrize("printed", ["MORVAN", "MORVA"])
def test_a_word_cut_short_gains_its_twins_last_letter_only_if_that_is_printed(printed):
    paper = Paper()
    left, _, right, _ = paper.text("MORVAN", (240, 60), font=SANS)
    start = paper.text(printed, (240, 200), font=SANS)[0]
    end = start + sized(SANS, 20).getlength("MORVA") - 15
    drafts = drafts_along(paper, (left, right, 60), (start, end, 200))
    assert [draft.text for draft in drafts] == ["MORVAN", "MORVA"]
    whole = complete_from_twins(Sheet.of(paper.pixels), drafts, Networks().reader)
    assert [draft.text for draft in whole] == ["MORVAN", printed]


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        (("LATE", "RAL"), ["LATERAL"]),
        (("OVER", "LAND"), ["OVER", "LAND"]),
        (("ZORB", "CITY"), ["ZORB", "CITY"]),
    ],
)
def test_a_narrow_space_is_closed_only_within_a_listed_word(gazetteer, parts, expected):
    gazetteer.add(Place("Zorb City"))
    paper = Paper()
    left, _, right, _ = paper.text(" ".join(parts), (240, 160), font=SANS)
    drafts = drafts_along(paper, (left, right, 160))
    assert tuple(draft.text for draft in drafts) == parts
    joined = join_parts(drafts, Lexicon([], gazetteer, lambda _: Area(), "en"), "en")
    assert [draft.text for draft in joined] == expected


@pytest.mark.parametrize(
    ("printed", "spaces", "words"),
    [
        ("THOUSANDISLANDS", {8: 0.05}, ["THOUSAND", "ISLANDS"]),
        ("THOUSANDISLANDS", {}, ["THOUSANDISLANDS"]),
        ("Northwood", {5: 0.02}, ["Northwood"]),
        ("ST.PAUL", {}, ["ST.", "PAUL"]),
        ("NewSmyrna", {}, ["New", "Smyrna"]),
        ("DeKalb", {}, ["DeKalb"]),
    ],
)
def test_a_suspected_space_stands_between_listed_words(gazetteer, printed, spaces, words):
    letters = [Letter(c, 10 + 14 * at, 0.9, spaces.get(at, 0)) for at, c in enumerate(printed)]
    track = Track(np.array([(0, 50), (300, 50.0)]), 20, "detector")
    draft = draft_on(track, letters, 0.5, "words", ALPHABETIC)
    lexicon = Lexicon([], gazetteer, lambda _: Area(), "en")
    assert [part.text for part in split_words(draft, lexicon)] == words


def test_words_run_together_do_not_vouch_for_themselves(gazetteer):
    letters = [
        Letter(c, 10 + 14 * at, 1, 0.22 * (at == 8)) for at, c in enumerate("THOUSANDISLANDS")
    ]
    track = Track(np.array([(0, 50), (300, 50.0)]), 20, "detector")
    context = Context(Sheet.of(Paper().pixels), Networks(), Workers(1), gazetteer, language="en")
    drafts = [draft_on(track, letters, 0.6, "words", ALPHABETIC) for _ in range(2)]
    words = repair_words(context, drafts, Surroundings(Area(), None, (480, 320)))
    assert [word.text for word in words] == ["THOUSAND", "ISLANDS"] * 2


def test_halves_of_a_word_that_overlap_are_joined():
    paper, face = Paper(), sized(SANS, 20)
    left, _, right, _ = paper.text("Northampton", (240, 160), font=SANS)
    head, tail = (left + face.getlength(part) for part in ("Northam", "North"))
    halves = drafts_along(paper, (left, head - 8, 160), (tail, right, 160))
    assert sorted(half.text for half in halves) == ["Northam", "hampton"]
    context = Context(Sheet.of(paper.pixels), Networks(), Workers(1))
    assert [word.text for word in join_fragments(context, halves)] == ["Northampton"]


def printed(text, left, pitch=1.0, row=50, confidence=0.95):
    letters = [Letter(c, left + 20 * pitch * at, 0.9) for at, c in enumerate(text)]
    track = Track(np.array([(0, row), (900, row)], float), 20, "detector")
    return draft_on(track, letters, confidence, "words", ALPHABETIC)


@pytest.mark.parametrize(
    ("first", "second", "pitches", "words"),
    [
        ("ZUMBRA", "KENVIT", 1.6, ["ZUMBRAKENVIT"]),
        ("ZUMBR", "KENVIT", 2, ["ZUMBRAKENVIT"]),
        ("ZUMBR", "KENVIT", 1.1, ["ZUMBR", "KENVIT"]),  # no room for the missing letter
        ("ZUMBRA", "KENVIT", 4, ["ZUMBRA", "KENVIT"]),
        ("HOLLI", "NGSWORTH", 1.6, ["HOLLINGSWORTH"]),
        ("GRAND", "FORKS", 1.6, ["GRAND", "FORKS"]),
        ("CART", "HORSE", 1, ["CARTHORSE"]),
    ],
)
def test_spaced_parts_of_a_name_are_joined(gazetteer, first, second, pitches, words):
    gazetteer.add(Place("Zumbrakenvit"))
    parts = [printed(first, 20, 2), printed(second, 20 + 40 * (len(first) - 1 + pitches), 2)]
    joined = join_parts(parts, Lexicon([], gazetteer, lambda _: Area(), "en"), "en")
    assert [draft.text for draft in joined] == words


@pytest.mark.parametrize("prefix", ["Mc", "Mc."])
def test_mc_belongs_to_the_name_after_it(prefix):
    parts = [printed(prefix, 20, 0.7), printed("Aulden", 70, 0.7)]
    joined = join_parts(parts, Lexicon([], None, lambda _: Area()), "en")
    assert [draft.text for draft in joined] == ["McAulden"]


@pytest.mark.parametrize(
    ("text", "gaps", "words"),
    [
        ("ILIAMWOOD", [12] * 8, ["ILIAMWOOD"]),  # whose narrow letters stand closer
        ("HORTONBANKS", [26] * 6 + [10] * 4, ["HORTON", "BANKS"]),
    ],
)
def test_spaced_capitals_are_parted_only_where_their_spacing_changes(text, gaps, words):
    widths = np.array([sized(SERIF, 20).getlength(letter) for letter in text])
    places = np.cumsum([20, *(widths[1:] + widths[:-1]) / 2 + gaps])
    track = Track(np.array([(0, 50), (900, 50.0)]), 20, "detector")
    draft = draft_on(track, list(map(Letter, text, places, [1] * 12)), 1, "words", ALPHABETIC)
    assert [part.text for part in split_words(draft, Lexicon([], None, lambda _: Area()))] == words


def test_a_number_is_expected_to_be_like_those_near_it():
    soundings = [printed(str(28 + at), 100 * at, row=100) for at in range(8)]
    heights = [printed(str(930 + at), 100 * at, row=5000) for at in range(8)]
    numbers, keys = NumberRange(soundings + heights), ["30", "50", "930", "So"]
    near, other, far, word = numbers.odds(printed("50", 400).track, keys)
    assert near > other > far > -3
    assert word == 0
    assert numbers.odds(printed("50", 400, row=5050).track, keys).argmax() == 2
    assert not NumberRange().odds(soundings[0].track, keys).any()


def test_an_accent_is_doubted_only_on_a_sheet_that_shows_none():
    plain = [f"{a}{b}ton" for a in "BCDFGHLMNP" for b in "aeiou"]
    odds = [
        Lexicon(words, None, lambda _: Area()).odds_of_accents("denmārk")
        for words in (plain, [*plain, "Rāsel"], plain[:5])
    ]
    assert odds[0] < odds[1] == odds[2] == 0


def test_the_common_words_are_those_of_the_sheets_language(gazetteer):
    spanish, german = (Lexicon([], gazetteer, lambda _: Area(), code) for code in ("es", "de"))
    assert spanish.is_word("ABOGADO") and not german.is_word("ABOGADO")
    assert german.is_word("Gerechtigkeit") and not spanish.is_word("Gerechtigkeit")


def test_a_lone_character_is_never_beyond_doubt():
    paper = Paper()
    paper.text("K", (120, 160), font=SANS)
    paper.text("Ashford", (340, 80), font=SANS)
    confidences = {label.text: label.confidence for label in read(paper)}
    assert confidences["K"] < 0.9 < confidences["Ashford"]


@pytest.mark.parametrize(("seen", "twin", "text"), [("二", "三", "二"), ("大", "天", "天")])
def test_a_twin_mends_a_character_but_not_the_number_of_a_section(seen, twin, text):
    networks, name = Networks("chinese"), f"中山北路{seen}段"
    classes = networks.square_glyphs.speller.characters
    rows = np.zeros((len(name), len(classes)), np.float32)
    rows[range(len(name)), list(map(classes.index, name))] = 1
    rows[4, [classes.index(seen), classes.index(twin)]] = 0.6, 0.4
    track = Track(np.array([(0, 50), (200, 50)], float), 20, "detector")
    letters = [Letter(character, 20 + 22 * at, 1) for at, character in enumerate(name)]
    draft = glyph_draft(track, letters, rows, networks.square_glyphs)
    context = Context(Sheet.of(Paper().pixels), networks, Workers(1))
    lexicon = Lexicon([f"中山北路{twin}段"], None, lambda _: Area())
    ((repaired,),) = Repairer(context, lexicon, NumberRange(), Neighbours()).repair([draft])
    assert repaired.text == f"中山北路{text}段"


def level_draft(text, left, height=20, confidence=0.99):
    track = Track(np.array([(left, 100), (left + height * len(text), 100)], float), height, "")
    letters = tuple(Letter(c, height * (at + 0.5), confidence) for at, c in enumerate(text))
    return Draft(replace(track, strength=0.8), letters, text, confidence, "words", ("detector",))


@pytest.mark.parametrize(("confidence", "lent"), [(0.99, True), (0.3, False)])
def test_a_wider_cut_takes_no_letter_from_a_clear_neighbour(confidence, lent):
    short = level_draft("Mt", 100)
    neighbours = Neighbours([short, level_draft("Vernon", 142, confidence=confidence)])
    assert neighbours.lent_to([level_draft("MtV", 100)], short) == lent
    assert not neighbours.lent_to([level_draft("AMt", 80)], short)


def test_a_doubtful_giant_over_a_clear_short_word_does_not_hide_it():
    context = Context(Sheet.of(Paper().pixels), Networks(), Workers(1))
    words = [level_draft("Mt", 100), level_draft("Vernon", 148)]
    giant = level_draft("lii", 40, height=90, confidence=0.45)
    judged = judge_words(context, [*words, giant], 0.25)
    assert [word.text for word in judged] == ["Mt", "Vernon"]


@pytest.mark.parametrize(
    ("left", "right", "words"),
    [("WEST", "Orchard", 2), ("CASTLE", "GARDEN", 2), ("WEN", "DELL", 1), ("Scar", "borough", 1)],
)
def test_a_wall_parts_two_names_but_a_road_does_not_part_one(left, right, words, gazetteer):
    draft = level_draft(left + right + " ", 50)
    letters = [
        replace(x, along=x.along + 20 * (at >= len(left))) for at, x in enumerate(draft.letters)
    ]
    lexicon = Lexicon([], gazetteer, lambda _: Area(), "en")
    assert len(split_words(replace(draft, letters=tuple(letters[:-1])), lexicon)) == words
