"""read_f1 on turned and scaled maps: `python benchmarks/robustness.py FOLDER`"""

import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import cv2
import numpy as np
from measure import print_table

import mapglyph
from mapglyph.evaluation import score_sheet
from mapglyph.export import load_truth
from mapglyph.geometry import as_outline
from mapglyph.raster.scans import open_scan

CHANGES = {"turned by 37°": (37, 1), "scaled by 0.7": (0, 0.7), "scaled by 2": (0, 2)}


def read_changed(path: Path, angle: float, scale: float) -> mapglyph.Reading:
    """Read a changed copy, and give the outlines on the original."""
    sheet = open_scan(path).sheet
    pixels = sheet.read(sheet.whole)
    pixels = cv2.resize(
        pixels,
        None,
        fx=scale,
        fy=scale,
        interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC,
    )
    turn = cv2.getRotationMatrix2D((0, 0), angle, 1)
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * pixels.shape[1::-1] @ turn[:, :2].T
    turn[:, 2] = -corners.min(axis=0)
    if angle:
        paper = np.median(pixels[::8, ::8], axis=(0, 1)).tolist()
        pixels = cv2.warpAffine(
            pixels,
            turn,
            np.ptp(corners, axis=0).astype(int).tolist(),
            flags=cv2.INTER_CUBIC,
            borderValue=paper,
        )

    def back(word: mapglyph.Word) -> mapglyph.Word:
        return replace(
            word, outline=as_outline((np.array(word.outline) - turn[:, 2]) @ turn[:, :2] / scale)
        )

    return mapglyph.Reading(
        tuple(mapglyph.Label(tuple(map(back, label.words))) for label in mapglyph.read(pixels))
    )


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    truths = load_truth(folder / "truth.json")
    print_table(
        ["Copy", "read_f1"],
        (
            (
                name,
                fmean(
                    score_sheet(t, read_changed(folder / t.image, *change), skip).read_f1
                    for t, skip in truths
                ),
            )
            for name, change in CHANGES.items()
        ),
    )
