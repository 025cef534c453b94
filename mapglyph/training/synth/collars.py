"""Sheets with a collar: a neatline, a frame, coordinates and grid numbers, with exact truth."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np
import pyproj
import shapely
from PIL import Image, ImageDraw, ImageFont

from mapglyph.gazetteer.places import Place
from mapglyph.geometry import as_outline, box
from mapglyph.results import Label, Word
from mapglyph.training.synth.dice import Dice

INK, PAPER = (30, 26, 24), (245, 240, 226)
PROJECTIONS = ("poly", "tmerc", "lcc", "merc")
FRAMES = ("none", "ruled", "graduated")
LAYOUTS = ("whole", "split", "stacked", "turned")
# A sheet's width and height and the step of its ticks, in minutes, as national series have them.
_SERIES = (
    *((4, 3, 1), (7.5, 7.5, 2.5), (15, 15, 5), (30, 20, 10), (30, 30, 10), (60, 40, 20)),
    *((120, 60, 30), (360, 240, 60), (720, 480, 120)),
)
_ATLAS_PAGES = ((3, 2, 0.5), (8, 6, 1), (14, 10, 2), (30, 20, 5), (50, 35, 10))  # in degrees
_ATLAS_PROJECTIONS = ("lcc", "bonne", "poly", "aea", "laea", "eqdc")
# A grid, the note that names it, and a longitude and latitude in it.
_GRIDS = (
    ("EPSG:32633", "Universal Transverse Mercator Grid Zone 33 WGS 84", 14.2, 47.3),
    ("EPSG:26713", "UTM grid zone 13 1927 North American Datum", -105.6, 39.2),
    ("EPSG:21037", "Grid UTM Zone 37 Datum Arc 1960", 37.8, -2.4),
    ("EPSG:27700", "Ordnance Survey National Grid", -1.6, 52.7),
    ("EPSG:28407", "Gauss-Kruger Pulkovo 1942", 38.4, 55.1),
    ("EPSG:21781", "Landeskarte der Schweiz CH1903", 8.1, 46.9),
    ("EPSG:24370", "India Zone 0 Grid Yards", 72.0, 36.2),
    ("EPSG:27200", "New Zealand Map Grid", 175.4, -39.5),
)
_SYLLABLES = ("bar", "den", "kes", "lo", "mar", "no", "pes", "ra", "sen", "ton", "val", "wes")
_BAND = 5.0  # text heights from the neatline to the frame, in which the coordinates stand
_MARGIN = 12.0  # text heights from the neatline to the edge of the paper
_CAPITAL = 0.7  # of a font's size
_SUBPIXEL_BITS = 4
_CURVE_POINTS = 65
_BACK = pyproj.enums.TransformDirection.INVERSE


@dataclass(frozen=True)
class Collar:
    """The edges and `step` are in degrees, as printed. Sizes are in pixels."""

    west: float
    south: float
    east: float
    north: float
    step: float
    projection: str = "poly"
    boxed: bool = False  # an upright neatline that cuts the graticule anywhere, as on a chart
    frame: str = "ruled"
    layout: str = "whole"  # one of `LAYOUTS`, or "inside": along one meridian and one parallel
    minutes_only: bool = True  # at the ticks that are no corner and no whole degree
    degrees: bool = True  # or no coordinate gives them
    letters: bool = False  # N, S, E and W
    graticule: bool = False  # lines across the map, and not ticks alone
    grid: bool = False  # kilometre lines and their numbers
    system: str = ""  # a grid that the sheet is drawn in, and lettered in alone
    grid_figures: int = 2  # of a grid line's number; the first on each axis is in full, if any
    full_figures: bool = True
    note: str = ""  # below the map
    off_centre: float = 0.0  # widths from the middle to the central meridian, so that lines lean
    skew: float = 0.0  # degrees that the scan is turned
    map_size: int = 1100  # along its longer side
    text_height: float = 13


def random_collar(dice: Dice) -> Collar:
    width, height, step = (minutes / 60 for minutes in dice.choice(_SERIES))
    west = math.floor(dice.uniform(-175, 165) / width) * width
    south = math.floor(dice.uniform(-55, 62) / height) * height
    frame = dice.choice(FRAMES)
    return Collar(
        *(west, south, west + width, south + height, step),
        projection=dice.choice(PROJECTIONS),
        boxed=dice.chance(0.35),
        frame=frame,
        layout=dice.choice([x for x in LAYOUTS if x != "split" or frame != "none"]),
        minutes_only=dice.chance(0.7),
        letters=dice.chance(0.2),
        graticule=dice.chance(0.5),
        grid=width <= 2 and dice.chance(0.45),
        skew=dice.triangular(-1.5, 1.5),
        map_size=dice.randint(1000, 1500),
        text_height=dice.uniform(10, 16),
    )


def random_atlas_page(dice: Dice) -> Collar:
    """A curved graticule that runs across the map, and may lean."""
    width, height, step = dice.choice(_ATLAS_PAGES)
    west = round(dice.uniform(-150, 100) / step) * step
    south = round(dice.choice((1, 1, -1)) * dice.uniform(height / 2 + 8, 45) / step) * step
    south -= height // (2 * step) * step
    return replace(
        random_collar(dice),
        west=west,
        south=south,
        east=west + width,
        north=south + height,
        step=step,
        projection=dice.choice(_ATLAS_PROJECTIONS),
        off_centre=dice.choice((0, dice.uniform(-25, 25) / width)),
        layout=dice.choice(("whole", "turned", "inside")),
        boxed=True,
        graticule=True,
        grid=False,
    )


def random_grid_sheet(dice: Dice) -> Collar:
    system, note, lon, lat = dice.choice(_GRIDS)
    west, south = lon + dice.uniform(-0.5, 0.5), lat + dice.uniform(-0.3, 0.3)
    height = dice.choice((0.05, 0.1, 0.2, 0.5))
    return Collar(
        *(west, south, west + 1.4 * height, south + height, height),
        boxed=True,
        frame=dice.choice(FRAMES[:2]),
        system=system,
        grid_figures=dice.choice((2, 2, 3, 7)),
        full_figures=dice.chance(0.75),
        note=note if dice.chance(0.6) else "",
        skew=dice.triangular(-1.5, 1.5),
        map_size=dice.randint(1000, 1500),
        text_height=dice.uniform(10, 16),
    )


class CollaredSheet:
    """Drawn when it is made. The map inside is blank: draw on `pixels`, or `write` on it."""

    def __init__(self, collar: Collar, font: Path) -> None:
        self.collar, self._font = collar, font
        self.labels: list[Label] = []
        self._projection = _from_lonlat(collar.system or _definition(collar))
        low, high = self._edge.min(axis=0), self._edge.max(axis=0)
        self._metres = float((high - low).max()) / collar.map_size
        size = (high - low) / self._metres + 2 * _MARGIN * collar.text_height
        self._centres = (low + high) / 2 @ (1, -1j), size / 2 @ (1, 1j)
        self._turn = np.exp(1j * math.radians(collar.skew))
        self.pixels = np.full((round(size[1]), round(size[0]), 3), PAPER, np.uint8)
        self._draw_frame()
        if not collar.system:
            self._draw_graticule()
        if collar.grid or collar.system:
            self._draw_grid()
        self._write_note()

    def to_pixels(self, lonlat: np.ndarray) -> np.ndarray:
        return self._on_paper(np.column_stack(self._projection(*np.transpose(lonlat))))

    def to_lonlat(self, pixels: np.ndarray) -> np.ndarray:
        plane = (pixels @ (1, 1j) - self._centres[1]) / self._turn * self._metres + self._centres[0]
        return np.column_stack(self._projection(plane.real, -plane.imag, direction=_BACK))

    @cached_property
    def neatline(self) -> shapely.Polygon:
        if not self.collar.boxed:
            return shapely.Polygon(self._on_paper(self._edge))
        (left, bottom), (right, top) = np.quantile(
            [self._edge.min(0), self._edge.max(0)], (0.06, 0.95), 0
        )
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        return shapely.Polygon(self._on_paper(np.array(corners)))

    def write(self, text: str, centre: np.ndarray, size: float = 1, angle: float = 0) -> None:
        """`size` is in text heights, and `angle` is clockwise from the sheet's level."""
        height, angle = size * self.collar.text_height, angle + self.collar.skew
        face, width = self._face(size), self._width(text, size)
        half = int(width / 2 + 2 * height)
        layer = Image.new("L", (2 * half, 2 * half))
        ImageDraw.Draw(layer).text((half, half + height / 2), text, 255, face, "ms")
        left, top = np.maximum(np.asarray(centre, int) - half, 0)
        window = self.pixels[top : top + 2 * half, left : left + 2 * half]
        move = cv2.getRotationMatrix2D((half - 0.5, half - 0.5), -angle, 1)
        move[:, 2] += np.subtract(centre, (left + half, top + half))
        ink = cv2.warpAffine(np.asarray(layer), move, window.shape[1::-1])[..., None] / 255
        window[:] = window * (1 - ink) + np.array(INK) * ink
        outline = as_outline(box(centre, angle, width, 1.3 * height))
        self.labels.append(Label((Word(text, outline, text),)))

    def add_towns(self, dice: Dice, count: int) -> list[Place]:
        """Names with no symbols, each about a text height from where its place really is."""
        height, places = self.collar.text_height, list[Place]()
        room = self._grown(-5)
        while len(places) < count:
            spot = dice.arrays.uniform((0, 0), self.pixels.shape[1::-1])
            if room.contains(shapely.Point(spot)):
                name = "".join(dice.choice(_SYLLABLES) for _ in range(3)).title()
                self.write(name, spot)
                lon, lat = self.to_lonlat(spot[None] + dice.arrays.normal(0, height, 2))[0].tolist()
                places.append(Place(name, lat, lon))
        return places

    @cached_property
    def _edge(self) -> np.ndarray:
        """The bounding meridians and parallels, in metres."""
        c = self.collar
        ring = shapely.box(c.west, c.south, c.east, c.north).segmentize(c.step / 8)
        return np.column_stack(self._projection(*shapely.get_coordinates(ring).T))

    def _on_paper(self, metres: np.ndarray) -> np.ndarray:
        spots = (metres @ (1, -1j) - self._centres[0]) / self._metres * self._turn + self._centres[
            1
        ]
        return np.column_stack([spots.real, spots.imag])

    def _face(self, size: float) -> ImageFont.FreeTypeFont:
        return ImageFont.truetype(self._font, size * self.collar.text_height / _CAPITAL)

    def _width(self, text: str, size: float = 1) -> float:
        return self._face(size).getlength(text)

    def _grown(self, heights: float) -> shapely.Polygon:
        return self.neatline.buffer(heights * self.collar.text_height, join_style="mitre")

    def _line(self, shape: shapely.Geometry, width: int = 1) -> None:
        for part in shapely.get_parts(shape):
            points = ((shapely.get_coordinates(part) - 0.5) * 2**_SUBPIXEL_BITS).astype(np.int32)
            cv2.polylines(self.pixels, [points], False, INK, width, cv2.LINE_AA, _SUBPIXEL_BITS)

    def _draw_frame(self) -> None:
        self._line(self.neatline.exterior)
        if self.collar.frame == "none":
            return
        self._line(self._grown(_BAND + 2).exterior)
        self._line(self._grown(_BAND + 3).exterior, 4)
        if self.collar.frame == "graduated":
            self._line(self._grown(0.45).exterior)
            bar = self._grown(0.22).exterior
            for start in np.arange(0, 1, 1 / 40):
                ends = bar.interpolate(np.linspace(start, start + 1 / 80, 9), normalized=True)
                self._line(shapely.linestrings(shapely.get_coordinates(ends)), 2)

    def _graticule(self) -> Iterator[tuple[int, float, bool, shapely.LineString]]:
        """Each line's axis (0 for a meridian), value, whether it is an edge, and its course."""
        c = self.collar
        spans = np.array([(c.west, c.east), (c.south, c.north)])
        if c.boxed:
            ring = self.to_lonlat(shapely.get_coordinates(self.neatline.segmentize(50)))
            spans = np.column_stack([ring.min(axis=0), ring.max(axis=0)])
        for axis, (low, high) in enumerate(spans):
            start, end = spans[1 - axis]
            beyond = (end - start) * 0.2
            across = np.linspace(start - beyond, end + beyond, _CURVE_POINTS)
            first, last = math.ceil(low / c.step - 1e-6), math.floor(high / c.step + 1e-6)
            for line in range(first, last + 1):
                lonlat = np.column_stack([np.full_like(across, line * c.step), across])
                course = shapely.LineString(self.to_pixels(lonlat[:, :: 1 - 2 * axis]))
                if not c.boxed or (course & self.neatline).length > c.map_size / 4:
                    yield axis, line * c.step, line in (first, last) and not c.boxed, course

    def _draw_graticule(self) -> None:
        c, inside, named = self.collar, self._grown(0.05), set[int]()
        extended = self._grown(_BAND + 2 if c.layout == "split" else 0.9)
        for axis, value, is_edge, course in self._graticule():
            if not is_edge or c.frame != "none":
                drawn = course & extended
                self._line(drawn if c.graticule else drawn - self._grown(-0.3))
            in_full = is_edge or not c.minutes_only or (c.boxed and axis not in named)
            named.add(axis)
            parts = _printed(value, "EW" if axis == 0 else "NS", in_full, c)
            if c.layout == "inside":
                self._write_inside("".join(parts), axis, value)
                continue
            points = shapely.get_coordinates(course & inside)
            for end, before in ((points[0], points[2]), (points[-1], points[-3])):
                outward = (end - before) / math.dist(end, before)
                if is_edge and axis == 1 and c.layout == "turned":  # clear of the longitude
                    drop = self._width("".join(parts)) * 0.4
                    end = end + (0, drop if math.isclose(value, c.north) else -drop)
                self._write_coordinate(parts, axis, end, outward)

    def _write_inside(self, text: str, axis: int, value: float) -> None:
        """To the right of a meridian, or above a parallel."""
        c = self.collar
        lonlat = np.array([(c.west + c.east + c.step * 0.7) / 2, c.south + c.step * 1.3])
        lonlat[axis] = value
        aside = (0, -c.text_height) if axis else (self._width(text) / 2 + c.text_height / 2, 0)
        spot = self.to_pixels(lonlat[None])[0] + aside
        if self.neatline.contains(shapely.Point(spot)):
            self.write(text, spot)

    def _write_note(self) -> None:
        height = self.collar.text_height
        left, middle = 8 * height, len(self.pixels) - 1.6 * height
        for word in self.collar.note.split():
            self.write(word, np.array([left + self._width(word) / 2, middle]))
            left += self._width(word) + height / 2

    def _write_coordinate(
        self, parts: list[str], axis: int, end: np.ndarray, outward: np.ndarray
    ) -> None:
        layout, height, text = self.collar.layout, self.collar.text_height, "".join(parts)
        right, down = (np.array([z.real, z.imag]) for z in (self._turn, self._turn * 1j))
        pair = [parts[0], "".join(parts[1:])]
        if layout == "split" and axis == 0:
            for part, side in zip(pair, (-1, 1), strict=True) if pair[1] else [(text, 1)]:
                aside = side * (self._width(part) / 2 + 0.3 * height)
                self.write(part, end + outward * 3.4 * height + right * aside)
        elif layout in ("split", "stacked") and axis == 1:
            for part, side in zip(pair, (-1, 1), strict=True) if pair[1] else [(text, -1)]:
                away = 1.2 * height + max(map(self._width, pair)) / 2
                self.write(part, end + outward * away + down * side * 0.85 * height)
        elif axis == 0 or layout == "turned":
            angle = 90 * axis * np.sign(outward[0])
            away = 3.0 if layout == "stacked" else 1.9
            self.write(text, end + outward * away * height, angle=angle)
        else:
            self.write(text, end + outward * (1.2 * height + self._width(text) / 2))

    def _draw_grid(self) -> None:
        """Unless the sheet is drawn in it, it is askew, as away from the middle of its zone."""
        c = self.collar
        zone = _from_lonlat(
            c.system or f"+proj=tmerc +lon_0={c.west - 1.5} +x_0=5e5 +y_0={1e7 * (c.south < 0)}"
        )
        units = np.column_stack(zone(*self.to_lonlat(shapely.get_coordinates(self.neatline)).T))
        spacing = 1000 * math.ceil(np.ptp(units, axis=0).max() / 9000)
        spans = np.column_stack([units.min(axis=0) - 2 * spacing, units.max(axis=0) + 2 * spacing])
        for axis in (0, 1):
            across = np.linspace(spans[1 - axis, 0], spans[1 - axis, 1], _CURVE_POINTS)
            in_full = bool(c.system) and c.full_figures
            for value in np.arange(spans[axis, 0] // spacing * spacing, spans[axis, 1], spacing):
                east, north = (np.full_like(across, value), across)[:: 1 - 2 * axis]
                lonlat = np.column_stack(zone(east, north, direction=_BACK))
                course = shapely.LineString(self.to_pixels(lonlat))
                self._line(course & self._grown(0.7))
                if c.system and not course.intersects(self.neatline):
                    continue
                text = f"{value // 1000 % 10**c.grid_figures:02.0f}"
                if in_full or c.grid_figures > 4:
                    text = f"{value:.0f}" + ("mE", "mN")[axis] * in_full
                for spot in shapely.get_coordinates(course & self._grown(2).exterior):
                    taken = (shapely.Polygon(label.words[0].outline) for label in self.labels)
                    if all(x.distance(shapely.Point(spot)) > 2 * c.text_height for x in taken):
                        self.write(text, spot, 1.15, -90 * (axis and len(text) > 3))
                        in_full = False


def _definition(c: Collar) -> str:
    middle = (c.south + c.north) / 2 or 1  # a cone cannot touch the equator
    meridian = (c.west + c.east) / 2 + c.off_centre * (c.east - c.west)
    parallels = f" +lat_0={middle} +lat_1={middle} +lat_2={middle}"
    has_parallels = c.projection not in ("poly", "tmerc", "merc")
    return f"+proj={c.projection} +lon_0={meridian} +ellps=WGS84" + parallels * has_parallels


def _from_lonlat(system: str) -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    return pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True).transform


def _printed(value: float, letters: str, in_full: bool, collar: Collar) -> list[str]:
    """Degrees, minutes and seconds, without those that a sheet of this kind leaves out."""
    minutes, seconds = divmod(round(abs(value) * 3600), 60)
    degrees, minutes = divmod(minutes, 60)
    parts = [f"{degrees}°"] * (collar.degrees and (in_full or minutes == seconds == 0))
    parts += [f"{minutes:02}'"] * (collar.step < 1) + [f'{seconds:02}"'] * bool(seconds)
    if collar.letters and parts[0].endswith("°") and value:
        parts[-1] += letters[value < 0]
    return parts
