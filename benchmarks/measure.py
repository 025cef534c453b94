"""Timing whole processes, and printing tables as Markdown."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

import mapglyph

MAPGLYPH = [sys.executable, "-m", "mapglyph"]
PEERS = ["rapidocr", "tesseract"]
OURS = {
    "mapglyph": [],
    "fast": ["--effort", "fast"],
    "best": ["--effort", "best"],
    "no-gazetteer": ["--no-gazetteer"],
    "words": ["--route", "words"],
    "glyphs": ["--route", "glyphs"],
    "second-opinion": ["--second-opinion"],
}


def reading_command(reader: str, maps: Sequence[Path], out: Path) -> list[object]:
    """For one of OURS or of PEERS to write MapText JSON."""
    if reader in PEERS:
        return [sys.executable, Path(__file__).with_name("peers.py"), reader, out, *maps]
    return [*MAPGLYPH, "read", *maps, "-o", out, *OURS[reader]]


def run(command: Sequence[object], cores: int | None = None) -> tuple[float, float]:
    """Seconds and peak megabytes of a command, its child processes included."""
    started = time.perf_counter()
    process = psutil.Popen([str(part) for part in command], stdout=subprocess.DEVNULL)
    if cores:
        process.cpu_affinity(process.cpu_affinity()[:cores])
    together = 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            together = max(together, sum(member.memory_info().rss for member in family))
        time.sleep(0.05)
    _, status, usage = ended
    if status:
        sys.exit(f"failed: {command}")
    # A child's recorded peak starts at its parent's, and says nothing unless it is above that.
    own = usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    largest = own * usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - started, max(together, largest) / 2**20


def read_all(maps: Sequence[Path], reader: str = "mapglyph") -> list[mapglyph.Reading]:
    with tempfile.TemporaryDirectory() as scratch:
        run(reading_command(reader, maps, out := Path(scratch, "out.json")))
        return mapglyph.load(out)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
