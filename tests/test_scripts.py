import pytest

from mapglyph.pipeline.networks import Networks
from mapglyph.scripts import SCRIPTS, Script, mirror_order, script_named
from mapglyph.writings import ALPHABETIC, BY_CHANNEL


def test_each_way_of_writing_knows_its_channel():
    assert [writing.channel for writing in BY_CHANNEL] == list(range(len(BY_CHANNEL)))


@pytest.mark.parametrize(
    ("script", "own", "foreign"), [("chinese", "臺台", "のカ"), ("japanese", "駅の", "这")]
)
def test_scripts_that_share_a_network_know_their_own_characters(script, own, foreign):
    assert "".join(filter(SCRIPTS[script].uses, own + foreign)) == own


def test_an_unlisted_name_is_an_alphabet_with_networks_of_its_own():
    assert script_named("runic") == Script(ALPHABETIC, alphabet="runic")


def test_one_entry_adds_a_script(monkeypatch):
    monkeypatch.setitem(SCRIPTS, "welsh", Script(ALPHABETIC, alphabet="latin"))
    networks = Networks("welsh")
    assert networks.reader.card is Networks("latin").reader.card
    assert networks.knows_glyphs


@pytest.mark.parametrize("number", ["۱۲٫۵", "۱:۲۵,۰۰۰", "۱۲-۱۵", "-۲۸", "۳۵°", "۳۵°۴۲'"])
def test_a_number_runs_to_the_right_with_its_marks(number):
    text = f"کوه {number}"
    printed = "".join(text[at] for at in mirror_order(text))
    assert printed == f"{number} هوک"
    assert "".join(printed[at] for at in mirror_order(printed)) == text
