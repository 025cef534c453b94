import io
import json
from dataclasses import asdict, replace

import numpy as np
import pytest
import rasterio
import shapely
from PIL import Image
from sheets import village

import mapglyph
from mapglyph import Area, Gazetteer, MapglyphError, Place, Reading
from mapglyph.earth.given import given_georeference
from mapglyph.raster.in_memory import name_of
from mapglyph.raster.scans import open_scan

PAPER = village()
BOUNDS = 20, 50, 20.48, 50.32


@pytest.fixture(scope="module")
def reading():
    return mapglyph.read(PAPER.pixels, name="village", georeference=BOUNDS, gazetteer=False)


def pixels_of(source):
    sheet = open_scan(source).sheet
    return sheet.read(sheet.whole)


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [(mode, ".png") for mode in ("1", "L", "LA", "P", "RGB", "RGBA")] + [("CMYK", ".tif")],
)
def test_an_image_its_bytes_and_its_file_are_the_scan_that_its_path_is(tmp_path, mode, suffix):
    exif = Image.Exif()
    exif[274] = 6 if suffix == ".png" else 1
    PAPER.image.convert(mode).save(path := tmp_path / f"a{suffix}", exif=exif)
    with path.open("rb") as file, Image.open(path) as image:
        file.read(9)
        for source in (image, path.read_bytes(), file, io.BytesIO(path.read_bytes())):
            assert np.array_equal(pixels_of(source), pixels_of(path))
        assert name_of(image) == name_of(file) == path.name


def test_a_geotiff_in_bytes_is_placed_and_goes_into_a_pdf(tmp_path):
    place = {"crs": "EPSG:3857", "transform": rasterio.Affine(10, 0, 0, 0, -10, 0)}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 480, 320, 1, dtype="uint8", **place
    ) as file:
        file.write(PAPER.grey, 1)
    reading = mapglyph.read(data := (tmp_path / "a.tif").read_bytes(), gazetteer=False)
    assert reading.georeference.source == "GeoTIFF"
    for suffix in (".pdf", ".xml"):
        assert mapglyph.save(reading, tmp_path / f"a{suffix}", scan=data) == []


@pytest.mark.parametrize(
    "given",
    [
        BOUNDS,
        np.array(BOUNDS),
        rasterio.Affine(0.001, 0, 20, 0, -0.001, 50.32),
        [(0, 0, 20, 50.32), (480, 0, 20.48, 50.32), (0, 320, 20, 50)],
    ],
)
def test_the_ways_to_give_a_georeference(given):
    found = given_georeference(given, None, (480, 320))
    assert found.to_lonlat([(100, 20)])[0] == pytest.approx((20.1, 50.3))
    assert given_georeference(found, None, (480, 320)) == found


def test_records_and_features_are_flat(reading):
    row = reading.records()[0]
    assert (row["text"], row["image"]) == ("Ashford", "village")
    assert (row["lon"], row["lat"]) == pytest.approx((20.12, 50.26), abs=0.005)
    assert all(isinstance(value, str | float | int | None) for value in row.values())
    feature = reading.__geo_interface__["features"][0]
    assert feature["properties"] == row
    assert shapely.contains_xy(shapely.geometry.shape(feature["geometry"]), row["lon"], row["lat"])
    assert json.loads(json.dumps(asdict(reading)))["image"] == "village"


def test_a_reading_shows_itself_on_its_scan_or_on_blank_paper(reading):
    def road_and_outlines(shown):
        pixels = np.array(Image.open(io.BytesIO(shown._repr_png_())), int)
        return pixels[120, 200].max() < 150, (pixels[..., 2] - pixels[..., 0] > 100).any()

    assert road_and_outlines(reading) == (True, True)
    assert road_and_outlines(replace(reading, labels=())) == (True, False)
    assert road_and_outlines(replace(reading, fingerprint="")) == (False, True)


def test_results_print_briefly(reading):
    assert repr(reading) == f"<Reading 'village', 480 x 320, {len(reading)} labels, placed>"
    assert all(
        "'Ashford'" in text and len(text) < 60 for text in map(repr, (reading[0], reading.words[0]))
    )


def test_dir_lists_the_public_names():
    assert [name for name in dir(mapglyph) if name[0] != "_"] == sorted(mapglyph.__all__)


def closed_file():
    with io.BytesIO() as file:
        return file


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"source": None}, "source: must be text or a path or an array"),
        ({"source": ["a.tif"]}, "source: must be"),
        ({"source": b"prose"}, "^the bytes: not an image"),
        ({"source": io.StringIO("prose")}, "open as text"),
        ({"source": closed_file()}, "closed file"),
        ({"source": PAPER.image, "max_pixels": 9}, "over the limit"),
        ({"page": "2"}, "page: must be a whole number, not '2'"),
        ({"page": 2}, "no page 2"),
        ({"min_confidence": "high"}, "min_confidence"),
        ({"language": None}, "language"),
        ({"area": (0, 0, 1, 1)}, "area: must be Area"),
        ({"gazetteer": None}, "gazetteer"),
        ({"progress": True}, "progress: must be a function"),
        ({"crs": [4326]}, "crs"),
        ({"name": 7}, "name"),
        ({"georeference": "a.wld"}, "georeference: must be"),
        ({"georeference": (0, 9, 1, 2)}, "west, south"),
        ({"georeference": (5e5, 5e6, 6e5, 6e6)}, "do not fit"),
        ({"georeference": BOUNDS, "gcps": "a.points"}, "either"),
    ],
)
def test_wrong_arguments_of_read(arguments, cause):
    with pytest.raises(MapglyphError, match=cause):
        mapglyph.read(**{"source": PAPER.pixels, "gazetteer": False, **arguments})


@pytest.mark.parametrize(
    "call",
    [
        lambda _: mapglyph.save("a.json", Reading(())),
        lambda _: mapglyph.save(["Dover"], "a.json"),
        lambda _: mapglyph.load(None),
        lambda _: mapglyph.evaluate("a.json", Reading(())),
        lambda _: mapglyph.separate(7),
        lambda _: Area(bbox=(1, 2, 3)),
        lambda _: Area(near="20,50"),
        lambda _: Area(countries=7),
        lambda _: Gazetteer(7),
        lambda places: places.search(None),
        lambda places: places.get("Dover"),
        lambda places: places.add("Dover"),
        lambda places: places.add(Place("Dover", "51", "1")),
        lambda places: places.add_all(iter(["Dover"])),
        lambda places: places.edit(places.add(Place("Dover")).id, colour="red"),
        lambda places: places.import_files(["a.csv"]),
        lambda places: places.import_files(Reading(())),
    ],
)
def test_other_wrong_arguments(gazetteer, call):
    with pytest.raises(MapglyphError):
        call(gazetteer)
