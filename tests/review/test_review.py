import asyncio
import json
import mimetypes
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright
from sheets import village

import mapglyph
from mapglyph import Label, Place, Word
from mapglyph.review import edits
from mapglyph.review.server import make_app

HOSTILE = "<script>window.ran=1</script><img/src=x/onerror=window.ran=1>"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def readings(scan, gazetteer):
    """The village with one misreading, one hostile label and one name missed."""
    gazetteer.add(Place("Ashford", 51.1, 0.9, "town", "GB"))
    reading = mapglyph.read(scan, gazetteer=False)
    spoilt = [
        replace(label.words[0], text=text, raw_text=text, confidence=sure)
        for label, text, sure in zip(reading, ("Ashfard", HOSTILE), (0.3, 0.6), strict=False)
    ]
    mapglyph.save(
        replace(reading, labels=tuple(Label((word,)) for word in spoilt)),
        scan.with_suffix(".geojson"),
    )
    return scan.with_suffix(".geojson")


@contextmanager
def serving(scan, readings, gazetteer):
    """Ends with a kill, which no edit may be lost to."""
    command = [
        sys.executable,
        "-m",
        "mapglyph",
        "review",
        scan,
        readings,
        "--no-browser",
        "--gazetteer",
        gazetteer.path,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.kill()


def test_the_whole_path_in_chromium(scan, readings, gazetteer, cli, tmp_path):
    chromium = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if chromium is None:
        pytest.skip("needs Chromium on the PATH")
    original = readings.read_bytes()
    with serving(scan, readings, gazetteer) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(address)
        text, keys = page.locator("#text"), page.keyboard
        expect(text).to_have_value("Ashfard")
        expect(page.locator("#choices")).to_contain_text("Ashford")
        keys.press("1")
        expect(text).to_have_value(HOSTILE)
        keys.press("x")
        expect(page.locator("#count")).to_have_text("1 of 1 checked")
        keys.press("u")
        expect(text).to_have_value(HOSTILE)
        keys.press("e")
        expect(text).to_be_focused()
        keys.type("Bel Mont\n")
        expect(page.locator("#finished")).to_be_visible()

        page.reload()
        expect(page.locator("#count")).to_have_text("2 of 2 checked")
        corner = page.locator(".leaflet-tile-loaded[src$='/0/0/0']").bounding_box()

        def move_to(x, y):
            page.mouse.move(
                corner["x"] + x * corner["width"] / 512,
                corner["y"] + y * corner["width"] / 512,
                steps=4,
            )

        keys.press("d")
        expect(page.locator("#draw")).to_have_attribute("aria-pressed", "true")
        move_to(185, 262)
        page.mouse.down()
        move_to(296, 222)
        page.mouse.up()
        expect(text).to_have_value("Kingsley", timeout=20_000)
        expect(text).to_be_focused()
        keys.press("Enter")
        expect(page.locator("#count")).to_have_text("3 of 3 checked")

        keys.press("/")
        expect(page.locator("#search")).to_be_focused()
        keys.type("belm\n")
        expect(text).to_have_value("Bel Mont")
        page.get_by_title("Split the phrase here").click()
        expect(page.locator("#count")).to_have_text("4 of 4 checked")
        keys.press("j")
        expect(page.locator("#join")).to_have_attribute("aria-pressed", "true")
        page.locator("#map").click(
            position={
                "x": page.locator("#map").bounding_box()["width"] / 2 + 35,
                "y": page.locator("#map").bounding_box()["height"] / 2,
            }
        )
        expect(text).to_have_value("Bel Mont")
        keys.press("g")
        expect(page.locator("#status")).to_contain_text("to the gazetteer")

        page.get_by_text("Export", exact=True).click()
        with page.expect_download() as download:
            page.get_by_text("GeoJSON").click()
        download.value.save_as(tmp_path / "reviewed.geojson")
        assert page.evaluate("window.ran") is None
        assert errors == []
        assert all(url.startswith((address, "data:")) for url in requests)
    (reviewed,) = mapglyph.load(tmp_path / "reviewed.geojson")
    assert {label.text: (label.raw_text, label.review) for label in reviewed} == {
        "Ashford": ("Ashfard", "corrected"),
        "Bel Mont": (HOSTILE, "corrected"),
        "Kingsley": ("Kingsley", "added"),
    }
    assert gazetteer.search("Bel Mont")[0].score == 1
    assert readings.read_bytes() == original
    assert cli("review", scan, readings, "--export", "after.json").status == 0
    assert mapglyph.load(tmp_path / "after.json") == [reviewed]


def test_the_server_answers_only_its_own_page(scan, readings, gazetteer, cli, tmp_path):
    with (
        serving(scan, readings, gazetteer) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=30) as client,
    ):
        assert address.startswith("http://127.0.0.1:")
        first = client.get("api/sheet").json()["labels"][0]["id"]
        for headers in (
            {"Host": "rebound.example"},
            {"Origin": "https://other.example"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "cross-site"},
        ):
            assert client.get("api/sheet", headers=headers).status_code == 403
            assert client.post(f"api/labels/{first}/delete", headers=headers).status_code == 403
        for path in ("%2e%2e/server.py", readings.name, "api/tiles/9/0/0", "docs"):
            assert client.get(path).status_code == 404
        assert client.post("api/undo").status_code == 409
        assert client.post(f"api/labels/{first}/text", json={"text": "Ashfard"}).status_code == 200
        assert client.post(f"api/labels/{first}/delete").status_code == 409  # a stale page
        for kind in ("gpkg", "csv", "json"):
            assert b"Ashfard" in client.get(f"api/export/{kind}").content
    cli("review", scan, readings, "--truth", "truth.json")
    groups = json.loads((tmp_path / "truth.json").read_text())[0]["groups"]
    assert {group[0]["text"]: group[0]["illegible"] for group in groups} == {
        "Ashfard": False,
        HOSTILE: True,
    }


def test_readings_of_another_sheet_are_refused(cli, readings, tmp_path):
    village().image.resize((240, 160)).save(tmp_path / "small.png")
    assert cli("review", "small.png", readings).refused(readings.name, "480 x 320")


def test_retyping_two_words_as_one_spans_both():
    words = [
        Word(text, ((x, 0), (x + 40, 0), (x + 40, 13), (x, 13)), text)
        for text, x in (("Ash", 0), ("ford", 50))
    ]
    (word,) = edits.retyped(Label(tuple(words)), "Ashford").words
    assert (word.raw_text, word.outline[0], word.outline[2]) == ("Ash ford", (0, 0), (90, 13))


def test_scripts_are_served_as_javascript_whatever_the_system_says(monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".html"):  # as a registry on Windows may have them
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    transport = httpx.ASGITransport(make_app(SimpleNamespace(journal=None), 8000))
    page = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1:8000")
    with ThreadPoolExecutor(1) as apart:  # from the event loop that Playwright may have left
        for path, kind in (("/review.js", "javascript"), ("/review.css", "css"), ("/", "html")):
            response = apart.submit(asyncio.run, page.get(path)).result()
            assert response.headers["content-type"].startswith(f"text/{kind}")
