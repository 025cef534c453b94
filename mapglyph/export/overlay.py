"""A picture of the sheet with each word's outline and reading, and each label's anchor."""

import functools
import math
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from mapglyph.export.caption_places import FAR, NEAR, Place, Room
from mapglyph.export.pictures import picture_of, write_picture
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Reading, Word
from mapglyph.scripts import mirror_order, writing_of

_FONTS = Path(__file__).with_name("fonts")
_SURE, _DOUBTFUL = (0, 90, 200), (215, 70, 0)  # blue and orange stay apart for colour-blind eyes
_ANCHOR, _RING = (200, 0, 160), 6  # the colour, and the radius in pixels
_SURE_CONFIDENCE = 0.8
_CROWDED = 0.7  # of its size, for a caption that finds no room at first


def write_overlay(reading: Reading, sheet: Sheet, path: Path) -> int:
    """Returns how many words have no caption, for lack of room near them."""
    pixels, left_out = draw_overlay(reading, *picture_of(sheet))
    write_picture(pixels, path)
    return left_out


def draw_overlay(reading: Reading, scan: np.ndarray, factor: int) -> tuple[np.ndarray, int]:
    """On a picture of the sheet that is `factor` times smaller."""
    pixels = cv2.convertScaleAbs(scan, alpha=0.7, beta=76)
    for label in reading.labels:
        if label.block:
            _outline(pixels, np.array(label.block) / factor, (70, 160, 90), True)
        outlines = [np.array(word.outline) / factor for word in label.words]
        for word, outline in zip(label.words, outlines, strict=True):
            _outline(pixels, outline, _colour(word), True)
        for a, b in zip(outlines, outlines[1:], strict=False):
            gaps = np.linalg.norm(a[:, None] - b, axis=2)
            i, j = np.unravel_index(gaps.argmin(), gaps.shape)
            _outline(pixels, np.array([a[i], b[j]]), _SURE, False)
        if label.anchor:
            _draw_anchor(pixels, np.array(label.anchor) / factor, outlines)
    words = [word for word in reading.words if word.text.strip()]
    captions = list(_captions(words, scan, factor))
    for word, _, place in captions:
        if place.leader is not None:
            _outline(pixels, place.leader, _colour(word), False)
    picture = Image.fromarray(pixels)
    for _, tag, place in captions:
        tag = tag.rotate(-place.angle, Image.Resampling.BICUBIC, expand=True)
        left, top = np.rint(place.centre - np.divide(tag.size, 2)).astype(int).tolist()
        picture.paste(tag, (left, top), tag)
    return np.asarray(picture), len(words) - len(captions)


def _colour(word: Word) -> tuple[int, int, int]:
    return _SURE if word.confidence >= _SURE_CONFIDENCE else _DOUBTFUL


def _outline(
    pixels: np.ndarray, points: np.ndarray, colour: tuple[int, int, int], closed: bool
) -> None:
    cv2.polylines(pixels, [np.rint(points).astype(np.int32)], closed, colour, 1, cv2.LINE_AA)


def _draw_anchor(pixels: np.ndarray, anchor: np.ndarray, outlines: list[np.ndarray]) -> None:
    """A ring that leaves the symbol visible, tied to the nearest point of its label."""
    cv2.circle(pixels, np.rint(anchor).astype(int).tolist(), _RING, _ANCHOR, 1, cv2.LINE_AA)
    edges = shapely.MultiLineString([np.vstack([outline, outline[:1]]) for outline in outlines])
    tie = shapely.shortest_line(shapely.Point(anchor), edges)
    if tie.length > _RING:
        _outline(
            pixels, np.array([tie.interpolate(_RING).coords[0], tie.coords[1]]), _ANCHOR, False
        )


def _captions(
    words: list[Word], scan: np.ndarray, factor: int
) -> Iterator[tuple[Word, Image.Image, Place]]:
    """Every word tries the places that touch it before any takes one further off."""
    waiting = [(word, np.array(word.outline) / factor) for word in words]
    room = Room(scan, [outline for _, outline in waiting])
    for share, gaps in ((1, NEAR), (_CROWDED, NEAR), (_CROWDED, FAR)):
        turn, waiting = waiting, []
        for word, outline in turn:
            tag = _tag(word, outline, share)
            if place := room.claim(outline, tag.size, gaps):
                yield word, tag, place
            else:
                waiting.append((word, outline))


def _tag(word: Word, outline: np.ndarray, share: float) -> Image.Image:
    """The reading with a white rim, at a share of the size that suits its word."""
    top = outline[: len(outline) // 2]
    size = int(np.clip(0.62 * share * math.dist(outline[0], outline[-1]), 12, 34))
    font, text = _font(writing_of(word.text) == "square", size), printed_form(word.text)
    if (excess := font.getlength(text) / (math.dist(top[0], top[-1]) + 4)) > 1:
        font = _font(writing_of(word.text) == "square", max(int(size / excess), 9))
    left, upper, right, lower = map(int, font.getbbox(text, stroke_width=2))
    tag = Image.new("RGBA", (right - left, lower - upper), (255, 255, 255, 0))
    ImageDraw.Draw(tag).text(
        (-left, -upper), text, _colour(word), font, stroke_width=2, stroke_fill="white"
    )
    return tag


def printed_form(text: str) -> str:
    """Arabic script joined up and in printed order, which needs no system library."""
    if writing_of(text) != "joined":
        return text
    from arabic_reshaper import ArabicReshaper

    shaped = ArabicReshaper({"ARABIC LIGATURE ALLAH": False}).reshape(text)  # the font lacks it
    return "".join(shaped[index] for index in mirror_order(shaped))


@functools.cache
def _font(square: bool, size: int) -> ImageFont.FreeTypeFont:
    name = "overlay-cjk.otf" if square else "overlay.ttf"
    return ImageFont.truetype(_FONTS / name, size, layout_engine=ImageFont.Layout.BASIC)
