"""A made-up sheet on the British grid, 100 m to a pixel, with too few names read to place it."""

from dataclasses import replace

import numpy as np
from pyproj import Transformer
from served import label
from sheets import Paper

import mapglyph
from mapglyph import Place, Reading
from mapglyph.georeference import ControlPoint, metres_between

SIZE = 600, 400
NEATLINE = (15, 15), (585, 15), (585, 385), (15, 385)
TOWNS = {"Arden": (60, 60), "Belmont": (480, 70), "Corby": (270, 190), "Denton": (80, 330)}
TOWNS |= {"Elgin": (500, 340), "Fenwick": (290, 50), "Garston": (300, 320), "Hexham": (470, 210)}
_READ_RIGHT = 5
_TO_WGS84 = Transformer.from_crs("EPSG:27700", "EPSG:4326", always_xy=True)


def lonlat(pixels):
    east, north = (np.array(pixels) * (100, -100) + (400_000, 300_000)).T
    return np.column_stack(_TO_WGS84.transform(east.tolist(), north.tolist()))


def point(x, y):
    return ControlPoint(x, y, *lonlat([(x, y)])[0].tolist())


def metres_off(georeference):
    return metres_between(georeference.to_lonlat(np.array(NEATLINE)), lonlat(NEATLINE)).max()


def add_towns(gazetteer):
    for name, (lon, lat) in zip(TOWNS, lonlat([*TOWNS.values()]).tolist(), strict=True):
        gazetteer.add(Place(name, lat, lon, "town", "GB", 1000))
    gazetteer.add(Place("Belmont", 42.4, -71.2, "town", "US", 25_000))


def reading_of(image, **about):
    labels = [
        replace(
            label(name + "xx" * (at >= _READ_RIGHT), 0.9, x + 6, y - 6),
            anchor=(x, y),
            feature="settlement",
        )
        for at, (name, (x, y)) in enumerate(TOWNS.items())
    ]
    about = {"notes": ("not located: too few names",), "year": 1918, "neatline": NEATLINE} | about
    return Reading(tuple(labels), image, *SIZE, **about)


def draw(path):
    paper = Paper(*SIZE)
    for name, (x, y) in TOWNS.items():
        paper.draw.ellipse((x - 3, y - 3, x + 3, y + 3), "red")
        paper.text(name, (x + 28, y), 8)
    return paper.save(path)


def unplaced(folder, **about):
    """The scan and its readings."""
    mapglyph.save(reading_of("sheet.png", **about), folder / "sheet.geojson")
    return draw(folder / "sheet.png"), folder / "sheet.geojson"
