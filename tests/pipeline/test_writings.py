import pytest
from PIL import features
from sheets import CJK, PERSIAN, Paper, read, texts, village

from mapglyph import Place
from mapglyph.export.overlay import printed_form
from mapglyph.pipeline.script_choice import _script_seen
from mapglyph.scripts import WRITING_OF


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
        paper.text(number, centre, 22, font=PERSIAN)
    return set(texts(read(paper)))


def test_persian_numbers_that_stand_alone():
    assert read_among_persian_names("۱۴۰۲", "۲۵۸۳", "۹۸") >= {"۱۴۰۲", "۲۵۸۳", "۹۸"}


def test_a_persian_number_that_ends_in_a_ring():
    assert "۱۷۶۰" in read_among_persian_names("۱۷۶۰")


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
