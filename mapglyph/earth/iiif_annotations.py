"""Reading IIIF Georeference Annotations, and fitting them as Allmaps does."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.export.viewer_projections import WEB_MERCATOR
from mapglyph.georeference import (
    LARGEST_COORDINATE,
    LEAST_POINTS,
    ControlPoint,
    Georeference,
    Ring,
    parse_crs,
    projected,
    refuse_references,
)
from mapglyph.raster.scans import Scan
from mapglyph.transformations import METHODS, POINTS_FOR_ORDER

SOURCE = "IIIF annotation"
MOST_MAPS = 200  # on one image
_SAME_SHAPE = 0.02  # a smaller copy differs in its proportions by rounding alone
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError)
# Every way in which PROJ can be told to open one. The empty grid and EPSG's own codes are harmless.
_NAMES_A_FILE = re.compile(
    r'grids(?!=@null[ "])|(?<!def)init(?!=epsg:\d+[ "])|file|model', re.IGNORECASE
)

Annotation = dict[str, Any]


def read_annotations(
    path: Path, text: str, size: tuple[int, int], notes: list[str], image: str = ""
) -> Georeference:
    """The maps on a scan of `size`. `image`, its name, chooses among the images of a manifest."""
    try:
        content = json.loads(text)
        items = content if isinstance(content, list) else content.get("items", [content])
        items = _of_this_image(path, items, size, image)
        if len(items) > MOST_MAPS:
            raise MapglyphError(f"{path}: {len(items)} maps are over the limit of {MOST_MAPS}")
        begun = [item for item in items if len(item["body"]["features"]) > 1] or items[:1]
        first, *others = (_map(path, item, size, notes) for item in begun)
    except _MALFORMED as error:
        cause = f"no {error}" if isinstance(error, KeyError) else error
        raise MapglyphError(f"{path}: not a IIIF Georeference Annotation ({cause})") from error
    if len(begun) < len(items):
        notes.append(f"{path.name}: {len(items) - len(begun)} map(s) have too few control points")
    return replace(first, other_maps=tuple(others))


def fetched_georeference(scan: Scan, notes: list[str]) -> Georeference | None:
    """The one that came from the server with a scan. The user cannot mend it, so it only warns."""
    if not (scan.path and scan.origin and (text := scan.origin.georeference)):
        return None
    try:
        for item in json.loads(text):
            if _NAMES_A_FILE.search(json.dumps(item["body"].get("resourceCrs"))):
                raise MapglyphError("its coordinate system refers to a file")
        return read_annotations(scan.path, text, scan.orientation.size, notes).checked(scan.path)
    except (MapglyphError, *_MALFORMED) as error:
        cause = error if isinstance(error, MapglyphError) else "it has no control points"
        notes.append(f"ignored its {SOURCE}: {str(cause).removeprefix(f'{scan.path}: ')}")
        return None


def image_of(annotation: Annotation) -> str:
    target = annotation.get("target")
    source = target.get("source", target) if isinstance(target, dict) else target
    return str(
        (source.get("id") or source.get("@id") if isinstance(source, dict) else source) or ""
    )


def _of_this_image(
    path: Path, items: list[Annotation], size: tuple[int, int], image: str
) -> list[Annotation]:
    named = re.compile(rf"(?<![^\W_]){re.escape(image)}(?![^\W_])")
    for chosen in (
        items,
        [item for item in items if image and named.search(image_of(item))],
        [item for item in items if _stated_size(item) == size],
    ):
        if len(set(map(image_of, chosen))) == 1:
            return chosen
    images = len(set(map(image_of, items)))
    raise MapglyphError(f"{path}: georeferences {images} images; keep the annotations of this one")


def _map(path: Path, item: Annotation, size: tuple[int, int], notes: list[str]) -> Georeference:
    body = item["body"]
    rows = [
        [*(f["properties"].get("resourceCoords") or f["properties"]["pixelCoords"])]
        + f["geometry"]["coordinates"][:2]
        for f in body["features"]
    ]
    table = np.array(rows, float).reshape(len(rows), 4)
    if not (np.abs(table) <= (LARGEST_COORDINATE, LARGEST_COORDINATE, 720, 90)).all():
        raise MapglyphError(f"{path}: a control point is off the globe")
    scale = _scale(path, _stated_size(item) or size, size)
    crs = _projection(path, body.get("resourceCrs"))
    pixels = table[:, :2] * scale
    places = projected(pixels, table[:, 2:], parse_crs(crs, path), name=path)
    method, order = _transformation(body.get("transformation"))
    needed = POINTS_FOR_ORDER[order] if method == "polynomial" else LEAST_POINTS.get(method, 3)
    if 3 <= len(rows) < needed:
        notes.append(f"{path.name}: its transformation needs {needed} points, so affine was used")
        method, order = "polynomial", 1
    points = tuple(ControlPoint(*row) for row in np.hstack([pixels, places]).tolist())
    return Georeference(points, crs, SOURCE, order, method, _mask(item, scale))


def _scale(path: Path, stated: tuple[float, float], size: tuple[int, int]) -> np.ndarray:
    """The scan may be a smaller download of the image that was annotated."""
    scale = np.divide(size, stated)
    if not abs(scale[0] / scale[1] - 1) <= _SAME_SHAPE + 1 / min(size):
        raise MapglyphError(
            f"{path}: was made for an image of {stated[0]:.0f} x {stated[1]:.0f} pixels, "
            f"and this one of {size[0]} x {size[1]} has another shape"
        )
    return scale


def _stated_size(item: Annotation) -> tuple[float, float] | None:
    target = item.get("target")
    if not isinstance(target, dict):
        return None
    opening = _selector(item).partition(">")[0]
    svg = dict(re.findall(r"""\s(width|height)\s*=\s*["']([\d.]+)(?:px)?["']""", opening))
    for holder in (target.get("source"), target, svg):
        if isinstance(holder, dict) and holder.get("width") and holder.get("height"):
            width, height = float(holder["width"]), float(holder["height"])
            if not (1 <= width < LARGEST_COORDINATE and 1 <= height < LARGEST_COORDINATE):
                raise ValueError("the image has no size")
            return width, height
    return None


def _selector(item: Annotation) -> str:
    target = item.get("target")
    selector = target.get("selector") if isinstance(target, dict) else None
    return str(selector.get("value", "")) if selector else ""


def _mask(item: Annotation, scale: np.ndarray) -> Ring:
    svg = _selector(item)
    attributes = dict(re.findall(r"""\s(\w{1,6})\s*=\s*["']([^"']*)["']""", svg.partition(">")[2]))
    if "points" in attributes:
        corners = np.array(attributes["points"].replace(",", " ").split(), float).reshape(-1, 2)
    elif "<rect" in svg:
        x, y, width, height = (
            float(attributes.get(key, 0)) for key in ("x", "y", "width", "height")
        )
        corners = np.array([(x, y), (x + width, y), (x + width, y + height), (x, y + height)])
    else:
        return ()
    if 0 < len(corners) < 3 or not (np.abs(corners) < LARGEST_COORDINATE).all():
        raise ValueError("a mask needs three points")
    return tuple((x, y) for x, y in (corners * scale).tolist())


def _projection(path: Path, stated: Any) -> str:
    if isinstance(stated, dict) and "type" not in stated:
        stated = stated["definition"]
    text = json.dumps(stated) if isinstance(stated, dict) else str(stated or WEB_MERCATOR)
    refuse_references(text, path)
    return re.sub(r"\+title=[^+]*", "", text)  # PROJ takes no spaces there, and proj4js does


def _transformation(stated: Any) -> tuple[str, int]:
    """Allmaps takes several spellings, and an affine fit for any that it does not know."""
    stated = stated if isinstance(stated, dict) else {"type": stated}
    kind = str(stated.get("type")).lower().replace("-", "")
    for method in METHODS:
        if method.lower() == kind:
            return method, 1
    order = str((stated.get("options") or {}).get("order", kind.removeprefix("polynomial")))
    return "polynomial", int(order) if order in ("2", "3") else 1
