import random
import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapglyph import Area, Place
from mapglyph.gazetteer.keys import name_key
from mapglyph.gazetteer.similarity import similarity


@pytest.mark.parametrize(
    ("written", "listed"),
    [
        ("MT. ST. HELENS", "Mount Saint Helens"),
        ("Ft Worth", "Fort Worth"),
        ("Snake R.", "Snake River"),
        ("High St.", "High Street"),
        ("Lodz", "Łódź"),
        ("GIESSEN", "Gießen"),
        ("OFallon", "O’Fallon"),
        ("臺灣", "台湾"),
        ("廣島", "広島"),
        ("ﾂｸﾊﾞ", "つくば"),
        ("كرمانشاهي ٢", "کرمانشاهی ۲"),
    ],
)
def test_spellings_of_one_name_share_a_key(written, listed):
    assert name_key(written) == name_key(listed)


def test_voiced_kana_stay_apart():
    assert name_key("かき") != name_key("がき")


@given(st.text(max_size=20))
def test_a_key_is_its_own_key(text):
    assert name_key(name_key(text)) == name_key(text)


@given(st.text("abilmnr01", min_size=1, max_size=9), st.text("abilmnr01", min_size=1, max_size=9))
def test_similarity_is_one_only_for_equal_keys(a, b):
    assert 0 <= similarity(a, b) <= 1
    assert (similarity(a, b) == 1) == (a == b)


def test_the_readers_own_confusions_cost_less():
    assert similarity("miiton", "milton") > similarity("mixton", "milton")


def test_every_single_edit_finds_its_name(gazetteer):
    dice = random.Random(0)
    names = [
        "".join(dice.choices(string.ascii_lowercase, k=dice.randint(4, 14))) for _ in range(500)
    ]
    gazetteer.add_all(map(Place, names))
    for name in names[:25]:
        for i in range(len(name)):
            swapped = name[:i] + name[i : i + 2][::-1] + name[i + 2 :]
            for typed in (
                name[:i] + name[i + 1 :],
                name[:i] + "q" + name[i:],
                name[:i] + "q" + name[i + 1 :],
                swapped,
            ):
                assert name in [found.name for found in gazetteer.search(typed)], typed


def test_areas_restrict_and_nearness_ranks(gazetteer):
    gazetteer.add_all(
        [
            Place("Paris", 48.9, 2.4, "", "FR", 2_000_000),
            Place("Paris", 33.7, -95.6, "", "US", 25_000),
            Place("Paris", 2, -179.5, "", "KI"),
        ]
    )

    def countries(area):
        return [found.country for found in gazetteer.search("paris", area)]

    assert countries(Area()) == ["FR", "US", "KI"]
    assert countries(Area(near=(-90, 30)))[0] == "US"
    assert countries(Area(("us",))) == ["US"]
    assert countries(Area(bbox=(0, 40, 10, 50))) == ["FR"]
    assert countries(Area(bbox=(170, -10, -170, 10))) == ["KI"]


def test_a_former_name_finds_the_place(gazetteer):
    gazetteer.add(Place("Oslo", historical_names=("Christiania",)))
    (found,) = gazetteer.search("Christlania")
    assert (found.name, found.matched_name) == ("Oslo", "Christiania")


def test_a_two_character_name_is_never_guessed(gazetteer):
    gazetteer.add_all([Place("京都"), Place("名古屋市")])
    assert gazetteer.search("京部") == []
    assert gazetteer.search("名古星市")[0].name == "名古屋市"
