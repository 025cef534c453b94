"""Redraw the pictures of reading in docs/. Needs the fonts of `make fonts`."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

import mapglyph
from mapglyph.export.overlay import write_overlay
from mapglyph.export.pictures import write_picture
from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.extraction.tracks import track_of
from mapglyph.pipeline.drafts import ABOVE, BELOW
from mapglyph.raster.scans import open_scan
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.strips import straighten
from mapglyph.recognition.vlines import find_vlines
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.houses import draw_houses
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import draw_map
from mapglyph.training.synth.scripts import Material, Writer
from mapglyph.training.synth.texts_alphabetic import AlphabeticTexts

ROOT = Path(__file__).parent.parent
PICTURES, SAMPLE = ROOT / "docs/pictures", ROOT / "benchmarks/random-map.jpg"
EXAMPLE = ROOT / "examples/sample-map.jpg"
SEED, SIZE = 8, (1200, 720)
TERMS = "River Creek Hill Ridge Mill Farm Lake Valley Road Bridge".split()  # noqa: SIM905
CROP = np.s_[:300, :400]


class PlaceNames(AlphabeticTexts):
    """Town names and spot heights only, without the random strings that training needs."""

    def _compose(self, dice: Dice) -> str:
        if dice.chance(0.12):
            return str(dice.randint(10, 999))
        name = dice.choice(self.names)
        name = f"{name} {dice.choice(TERMS)}" if dice.chance(0.35) else name
        return "" if len(name) > 15 else name.upper() if dice.chance(0.2) else name


def sample_map(seed: int) -> np.ndarray:
    (writer,) = Material(fonts=(Path("fonts/latin-validation"),)).all_font_writers()
    script = replace(writer.script, texts=PlaceNames(writer.script.texts.alphabet))
    dice = Dice("sample", seed)
    layout = Layout(heights=(14, 16), density=(1.1, 1.1), large_share=0.03)
    return draw_map(dice, [Writer(script, writer.fonts)], SIZE, layout).scan(dice, "colour")


def method_picture(name: str, pixels: np.ndarray) -> None:
    """The map, its text image and its graphics image."""
    layers = [
        np.dstack([255 * ~layer] * 3).astype(np.uint8)
        for layer in mapglyph.separate(pixels, method=name)
    ]
    panels = [
        np.pad(panel[CROP], ((1, 1), (1, 1), (0, 0)), constant_values=128)
        for panel in (pixels, *layers)
    ]
    write_picture(np.hstack(panels), PICTURES / f"{name}.jpg")


def vlines_picture(sheet: Sheet) -> None:
    words = [word for word in mapglyph.read(SAMPLE).words if word.confidence > 0.9]
    tracks = [track_of(np.array(word.outline), ABOVE, BELOW) for word in words]
    strips = []
    for track in [track for track in tracks if 5 < track.length / track.height < 9][:6]:
        pixels = straighten(sheet, track, 1, 2.2).pixels
        for row in vars(find_vlines(strip_ink(pixels), 40)).values():
            cv2.line(pixels, (0, round(row)), (pixels.shape[1], round(row)), (220, 30, 30))
        strips.append(
            np.pad(pixels, ((0, 6), (0, 450 - pixels.shape[1]), (0, 0)), constant_values=255)
        )
    write_picture(
        np.hstack([np.vstack(strips[:3]), np.vstack(strips[3:])]), PICTURES / "v-lines.jpg"
    )


if __name__ == "__main__":
    if not SAMPLE.exists():  # the benchmarks rely on this very sheet
        write_picture(sample_map(SEED), SAMPLE)
    sample = open_scan(SAMPLE).sheet
    located = mapglyph.read(EXAMPLE, locate=True)
    write_overlay(located, open_scan(EXAMPLE).sheet, PICTURES / "overlay.jpg")
    for method in ("combined", "multi-threshold", "hough", "colour", "dswt"):
        method_picture(method, sample.read(sample.whole))
    vlines_picture(sample)
    (hand,) = Material(("japanese",), (Path("fonts/cjk-validation"),)).all_font_writers()
    houses = draw_houses(Dice("houses"), hand, (700, 600)).scan(Dice("houses"), "grey")
    method_picture("blocks", np.ascontiguousarray(houses[130:, 130:]))
