"""The share of words that survive a shift of one pixel: `python benchmarks/shifted.py MAP...`"""

import sys
from pathlib import Path
from statistics import fmean

from measure import print_table

import mapglyph
from mapglyph.evaluation import score_sheet
from mapglyph.raster.scans import open_scan


def surviving(path: Path) -> float:
    sheet = open_scan(path).sheet
    pixels = sheet.read(sheet.whole)
    return score_sheet(mapglyph.read(pixels), mapglyph.read(pixels[1:, 1:])).recall


if __name__ == "__main__":
    shares = {path.name: surviving(path) for path in map(Path, sys.argv[1:])}
    print_table(["Map", "Words that survive"], [*shares.items(), ("Mean", fmean(shares.values()))])
