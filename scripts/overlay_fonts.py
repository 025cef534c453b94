"""Rebuild the overlay's two fonts from those that fetch_fonts.py gathered in ./fonts."""

from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

from mapglyph.training.synth.texts_square import default_alphabet

TARGET = Path(__file__).parent.parent / "mapglyph/export/fonts"
ALPHABETS = ((0x20, 0x52F), (0x600, 0x6FF), (0x1E00, 0x1EFF), (0x2010, 0x2033), (0xFB50, 0xFEFC))


def write_subset(source: str, codes: list[int], name: str) -> None:
    font = TTFont(source, fontNumber=0)
    subsetter = subset.Subsetter(subset.Options(hinting=False, layout_features=[]))
    subsetter.populate(unicodes=codes)
    subsetter.subset(font)
    font.save(TARGET / name)


if __name__ == "__main__":
    letters = [code for first, last in ALPHABETS for code in range(first, last + 1)]
    write_subset("fonts/latin/sans/DejaVuSans-Bold.ttf", letters, "overlay.ttf")
    squares = [*range(0x20, 0x7F), *map(ord, default_alphabet())]
    write_subset("fonts/cjk/gothic/NotoSansCJK-Regular.ttc", squares, "overlay-cjk.otf")
