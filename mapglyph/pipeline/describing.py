"""What a GIS user filters labels on: where each lies, its ink, and its sheet's imprint."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import cv2
import numpy as np
import shapely

from mapglyph.earth.margins import Margins
from mapglyph.geometry import as_outline
from mapglyph.imprint import imprint_of
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.results import Label, Reading

_CORE = 0.08  # of an outline's pixels: the middles of the strokes, unmixed with the paper
_GROUND_STEP = 3  # pixels
_MOST_PIXELS = 20_000  # of a word that are looked at


def described(reading: Reading, scan: Sheet, margins: Margins, workers: Workers) -> Reading:
    """`scan` has the colours as they were printed."""
    boxes = list(map(_character_boxes, reading.labels))
    colours = workers.in_chunks("Sampling ink", partial(_ink_colours, scan), boxes)
    labels = _described_labels(reading.labels, colours, margins)
    neatline = None
    if margins.neatline:
        neatline = as_outline(shapely.get_coordinates(margins.neatline.shape.simplify(1))[:-1])
    reading = replace(reading, labels=tuple(labels), neatline=neatline)
    return replace(reading, **vars(imprint_of(reading)))


def _described_labels(labels: Sequence[Label], colours: list[str], margins: Margins) -> list[Label]:
    words = margins.fit.words if margins.fit else ()
    coordinates = shapely.STRtree([shapely.Polygon(word.outline) for word in words])
    return [
        replace(
            label,
            zone="margin" if margins.holds(label.centre) else "map",
            ink_colour=colour,
            on_graticule=bool(words)
            and any(
                len(coordinates.query(shapely.Point(np.mean(word.outline, axis=0))))
                for word in label.words
            ),
        )
        for label, colour in zip(labels, colours, strict=True)
    ]


def _character_boxes(label: Label) -> np.ndarray:
    """Those of its longest word, or else that word's outline."""
    word = max(label.words, key=lambda word: len(word.text))
    return np.array([c.outline for c in word.characters if c.text.isalnum()] or [word.outline])


def _ink_colours(scan: Sheet, boxes: list[np.ndarray]) -> list[str]:
    return [_ink_colour(scan, outlines) for outlines in boxes]


def _ink_colour(scan: Sheet, outlines: np.ndarray) -> str:
    """Of the pixels in some outlines that are least like the ground round them."""
    window = Window.around(outlines, 2)
    pixels = scan.read(window)
    mask = np.zeros(pixels.shape[:2], np.uint8)
    for points in (outlines - window.origin).round().astype(np.int32):
        cv2.fillPoly(mask, [points], 1)
    step = int(np.sqrt(mask.size / _MOST_PIXELS)) + 1
    pixels, mask = pixels[::step, ::step], mask[::step, ::step]
    colours = np.ascontiguousarray(pixels).reshape(-1, 3)
    inside = colours.compress(mask.ravel(), axis=0) if mask.any() else colours
    unlike = np.abs(inside - _middle(colours[::_GROUND_STEP]).astype(np.float32)) @ np.ones(3, "f")
    count = max(round(_CORE * len(inside)), 1)
    return "#" + bytes(_middle(inside[np.argpartition(unlike, -count)[-count:]])).hex()


def _middle(colours: np.ndarray) -> np.ndarray:
    return np.asarray(np.sort(colours.T, kind="stable")[:, len(colours) // 2])
