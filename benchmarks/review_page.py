"""The review page on 200 megapixels with 10,000 labels: `python benchmarks/review_page.py`

Needs Chromium on the PATH.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import cycle, islice, product
from pathlib import Path
from statistics import median

import numpy as np
from measure import MAPGLYPH, print_table
from playwright.sync_api import Page, sync_playwright
from sheet_scale import SAMPLE, write_sheet

import mapglyph
from mapglyph.geometry import as_outline

LABELS, SIDE = 10_000, 14_142
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
LOADED = """() => [...document.images].every((x) => x.complete || x.loading === "lazy")"""


def write_readings(sheet: Path) -> Path:
    """The sample's labels on each of its copies, and some of them twice."""
    sample, (height, width) = mapglyph.read(SAMPLE), SAMPLE.shape[:2]
    corners = product(range(0, SIDE - width, width), range(0, SIDE - height, height))
    labels = (
        mapglyph.Label(
            tuple(
                replace(word, outline=as_outline(np.add(word.outline, corner)), characters=())
                for word in label.words
            )
        )
        for corner, label in cycle(product(corners, sample))
    )
    reading = mapglyph.Reading(tuple(islice(labels, LABELS)), sheet.name, SIDE, SIDE)
    mapglyph.save(reading, sheet.with_suffix(".geojson"))
    return sheet.with_suffix(".geojson")


def rows(page: Page, address: str) -> Iterator[tuple[str, str]]:
    def timed(action: Callable[[int], object], times: int) -> str:
        """The median, until the pictures that the action asks for have come."""
        seconds = []
        for turn in range(1, times + 1):
            started = time.perf_counter()
            action(turn)
            page.wait_for_function(LOADED)
            seconds.append(time.perf_counter() - started)
        return f"{median(seconds):.2f}"

    def shows(element: str, start: str) -> None:
        page.wait_for_function(
            "([id, start]) => document.getElementById(id).textContent.startsWith(start)",
            arg=[element, start],
        )

    def drag(_: int) -> None:
        page.mouse.move(700, 400)
        page.mouse.down()
        page.mouse.move(300, 300, steps=2)
        page.mouse.up()

    def search(turn: int) -> None:
        with page.expect_response("**/key?*"):
            page.fill("#search", "Tullow"[:turn])

    yield "Open the page", timed(lambda _: (page.goto(address), shows("count", "0 of")), 3)
    accept = timed(lambda turn: (page.keyboard.press("Enter"), shows("count", f"{turn} of")), 20)
    yield "Accept a label and see the next", accept
    yield "Drag the sheet", timed(drag, 10)
    yield "Search", timed(search, 6)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        scan = write_sheet(Path(scratch, "sheet.tif"), SIDE**2 / 1e6)
        command = [*MAPGLYPH, "review", scan, write_readings(scan), "--no-browser"]
        begun = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                url = server.stdout.readline().strip()
                start = "Start the server", f"{time.perf_counter() - begun:.2f}"
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=QUIET
                )
                print_table(["Step", "Seconds"], [start, *rows(browser.new_page(), url)])
            finally:
                server.terminate()
