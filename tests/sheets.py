"""Small maps for tests, drawn with Pillow alone and in fonts that the models never saw."""

import math
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import mapglyph

FONTS = Path(__file__).with_name("fonts")
SERIF = FONTS / "lora-latin-400-normal.woff"
ITALIC = FONTS / "lora-latin-400-italic.woff"
SANS = FONTS / "fira-sans-latin-400-normal.woff"
ALPHABETS = FONTS / "fira-sans-alphabets-400-normal.woff"  # Latin, Cyrillic and Greek
PERSIAN = FONTS / "markazi-text-arabic-700-normal.woff"
CJK = Path(mapglyph.__file__).with_name("export") / "fonts" / "overlay-cjk.otf"
INK, PAPER = (25, 22, 20), (246, 241, 228)
NAMES = ["Ashford", "Belmont", "Kingsley"]


class Paper:
    def __init__(self, width=480, height=320, colour=PAPER):
        self.image = Image.new("RGB", (width, height), colour)
        self.draw = ImageDraw.Draw(self.image)

    def text(self, text, centre, height=20, angle=0, font=SERIF, colour=INK):
        """`height` is a capital's; `angle` is clockwise. Returns the unturned ink box."""
        face = sized(font, height)
        left, top, right, bottom = face.getbbox(text, anchor="ms")
        half = int(max(right - left, bottom - top) / 2 + 2 * height)
        layer = Image.new("L", (2 * half, 2 * half))
        ImageDraw.Draw(layer).text((half, half + height / 2), text, 255, face, "ms")
        layer = layer.rotate(-angle, Image.Resampling.BICUBIC)
        x, y = round(centre[0]), round(centre[1])
        self.image.paste(colour, (x - half, y - half), layer)
        return x + left, y + height / 2 + top, x + right, y + height / 2 + bottom

    def letters(self, text, start, step, height=20, angle=0, font=SERIF):
        for index, letter in enumerate(text):
            self.text(letter, np.add(start, np.multiply(step, index)), height, angle, font)

    def arc(self, text, centre, radius, height=20, font=SERIF, gap=1.5):
        """Letters along the top of a circle."""
        widths = np.array([sized(font, height).getlength(letter) + gap for letter in text])
        for letter, along in zip(
            text, widths.cumsum() - widths / 2 - widths.sum() / 2, strict=True
        ):
            turn = along / radius
            place = centre[0] + radius * math.sin(turn), centre[1] - radius * math.cos(turn)
            self.text(letter, place, height, math.degrees(turn), font)

    def line(self, points, width=2, colour=INK):
        self.draw.line([tuple(point) for point in points], colour, width, "curve")

    @property
    def pixels(self):
        return np.array(self.image)

    @property
    def grey(self):
        return np.array(self.image.convert("L"))

    @property
    def ink(self):
        return self.grey < 140

    def save(self, path, **options):
        self.image.save(path, **options)
        return path


def sized(font, height):
    return ImageFont.truetype(font, height / (0.88 if font == CJK else 0.7))


def village():
    """Three names, one of them slanted, and a road."""
    paper = Paper()
    paper.line([(0, 150), (200, 120), (480, 170)])
    paper.text("Ashford", (120, 60))
    paper.text("Belmont", (330, 70), font=SANS)
    paper.text("Kingsley", (240, 240), angle=-20, font=ITALIC)
    return paper


def texts(reading):
    return sorted(label.text for label in reading)


def read(paper, **options):
    return mapglyph.read(paper.pixels, **{"gazetteer": False, **options})
