"""General OCR on maps, untuned: `python benchmarks/peers.py rapidocr|tesseract OUT.json MAP...`"""

import csv
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

TILE, MARGIN = 1280, 128


def rapidocr_lines(path: str, engine) -> Iterator[list[dict]]:
    """Overlapping tiles at full resolution; a word belongs to the tile that holds its middle."""
    image = cv2.imread(path)
    size = np.array(image.shape[1::-1])
    counts = np.maximum(np.ceil((size - 2 * MARGIN) / (TILE - 2 * MARGIN)), 1).astype(int)
    for cell in np.ndindex(*counts):
        x, y = origin = np.array(cell) * (TILE - 2 * MARGIN)
        result = engine(image[y : y + TILE, x : x + TILE])
        for corners, text in zip(result.boxes, result.txts, strict=True) if result.txts else ():
            words = [
                {"text": word, "vertices": outline.tolist()}
                for word, outline in words_of(corners + origin, text)
                if (
                    np.clip((outline.mean(axis=0) - MARGIN) // (TILE - 2 * MARGIN), 0, counts - 1)
                    == cell
                ).all()
            ]
            yield from [words] * bool(words)


def words_of(corners: np.ndarray, text: str) -> Iterator[tuple[str, np.ndarray]]:
    width, height = np.linalg.norm(corners[[1, 3]] - corners[0], axis=1)
    corners = np.roll(corners, -1, axis=0) if height > 1.5 * width else corners
    top, bottom = (np.linspace(*corners[edge], len(text) + 1) for edge in ([0, 1], [3, 2]))
    end = 0
    for word in text.split():
        start = text.index(word, end)
        end = start + len(word)
        yield word, np.array([top[start], top[end], bottom[end], bottom[start]])


def tesseract_lines(path: str) -> Iterator[list[dict]]:
    """Sparse-text mode, keeping words of confidence 50 or more."""
    command = ["tesseract", path, "-", "--psm", "11", "tsv"]
    one_thread = os.environ | {"OMP_THREAD_LIMIT": "1"}  # its threads only slow it on few cores
    table = subprocess.run(command, capture_output=True, text=True, check=True, env=one_thread)
    for row in csv.DictReader(table.stdout.splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
        if (row["text"] or "").strip() and float(row["conf"]) >= 50:
            start = np.array([int(row["left"]), int(row["top"])])
            corners = start + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (
                int(row["width"]),
                int(row["height"]),
            )
            yield [{"text": row["text"], "vertices": corners.tolist()}]


if __name__ == "__main__":
    peer, out, *maps = sys.argv[1:]
    if peer == "rapidocr":
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"
        from rapidocr import RapidOCR

        ocr = RapidOCR(params={"Global.log_level": "error"})
    entries = [
        {
            "image": Path(m).name,
            "groups": list(rapidocr_lines(m, ocr) if peer == "rapidocr" else tesseract_lines(m)),
        }
        for m in maps
    ]
    Path(out).write_text(json.dumps(entries), encoding="utf-8")
