"""Small scans with known places, for the tests of georeferences."""

import json
import warnings

import numpy as np
import rasterio
from pyproj import Transformer

from mapglyph.earth.control_files import find_georeference
from mapglyph.raster.scans import open_scan

SIZE = (480, 320)
CORNERS = np.array([(20, 20), (460, 20), (460, 300), (20, 300)], float)
LABEL = (120.5, 53.5)
UTM = rasterio.Affine(5, 0, 500_000, 0, -5, 5_650_000)  # EPSG:32631
DEGREES = rasterio.Affine(1e-4, 0, 2.99655, 0, -1e-4, 51.0045)
HARWICK = (3.0086, 50.9992)  # where both put LABEL


def through(transform, pixels):
    return np.column_stack([pixels, np.ones(len(pixels))]) @ np.reshape(transform[:6], (2, 3)).T


def lonlat_of(crs, places):
    return np.column_stack(Transformer.from_crs(crs, 4326, always_xy=True).transform(*places.T))


def image(path, driver="GTiff", pixels=None, **options):
    pixels = np.full((3, *SIZE[::-1]), 255, np.uint8) if pixels is None else pixels
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with rasterio.open(
            path, "w", driver, *pixels.shape[:0:-1], 3, dtype="uint8", **options
        ) as f:
            f.write(pixels)
    return path


def found(path, **options):
    return find_georeference(open_scan(path), **options)


def place(path, pixel=LABEL, **options):
    """Of one pixel, by a georeference that needs no note."""
    georeference, notes = found(path, **options)
    assert notes == []
    return georeference.to_lonlat([pixel])[0]


def annotation(pixels, lonlat, mask="0,0 480,0 480,320 0,320", size=SIZE, id="urn:a", **body):
    features = [
        {"properties": {"resourceCoords": pixel}, "geometry": {"coordinates": place}}
        for pixel, place in zip(np.array(pixels).tolist(), np.array(lonlat).tolist(), strict=True)
    ]
    svg = f'<svg width="{size[0]}" height="{size[1]}"><polygon points="{mask}" /></svg>'
    target = {"source": {"id": id}, "selector": {"type": "SvgSelector", "value": svg}}
    return {"type": "Annotation", "target": target, "body": {"features": features, **body}}


def annotation_page(path, *items):
    path.write_text(json.dumps({"type": "AnnotationPage", "items": items}))
    return path


def pdf(path, entries, box="0 0 480 320"):
    """A page that one picture of 480 x 320 pixels fills."""
    draw, picture = b"480 0 0 320 0 0 cm /I Do", b"\xff" * (60 * 320)
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[{box}]/Contents 4 0 R"
        f"/Resources<</XObject<</I 5 0 R>>>>{entries}>>".encode(),
        b"<</Length %d>>stream\n%s\nendstream" % (len(draw), draw),
        b"<</Subtype/Image/Width 480/Height 320/ColorSpace/DeviceGray/BitsPerComponent 1"
        b"/Length %d>>stream\n%s\nendstream" % (len(picture), picture),
    ]
    content, table = b"%PDF-1.7\n", b"xref\n0 6\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(content)
        content += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    ending = b"trailer<</Size 6/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF" % len(content)
    path.write_bytes(content + table + ending)
    return path
