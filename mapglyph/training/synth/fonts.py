"""Font files, and their glyphs as distance fields that scale, turn and thicken cheaply."""

import functools
import logging
import math
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np
from fontTools.ttLib import TTFont
from PIL import Image, ImageDraw, ImageFont

from mapglyph.errors import MapglyphError
from mapglyph.training.synth.dice import Dice

FIELD_HEIGHT = 32  # text height inside a distance field, in pixels
FIELD_EDGE, FIELD_LEVELS = 128, 16  # a field holds EDGE + LEVELS * (pixels inside the outline)
FIELD_OVERSAMPLE = 2
FIELD_MARGIN = 7 * FIELD_OVERSAMPLE  # in the pixels of the mask that a field is made from
_SUFFIXES = {".ttf", ".otf", ".ttc", ".woff"}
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

logging.getLogger("fontTools").setLevel(logging.ERROR)


@dataclass(frozen=True, slots=True)
class Glyph:
    """One character, or one joined word. Lengths are field pixels."""

    field: np.ndarray
    ink_box: tuple[float, float, float, float]  # left, top, right, bottom in the field
    baseline: float
    bearing: float  # from the pen to the ink's left edge
    advance: float


def glyph_of(mask: np.ndarray, pen: float, baseline: float, advance: float) -> Glyph:
    """From a mask FIELD_OVERSAMPLE times as fine as the field, and lengths in its pixels."""
    over = FIELD_OVERSAMPLE
    inside = np.pad(mask, [(0, -side % over) for side in mask.shape]).view(np.uint8)
    depth = cv2.distanceTransform(inside, cv2.DIST_L2, 3) - inside * np.float32(0.5)
    reach = cv2.distanceTransform(1 - inside, cv2.DIST_L2, 3) - (1 - inside) * np.float32(0.5)
    size = inside.shape[1] // over, len(inside) // over
    signed = cv2.resize(depth - np.minimum(reach, 99), size, interpolation=cv2.INTER_AREA)
    x, y, width, height = (n / over for n in cv2.boundingRect(inside))
    field = np.clip(FIELD_EDGE + signed * FIELD_LEVELS / over, 0, 255).astype(np.uint8)
    box = x, y, x + width, y + height
    return Glyph(field, box, baseline / over, x - pen / over, advance / over)


class Typeface(Protocol):
    """What setting a text needs of a font."""

    writing: str

    def covers(self, text: str) -> bool: ...

    def glyph(self, text: str, /) -> Glyph: ...


class Font:
    def __init__(self, path: Path, writing: str, index: int = 0) -> None:
        self.path, self.writing, self._index = path, writing, index
        try:
            with TTFont(path, fontNumber=index, lazy=True) as tables:
                glyph_names = tables.getBestCmap() or {}
                # Symbol fonts put pictures and Greek at the codes of Latin letters.
                disguised = re.fullmatch(r"a\d+|alpha", glyph_names.get(ord("a"), ""))
                self.characters = frozenset(() if disguised else map(chr, glyph_names)) | {" "}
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

    def _sized_face(self) -> ImageFont.FreeTypeFont:
        layout = ImageFont.Layout.RAQM if self.writing == "joined" else ImageFont.Layout.BASIC
        face = ImageFont.truetype(self.path, 200, self._index, layout_engine=layout)
        letter = next((c for c in _HEIGHT_LETTERS[self.writing] if c in self.characters), None)
        _, top, _, bottom = face.getbbox(letter, anchor="ls") if letter else (0, -140, 0, 0)
        if self.writing == "joined":  # the line reaches below the baseline that the alef stands on
            bottom = -top * 0.15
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


class FontSet:
    """Fonts to draw from. A folder's share grows with the square root of its font count."""

    def __init__(self, fonts: Sequence[Font]) -> None:
        self.fonts = list(fonts)
        per_folder = Counter(font.path.parent for font in fonts)
        self._shares = list(accumulate(1 / math.sqrt(per_folder[f.path.parent]) for f in fonts))

    def pick(self, dice: Dice, text: str = "") -> Font | None:
        """A font that can set `text`, or None."""
        for _ in range(8):
            font = dice.choices(self.fonts, cum_weights=self._shares)[0]
            if font.covers(text):
                return font
        able = [font for font in self.fonts if font.covers(text)]
        return dice.choice(able) if able else None

    def hold_out(self) -> tuple["FontSet", "FontSet"]:
        """Split off one family in ten, and at least one, for validation."""
        families = sorted({f.family for f in self.fonts}, key=lambda f: zlib.crc32(f.encode()))
        if len(families) < 2:
            raise MapglyphError(
                f"{self.fonts[0].path}: validation needs a second font family; "
                "add one to --fonts or --validation-fonts"
            )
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
    fonts = []
    for file in _font_files(folders):
        try:
            fonts += [Font(file, writing, index) for index in range(_face_count(file))]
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
