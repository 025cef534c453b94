"""Redraw examples/sample-map.jpg: a sheet of south-east Ireland.

The towns are where GeoNames puts them, and the rivers pass the towns that they really pass. The
bends between, the roads and the contours are invented. The fonts are not among those trained on.
"""

import math
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont
from shapely.ops import substring

from mapglyph.export.pictures import write_picture
from mapglyph.geometry import angle_of, distances_along, downward, points_along
from mapglyph.training.synth.collars import INK, PAPER, Collar, CollaredSheet
from mapglyph.training.synth.geonames import geonames_records

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "examples/sample-map.jpg"
ROMAN, ITALIC = (ROOT / f"tests/fonts/lora-latin-400-{face}.woff" for face in ("normal", "italic"))
COLLAR = Collar(
    *(-7 - 40 / 60, 52.5, -6 - 20 / 60, 53.0, 10 / 60),
    frame="graduated",
    graticule=True,
    letters=True,
    map_size=1400,
    text_height=11,
)
WATER, ROAD, REGION = (38, 98, 160), (190, 72, 48), (92, 60, 36)
RELIEF, UPLAND = (205, 160, 112), (214, 222, 180)
CREDIT = "Towns from GeoNames. Roads and contours are invented."
SEED = 3
FINE = 3  # times the sheet's size, at which the map is drawn so that its edges come out smooth
CAPITAL = 0.7  # of a font's size
CITY, TOWN, ON_A_ROAD = 9000, 1000, 600  # people
HEIGHTS = 15, 12.5, 11  # pixels, of the names of cities, towns and villages
CONTOUR_STEP, UPLAND_FROM = 70, 280  # metres

# Each river's towns from its source, with positions for where it enters or leaves the sheet.
RIVERS = {
    "River Nore": [(-7.7, 52.93), (-7.5, 52.97), (-7.4, 52.9), "Durrow", "Ballyragget", "Kilkenny",
                   "Bennettsbridge", "Thomastown", (-7.06, 52.47)],
    "River Barrow": [(-7.03, 53.05), "Athy", "Carlow", "Leighlinbridge", "Bagenalstown",
                     (-6.98, 52.63), "Graiguenamanagh", (-6.92, 52.47)],
    "River Slaney": [(-6.5, 52.99), (-6.65, 52.99), "Baltinglass", "Rathvilly", "Tullow",
                     (-6.73, 52.72), "Bunclody", (-6.55, 52.58), "Enniscorthy", (-6.55, 52.46)],
}  # fmt: skip
RIVER_NAMES_AT = {"River Nore": 0.6, "River Barrow": 0.47, "River Slaney": 0.8}  # of their length
# Longitude, latitude, height in metres, and breadth in pixels.
HILLS = [
    (-6.78, 52.62, 700, 42), (-6.81, 52.55, 600, 45), (-6.46, 52.96, 800, 75),
    (-6.4, 52.87, 430, 60), (-7.1, 52.83, 230, 85), (-7.1, 52.73, 200, 60),
    (-7.55, 52.64, 260, 70), (-7.03, 52.51, 380, 35), (-6.57, 52.65, 260, 32),
]  # fmt: skip
# Text, height, the space between letters in heights, font, and the course that it follows.
REGIONS = [
    ("LEINSTER", 27, 2.6, ROMAN, [(-7.55, 52.872), (-7.0, 52.885), (-6.5, 52.895)]),
    ("Blackstairs Mountains", 12.5, 0.08, ITALIC, [(-6.86, 52.51), (-6.82, 52.58), (-6.74, 52.64)]),
    ("Slieveardagh Hills", 12.5, 0.1, ITALIC, [(-7.65, 52.6), (-7.55, 52.655), (-7.42, 52.68)]),
    ("Wicklow Mountains", 12.5, 0.1, ITALIC, [(-6.6, 52.935), (-6.47, 52.955), (-6.35, 52.94)]),
]

Colour = tuple[int, int, int]


class Town(NamedTuple):
    name: str
    people: int
    spot: np.ndarray


class Drawing:
    """The map within the neatline, as inks to print on the collar's paper."""

    def __init__(self, sheet: CollaredSheet) -> None:
        self.sheet, self.size = sheet, sheet.pixels.shape[1::-1]
        self.image = Image.new("RGB", (self.size[0] * FINE, self.size[1] * FINE), PAPER)
        self.draw, self.dice = ImageDraw.Draw(self.image), np.random.default_rng(SEED)
        self.taken: list[shapely.Geometry] = []  # by lettering and symbols

    def line(self, path: np.ndarray, colour: Colour, width: float) -> None:
        self.draw.line((path * FINE).ravel().tolist(), colour, round(width * FINE), "curve")

    def noise(self, cell: int) -> np.ndarray:
        coarse = self.dice.standard_normal((self.size[1] // cell + 2, self.size[0] // cell + 2))
        return cv2.resize(coarse, self.size, interpolation=cv2.INTER_CUBIC)

    def winding(self, points: np.ndarray, rounds: int, reach: float) -> np.ndarray:
        """Through the points, with random bends between them."""
        for _ in range(rounds):
            bends = self.dice.normal(0, reach, (len(points) - 1, 1))
            aside = downward(np.diff(points, axis=0)) * bends
            middles = (points[:-1] + points[1:]) / 2 + aside
            points = np.insert(points, np.arange(1, len(points)), middles, axis=0)
        return rounded(points)

    def letter(
        self, text: str, height: float, font: Path, path: np.ndarray, colour: Colour, gap: float = 0
    ) -> None:
        """Centred on a path, each letter turning with it."""
        face = ImageFont.truetype(font, height * FINE / CAPITAL)
        widths = np.array([face.getlength(letter) / FINE + gap * height for letter in text])
        along = widths.cumsum() - widths / 2 + (distances_along(path)[-1] - widths.sum()) / 2
        half = round(1.5 * height * FINE)
        for letter, spot, way in zip(text, *points_along(path, along), strict=True):
            ink = Image.new("L", (2 * half, 2 * half))
            ImageDraw.Draw(ink).text((half, half + height * FINE / 2), letter, 255, face, "ms")
            corner = np.rint(spot * FINE - half).astype(int).tolist()
            self.image.paste(colour, corner, ink.rotate(-angle_of(way), Image.Resampling.BICUBIC))
            self.taken.append(shapely.Point(spot).buffer(0.8 * height))

    def printed(self) -> np.ndarray:
        inks = np.asarray(self.image.resize(self.size, Image.Resampling.BOX)) / PAPER
        inside = np.zeros(inks.shape, np.uint8)
        neatline = np.rint(self.sheet.neatline.exterior.coords).astype(np.int32)
        cv2.fillPoly(inside, [neatline], (1, 1, 1))
        graticule = (self.sheet.pixels + np.array(PAPER)) / 2  # pale, as a hairline is
        pixels = np.where(inside, graticule * inks, self.sheet.pixels)
        age = 1 + 0.008 * self.noise(150) + 0.008 * self.noise(2)
        return np.clip(pixels * age[..., None], 0, 255).astype(np.uint8)


def rounded(points: np.ndarray) -> np.ndarray:
    """With its corners cut off, three times over."""
    for _ in range(3):
        cuts = np.stack([points[:-1] * 3 + points[1:], points[:-1] + points[1:] * 3], axis=1) / 4
        points = np.vstack([points[0], cuts.reshape(-1, 2), points[-1]])
    return points


def draw_relief(drawing: Drawing, rivers: list[np.ndarray]) -> None:
    x, y = np.meshgrid(*map(np.arange, drawing.size))
    metres = 110 + 32 * drawing.noise(110) + 13 * drawing.noise(35)
    for lon, lat, height, breadth in HILLS:
        ((u, v),) = drawing.sheet.to_pixels(np.array([(lon, lat)]))
        hill = np.exp(-((x - u) ** 2 + (y - v) ** 2) / breadth**2)
        metres += height * hill * (1 + 0.09 * drawing.noise(30))
    dry = np.ones(metres.shape, np.uint8)
    cv2.polylines(dry, [np.rint(river).astype(np.int32) for river in rivers], False, 0)
    metres *= 1 - 0.8 * np.exp(-cv2.distanceTransform(dry, cv2.DIST_L2, 5) / 40)
    fine = cv2.resize(metres.astype(np.float32), drawing.image.size, interpolation=cv2.INTER_CUBIC)
    drawing.image.paste(UPLAND, mask=Image.fromarray(fine > UPLAND_FROM))
    steps = (fine // CONTOUR_STEP).astype(np.uint8)
    edges = cv2.morphologyEx(steps, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    drawing.image.paste(RELIEF, mask=Image.fromarray(edges > 0))


def roads_between(towns: list[np.ndarray]) -> list[np.ndarray]:
    """Two towns are joined unless a third lies in the circle across them."""
    return [
        np.array([a, b])
        for a, b in combinations(towns, 2)
        if all(np.dot(c - a, c - b) >= 0 for c in towns)
    ]


def name_town(drawing: Drawing, town: Town, lines: shapely.Geometry) -> None:
    """On the side of its symbol where it meets no other name, and the fewest lines."""
    rank = (town.people < CITY) + (town.people < TOWN)
    text, height = town.name.upper() if rank == 0 else town.name, HEIGHTS[rank]
    half = np.array([ImageFont.truetype(ROMAN, height / CAPITAL).getlength(text), 1.3 * height]) / 2
    sides = [(1, 0), (-1, 0), (1, -1), (1, 1), (-1, -1), (-1, 1), (0, -1), (0, 1)]
    room = drawing.sheet.neatline.buffer(-4) - shapely.union_all(drawing.taken)

    def crowding(centre: np.ndarray) -> float:
        box = shapely.box(*centre - half, *centre + half)
        return (box - room).area + (box & lines).length

    centres = (town.spot + side * (half + (11 if 0 in side else 7)) for side in sides)
    centre, level = min(centres, key=crowding), np.array([half[0], 0])
    drawing.letter(text, height, ROMAN, np.array([centre - level, centre + level]), INK)


def name_river(drawing: Drawing, name: str, river: np.ndarray) -> None:
    course = shapely.LineString(river)
    middle = RIVER_NAMES_AT[name] * course.length
    bank = shapely.get_coordinates(substring(course, middle - 70, middle + 70))
    arc = rounded(bank[[0, len(bank) // 2, -1]])
    along = (arc[-1] - arc[0]) / math.dist(arc[0], arc[-1])
    drawing.letter(name, 12, ITALIC, arc - downward(along) * 20, WATER, 0.06)


def draw_towns(drawing: Drawing, towns: list[Town], lines: list[np.ndarray]) -> None:
    for town in towns:
        radius, fill = (6, ROAD) if town.people >= CITY else (3.5, PAPER)
        drawing.draw.circle((town.spot * FINE).tolist(), radius * FINE, fill, INK, FINE + 1)
        drawing.taken.append(shapely.Point(town.spot).buffer(radius))
    line_work = shapely.union_all(list(map(shapely.LineString, lines)))
    for town in sorted(towns, key=lambda town: -town.people):
        name_town(drawing, town, line_work)


def draw_sample() -> np.ndarray:
    sheet = CollaredSheet(COLLAR, ROMAN)
    drawing = Drawing(sheet)

    def spot_of(lon: float, lat: float) -> np.ndarray:
        return sheet.to_pixels(np.array([(lon, lat)]))[0]

    def within(margin: float) -> list[Town]:
        return [t for t in irish if sheet.neatline.distance(shapely.Point(t.spot)) <= margin]

    irish = [
        Town(town["name"], town["population"], spot_of(town["longitude"], town["latitude"]))
        for town in geonames_records("cities500")
        if town["countrycode"] == "IE"
    ]
    spots, rivers = {town.name: town.spot for town in within(0)}, {}
    for name, course in RIVERS.items():
        points = [spots[stop] if isinstance(stop, str) else spot_of(*stop) for stop in course]
        rivers[name] = drawing.winding(np.array(points), 3, 0.13)
    # Roads also lead to the towns just off the sheet.
    junctions = [town.spot for town in within(250) if town.people > ON_A_ROAD]
    roads = [drawing.winding(ends, 2, 0.05) for ends in roads_between(junctions)]

    draw_relief(drawing, list(rivers.values()))
    for river in rivers.values():
        drawing.line(river, WATER, 2)
    for road in roads:
        drawing.line(road, ROAD, 1.3)
    for text, height, gap, font, course in REGIONS:
        drawing.letter(text, height, font, rounded(sheet.to_pixels(np.array(course))), REGION, gap)
    for name, river in rivers.items():
        name_river(drawing, name, river)
    draw_towns(drawing, within(0), [*roads, *rivers.values()])
    width, height = drawing.size
    sheet.write("CARLOW AND KILKENNY", np.array([width / 2, 21]), 1.6)
    sheet.write(CREDIT, np.array([width / 2, height - 21]), 0.95)
    return drawing.printed()


if __name__ == "__main__":
    write_picture(draw_sample(), SAMPLE)
