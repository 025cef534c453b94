"""How `--locate` places synthetic sheets by their margins: python benchmarks/collars.py [COUNT]"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageDraw

import mapglyph
from mapglyph.georeference import metres_between
from mapglyph.training.synth.canvas import Canvas, random_palette
from mapglyph.training.synth.collars import INK, PAPER, CollaredSheet, random_collar
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.terrain import draw_terrain
from mapglyph.training.synth.wear import wear

FONTS = sorted((Path(__file__).parents[1] / "tests" / "fonts").glob("*-latin-*.woff"))
CLOSE, WRONG = 0.003, 0.02  # of the diagonal, at the worst corner
SPOT_HEIGHTS = 25


def scanned_sheet(seed: int) -> tuple[CollaredSheet, np.ndarray]:
    dice = Dice("collar", seed)
    sheet = CollaredSheet(random_collar(dice), dice.choice(FONTS))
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
    return sheet, wear(dice, sheet.pixels, PAPER, INK, sheet.collar.text_height)


def worst_error(sheet: CollaredSheet, to_lonlat) -> float:
    edge = shapely.get_coordinates(sheet.neatline)
    truth = sheet.to_lonlat(edge)
    diagonal = metres_between(truth[:, None], truth).max()
    return float(metres_between(to_lonlat(edge), truth).max() / diagonal)


def outcome(error: float) -> str:
    return "within 0.3%" if error < CLOSE else "within 2%" if error < WRONG else "wrong"


if __name__ == "__main__":
    outcomes = Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        no_places = Path(folder, "empty.sqlite")
        mapglyph.Gazetteer(no_places, create=True).close()
        for seed in range(int(sys.argv[1]) if sys.argv[1:] else 60):
            sheet, scan = scanned_sheet(1000 + seed)  # lower seeds served in development
            found = mapglyph.read(scan, locate=True, gazetteer=no_places).georeference
            outcomes[outcome(worst_error(sheet, found.to_lonlat)) if found else "declined"] += 1
    print(dict(outcomes))
