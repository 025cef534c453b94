"""What a reading gives to pandas, GeoPandas and a notebook's display."""

import math
import threading
from typing import Any

import cv2
import numpy as np
import shapely

from mapglyph.export.features import attribute_rows, feature_shape
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Reading

_SHOWN_PIXELS = 3_000_000  # a notebook keeps the picture in its own file
_PREVIEWS_KEPT = 100  # about half a megabyte each
# By fingerprint, and not in the reading: that stays a small value that JSON can hold.
_previews: dict[str, bytes] = {}
_lock = threading.Lock()


def records(reading: Reading) -> list[dict[str, Any]]:
    return attribute_rows(reading)


def feature_collection(reading: Reading) -> dict[str, Any]:
    shapes = (feature_shape(label, reading) for label in reading)
    features = [
        {
            "type": "Feature",
            "geometry": None if shape is None else shapely.geometry.mapping(shape),
            "properties": row,
        }
        for shape, row in zip(shapes, attribute_rows(reading), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def keep_preview(reading: Reading, sheet: Sheet) -> None:
    factor = _reduction(sheet.width, sheet.height)
    small = sheet if factor == 1 else sheet.reduced(factor)
    if max(small.width, small.height) < 2**15:  # JPEG holds no longer strip
        jpeg = cv2.imencode(".jpg", small.read(small.whole), [cv2.IMWRITE_JPEG_QUALITY, 80])[1]
        with _lock:
            _previews.pop(reading.fingerprint, None)
            _previews[reading.fingerprint] = jpeg.tobytes()
            if len(_previews) > _PREVIEWS_KEPT:
                del _previews[next(iter(_previews))]


def overlay_png(reading: Reading) -> bytes | None:
    """On blank paper, unless this process has read the scan lately."""
    from mapglyph.export.overlay import draw_overlay

    if not (reading.width > 0 and reading.height > 0):
        return None
    factor = _reduction(reading.width, reading.height)
    if jpeg := _previews.get(reading.fingerprint):
        scan = np.asarray(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR))
    else:
        shape = math.ceil(reading.height / factor), math.ceil(reading.width / factor), 3
        scan = np.full(shape, 255, np.uint8)
    pixels, _ = draw_overlay(reading, scan, factor)
    return cv2.imencode(".png", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR))[1].tobytes()


def _reduction(width: int, height: int) -> int:
    return math.ceil(math.sqrt(width * height / _SHOWN_PIXELS))
