import pytest
from sheets import Paper, texts

import mapglyph

QUICK = "--no-gazetteer", "--route", "words", "--jobs", "1"


@pytest.fixture
def atlas(tmp_path):
    first, second = Paper(200, 80), Paper(200, 80)
    first.text("Dover", (100, 40))
    second.text("Salem", (100, 40))
    return first.save(tmp_path / "atlas.tif", save_all=True, append_images=[second.image])


def test_further_pages_are_mentioned_unless_one_was_chosen(cli, atlas):
    assert "has 2 pages" in cli("read", atlas, *QUICK).err
    assert "pages" not in cli("read", atlas, "--page", 1, *QUICK).err.replace(str(atlas), "")
    assert "has 2 pages" in mapglyph.read(atlas, gazetteer=False, route="words").notes[0]


def test_all_pages_are_read_and_stay_apart(cli, atlas, tmp_path):
    cli("read", atlas, "--page", "all", "-o", "all.json", "--overlay", "o.png", *QUICK)
    pages = [(sheet.page, texts(sheet)) for sheet in mapglyph.load("all.json")]
    assert pages == [(1, ["Dover"]), (2, ["Salem"])]
    assert {p.name for p in tmp_path.glob("o-*")} == {"o-atlas.png", "o-atlas.page-2.png"}
    assert [score.read_f1 for score in mapglyph.evaluate("all.json", "all.json")] == [1, 1]
    cli("review", atlas, "all.json", "--page", 2, "--export", "second.json")
    assert texts(mapglyph.load("second.json")[0]) == ["Salem"]


def test_bad_choices_of_page(cli, atlas):
    assert cli("read", atlas, "--page", "all", "-o", "one.csv").refused("one.csv", ".json")
    assert cli("read", atlas, "--page", 3).refused("no page 3")
    for choice in ("0", "first"):
        assert "--page" in cli("read", atlas, "--page", choice).err
