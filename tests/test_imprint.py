"""Titles, scales and years, on sheets that are laid out as real series are."""

import random
from dataclasses import replace

import numpy as np
import pytest

from mapglyph import Label, Reading, Word
from mapglyph.geometry import as_outline, box, direction, downward
from mapglyph.imprint import imprint_of

NEATLINE = (100, 300), (1900, 300), (1900, 1700), (100, 1700)


def line(text, y, height=10, x=1000, angle=0, confidence=1, pitch=0.7):
    labels, along = [], -pitch * height * len(text) / 2
    for word in text.split():
        width = pitch * height * len(word)
        centre = (x, y) + direction(angle) * (along + width / 2)
        outline = as_outline(box(centre, angle, width, 1.32 * height))
        zone = "map" if 300 < y < 1700 else "margin"
        labels.append(Label((Word(word, outline, word, confidence),), zone=zone))
        along += width + 0.7 * height
    return labels


def sheet(*lines, neatline=NEATLINE):
    towns = [line("Ashford", y, x=x) for x in (200, 1800) for y in range(400, 1600, 60)]
    labels = tuple(label for labels in (*towns, *lines) for label in labels)
    return Reading(labels, "sheet.png", 2000, 2000, neatline=neatline)


def stacked(y, *texts_and_heights, x=1000):
    labels = []
    for text, height in texts_and_heights:
        labels += line(text, y + height, height, x)
        y += 2 * height
    return labels


CARTOUCHE = stacked(
    500,
    *(("A NEW MAP", 24), ("OF THE", 10), ("COUNTY OF KENT", 36), ("and its Environs", 14)),
    *(("By John Smith", 16), ("MDCCXCIV", 14), ("Scale of two miles to an inch", 10)),
)
STAMP = stacked(60, ("STATE LIBRARY", 44), ("Western Branch", 40), ("RECEIVED 1975", 30), x=1600)
TITLES = {
    "A NEW MAP OF THE COUNTY OF KENT and its Environs": [CARTOUCHE, line("SUSSEX", 1300, 44)],
    "ROAD MAP OF KENT": [stacked(500, ("ROAD MAP", 20), ("OF", 9), ("KENT", 30))],
    "Plan of the University": [line("Plan of the University", 900, 24)],
    "DORSET": [line("THE ROYAL ATLAS", 150, 34), stacked(500, ("DORSET", 30), ("Scale", 10))],
    "ASHFORD": [line("ASHFORD", 200, 30), STAMP, line("FILE COPY", 1900, 50)],
    "KEY WEST": [line("KEY WEST", 200, 30), line("FLORIDA", 200, 30, x=300)],
    "Lindau": [line("Topographische Karte 1:25 000", 200, 26, x=400), line("Lindau", 200, 30)],
    "Plan de Nancy": [line("Plan de Nancy 1:10 000", 900, 24)],
    "ELY QUADRANGLE": [
        line("DEPARTMENT OF THE INTERIOR", 250, 18, x=300),
        line("ELY QUADRANGLE", 250, 18, x=1700),
    ],
    "Malawi": [
        stacked(400, ("Malawi", 22), ("District boundary", 9), ("Railroad", 9), ("Road", 9)),
        line("ZAMBIA", 1200, 22),
    ],
    "Umgebungskarte von Jena": [line("Umgebungskarte von Jena", 1800, 24)],
    "杭州府圖": [line("杭州府圖", 600, 40, angle=90)],
}


@pytest.mark.parametrize("title", TITLES)
def test_titles(title):
    assert imprint_of(sheet(*TITLES[title])).title == title


@pytest.mark.parametrize(
    "lines",
    [
        [],
        [STAMP],
        [line("Topographic Maps", 200, 30, angle=8)],
        [line("EASTERN MAP COMPANY", 600, 20)],
        [line("THE ROYAL ATLAS", 150, 34)],
        [line("ATLANTIC OCEAN", 900, 40)],
        [line("FRANCE", 900, 40, pitch=3)],
        [stacked(500, ("EXPLANATION", 30), ("Scale", 10))],
        [stacked(500, ("PLANO", 20), ("Richardson", 10))],
        [line("MAP OF THE", 600, 30)],
        [line("ASHFORD", 60, 30), line("SURVEY", 250, 29)],
        [line("ASHFORD", 200, 30, confidence=0.5)],
    ],
)
def test_what_is_no_title_or_no_clear_one(lines):
    assert imprint_of(sheet(*lines)).title == ""


def test_a_crop_has_no_title_for_its_largest_name():
    for y, x in ((900, 1000), (60, 600)):
        assert imprint_of(sheet(line("LONDON", y, 50, x), neatline=None)).title == ""


@pytest.mark.parametrize("angle", [0, 2, 90, 180, -91.5])
def test_a_scan_may_lie_any_way_round(angle):
    def turned(outline):
        axes = np.array([direction(angle), downward(direction(angle))])
        return as_outline((np.array(outline) - 1000) @ axes + 1000)

    reading = sheet(CARTOUCHE, STAMP)
    labels = [
        replace(x, words=(replace(x.words[0], outline=turned(x.words[0].outline)),))
        for x in reading
    ]
    found = imprint_of(replace(reading, labels=tuple(labels), neatline=turned(NEATLINE)))
    assert (found.title[:9], found.scale, found.year) == ("A NEW MAP", 126_720, 1794)


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        *[(x, 24_000) for x in ("Scale 1 : 24,000", "Maßstab 1:24.000", "1 inch = 2,000 feet")],
        *[(x, 80_000) for x in ("Échelle au 80.000e", "Scale 1/80000", "Scale 80000")],
        *[(x, 63_360) for x in ("One Inch to One Statute Mile", "Scale of an inch to a mile")],
        *[(x, 126_720) for x in ("Half an inch to a mile", "½ inch to 1 mile", "2 miles = 1 in.")],
        *[(x, 25_344) for x in ("2½ inches to one mile", "Scale: 2.5 in. to the mile")],
        ("Six Inches to One Statute Mile or 880 Feet to One Inch", 10_560),
        ("4 miles to an inch", 253_440),
        ("Scale twenty-five miles to the inch", 1_584_000),
        ("Two hundred feet to an inch", 2_400),
        ("Scale 40 chains per inch", 31_680),
        ("Scale of 50 ft. to an Inch", 600),
        ("в 1 сантиметре 500 метров", 50_000),
        ("Масштаб в дюйме 3 версты", 126_000),
        ("1 cm = 2,5 km", 250_000),
        ("1:100,000 or about 1.6 miles to an inch", 100_000),
        *[(x, None) for x in ("Scale of Miles", "Scale 1000 feet", "12 miles to Innsbruck")],
        *[(x, None) for x in ("0 inches to 0 miles", "12/1/1950", "Heights in feet", "6 in 10 m")],
    ],
)
def test_scales(text, scale):
    assert imprint_of(sheet(line(text, 1800))).scale == scale


@pytest.mark.parametrize(
    ("lines", "scale"),
    [
        ([line("1:100 000", 1800, 20), line("from maps at 1:50 000", 1850)], 100_000),
        ([line("1:25000", 1800), line("1:50000", 1850)], None),
        ([line("1:25000", 1800, confidence=0.4)], None),
    ],
)
def test_a_scale_is_given_only_if_it_is_clear(lines, scale):
    assert imprint_of(sheet(*lines)).scale == scale


@pytest.mark.parametrize(
    ("notes", "year"),
    [
        (["Surveyed in 1898", "Edition of 1902, reprinted 1912."], 1912),
        (["Surveyed in 1898", "1750"], 1898),
        (["Surveyed 1898-99", "Revised 1911-12", "1927 North American datum"], 1912),
        (["Drainage 1898", "Roads 1911"], None),
        (["Published by the Survey", "1931"], 1931),
        (["Entered according to Act of Congress in the year 1857"], 1857),
        (["Surveyed in 1898", "© 2004 Old Maps Online"], 1898),
        (["Revised 2001", "© 2004 Ordnance Office"], 2004),
        (["Издание 1974 г.", "Система координат 1942 г."], 1974),
        (["Published at P.O. Box 1950", "Printed with contours at 2000 feet"], None),
        (["Magnetic declination in 1950"], None),
        (["Map Division", "JUL 3 1958"], None),
    ],
)
def test_years_in_the_margin(notes, year):
    assert imprint_of(sheet(stacked(1800, *((note, 10) for note in notes)))).year == year


@pytest.mark.parametrize(
    ("lines", "year"),
    [
        ([line("Bald Peak 1875", 420), line("Junction 1880", 900)], None),
        ([line("Albany, March 4th 1851", 900)], 1851),
        ([line("MAP OF EUROPE IN 1648", 900, 30)], None),
        ([line("Edition 1981", 1800, confidence=0.7), line("Printed 1931", 1900)], 1931),
        ([line("ASHFORD", 200, 30), STAMP], None),
    ],
)
def test_other_years(lines, year):
    assert imprint_of(sheet(*lines)).year == year


def test_no_lettering_upsets_it():
    words = "map of scale 1: 1 0 1/0 ½ 2,5 ٣ ² in inch to mile half hundred a - © 1850-1 MDC 図 ?"
    dice = random.Random(1)
    assert imprint_of(Reading(())).title == ""
    for _ in range(60):
        texts = (" ".join(dice.choices(words.split(), k=dice.randint(1, 7))) for _ in range(12))
        lines = (line(x, dice.uniform(0, 2000), dice.choice([0, 10, 30])) for x in texts)
        found = imprint_of(sheet(*lines))
        assert found.scale is None or found.scale >= 100
