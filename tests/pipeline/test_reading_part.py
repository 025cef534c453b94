"""Reading only one region of a sheet, or only some characters."""

import numpy as np
import pytest
from sheets import Paper, read, texts

from mapglyph import MapglyphError
from mapglyph.languages.alphabets import characters_in


@pytest.fixture(scope="module")
def paper():
    paper = Paper(900, 600)
    for text, centre in {
        "Ashford": (120, 60),
        "Belmont": (600, 400),
        "Kingsley": (760, 520),
    }.items():
        paper.text(text, centre)
    return paper


def test_a_region_gives_whole_names_in_the_sheets_own_pixels_and_place(paper):
    placed = {"georeference": (10, 50, 10.14, 50.06), "crs": "EPSG:4326"}
    whole = read(paper, **placed)
    part = read(paper, region=(580, 300, 5000, 450), **placed)  # its left edge cuts Belmont
    assert texts(part) == ["Belmont"]
    assert np.allclose(part[0].centre, whole[1].centre, atol=2)
    assert (part.width, part.height, part.georeference) == (900, 600, whole.georeference)
    assert part.fingerprint == whole.fingerprint


@pytest.mark.parametrize(
    "region", [(0, 0, 10), (50, 0, 10, 10), (0, 0, np.nan, 9), (900, 0, 999, 50), "0,0,9,9"]
)
def test_a_region_that_holds_nothing_is_refused(paper, region):
    with pytest.raises(MapglyphError, match="region"):
        read(paper, region=region)


def test_only_the_allowed_characters_are_given_and_names_are_not_forced_into_them():
    paper = Paper()
    for row, text in enumerate(["Ashford", "1250", "116.5", "(348)"]):
        paper.text(text, (120 + 70 * row, 50 + 70 * row))
    assert texts(read(paper, characters="0-9")) == ["1250", "348"]
    assert texts(read(paper, characters="0-9.")) == ["116.5", "1250", "348"]
    assert texts(read(paper, characters="A-Z")) == ["ASHFORD"]


def test_lists_of_characters():
    assert characters_in("digits") == characters_in("0-9") == set("0123456789")
    assert characters_in("a-c 9-.") == set("abc9-.")
    assert characters_in("z-a") == set("za-")


def test_the_command_takes_both(cli, scan):
    options = "read", scan, "--no-gazetteer"
    rows = cli(*options, "--region", "0,0,480,120", "--characters", "A-Za-z").out.splitlines()
    assert [row.split()[0] for row in rows] == ["text", "Ashford", "Belmont"]
    assert cli(*options, "--region", "0,0,480").refused("--region", "left,top,right,bottom")
    assert cli(*options, "--region", "500,0,600,90").refused("village.png", "480 x 320")
    assert cli(*options, "--characters", " ").refused("--characters")
