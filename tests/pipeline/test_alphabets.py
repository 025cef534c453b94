import numpy as np
import pytest
from sheets import ALPHABETS, SANS, SERIF, Paper, read, texts, village

from mapglyph import MapglyphError
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.lines import read_views
from mapglyph.pipeline.networks import Networks
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.strips import refitted, straighten
from mapglyph.scripts import script_of

RUSSIAN = ["Калуга", "САРАТОВ", "Берёзовка", "дер. Долгое", "Рязань", "215,6"]
GREEK = ["Λάρισα", "ΠΑΤΡΑ", "Καλαμάτα", "Άγιος Νικόλαος", "Δελφοί", "340"]


def lettered(labels, font=ALPHABETS, shift=0):
    paper = Paper(620, 60 + 45 * len(labels))
    for index, label in enumerate(labels):
        centre = 160 + 300 * (index % 2) + shift, 55 + 90 * (index // 2) + shift
        paper.text(label, centre, font=font)
    return paper


@pytest.mark.parametrize(
    ("labels", "script", "language"), [(RUSSIAN, "cyrillic", "ru"), (GREEK, "greek", "el")]
)
def test_the_alphabet_and_language_are_chosen_for_the_sheet(labels, script, language):
    reading = read(lettered(labels))
    assert texts(reading) == sorted(labels)
    assert (reading.script, reading.language) == (script, language)
    assert script_of(" ".join(labels)) == script


@pytest.mark.parametrize("name", ["РАВНИНА", "ХРЕБЕТ"])
def test_spread_capitals_are_gathered_in_cyrillic_too(name):
    paper = lettered(RUSSIAN)
    paper.letters(name, (70, 300), (475 / (len(name) - 1), 0), 24, font=ALPHABETS)
    assert texts(read(paper)) == sorted([*RUSSIAN, name])


@pytest.mark.parametrize(("labels", "name"), [(RUSSIAN, "БУЛЬВАР"), (GREEK, "ΛΕΩΦΟΡΟΣ")])
def test_stacked_capitals_are_read_in_every_alphabet(labels, name):
    paper = lettered(labels)
    paper.letters(name, (590, 40), (0, 28), 20, font=ALPHABETS)
    assert texts(read(paper)) == sorted([*labels, name])


def test_a_coordinate_keeps_its_hemisphere():
    labels = ["51°30'N", "12°W", "2°20'E"]
    assert texts(read(lettered(labels, SANS))) == sorted(labels)


@pytest.mark.parametrize("font", [SANS, SERIF])
def test_a_mark_that_ends_a_label_is_kept(font):
    assert {"45°", "Scar-"} <= set(texts(read(lettered(["30°", "45°", "90°", "Scar-"], font))))


def test_road_numbers_are_not_mended_into_words():
    labels = ["A1", "B4", "C12", "M1"]
    assert texts(read(lettered(labels, SANS))) == labels


@pytest.mark.xfail(strict=True, reason="with no word round them, the readers confuse 1, l and I")
def test_short_labels_that_mix_figures_with_other_signs():
    labels = ["1st", "30°", "90°", "A1", "II"]
    assert texts(read(lettered(labels, SERIF))) == labels


def test_degrees_and_minutes_with_a_space_are_one_label():
    assert texts(read(lettered(["48° 15'", "117° 30'"], SANS))) == ["117° 30'", "48° 15'"]


def test_latin_words_are_read_beside_cyrillic():
    labels = [*RUSSIAN, "Waldburg"]
    assert texts(read(lettered(labels), script="cyrillic")) == sorted(labels)


def test_cyrillic_read_as_latin_is_pointed_out():
    (note,) = read(lettered(RUSSIAN), script="latin").notes
    assert "--script cyrillic" in note


def test_a_language_can_be_given_and_implies_its_script():
    assert read(village(), language="Swedish").language == "sv"
    assert texts(read(lettered(["САРАТОВ"]), language="ru")) == ["САРАТОВ"]
    with pytest.raises(MapglyphError, match="Cyrillic"):
        read(village(), language="ru", script="latin")


def test_the_command_says_what_it_chose(cli, tmp_path):
    lettered(RUSSIAN).save(tmp_path / "a.png")
    run = cli("read", "a.png", "-o", "a.csv", "--no-gazetteer")
    assert "Cyrillic (Russian)" in run.err
    assert cli("read", "a.png", "--language", "xx").refused("--language xx")


def test_numbers_keep_their_marks():
    printed = ["127·4", "−86", "83.6", "45,2", "3½", "51°30'", "XIV", "0.8"]
    assert texts(read(lettered(printed))) == sorted(n.replace("−", "-") for n in printed)


def test_a_soundings_lowered_figure_is_its_tenths():
    paper = Paper()
    for whole, tenths, centre in (("12", "4", (120, 80)), ("8", "6", (330, 200))):
        right = paper.text(whole, centre, font=SANS)[2]
        paper.text(tenths, (right + 6, centre[1] + 8), 14, font=SANS)
    assert [(w.text, w.raw_text) for w in read(paper).words] == [("12.4", "12₄"), ("8.6", "8₆")]


@pytest.mark.parametrize("shift", [1, 3, 6])
def test_a_shift_changes_no_clear_reading(shift):
    labels = ["Oakley Hills", "Wanlu", "Port Ellen", "1208"]
    assert texts(read(lettered(labels, shift=shift))) == sorted(labels)


@pytest.mark.parametrize(("height", "row"), [(26, 157), (17, 163)])
def test_a_badly_cut_track_is_refitted_to_its_lettering(height, row):
    paper = Paper()
    left, _, right, _ = paper.text("Halbrook", (240, 160), 20, font=SANS)
    track = Track(np.array([(left, row), (right, row)], float), height, "detector")
    (view,) = read_views(Networks().large_reader, [straighten(Sheet.of(paper.pixels), track)])
    fitted = refitted(track, view.frames, view.words)
    assert abs(fitted.height - 20) < 0.6 * abs(height - 20)
    assert abs(fitted.path[:, 1].mean() - 160) < 0.8 * abs(row - 160)
