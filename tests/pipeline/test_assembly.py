from dataclasses import replace

import numpy as np
import pytest
from decoding import line
from hypothesis import given
from hypothesis import strategies as st
from sheets import ITALIC, SANS, Paper, read, texts, village

import mapglyph
from mapglyph import Place
from mapglyph.pipeline.assembly.link_features import WordTable, _earlier_alike
from mapglyph.pipeline.assembly.phrases import linked_by
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import drafts_of
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet


def test_a_term_far_along_a_river_goes_to_the_name_in_its_own_lettering():
    paper, blue = Paper(640, 300), (30, 70, 200)
    paper.text("Wexcombe", (120, 230), 16, -14, ITALIC, blue)
    paper.text("Tarnley", (330, 177), 16, -14, SANS)
    paper.text("River", (480, 140), 16, -14, ITALIC, blue)
    assert texts(read(paper)) == ["Tarnley", "Wexcombe River"]


@pytest.mark.parametrize(
    ("term", "letter", "place", "is_linked"),
    [
        ("AVENUE", "U", (220, 50), True),
        ("Route", "K", (150, 52), True),
        ("Ashford", "U", (220, 50), False),
        ("AVENUE", "7", (220, 50), False),
        ("AVENUE", "U", (220, 80), False),
        ("AVENUE", "U", (300, 50), False),
    ],
)
def test_a_term_with_no_name_takes_the_lone_capital_after_it(term, letter, place, is_linked):
    words = [drafts_of(line(*text))[0] for text in (term, letter)]
    path = words[1].track.path - words[1].track.path[0] + place
    words[1] = replace(words[1], track=replace(words[1].track, path=path))
    table = WordTable(Context(Sheet.of(Paper().pixels), Networks(), Workers(1)), words)
    labels = linked_by(table, lambda pairs, _: [0] * len(pairs.first))
    assert labels == ([[[0, 1]]] if is_linked else [[[0]], [[1]]])


def test_soundings_side_by_side_are_separate_labels():
    paper = Paper()
    for at, depth in enumerate(["14", "23", "37"]):
        paper.text(depth, (150 + 52 * at, 160), 18)
    assert texts(read(paper)) == ["14", "23", "37"]


def broken(upper, lower):
    paper = Paper()
    paper.text(upper, (240, 140))
    paper.text(lower, (240, 170))
    return paper


@pytest.mark.parametrize(
    ("upper", "lower", "name"),
    [
        ("Wolver-", "hampton", "Wolverhampton"),
        ("Clermont-", "Ferrand", "Clermont-Ferrand"),
        ("Châlons-", "sur-Marne", "Châlons-sur-Marne"),
    ],
)
def test_a_name_hyphenated_over_two_lines_is_joined(upper, lower, name):
    (label,) = read(broken(upper, lower))
    assert (label.text, label.raw_text) == (name, f"{upper} {lower}")


def test_the_gazetteer_tells_whether_capitals_keep_their_hyphen(gazetteer):
    gazetteer.add_all([Place("Scarborough", 54, 0), Place("Baden-Baden", 48, 8)])
    found = [
        read(broken(*lines), gazetteer=gazetteer.path)[0].text
        for lines in (("SCAR-", "BOROUGH"), ("BADEN-", "BADEN"))
    ]
    assert found == ["SCARBOROUGH", "BADEN-BADEN"]


@pytest.mark.parametrize("suffix", [".geojson", ".json"])
def test_a_joined_name_stays_joined_in_a_file(tmp_path, suffix):
    mapglyph.save(read(broken("Wolver-", "hampton")), tmp_path / f"out{suffix}")
    assert texts(mapglyph.load(tmp_path / f"out{suffix}")[0]) == ["Wolverhampton"]


def scribbled():
    """The village, and a word whose letters are cut into slices and shuffled."""
    paper, word = village(), Paper(200, 40)
    word.text("Marchbanks", (100, 20), font=SANS)
    slices = np.random.default_rng(1).permutation(np.hsplit(word.pixels[:, 28:172], 36))
    pixels = paper.pixels
    pixels[270:310, 20:164] = np.hstack(slices)
    return pixels


def test_the_least_confidence_trades_precision_for_recall():
    by_least = {
        least: mapglyph.read(scribbled(), gazetteer=False, min_confidence=least)
        for least in (0, 0.25, 0.9)
    }
    assert texts(by_least[0.9]) == ["Ashford", "Belmont", "Kingsley"]
    assert set(by_least[0.9].labels) <= set(by_least[0.25].labels) < set(by_least[0].labels)
    assert any(label.centre[1] > 270 and label.confidence < 0.25 for label in by_least[0])


def test_a_confidence_past_one_is_refused():
    with pytest.raises(mapglyph.MapglyphError, match="--min-confidence 25"):
        read(village(), min_confidence=25)


@given(st.lists(st.integers(0, 5)))
def test_counting_earlier_equals(values):
    counts = _earlier_alike(np.array(values, int)).tolist()
    assert counts == [values[:at].count(value) for at, value in enumerate(values)]


@pytest.mark.parametrize(("rows", "is_house"), [(2, True), (5, False)])
def test_a_house_in_a_terrace_is_a_block_and_a_graticule_cell_is_not(rows, is_house):
    paper = Paper(720, 480)
    top = 240 - 40 - 80 * (rows // 2)
    for row in range(rows + 1):
        paper.line([(10, top + 80 * row), (710, top + 80 * row)])
    for column in range(6):
        paper.line([(10 + 140 * column, top), (10 + 140 * column, top + 80 * rows)])
    paper.text("Ashford", (360, 240), 18)
    (label,) = read(paper)
    assert (label.block is not None) == is_house
