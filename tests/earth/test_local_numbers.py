"""Every georeference file gives the same place with decimal commas, a Unicode minus or CR."""

import random
import re

import numpy as np
import pytest
from georeference_samples import OZI
from placed_scans import CORNERS, LABEL, found, image, lonlat_of, place, through
from pyproj import CRS

from mapglyph import MapglyphError

SYSTEM = "+proj=tmerc +lat_0=-1.5 +lon_0=-7.25 +k=0.9996 +x_0=-100.5 +y_0=0 +datum=WGS84"
WKT = CRS(SYSTEM).to_wkt("WKT1_GDAL")
GRID = (5.25, 0, -30_000.25, 0, -5.25, -40_000.75)
PIXELS = CORNERS + 0.5
PAIRS = np.hstack([PIXELS, through(GRID, PIXELS)])
LONLAT = np.hstack([PIXELS, lonlat_of(SYSTEM, PAIRS[:, 2:])])
RIGHT = lonlat_of(SYSTEM, through(GRID, [LABEL]))[0]
ARCINFO = (
    "Projection TRANSVERSE\nDatum WGS84\nUnits METERS\nSpheroid WGS84\nParameters\n"
    "0.9996\n-7 15 0.0\n-1 30 0.0\n-100.5\n0.0\n"
)
WORLD = "5.25\n0.0\n0.0\n-5.25\n-29997.625\n-40003.375\n"


def each(template, table=PAIRS):
    return "".join(template.format(*row, n=n) for n, row in enumerate(table, 1))


def aux(content):
    return {"map.png.aux.xml": f"<PAMDataset>\n{content}\n</PAMDataset>"}


def transform(spec, between):
    numbers = between.join(format(GRID[index], spec) for index in (2, 0, 1, 5, 3, 4))
    return aux(f"<SRS>{WKT}</SRS>\n<GeoTransform>{numbers}</GeoTransform>")


def ozi(point, table):
    head = OZI.partition("Map Projection")[0] + "Map Projection,Transverse Mercator,PolyCal,No\n"
    setup = "Projection Setup,  -1.500,  -7.250,   0.9996,  -100.50,   0.00,,,,,\n"
    return {"map.map": head + each("Point0{n},xy,{0},{1},in, deg," + point + "\n", table) + setup}


MINUTES = np.column_stack([PIXELS, *np.divmod(-60 * LONLAT[:, 2:], 60)])
FILES = {
    "world file and WKT": {"map.pgw": WORLD, "map.prj": WKT},
    "WKT 2": {"map.pgw": WORLD, "map.prj": CRS(SYSTEM).to_wkt(pretty=True)},
    "ESRI's WKT": {"map.pgw": WORLD, "map.prj": CRS(SYSTEM).to_wkt("WKT1_ESRI")},
    "PROJ string": {"map.pgw": WORLD, "map.prj": SYSTEM},
    "ArcInfo": {"map.pgw": WORLD, "map.prj": ARCINFO},
    "GDAL's transform": transform("24.16e", ","),
    "tight transform": transform(".2f", ","),
    "loose transform": transform("", ", "),
    "GDAL's points": aux(
        f"<GCPList Projection='{WKT}'>"
        + each('<GCP Pixel="{0}" Line="{1}" X="{2}" Y="{3}"/>\n')
        + "</GCPList>"
    ),
    "ArcGIS": aux(
        "<Metadata domain='xml:ESRI' format='xml'><GeodataXform>"
        f"<SpatialReference><WKT>{WKT}</WKT></SpatialReference><SourceGCPs>"
        + each("<Double>{0}</Double><Double>-{1}</Double>")
        + "</SourceGCPs><TargetGCPs>"
        + each("<Double>{2}</Double><Double>{3}</Double>")
        + "</TargetGCPs></GeodataXform></Metadata>"
    ),
    "MapInfo": {
        "map.tab": '!table\n\nDefinition Table\n  File "map.png"\n  Type "RASTER"\n'
        + each('  ({2},{3}) ({0},{1}) Label "Pt {n}",\n')
        + '  CoordSys Earth Projection 8, 104, "m", -7.25, -1.5, 0.9996, -100.5, 0\n'
    },
    "Ozi in degrees": ozi("{3:4.0f},{5:9.5f},S,{2:4.0f},{4:9.5f},W, grid, , , ,N", MINUTES),
    "tight Ozi": ozi("{3:.0f},{5:.5f},S,{2:.0f},{4:.5f},W,grid,,,,N", MINUTES),
    "Ozi on a grid": ozi("  ,  ,N,  ,  ,E, grid,  ,{2},{3},N", PAIRS),
    "QGIS": {
        "gcps": f"#CRS: {WKT}\nmapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n"
        + each("{2},{3},{0},-{1},1,0,0.5,0.5\n")
    },
    "Map Warper": {"gcps": "x,y,lon,lat\n" + each("{0},{1},{2},{3}\n", LONLAT)},
}
HABITS = {
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text),
    "Unicode minus": lambda text: text.replace("-", "\u2212"),
    "en dash": lambda text: text.replace("-", "\u2013"),
    "CR": lambda text: text.replace("\n", "\r"),
}


def placed_with(tmp_path, files, *habits):
    scan = image(tmp_path / "map.png", "PNG")
    for name, text in files.items():
        for habit in habits:
            text = HABITS[habit](text)
        (tmp_path / name).write_bytes(text.encode())
    gcps = tmp_path / "gcps" if "gcps" in files else None
    return place(scan, gcps=gcps)


@pytest.mark.parametrize("kind", FILES)
def test_each_kind_of_file(tmp_path, kind):
    for habits in [(), ["en dash"], ["decimal commas", "Unicode minus", "CR"]]:
        assert placed_with(tmp_path, FILES[kind], *habits) == pytest.approx(RIGHT, abs=1e-6), habits


@pytest.mark.parametrize("kind", FILES)
def test_a_few_decimal_commas_give_the_right_place_or_a_message(tmp_path, kind):
    chance, scan = random.Random(kind), image(tmp_path / "map.png", "PNG")
    for _ in range(3):
        for name, text in FILES[kind].items():
            text = re.sub(r"(?<=\d)\.(?=\d)", lambda _: chance.choice("...,"), text)
            (tmp_path / name).write_text(text)
        try:
            fit, notes = found(scan, gcps=tmp_path / name if name == "gcps" else None)
        except MapglyphError as error:
            fit, notes = None, [str(error)]
        if fit:
            assert fit.to_lonlat([LABEL])[0] == pytest.approx(RIGHT, abs=1e-6)
        else:
            assert "write them with decimal points" in notes[0]


@pytest.mark.parametrize(
    ("kind", "plain", "unclear"),
    [
        ("MapInfo", "(20.5,20.5)", "(20,5,20)"),
        ("MapInfo", "-7.25, -1.5, 0.9996, -100.5, 0", "7,1,0,9996,100,0"),
        ("tight transform", "5.25", "5.2S"),
        ("GDAL's points", '"20.5"', '"2 0.5"'),
        ("Ozi on a grid", "20.5,20.5", "20,5,20"),
    ],
)
def test_a_number_that_gdal_would_cut_short_is_named(tmp_path, kind, plain, unclear):
    ((name, text),) = FILES[kind].items()
    (tmp_path / name).write_text(text.replace(plain, unclear))
    georeference, (note,) = found(image(tmp_path / "other.png", "PNG").rename(tmp_path / "map.png"))
    assert georeference is None
    assert note.startswith(f"ignored {name}") and unclear.strip('"()') in note


def test_spaces_between_thousands_in_a_world_file(tmp_path):
    files = {"map.pgw": re.sub(r"(?=\d{3}\.)", "\u202f", WORLD), "map.prj": WKT}
    assert placed_with(tmp_path, files, "decimal commas") == pytest.approx(RIGHT, abs=1e-6)
