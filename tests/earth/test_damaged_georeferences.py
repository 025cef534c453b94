"""Whatever the damage, a parser ends in a clear error or in positions on the globe."""

import json
import os
import random
import re

import numpy as np
import pytest
from georeference_samples import (
    ARCINFO,
    AUX,
    BENT_PIXELS,
    BENT_PLACES,
    BONNE,
    GCP_LIST,
    MERIDIAN_3,
    OWN_DATUM,
    OZI,
    REGISTRATION,
    TAB,
    WORLD,
    lgi,
    viewport,
)
from placed_scans import CORNERS, annotation, image, pdf

from mapglyph import MapglyphError
from mapglyph.earth.control_files import find_georeference
from mapglyph.export.georeference_records import georeference_record, residuals_record
from mapglyph.raster.scans import open_scan

ROUNDS = int(os.environ.get("MAPGLYPH_FUZZ_ROUNDS", 15))
PIECES = (
    "",
    "0",
    "-1",
    "91",
    "1e308",
    "1e11",
    "9" * 400,
    "nan",
    "null",
    "[]",
    "{}",
    '"',
    "\n",
    "\0",
    "é",
)
ROWS = "".join(
    f"{x},{y},{e},{n}\n" for (x, y), (e, n) in zip(BENT_PIXELS, BENT_PLACES, strict=True)
)


def annotated(**body):
    return json.dumps(annotation(BENT_PIXELS, BENT_PLACES, **body))


FILES = {
    "world file": ("map.tfw", WORLD),
    "keywords": ("map.prj", ARCINFO),
    "transform": ("map.tif.aux.xml", AUX),
    "point list": ("map.tif.aux.xml", GCP_LIST),
    "MapInfo": ("map.tab", TAB),
    "Ozi": ("map.map", OZI),
    "QGIS": ("gcps", "#CRS: EPSG:4326\nsourceX,sourceY,mapX,mapY\n" + ROWS),
    "Map Warper": ("gcps", "x,y,lon,lat\n" + ROWS),
    "spline": ("gcps", annotated(transformation={"type": "thinPlateSpline"})),
    "projective": (
        "gcps",
        annotated(transformation="projective", resourceCrs={"definition": BONNE}),
    ),
}


def damaged(text):
    generator = random.Random(text)
    for _ in range(ROUNDS):
        tokens = re.findall(r"[\w.]+|\W", text)
        values = [index for index, token in enumerate(tokens) if token[0].isdigit()]
        for _ in range(generator.randint(1, 3)):
            index = generator.choice(generator.choice([values, values, range(len(tokens))]))
            tokens[index] = generator.choice(generator.choice([PIECES, tokens]))
        yield "".join(tokens[: generator.choice([None] * 9 + [index])])


def check(read, folder):
    try:
        georeference, _ = read()
    except MapglyphError as error:
        assert str(folder) in str(error) and "\n" not in str(error)
        return
    if georeference:
        assert not (np.abs(georeference.to_lonlat(CORNERS)) > (180, 90)).any()
        json.dumps(
            [georeference_record(georeference), residuals_record(georeference)], allow_nan=False
        )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", FILES)
def test_damaged_files(tmp_path, kind):
    (name, text), scan = FILES[kind], open_scan(image(tmp_path / "map.tif"))
    (tmp_path / "map.prj").write_text("EPSG:32631")
    if name == "map.prj":
        (tmp_path / "map.tfw").write_text(WORLD)
    gcps = tmp_path / name if name == "gcps" else None
    for version in damaged(text):
        (tmp_path / name).write_bytes(version.encode())
        check(lambda: find_georeference(scan, gcps=gcps), tmp_path)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "entries", [f"/VP[{viewport()}]", lgi(MERIDIAN_3 + OWN_DATUM, REGISTRATION)], ids=["VP", "LGI"]
)
def test_damaged_pdfs(tmp_path, entries):
    for version in damaged(entries):
        pdf(tmp_path / "a.pdf", version)
        check(lambda: find_georeference(open_scan(tmp_path / "a.pdf", max_pixels=10**6)), tmp_path)
