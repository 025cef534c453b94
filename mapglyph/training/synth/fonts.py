"""Font files, and sets of them to draw from."""

import functools
import logging
import math
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np
from fontTools.ttLib import TTFont
from PIL import Image, ImageDraw, ImageFont

from mapglyph.errors import MapglyphError
from mapglyph.training.synth.brush import Brush, BrushFont
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fields import (
    FIELD_HEIGHT,
    FIELD_MARGIN,
    FIELD_OVERSAMPLE,
    Glyph,
    glyph_of,
)
from mapglyph.training.synth.strokes import Hand, StrokeFont

_SUFFIXES = {".ttf", ".otf", ".ttc", ".woff", ".jhf", ".strokes"}
_SHARES: dict[type, float] = {StrokeFont: 5, BrushFont: 3.5}  # each is written in many hands
_CURSIVE_FOLDERS = {"roundhand", "pen"}
_SYSTEM_FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "C:/Windows/Fonts",
)
# Text height is a capital's height; other scripts use the letter that spans their line.
_HEIGHT_LETTERS = {"alphabetic": "HНΗ", "square": "国國", "joined": "ا"}
# Where small letters are under this share of the capitals, the capitals rise above the text height,
# by no more than a strip has room for.
_LEAST_X_HEIGHT, _TALLEST_CAPITAL = 0.54, 1.28

_LEAST_OUTLINE = 14  # bytes

logging.getLogger("fontTools").setLevel(logging.ERROR)


class Font:
    def __init__(self, path: Path, writing: str, index: int = 0) -> None:
        self.path, self.writing, self._index = path, writing, index
        self.cursive = path.parent.name in _CURSIVE_FOLDERS
        try:
            with TTFont(path, fontNumber=index, lazy=True) as tables:
                glyph_names = tables.getBestCmap() or {}
                # Symbol fonts put pictures and Greek at the codes of Latin letters.
                disguised = re.fullmatch(r"a\d+|alpha", glyph_names.get(ord("a"), ""))
                self.characters = frozenset(() if disguised else map(chr, glyph_names)) | {" "}
                if writing == "square" and "glyf" in tables:  # brush fonts leave rare ones blank
                    starts, index_of = tables["loca"], tables.getGlyphID
                    sizes = ((c, index_of(name)) for c, name in glyph_names.items())
                    self.characters -= {
                        chr(c) for c, at in sizes if starts[at + 1] - starts[at] < _LEAST_OUTLINE
                    } - {" "}
                self.family = (tables["name"].getBestFamilyName() or path.stem).split()[0]
            self._face = self._sized_face()
        except Exception as error:  # fontTools and FreeType raise many unrelated types
            raise MapglyphError(f"{path}: not a usable font ({error})") from error
        self._at_size = functools.cache(lambda size: self._face.font_variant(size=size))
        self.glyph = functools.lru_cache(2000 if writing == "joined" else None)(self._render)

    def hinted(self, character: str, height: float, sharp: bool) -> np.ndarray:
        """Ink fitted to the pixel grid, as on a screen, in a square cell of two heights."""
        face, side = (
            self._at_size(round(self._face.size * height / FIELD_HEIGHT / FIELD_OVERSAMPLE)),
            2 * round(height),
        )
        picture = Image.new("L", (side, side))
        pen = ImageDraw.Draw(picture)
        pen.fontmode = "1" if sharp else "L"
        baseline = round(
            (side + height) / 2 - self._drop * height / FIELD_HEIGHT / FIELD_OVERSAMPLE
        )
        pen.text((side // 2, baseline), character, 255, face, "ms")
        return np.asarray(picture)

    def covers(self, text: str) -> bool:
        return self.characters.issuperset(text)

    def face(self, dice: Dice) -> "Font":
        """A stroke font has many faces; this has one."""
        return self

    def _sized_face(self) -> ImageFont.FreeTypeFont:
        layout = ImageFont.Layout.RAQM if self.writing == "joined" else ImageFont.Layout.BASIC
        face = ImageFont.truetype(self.path, 200, self._index, layout_engine=layout)
        letter = next((c for c in _HEIGHT_LETTERS[self.writing] if c in self.characters), None)
        _, top, _, bottom = face.getbbox(letter, anchor="ls") if letter else (0, -140, 0, 0)
        if self.writing == "joined":  # the line reaches below the baseline that the alef stands on
            bottom = -top * 0.15
        if self.writing == "alphabetic":
            small = next((c for c in "oоο" if c in self.characters), letter or "o")
            x_height = -face.getbbox(small, anchor="ls")[1]
            top, bottom = -min(-top, max(x_height / _LEAST_X_HEIGHT, -top / _TALLEST_CAPITAL)), 0
        size = 200 * FIELD_HEIGHT * FIELD_OVERSAMPLE / max(bottom - top, 60)
        self._drop = bottom / 200 * size if self.writing != "alphabetic" else 0
        return face.font_variant(size=size)

    def _render(self, text: str) -> Glyph:
        left, top, right, bottom = map(int, self._face.getbbox(text, anchor="ls"))
        margin = FIELD_MARGIN
        picture = Image.new("L", (right - left + 2 * margin, bottom - top + 2 * margin))
        ImageDraw.Draw(picture).text((margin - left, margin - top), text, 255, self._face, "ls")
        baseline, advance = margin - top + self._drop, self._face.getlength(text)
        return glyph_of(np.asarray(picture) > 100, margin - left, baseline, advance)


AnyFont = Font | StrokeFont | BrushFont


class FontSet:
    """Fonts to draw from. A folder's share grows with the square root of its font count."""

    def __init__(self, fonts: Sequence[AnyFont]) -> None:
        self.fonts = list(fonts)
        per_folder = Counter(font.path.parent for font in fonts)
        shares = (
            _SHARES.get(type(font), 1) / math.sqrt(per_folder[font.path.parent]) for font in fonts
        )
        self._shares = list(accumulate(shares))
        self._stroke_fonts = [font for font in fonts if not isinstance(font, Font)]

    def hand(self, dice: Dice) -> Hand | Brush | None:
        return dice.choice(self._stroke_fonts).face(dice) if self._stroke_fonts else None

    def pick(self, dice: Dice, text: str = "") -> Font | Hand | Brush | None:
        """A face that can set `text`, or None."""
        for _ in range(8):
            font = dice.choices(self.fonts, cum_weights=self._shares)[0]
            if font.covers(text):
                return font.face(dice)
        able = [font for font in self.fonts if font.covers(text)]
        return dice.choice(able).face(dice) if able else None

    def hold_out(self) -> tuple["FontSet", "FontSet"]:
        """Split off one family in ten, and at least one if there are two, for validation."""
        families = sorted({f.family for f in self.fonts}, key=lambda f: zlib.crc32(f.encode()))
        if len(families) < 2:  # then the scores show only how well that one was learnt
            return self, self
        held = set(families[: max(1, len(families) // 10)])
        return (
            FontSet([font for font in self.fonts if font.family not in held]),
            FontSet([font for font in self.fonts if font.family in held]),
        )


def load_fonts(paths: Sequence[Path], writing: str, needed: str) -> FontSet:
    """The fonts in `paths` (files or folders; the system's if empty) that can set `needed`."""
    for path in paths:
        if not path.exists():
            raise MapglyphError(f"{path}: no such font file or folder")
    folders = paths or [Path(folder).expanduser() for folder in _SYSTEM_FOLDERS]
    fonts: list[AnyFont] = []
    for file in _font_files(folders):
        try:
            fonts += _open(file, writing)
        except OSError as error:
            if paths:
                raise MapglyphError(f"{file}: {error.strerror}") from error
        except MapglyphError:
            if paths:
                raise
    able = [font for font in fonts if font.covers(needed)]
    if not able:
        where = ", ".join(map(str, paths)) or "the system's font folders"
        raise MapglyphError(f"{where}: no font has the letters {needed!r}; name some with --fonts")
    return FontSet(able)


def _open(path: Path, writing: str) -> Sequence[AnyFont]:
    if path.suffix.lower() == ".jhf":
        return [StrokeFont(path)] if writing == "alphabetic" else []
    if path.suffix.lower() == ".strokes":
        return [BrushFont(path)] if writing == "square" else []
    return [Font(path, writing, index) for index in range(_face_count(path))]


def _face_count(path: Path) -> int:
    """The first faces of a collection are its regional forms; the rest mostly repeat them."""
    with path.open("rb") as file:
        header = file.read(12)
    return min(int.from_bytes(header[8:], "big"), 4) if header.startswith(b"ttcf") else 1


def _font_files(paths: Iterable[Path]) -> Iterable[Path]:
    for path in paths:
        if path.is_file():
            yield path
        else:
            yield from sorted(f for f in path.rglob("*") if f.suffix.lower() in _SUFFIXES)
