"""Running `review` and `serve` as a user does, and looking at them in Chromium."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

import mapglyph
from mapglyph import Label, Reading, Word

HOSTILE = "<script>window.ran=1</script><img/src=x/onerror=window.ran=1>"
SMALL_SCREEN = {"width": 1280, "height": 600}
_PATIENCE = 60_000  # milliseconds, for a busy machine
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def label(text, confidence=0.5, left=0, top=0):
    words = []
    for index, part in enumerate(text.split(" ")):
        x = left + 50 * index
        outline = (x, top), (x + 40, top), (x + 40, top + 13), (x, top + 13)
        words.append(Word(part, outline, part, confidence))
    return Label(tuple(words))


def write_readings(scan, *texts):
    """For the village: each text and confidence as a label, one under another."""
    labels = [label(*text, 20, 20 + 30 * row) for row, text in enumerate(texts)]
    mapglyph.save(Reading(tuple(labels), scan.name, 480, 320), scan.with_suffix(".geojson"))
    return scan.with_suffix(".geojson")


@contextmanager
def serving(*arguments, **options):
    """Yields the address. Ends with a kill, which nothing may be lost to."""
    command = [sys.executable, "-m", "mapglyph", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.kill()


@contextmanager
def chromium():
    names = "chromium", "chromium-browser", "google-chrome"
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on the PATH")
    expect.set_options(_PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@contextmanager
def window(browser, address):
    """A page that must raise no error, run no map's text, and ask no other host."""
    page, requests, errors = browser.new_page(viewport=SMALL_SCREEN), [], []
    page.set_default_timeout(_PATIENCE)
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    yield page
    assert page.evaluate("window.ran") is None
    page.close()
    assert errors == []
    assert all(url.startswith((address.partition("#")[0], "data:", "blob:")) for url in requests)
