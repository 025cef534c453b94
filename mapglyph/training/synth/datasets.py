"""Writing synthetic samples to a folder, for `mapglyph synth`."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.export import save
from mapglyph.export.pictures import write_picture
from mapglyph.results import Reading
from mapglyph.storage.files import write_text
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.glyphs import glyph_samples
from mapglyph.training.synth.houses import draw_houses
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import draw_map
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.strips import backdrops, render_strip
from mapglyph.training.synth.wear import SCANS

LEGIBLE = Layout(heights=(11, 26))


def write_dataset(
    kind: str, folder: Path, writer: Writer, seed: int, count: int, size: int, scan: str
) -> Iterator[int]:
    """Yields the number of pictures written so far."""
    if scan and scan not in SCANS:
        raise MapglyphError(f"--scan {scan}: choose from {', '.join(SCANS)}")
    if kind in ("maps", "houses"):
        yield from _write_maps(kind, folder, writer, seed, count, size, scan)
        return
    truth: list[dict[str, object]] = []
    for pixels, about in islice(_samples(kind, writer, Dice(seed)), count):
        truth.append({"image": f"{kind}-{len(truth):05}.png", **about})
        write_picture(pixels, folder / str(truth[-1]["image"]))
        yield len(truth)
    write_text(folder / "truth.json", json.dumps(truth, ensure_ascii=False, indent=1))


def _write_maps(
    kind: str, folder: Path, writer: Writer, seed: int, count: int, size: int, scan: str
) -> Iterator[int]:
    sheets = []
    for number in range(count):
        dice = Dice(seed, number)
        scene = (
            draw_houses(dice, writer, (size, size))
            if kind == "houses"
            else draw_map(dice, [writer], (size, size), LEGIBLE)
        )
        sheets.append(Reading(tuple(scene.labels), f"map-{number:03}.png", size, size))
        write_picture(scene.scan(dice, scan), folder / sheets[-1].image)
        write_picture(scene.text_ink, folder / "ink" / sheets[-1].image)
        yield len(sheets)
    save(sheets, folder / "truth.json")


def _samples(
    kind: str, writer: Writer, dice: Dice
) -> Iterator[tuple[np.ndarray, dict[str, object]]]:
    grounds = backdrops(dice, 16)
    while kind == "words":
        strip = render_strip(dice, writer, grounds)
        yield strip.pixels, {"text": strip.text, "centres": np.round(strip.centres, 1).tolist()}
    for sample in glyph_samples(dice, writer, grounds):
        pixels = (
            sample.patch if sample.patch.ndim == 3 else (255 - 255 * sample.patch).astype(np.uint8)
        )
        yield pixels, {"class": sample.text, "text": sample.shown, "angle": round(sample.angle, 1)}
