"""Splitting a sheet into a text image and a graphics image."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.extraction.area_ratio import AreaRatio
from mapglyph.extraction.colour_layers import colour_layers
from mapglyph.extraction.components import components, mask_of
from mapglyph.extraction.crossings import shared_pixels
from mapglyph.extraction.hough_strings import group_strings
from mapglyph.extraction.house_blocks import find_blocks
from mapglyph.extraction.ink import darkness_of, ink_mask, levelled, luminance
from mapglyph.extraction.long_lines import remove_long_lines
from mapglyph.extraction.multi_threshold import extract_characters
from mapglyph.extraction.stroke_width import heavy_strokes
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.detection import find_text
from mapglyph.pipeline.effort import EFFORTS, USUAL_EFFORT
from mapglyph.pipeline.first_look import first_look
from mapglyph.pipeline.glyph_route.letter_candidates import LETTERS
from mapglyph.pipeline.grouping import group_lines
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.rotation import is_lettering

_TILE, _MARGIN = 1536, 128  # pixels: the margin shows whole the letters on a tile's edge
_SQUARE = np.ones((3, 3), np.uint8)
# Grey level: the inside of a filled area, which has no paper near it to contrast with.
_SOLID_BLACK = 70
_TEXT_IN_WORD = 100  # of 255: the chance that makes ink text where a word was read
_TEXT = 200  # of 255: the same elsewhere, as most of that is line work or the grain of a tint
_CRUMB_IN_WORD = 40  # of 255: the chance that a crumb on a letter's edge needs within a word
_CRUMB = 150  # of 255: the same elsewhere
_SPECK = 2  # pixels: so small a crumb is the letter's, whatever its chance
_EVEN_CHANCE = 127  # of 255
_READ = 0.1  # the confidence that shows text to be there, even if it is misread


@dataclass(frozen=True)
class Tile:
    rgb: np.ndarray
    darkness: np.ndarray
    ink: np.ndarray
    text_chance: np.ndarray  # the detector's, from 0 to 255; empty for methods that do without
    words: list[np.ndarray]  # the outlines of those that were read
    networks: Networks


def _grown(mask: np.ndarray) -> np.ndarray:
    return cv2.dilate(mask.view(np.uint8), _SQUARE) > 0


def _multi_threshold(tile: Tile) -> np.ndarray:
    cnn = tile.networks.glyphs_for(tile.networks.entry.writing)
    glyphs, _ = extract_characters(levelled(tile.darkness), partial(is_lettering, cnn=cnn), LETTERS)
    return _grown(mask_of([glyph.candidate for glyph in glyphs], tile.ink.shape))


def _strings(ink: np.ndarray) -> np.ndarray:
    phrases = group_strings(components(ink, AreaRatio().admits))
    return mask_of([member for phrase in phrases for member in phrase.members], ink.shape)


def _colour(tile: Tile) -> np.ndarray:
    return np.any([np.zeros_like(tile.ink), *map(_strings, colour_layers(tile.rgb))], axis=0)


def _blocks(tile: Tile) -> np.ndarray:
    return mask_of(
        [part for block in find_blocks(tile.ink) for part in block.parts], tile.ink.shape
    )


def _combined(tile: Tile) -> np.ndarray:
    """The detector's mask, trusted further where a word was read, with its crumbs."""
    in_word = np.zeros(tile.ink.shape, np.uint8)
    for outline in tile.words:
        cv2.fillPoly(in_word, [np.rint(outline).astype(np.int32)], (1,))
    text = (tile.text_chance > np.where(in_word, _TEXT_IN_WORD, _TEXT)) & tile.ink
    rest = tile.ink & ~text
    count, labels = cv2.connectedComponents(rest.view(np.uint8))
    reaches_away = np.bincount(labels[rest & ~_grown(text)], minlength=count) > 0
    is_speck = np.bincount(labels[rest], minlength=count) <= _SPECK
    likely = tile.text_chance > np.where(in_word, _CRUMB_IN_WORD, _CRUMB)
    return np.asarray(text | (rest & ~reaches_away[labels] & (likely | is_speck[labels])))


METHODS: dict[str, Callable[[Tile], np.ndarray]] = {
    "combined": _combined,
    "detector": lambda tile: tile.text_chance > _EVEN_CHANCE,
    "multi-threshold": _multi_threshold,
    "lines": lambda tile: remove_long_lines(tile.ink, LETTERS.lines),
    "hough": lambda tile: _strings(tile.ink),
    "colour": _colour,
    "blocks": _blocks,
    "dswt": lambda tile: heavy_strokes(tile.ink),
}


def separate_sheet(
    sheet: Sheet, method: str, script: str, models: Path | None, workers: Workers
) -> tuple[Sheet, Sheet]:
    """The text and the graphics, each as black ink on white."""
    if method not in METHODS:
        raise MapglyphError(f"--method {method}: choose from {', '.join(METHODS)}")
    sheet, networks = dark_on_light(sheet), Networks(script, models)
    at_full_size = replace(EFFORTS[USUAL_EFFORT], smallest_searched=math.inf)  # for crisp ink
    context = Context(sheet, networks, workers, effort=at_full_size)
    found = find_text(context) if method in ("combined", "detector") else None
    lines = group_lines(found.tracks) if found and method == "combined" else []
    words = [draft for draft in first_look(context, lines).words if draft.confidence > _READ]
    tree = shapely.STRtree([word.shape for word in words])
    layers = Sheet(sheet.width, sheet.height, 1), Sheet(sheet.width, sheet.height, 1)

    def work(core: Window) -> None:
        window = core.grown(_MARGIN).within(sheet.whole)
        rgb = sheet.read(window)
        darkness = darkness_of(rgb)
        ink = ink_mask(darkness) | (luminance(rgb) < _SOLID_BLACK)
        chance = found.ink.read(window) if found else np.zeros(0)
        near = [words[i].outline - window.origin for i in tree.query(shapely.box(*window))]
        text = METHODS[method](Tile(rgb, darkness, ink, chance, near, networks)) & ink
        graphics = ink & ~text
        x, y = core.origin - window.origin
        for layer, mask in zip(
            layers, (text, graphics | shared_pixels(text, graphics)), strict=True
        ):
            own = mask[y : y + core.bottom - core.top, x : x + core.right - core.left]
            layer.put(core.left, core.top, (~own).view(np.uint8) * 255)

    for _ in workers.map("Separating", work, sheet.tiles(_TILE)):
        pass
    return layers
