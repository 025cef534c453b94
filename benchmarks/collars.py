"""How `--locate` places synthetic sheets of each kind: python benchmarks/collars.py [COUNT]"""

import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from measure import print_table
from PIL import Image, ImageDraw

import mapglyph
from mapglyph import Place
from mapglyph.earth.accuracy import expected_error
from mapglyph.earth.locating import SOURCE as BY_NAMES
from mapglyph.georeference import Georeference, metres_between
from mapglyph.training.synth.canvas import Canvas, random_palette
from mapglyph.training.synth.collars import (
    INK,
    PAPER,
    Collar,
    CollaredSheet,
    random_atlas_page,
    random_collar,
    random_grid_sheet,
)
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.terrain import draw_terrain
from mapglyph.training.synth.wear import wear

FONTS = sorted((Path(__file__).parents[1] / "tests" / "fonts").glob("*-latin-*.woff"))
CLOSE, WRONG = 0.003, 0.02  # of the diagonal, at the worst corner
OUTCOMES = "within 0.3%", "within 2%", "wrong", "by names", "declined"
SPOT_HEIGHTS = 25


def minutes_only(dice: Dice) -> Collar:
    while (collar := random_collar(dice)).east - collar.west > 0.5:
        pass
    return replace(collar, degrees=False)


# How each kind is drawn, and how many of its towns the gazetteer has.
KINDS = {
    "series sheet": (random_collar, 0),
    "minutes only": (minutes_only, 4),
    "atlas page": (random_atlas_page, 16),
    "grid only": (random_grid_sheet, 4),
}


def scanned_sheet(kind: str, seed: int) -> tuple[CollaredSheet, np.ndarray, list[Place]]:
    dice, (style, towns) = Dice("collar", seed), KINDS[kind]
    sheet = CollaredSheet(style(dice), dice.choice(FONTS))
    size = sheet.pixels.shape[1::-1]
    terrain = Canvas.blank(size, random_palette(dice))
    draw_terrain(dice, terrain, 1, 0.06)
    mask = Image.new("1", size)
    ImageDraw.Draw(mask).polygon(sheet.neatline.exterior.coords, 1)
    inside = np.asarray(mask)
    sheet.pixels[inside] = np.minimum(sheet.pixels, terrain.pixels)[inside]
    for spot in dice.arrays.uniform((0, 0), size, (SPOT_HEIGHTS, 2)):
        if sheet.neatline.contains(shapely.Point(spot)):
            sheet.write(str(dice.randint(5, 400)), spot)
    places = sheet.add_towns(dice, towns) if towns else []
    return sheet, wear(dice, sheet.pixels, PAPER, INK, sheet.collar.text_height), places


def judged(sheet: CollaredSheet, found: Georeference | None) -> tuple[str, float | None]:
    """The outcome, and the error at the worst corner as a multiple of the expected one."""
    if not found:
        return "declined", None
    edge = shapely.get_coordinates(sheet.neatline)
    truth, mask = sheet.to_lonlat(edge), tuple(map(tuple, edge))
    metres = float(metres_between(found.unmasked_lonlat(edge), truth).max())
    error = metres / metres_between(truth[:, None], truth).max()
    outcome = "within 0.3%" if error < CLOSE else "within 2%" if error < WRONG else "wrong"
    expected = expected_error(replace(found, mask=mask), sheet.pixels.shape[1::-1])
    return "by names" if found.source == BY_NAMES else outcome, expected and metres / expected


def row(kind: str, count: int, folder: str) -> list[object]:
    results = []
    for seed in range(1000, 1000 + count):  # lower seeds served in development
        sheet, scan, places = scanned_sheet(kind, seed)
        path = Path(folder, f"{kind}-{seed}.sqlite")
        with mapglyph.Gazetteer(path, create=True) as gazetteer:
            gazetteer.add_all(places)
        results.append(judged(sheet, mapglyph.read(scan, locate=True, gazetteer=path).georeference))
    outcomes, ratios = Counter(x for x, _ in results), [ratio for _, ratio in results if ratio]
    spread = f"{np.median(ratios):.1f}, {max(ratios):.1f}" if ratios else ""
    return [kind, *(outcomes[outcome] for outcome in OUTCOMES), spread]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 15
    with tempfile.TemporaryDirectory() as folder:
        heads = ["Kind", *OUTCOMES, "Error over expected: median, most"]
        print_table(heads, (row(kind, count, folder) for kind in KINDS))
