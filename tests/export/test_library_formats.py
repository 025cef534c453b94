import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pypdfium2 as pdfium
import pyproj
import pytest
import shapely
import xmlschema
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from sheets import village

import mapglyph
from mapglyph import Georeference, Label, Reading, Suggestion, Word
from mapglyph.cli.shared import FORMAT_NAMES
from mapglyph.export import FORMATS, searchable_pdf
from mapglyph.export.maptext import to_truth
from mapglyph.geometry import as_outline, box, ribbon
from mapglyph.georeference import ControlPoint
from mapglyph.raster.scans import open_scan

SCHEMAS = Path(__file__).parent.parent / "schemas"
HOSTILE = '<a>&"(\\)]]>'
PAPER = np.full((400, 600, 3), 230, np.uint8)


def word(text, x, y, angle=0, width=80):
    return Word(text, as_outline(box((x, y), angle, width, 20)), text, 0.75)


def sheet(*labels):
    return Reading(tuple(Label(tuple(words)) for words in labels), "sheet.png", 600, 400)


def varied():
    turns = np.radians(np.linspace(-140, -40, 9))
    arc = np.column_stack([450 + 90 * np.cos(turns), 380 + 90 * np.sin(turns)])
    return sheet(
        [word("Lone", 60, 30), word("Pine", 150, 31), word("Canyon", 100, 55)],
        [word("Peñón", 300, 100, -35)],
        [word("東京駅", 560, 100, 90)],
        [word("خیابان", 200, 200), word("۱۲", 130, 200, width=40)],
        [Word("Crescent", as_outline(ribbon(arc, 0, 150, 10, 10)), "Crescent")],
        [word("Edge", 20, 300)],
        [word(HOSTILE, 200, 360)],
    )


def placed():
    corners = ((0, 0, 20, 50), (600, 0, 21, 50), (0, 400, 20, 49))
    georeference = Georeference(tuple(ControlPoint(*c) for c in corners), "EPSG:4326", "test")
    return replace(varied(), georeference=georeference)


@pytest.fixture(scope="module")
def schema():
    xlink = str(SCHEMAS / "xlink-stand-in.xsd")
    local = {"http://www.loc.gov/standards/xlink/xlink.xsd": xlink}
    return xmlschema.XMLSchema(SCHEMAS / "alto-4-4.xsd", uri_mapper=local, allow="local")


def test_alto_is_valid_and_holds_blocks_lines_and_words(tmp_path, schema):
    reading, path = varied(), tmp_path / "a.xml"
    first = replace(reading[0], place=Suggestion("Lone Pine", 1), review="accepted")
    mapglyph.save(replace(reading, labels=(first, *reading.labels[1:])), path)
    schema.validate(path)
    assert not schema.is_valid(path.read_text("utf-8").replace('WC="0.750"', 'WC="75"'))
    root = ElementTree.parse(path)
    canyon, slanted, _, persian, _, edge, hostile = root.findall(".//{*}TextBlock")
    lines = [line.findall("{*}String") for line in canyon.findall("{*}TextLine")]
    assert [[s.get("CONTENT") for s in line] for line in lines] == [["Lone", "Pine"], ["Canyon"]]
    assert [lines[0][0].get(k) for k in ("HPOS", "VPOS", "WIDTH", "HEIGHT")] == [
        *("20", "20", "80", "20")
    ]
    assert canyon.find(".//{*}SP").attrib == {
        "HPOS": "100",
        "VPOS": "21",
        "WIDTH": "10",
        "HEIGHT": "19",
    }
    assert [persian.find(".//{*}SP").get(key) for key in ("HPOS", "WIDTH")] == ["150", "10"]
    assert canyon.find("{*}TextLine").get("BASELINE") == "20,37 100,37 110,38 190,38"
    tag = root.find(".//{*}NamedEntityTag")
    assert (canyon.get("TAGREFS"), tag.get("LABEL")) == (tag.get("ID"), "Lone Pine")
    assert (canyon.get("CS"), slanted.get("CS"), slanted.get("ROTATION")) == ("true", None, "35")
    assert (persian.get("BASEDIRECTION"), len(persian.findall("{*}TextLine"))) == ("rtl", 1)
    assert edge.get("HPOS") == "0"
    assert hostile.find(".//{*}String").get("CONTENT") == HOSTILE


def test_each_sheet_has_an_alto_page_id_of_its_own_that_outlasts_corrections(tmp_path):
    def page_id(reading, scan=None):
        mapglyph.save(reading, tmp_path / "a.xml", scan=scan)
        return ElementTree.parse(tmp_path / "a.xml").find(".//{*}Page").get("ID")

    reading, namesakes = varied(), [tmp_path / f"{shade}.png" for shade in (100, 200)]
    for path in namesakes:
        Image.new("L", (600, 400), int(path.stem)).save(path)
    others = (
        replace(reading, page=2),
        replace(reading, image="地図.png"),
        replace(reading, image=""),
    )
    ids = [*map(page_id, (reading, *others)), *(page_id(reading, scan) for scan in namesakes)]
    assert len(set(ids)) == 6
    assert page_id(replace(reading, labels=reading.labels[1:]), namesakes[1]) == ids[-1]


points = st.tuples(st.integers(-50, 650), st.integers(-50, 450))
words = st.builds(Word, st.text(max_size=5), st.lists(points, min_size=3, max_size=6), st.just(""))


@settings(max_examples=20)
@given(st.lists(st.lists(words, min_size=1, max_size=2), max_size=2))
def test_any_text_and_outline_gives_files_that_parse(tmp_path_factory, schema, labels):
    folder = tmp_path_factory.getbasetemp()
    for name in ("alto", "iiif", "pdf"):
        mapglyph.save(sheet(*labels), folder / name, format=name, scan=PAPER)
    schema.validate(folder / "alto")
    json.loads((folder / "iiif").read_bytes(), parse_constant=pytest.fail)
    assert len(pdfium.PdfDocument((folder / "pdf").read_bytes())) == 1


def test_a_pdf_finds_each_label_where_it_is_printed_and_shows_none(tmp_path):
    reading = varied()
    mapglyph.save(reading, tmp_path / "a.pdf", scan=PAPER)
    shown = open_scan(tmp_path / "a.pdf").sheet
    assert np.array_equal(shown.read(shown.whole), PAPER)
    text = pdfium.PdfDocument(tmp_path / "a.pdf")[0].get_textpage()
    for label in reading:
        assert text.search(label.text).get_next(), label.text
    for one in reading.words:
        start, count = text.search(one.text).get_next()
        boxes = np.array([text.get_charbox(i) for i in range(start, start + count)]) * 4
        (left, foot), (right, head) = boxes.min(axis=0)[:2], boxes.max(axis=0)[2:]
        found = shapely.box(left, 400 - head, right, 400 - foot)
        printed = shapely.Polygon(one.outline).envelope & shapely.box(0, 0, 600, 400)
        assert (found & printed).area > 0.4 * (found | printed).area, one.text
    slanted = text.get_textobj(text.search("Peñón").get_next()[0]).get_matrix()
    assert np.degrees(np.arctan2(slanted.b, slanted.a)) == pytest.approx(35, abs=1)


def test_a_pdf_has_a_page_for_each_scan_as_a_viewer_shows_it(tmp_path, monkeypatch):
    monkeypatch.setattr(searchable_pdf, "_PIECE", 200)
    paper, turned = village(), Image.Exif()
    turned[274] = 6
    scans = [paper.save(tmp_path / name) for name in ("a.jpg", "b.png")] + [tmp_path / "c.jpg"]
    paper.image.rotate(90, expand=True).save(scans[2], exif=turned)
    mapglyph.save([Reading((), "", 480, 320)] * 3, tmp_path / "a.pdf", scan=scans)
    assert scans[0].read_bytes() in (tmp_path / "a.pdf").read_bytes()
    for page in (1, 2, 3):
        shown = open_scan(tmp_path / "a.pdf", page).sheet
        assert np.abs(shown.read(shown.whole) - paper.pixels.astype(int)).max() < 100


def test_a_pdf_needs_the_scan_that_was_read(tmp_path):
    for scan, cause in ((None, "give that"), (PAPER[:100], "600 x 100"), ([], "0 scans")):
        with pytest.raises(mapglyph.MapglyphError, match=cause):
            mapglyph.save(varied(), tmp_path / "a.pdf", scan=scan)
    assert not list(tmp_path.iterdir())


def test_an_annotation_page_has_a_box_and_an_outline_for_each_label(tmp_path):
    (note,) = mapglyph.save(varied(), tmp_path / "a.json", format="iiif")
    page = json.loads((tmp_path / "a.json").read_bytes())
    assert [item["body"]["value"] for item in page["items"]] == [x.text for x in varied()]
    assert len({item["id"] for item in page["items"]}) == len(varied())
    target = page["items"][-1]["target"]
    assert target["source"]["id"] in note
    rectangle, svg = (selector["value"] for selector in target["selector"])
    assert rectangle == "xywh=160,350,80,20"
    assert "240.0,370.0" in ElementTree.fromstring(svg)[0].get("d")


def check_by_the_official_rules(content, truth):
    """What eval.py of icdar-maptext/evaluation demands, and what it needs to measure outlines."""
    kinds = {"vertices": list, "text": str} | (
        {"illegible": bool, "truncated": bool} if truth else {}
    )
    assert len({entry["image"] for entry in content}) == len(content)
    for entry in content:
        assert entry.keys() == {"image", "groups"}
        for one in (one for group in entry["groups"] for one in group):
            assert all(isinstance(one[key], kind) for key, kind in kinds.items())
            assert all(len(point) == 2 for point in one["vertices"])
            assert shapely.Polygon(one["vertices"]).is_valid


def test_predictions_and_truth_suit_the_official_scorer_and_ours(tmp_path):
    crossed = Label((Word("Bow", ((0, 0), (40, 10), (40, 0), (0, 10)), ""),), review="added")
    pages = [varied(), replace(sheet(), labels=(crossed,), page=2)]
    mapglyph.save(pages, tmp_path / "icdar.json", format="icdar")
    (tmp_path / "truth.json").write_text(to_truth(pages), encoding="utf-8")
    for name in ("icdar", "truth"):
        content = json.loads((tmp_path / f"{name}.json").read_bytes())
        check_by_the_official_rules(content, name == "truth")
    mapglyph.save(pages, tmp_path / "plain.icdar.json")
    assert "labels" in json.loads((tmp_path / "plain.icdar.json").read_bytes())[0]
    for name in ("icdar.json", "plain.icdar.json"):
        scores = mapglyph.evaluate(tmp_path / "truth.json", tmp_path / name)
        assert [(score.true_words, score.read_words) for score in scores] == [(0, 0), (1, 1)]
    with pytest.raises(mapglyph.MapglyphError, match="2 sheets have this name"):
        mapglyph.save([varied()] * 2, tmp_path / "twice.json", format="icdar")


def test_gdal_finds_the_system_of_a_csv_only_while_it_is_in_wgs84(tmp_path):
    for reading, system in ((placed(), "EPSG:4326"), (placed(), "EPSG:4326"), (varied(), None)):
        assert mapglyph.save(reading, tmp_path / "a.csv") == []
        assert pyogrio.read_info(tmp_path / "a.csv")["crs"] == system


def test_a_csv_never_changes_the_system_of_a_scan_of_its_name(tmp_path):
    (tmp_path / "a.pgw").touch()
    assert "a.pgw" in mapglyph.save(placed(), tmp_path / "a.csv")[0]
    assert not (tmp_path / "a.prj").exists()
    for code, notes in ((3857, 1), (4326, 0)):
        (tmp_path / "a.prj").write_text(system := pyproj.CRS(code).to_wkt("WKT1_ESRI"))
        assert len(mapglyph.save(placed(), tmp_path / "a.csv")) == notes
        assert "a.prj" in mapglyph.save(varied(), tmp_path / "a.csv")[0]
        assert (tmp_path / "a.prj").read_text() == system


def test_read_writes_by_suffix_or_by_name(cli, scan, tmp_path):
    assert "3 labels" in cli("read", scan, "--no-gazetteer", "-o", "a.PDF").err
    assert "Belmont" in pdfium.PdfDocument(tmp_path / "a.PDF")[0].get_textpage().get_text_range()
    printed = json.loads(cli("read", scan, "--no-gazetteer", "--format", "ICDAR").out)
    check_by_the_official_rules(printed, truth=False)
    assert len(printed[0]["groups"]) == 3


def test_formats_that_cannot_be_written_are_refused(cli, scan):
    assert FORMAT_NAMES.replace(" or", ",").split(", ") == list(FORMATS)
    assert cli("read", scan, "--format", "hocr", "-o", "a.xml").refused("hocr", "alto")
    assert cli("read", scan, "--format", "pdf").refused("-o")
    assert cli("read", scan, scan, "-o", "a.xml").refused("one map")
    assert cli("read", scan, "-o", "a.csv", "--save-georeference", "a.wld").refused(".prj")
