import numpy as np
import pytest
from PIL import features
from sheets import CJK, PERSIAN, SERIF, Paper, read, sized, texts, village

from mapglyph import Place
from mapglyph.export.overlay import printed_form
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.drafts import Letter, draft_on
from mapglyph.pipeline.script_choice import _script_seen, note_if_unread
from mapglyph.scripts import WRITING_OF
from mapglyph.writings import SQUARE


def east_asian():
    paper = Paper(520, 420, "white")
    paper.text("中山公園", (110, 50), 18, font=CJK)
    paper.letters("北野神社", (450, 60), (0, 21), 18, font=CJK)
    paper.text("東海大学前", (220, 200), 16, -35, CJK)
    paper.letters("千代田区", (80, 360), (95, 0), 24, font=CJK)
    paper.text("Station", (420, 260), 16)
    return paper


def persian():
    if not features.check("raqm"):
        pytest.skip("drawing Persian needs FriBiDi")
    paper = Paper(520, 360, "white")
    for text, centre, angle in (
        ("خیابان کوهستان", (160, 60), 0),
        ("میدان ۲۴", (380, 140), 0),
        ("دریاچه", (130, 220), 30),
    ):
        paper.text(text, centre, 20, angle, PERSIAN)
    paper.text("Airport", (380, 290), 16)
    return paper


def test_strings_across_stacked_and_slanted():
    found = set(texts(read(east_asian(), script="japanese"))) - {"千代田区"}
    assert found == {"中山公園", "北野神社", "東海大学前", "Station"}


def test_a_spaced_string():
    assert "千代田区" in texts(read(east_asian(), script="japanese"))


def test_simplified_and_traditional_chinese_from_eleven_pixels():
    paper = Paper(300, 160, "white")
    paper.text("长江大桥", (80, 50), 11, font=CJK)
    paper.text("臺南車站", (200, 110), 14, font=CJK)
    assert texts(read(paper, script="chinese")) == ["臺南車站", "长江大桥"]


def test_persian_comes_in_logical_order_beside_latin():
    assert texts(read(persian(), script="persian")) == sorted(
        ["خیابان کوهستان", "میدان ۲۴", "دریاچه", "Airport"]
    )


def test_variant_forms_match_in_the_gazetteer(gazetteer):
    gazetteer.add_all([Place("中山公园", 30, 120), Place("درياچه", 35, 51)])
    for paper, script, name in (
        (east_asian(), "chinese", "中山公园"),
        (persian(), "persian", "درياچه"),
    ):
        reading = read(paper, script=script, gazetteer=gazetteer.path)
        assert [s.name for label in reading for s in label.suggestions if s.score == 1] == [name]


@pytest.mark.parametrize(
    ("draw", "asked", "advice"),
    [
        (east_asian, "latin", "--script japanese"),
        (persian, "latin", "--script persian"),
        (village, "persian", "--script latin"),
    ],
)
def test_the_wrong_script_is_pointed_out(draw, asked, advice):
    (note,) = read(draw(), script=asked).notes
    assert advice in note


@pytest.mark.parametrize(("draw", "script"), [(east_asian, "japanese"), (persian, "persian")])
def test_the_way_of_writing_is_chosen_for_the_sheet(draw, script):
    chosen = read(draw())
    assert WRITING_OF[chosen.script] == WRITING_OF[script]
    assert texts(chosen) == texts(read(draw(), script=script))


def test_the_right_script_draws_no_note():
    assert read(village()).notes == read(persian(), script="persian").notes == ()


def test_the_overlay_joins_persian_letters_from_right_to_left():
    assert printed_form("سلام ۱۲") == "۱۲ \ufee1\ufefc\ufeb3"


def test_the_second_opinion_reads_a_stacked_character_that_our_network_lacks():
    paper = Paper(300, 200, "white")
    paper.text("中山公園", (90, 100), 20, font=CJK)
    paper.letters("南g投县", (230, 50), (0, 24), 20, font=CJK)
    options = {"script": "chinese", "min_confidence": 0.1}
    assert "南g投县" not in texts(read(paper, **options))
    words = {word.text: word.reader for word in read(paper, second_opinion=True, **options).words}
    assert words == {"中山公園": "glyphs", "南g投县": "pp-ocr"}


@pytest.mark.parametrize("sense", [1, -1])
def test_rows_run_the_way_that_the_sheets_names_make_sense(sense):
    paper, names = Paper(520, 300, "white"), ["中央公園", "東京大学", "日本橋", "小学校"]
    for at, name in enumerate(names):
        paper.text(name[::sense], (100 + 200 * (at % 2), 70 + 140 * (at // 2)), 20, font=CJK)
    paper.letters("北野神社", (470, 60), (0, 23), 20, font=CJK)
    assert texts(read(paper, script="japanese")) == sorted([*names, "北野神社"])


def read_among_persian_names(*numbers):
    paper = persian()
    for number, centre in zip(numbers, [(440, 50), (100, 320), (300, 215)], strict=False):
        fonts = [SERIF if sign.isascii() or sign == "°" else PERSIAN for sign in number]
        if SERIF not in fonts:
            paper.text(number, centre, 22, font=PERSIAN)
            continue
        widths = np.array([sized(f, 22).getlength(x) for f, x in zip(fonts, number, strict=True)])
        places = centre[0] + widths.cumsum() - widths / 2 - widths.sum() / 2
        for sign, x, font in zip(number, places, fonts, strict=True):  # its font has no marks
            paper.text(sign, (x, centre[1]), 22, font=font)
    return set(texts(read(paper)))


def test_persian_numbers_that_stand_alone():
    assert read_among_persian_names("۱۴۰۲", "۲۵۸۳", "۹۸") >= {"۱۴۰۲", "۲۵۸۳", "۹۸"}


def test_a_persian_number_that_ends_in_a_ring():
    assert "۱۷۶۰" in read_among_persian_names("۱۷۶۰")


@pytest.mark.xfail(strict=True, reason="the shipped reader has not been trained on these marks")
@pytest.mark.parametrize("numbers", [("۱۲٫۵", "۱:۲۵۰۰۰", "۳۵°"), ("۳۴.۷", "۱۲-۱۸", "-۲۸")])
def test_persian_numbers_keep_their_marks(numbers):
    assert read_among_persian_names(*numbers) >= set(numbers)


def test_arabic_figures_are_read_as_the_persian_ones():
    assert read_among_persian_names("١٧٥٤", "٢٦٨٥", "٤٦") >= {"۱۷۵۴", "۲۶۸۵", "۴۶"}


def test_persian_is_chosen_though_its_figures_look_greek():
    shares = {"greek": 0.6, "persian": 0.2, "latin": 0.1}
    assert _script_seen(shares) == "persian"
    assert _script_seen(shares | {"persian": 0.05}) == "greek"
    assert _script_seen({"greek": 0.05, "latin": 0.9}) == "latin"


def test_names_that_start_with_figures_or_letters():
    paper = east_asian()
    paper.text("3丁目", (290, 50), 18, font=CJK)
    paper.text("ABCビル", (80, 130), 18, font=CJK)
    assert {"3丁目", "ABCビル"} <= set(texts(read(paper, script="japanese")))


@pytest.mark.parametrize("margin", [4, 9])
def test_names_in_one_line_are_parted_at_a_wall(margin):
    paper = Paper(400, 120, "white")
    left, _, right, _ = paper.text("中山公園", (120, 60), 20, font=CJK)
    paper.line([(right + margin, 0), (right + margin, 120)])
    paper.text("北野神社", (right + 2 * margin + (right - left) / 2, 60), 20, font=CJK)
    words = read(paper, script="japanese").words
    assert sorted(word.text for word in words) == ["中山公園", "北野神社"]


def test_a_grid_does_not_part_a_name_that_it_crosses():
    paper = Paper(400, 240, "white")
    paper.letters("東海大学公園", (125, 120), (30, 0), 20, font=CJK)
    for at in range(20, 400, 60):
        paper.line([(at + 30, 0), (at + 30, 240)])
        paper.line([(0, at + 10), (400, at + 10)])
    assert texts(read(paper, script="japanese")) == ["東海大学公園"]


def test_a_name_takes_no_character_from_one_that_it_meets():
    paper = Paper(400, 300, "white")
    paper.letters("中山公園", (100, 150), (26, 0), 18, font=CJK)
    paper.letters("東海大学前", (206, 98), (0, 26), 18, font=CJK)
    assert texts(read(paper, script="japanese")) == ["中山公園", "東海大学前"]


def test_a_traditional_sheet_keeps_a_clear_name_in_simplified_characters():
    paper, names = (
        Paper(420, 400, "white"),
        ["臺南車站", "東門", "中山公園", "大學", "長橋", "東區", "长江"],
    )
    for at, name in enumerate(names):
        paper.text(name, (100 + 200 * (at % 2), 50 + 95 * (at // 2)), 20, font=CJK)
    assert texts(read(paper, script="chinese")) == sorted(names)


def test_ruby_stays_out_of_the_name():
    paper = Paper(400, 200, "white")
    paper.text("中山公園", (200, 110), 28, font=CJK)
    paper.text("なかやまこうえん", (200, 85), 13, font=CJK)
    assert texts(read(paper, script="japanese")) == ["中山公園"]


def test_a_bracketed_note_stays_out_of_the_name():
    paper = Paper(400, 140, "white")
    paper.letters("中山公園(東門)", (100, 70), (25, 0), 22, font=CJK)
    found = texts(read(paper, script="japanese"))
    assert sorted(text.strip("()") for text in found) == ["中山公園", "東門"]


def test_katakana_in_columns_with_their_long_vowel_marks():
    paper, names = Paper(420, 300), ["スポーツセンター", "市民ホール", "ニュータウン", "三ッ沢"]
    for column, name in enumerate(names):
        for row, character in enumerate(name):
            centre, is_turned = (60 + 100 * column, 50 + 26 * row), character == "ー"
            paper.text(character, centre, 21, 90 * is_turned, CJK)
    assert texts(read(paper, script="japanese")) == sorted(names)


def test_a_spaced_name_in_another_ink_crosses_a_spaced_one():
    paper = Paper(460, 400, "white")
    for at, character in enumerate("白水江"):
        paper.text(character, (150 + 50 * at, 90 + 75 * at), 20, font=CJK, colour=(20, 110, 200))
    paper.letters("山東省", (150, 185), (95, 0), 20, font=CJK)
    assert texts(read(paper, script="chinese")) == ["山東省", "白水江"]


@pytest.mark.parametrize(
    ("ink", "ground"), [((185, 170, 150), (225, 210, 185)), ((235, 235, 225), (40, 55, 90))]
)
@pytest.mark.parametrize(("name", "script"), [("長崎本町", "japanese"), ("蘇州吳縣", "chinese")])
def test_one_faint_or_light_name_shows_the_script(ink, ground, name, script):
    paper = Paper(300, 200, ground)
    paper.text(name, (150, 100), 22, font=CJK, colour=ink)
    reading = read(paper)
    assert (reading.script, texts(reading)) == (script, [name])


def test_a_sheet_full_of_lettering_that_yields_nothing_says_so():
    lines = [Track(np.array([(0, y), (80, y)]), 16, "detector", 0.9, line=y) for y in range(20)]
    letters = [Letter("中", 8, 1), Letter("山", 26, 1)]
    words = [draft_on(line, letters, 0.9, "glyphs", SQUARE) for line in lines]
    (note,) = note_if_unread(lines, words[:1], "chinese")
    assert "only 1 of 20 lines" in note and "Chinese" in note
    assert not note_if_unread(lines, words[:8], "chinese")
    assert not note_if_unread(lines[:5], [], "chinese")
