import pytest

from mapglyph import Label, Word
from mapglyph.geometry import as_outline, box
from mapglyph.pipeline.imprint import imprint_of


def line(text, y, height=10, zone="margin", confidence=1):
    x, labels = 500 - 0.35 * height * len(text), []
    for word in text.split():
        width = 0.7 * height * len(word)
        outline = as_outline(box((x + width / 2, y), 0, width, 1.3 * height))
        labels.append(Label((Word(word, outline, word, confidence),), zone=zone))
        x += width + 0.7 * height
    return labels


def imprint(*lines):
    towns = [label for y in range(400, 800, 50) for label in line("Ashford", y, zone="map")]
    return imprint_of(towns + [label for labels in lines for label in labels])


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        *[(text, "coordinate") for text in ("84°", "123°30'34.71\"W", "37'30\"", "52° 40'")],
        *[(text, "number") for text in ("1250", "30'", "12.4", "14A", "1:25,000")],
        *[(text, "name") for text in ("Ashford", "Route 66", "北京", "IV")],
    ],
)
def test_kinds(text, kind):
    assert Label(tuple(word for label in line(text, 0) for word in label.words)).kind == kind


@pytest.mark.parametrize(
    ("lines", "title"),
    [
        (
            [
                line("ROAD MAP", 100, 20, "map"),
                line("OF", 130, 9, "map"),
                line("KENT", 170, 30, "map"),
            ],
            "ROAD MAP OF KENT",
        ),
        ([line("EASTERN MAP COMPANY", 100, 20, "map")], ""),
        ([line("ASHFORD", 100, 30), line("FILE COPY", 900, 40)], "ASHFORD"),
        ([line("ASHFORD", 100, 30), line("SURVEY", 200, 29)], ""),
        ([line("ASHFORD", 100, 30, confidence=0.5)], ""),
    ],
)
def test_a_title_is_given_only_if_it_is_clear(lines, title):
    assert imprint(*lines).title == title


@pytest.mark.parametrize(
    ("lines", "scale"),
    [
        ([line("1:100 000", 900, 20), line("from maps at 1:50 000", 950)], 100_000),
        ([line("Scale 1 : 24,000", 900)], 24_000),
        ([line("4 miles to an inch", 900)], 253_440),
        ([line("1:25000", 900), line("1:50000", 950)], None),
        ([line("1:25000", 900, confidence=0.4)], None),
    ],
)
def test_scales(lines, scale):
    assert imprint(*lines).scale == scale


@pytest.mark.parametrize(
    ("lines", "year"),
    [
        ([line("Surveyed in 1898", 900), line("Edition of 1902, reprinted 1912.", 950)], 1912),
        ([line("Surveyed in 1898", 900), line("1750", 950)], 1898),
        ([line("Bald Peak 1875", 420, zone="map")], None),
        ([line("Surveyed 1898", 900), line("Roads 1911", 950)], None),
    ],
)
def test_years(lines, year):
    assert imprint(*lines).year == year
