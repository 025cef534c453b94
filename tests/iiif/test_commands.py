import json
import shutil
from xml.etree import ElementTree

import pypdfium2 as pdfium
import pytest
from iiif_server import georeference
from sheets import NAMES, texts, village

import mapglyph
from mapglyph.collection import batch, runners
from mapglyph.iiif import fetch_scan, find_sheets
from mapglyph.iiif.cache import cache_folder

QUICK = "--no-gazetteer", "--route", "words"


@pytest.fixture
def atlas(library):
    """Two sheets, in JPEG tiles. The first is on a canvas of twice its size."""
    first, second = (
        library.image(name, village().image, preferredFormats=[]) for name in ("one", "two")
    )
    canvases = library.canvas("North", first, (960, 640)), library.canvas("South", second)
    return library.manifest("atlas", *canvases)


def test_read_annotates_the_canvas_in_its_own_units(cli, atlas, library, tmp_path):
    assert cli("read", atlas, "-o", "a.geojson").refused("there are 2", "--page")
    assert cli("read", atlas, "--no-gazetteer", "--max-pixels", 1000).refused("/one", "limit")
    assert not library.tile_requests()
    run = cli("read", atlas, *QUICK, "--page", 1, "--format", "iiif", "--keep-scans", "scans")
    targets = {item["body"]["value"]: item["target"] for item in json.loads(run.out)["items"]}
    assert sorted(targets) == NAMES
    source, box = targets["Ashford"]["source"], targets["Ashford"]["selector"][0]["value"]
    assert (source["id"], source["partOf"][0]["id"]) == (f"{library.url}/canvas/North", atlas)
    x, y, width, height = map(int, box.removeprefix("xywh=").split(","))
    assert (x + width / 2, y + height / 2) == pytest.approx((240, 120), abs=10)
    assert [path.name[:12] for path in (tmp_path / "scans").iterdir()] == ["atlas-North-"]


@pytest.mark.parametrize(
    ("part", "box"), [("", [20, 10, 20, 5]), ("#xywh=60,40,60,40", [70, 45, 10, 3])]
)
def test_alto_fits_the_canvas_and_the_part_of_it_that_the_image_fills(library, tmp_path, part, box):
    canvas = library.canvas("1", library.image("map", village().image, tile=512), (120, 80))
    canvas["items"][0]["items"][0]["target"] += part
    if part:
        canvas |= {"width": 200, "height": 100}
    scan = fetch_scan(find_sheets(library.manifest("m", canvas))[0], tmp_path)
    word = mapglyph.Word("Mill", ((80, 40), (160, 40), (160, 61), (80, 61)), "Mill")
    reading = mapglyph.Reading((mapglyph.Label((word,)),), scan.name, 480, 320)
    mapglyph.save(reading, tmp_path / "a.xml", scan=scan)
    page = ElementTree.parse(tmp_path / "a.xml").find(".//{*}Page")
    assert (int(page.get("WIDTH")), int(page.get("HEIGHT"))) == (canvas["width"], canvas["height"])
    string = page.find(".//{*}String")
    assert [int(string.get(key)) for key in ("HPOS", "VPOS", "WIDTH", "HEIGHT")] == box


def test_python_reads_an_annotation_onto_the_earth(library):
    service = library.image("map", village().image, 2, level=0)
    address = library.document("/georeference", georeference({"source": service}))
    reading = mapglyph.read(address, gazetteer=False, route="words")
    assert texts(reading) == NAMES
    assert reading.georeference.control_lonlat()[1] == pytest.approx((5, 52))
    assert f"from {library.url}/map" in reading.notes


def test_a_batch_goes_past_failures_and_carries_on(cli, atlas, library, tmp_path, monkeypatch):
    members = [{"id": atlas}, {"id": f"{library.url}/gone"}]
    address = library.document("/all", {"type": "Collection", "items": members})
    command = "batch", address, "-o", "out", *QUICK
    library.faults["/two/384,256,"] += [(404, {}, b"")] * 3
    run = cli(*command, "--jobs", 1)
    assert run.status == 1 and "1 read" in run.out and "2 failed" in run.out
    assert "/gone: HTTP 404" in run.err and "a tile is missing" in run.err

    monkeypatch.setattr(batch, "run_locally", lambda jobs, _: (runners.run_job(j) for j in jobs))
    library.document("/all", {"type": "Collection", "items": members[:1]})
    library.log.clear()
    run = cli(*command, "--format", "alto", "--format", "pdf")
    assert run.status == 0 and "1 read (3 labels), 1 up to date" in run.out
    assert len(library.tile_requests()) == 1
    north, south = sorted((tmp_path / "out").glob("*.xml"))
    assert f"{library.url}/one</fileIdentifier>" in north.read_text()
    text = pdfium.PdfDocument(south.with_suffix(".pdf"))[0].get_textpage().get_text_range()
    assert sorted(text.split()) == NAMES

    shutil.rmtree(cache_folder())
    library.log.clear()
    assert "2 up to date" in cli(*command, "--format", "alto").out
    assert [path for _, path, _ in library.log] == ["/all", "/atlas"]
    assert len(json.loads(cli("find", "Belmont", "out", "--json").out)) == 2
