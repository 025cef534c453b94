"""Time and memory by size of sheet: `python benchmarks/sheet_scale.py`

Sheets are tiled TIFFs that repeat random-map.jpg, so the labels grow with the pixels. Each time
is the median of three runs, but for the largest sheet.
"""

import math
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import rasterio
from measure import MAPGLYPH, print_table, run
from rasterio.windows import Window

import mapglyph

SAMPLE = cv2.imread(str(Path(__file__).with_name("random-map.jpg")))[..., ::-1]
COLLECTION, USUAL_MEGAPIXELS = 60_000, 20
warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)


def write_sheet(path: Path, megapixels: float) -> Path:
    side = round(math.sqrt(megapixels * 1e6))
    options = {
        "tiled": True,
        "compress": "jpeg",
        "photometric": "ycbcr",
        "jpeg_quality": 92,
        "dtype": "uint8",
    }
    with rasterio.open(path, "w", "GTiff", side, side, 3, **options) as sheet:
        for top in range(0, side, 1024):
            rows = np.arange(top, min(top + 1024, side)) % SAMPLE.shape[0]
            band = SAMPLE[rows][:, np.arange(side) % SAMPLE.shape[1]]
            sheet.write(band.transpose(2, 0, 1), window=Window(0, top, side, len(rows)))
    return path


def rows(folder: Path) -> Iterator[tuple[object, ...]]:
    sheets = {
        f"{size} megapixels": write_sheet(folder / f"{size}.tif", size) for size in (1, 2, 20, 200)
    }
    noise = np.random.default_rng(0).random((4500, 4500)) > 0.12  # well over a million components
    cv2.imwrite(str(folder / "noise.png"), noise.view(np.uint8) * 255)
    for name, path in (sheets | {"20 megapixels of noise": folder / "noise.png"}).items():
        command = [*MAPGLYPH, "read", path, "-o", folder / "out.csv"]
        runs = sorted(run(command) for _ in range(1 if name.startswith("200") else 3))
        seconds, megabytes = runs[len(runs) // 2]
        labels = len((folder / "out.csv").read_text(encoding="utf-8").splitlines()) - 1
        yield name, labels, f"{seconds:.2f}", f"{megabytes:.0f}"


if __name__ == "__main__":
    mapglyph.Gazetteer().close()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["Sheet", "Labels", "Seconds", "Peak MB"], rows(Path(scratch)))
        scans = Path(scratch, "scans")
        scans.mkdir()
        for name in "ab":
            write_sheet(scans / f"{name}.tif", USUAL_MEGAPIXELS)
        elapsed, _ = run([*MAPGLYPH, "batch", scans, "-o", Path(scratch, "out"), "--jobs", 2])
        print(
            f"\n{3600 / elapsed:.0f} sheets of {USUAL_MEGAPIXELS} megapixels an hour per core;",
            end=" ",
        )
        print(f"so an estimated {COLLECTION * elapsed / 3600:.0f} core-hours for {COLLECTION:,}.")
