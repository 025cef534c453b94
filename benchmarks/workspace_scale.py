"""What the workspace costs as its folder grows: `python benchmarks/workspace_scale.py`

The sheets are small, and are given a stored reading, so that only the workspace's own work counts.
"""

import io
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import httpx
import psutil
from measure import MAPGLYPH, print_table
from PIL import Image

import mapglyph
from mapglyph.collection.fingerprints import digest_of, stamp_of
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.raster.scans import open_scan
from mapglyph.workspace.layout import Layout
from mapglyph.workspace.previews import Preview

SIZES, REPEATS, IDLE_SECONDS = (100, 1000), 50, 12
WORD = mapglyph.Word("Ashford", ((0, 0), (40, 0), (40, 13), (0, 13)), "Ashford")


def blank(shade: int) -> bytes:
    Image.new("L", (64, 64), shade).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def fill(layout: Layout, sheets: int) -> None:
    layout.previews.mkdir(parents=True)
    with closing(CollectionIndex(layout.readings, create=True)) as index:
        for scan in (layout.scans / f"{number}.png" for number in range(sheets)):
            scan.write_bytes(blank(255))
            reading = mapglyph.Reading((mapglyph.Label((WORD,)),), scan.name, 64, 64)
            mapglyph.save(reading, layout.readings / (output := f"{scan.stem}.geojson"))
            index.record(Done(scan.name, output, stamp_of(scan), digest_of(scan), ""), reading)
    Preview(layout.previews, digest_of(scan), 1).write(open_scan(scan).sheet)


def row(client: httpx.Client, server: psutil.Process, sheets: int) -> list[object]:
    def milliseconds(request: Callable[[int], httpx.Response]) -> str:
        """Of the server's processor time, which other programs on the machine hardly change."""
        request(REPEATS)  # the first loads libraries
        before = sum(server.cpu_times()[:2])
        for turn in range(REPEATS):
            request(turn).raise_for_status()
        return f"{1000 * (sum(server.cpu_times()[:2]) - before) / REPEATS:.0f}"

    while [s["state"] for s in client.get("api/sheets").json()["sheets"]] != ["read"] * sheets:
        time.sleep(1)
    server.cpu_percent()
    time.sleep(IDLE_SECONDS)
    idle = f"{server.cpu_percent():.1f}%"
    listing = milliseconds(lambda _: client.get("api/sheets"))
    search = milliseconds(lambda _: client.get("api/search?text=Belmont"))
    upload = milliseconds(lambda n: client.put(f"api/files?name=new-{n}.png", content=blank(n)))
    return [sheets, upload, search, listing, idle]


def measured(sheets: int) -> list[object]:
    with tempfile.TemporaryDirectory() as scratch:
        fill(Layout(Path(scratch)), sheets)
        command = [*MAPGLYPH, "serve", scratch, "--no-browser", "--no-gazetteer"]
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = server.stdout.readline().strip()
                with httpx.Client(base_url=address, trust_env=False, timeout=600) as client:
                    return row(client, server, sheets)
            finally:
                server.terminate()


if __name__ == "__main__":
    header = ["Sheets", "Upload (ms)", "Search (ms)", "List all (ms)", "Of a core, when idle"]
    print_table(header, map(measured, SIZES))
