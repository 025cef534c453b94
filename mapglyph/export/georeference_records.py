"""A georeference as plain JSON values, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mapglyph.georeference import ControlPoint, Georeference, Ring
from mapglyph.transformations import METHODS


def georeference_record(georeference: Georeference) -> dict[str, Any]:
    """Unused parts are left out, so that any release reads a plain one."""
    record = asdict(georeference)
    record["other_maps"] = [georeference_record(other) for other in georeference.other_maps]
    unused = {"method": "polynomial", "mask": (), "holes": (), "other_maps": []}
    return {key: value for key, value in record.items() if value != unused.get(key)}


def residuals_record(georeference: Georeference) -> list[float | None]:
    """Metres for each control point, map after map."""
    residuals = np.concatenate([one.residuals() for one in georeference.maps])
    return [round(metres, 2) if np.isfinite(metres) else None for metres in residuals.tolist()]


def georeference_from(record: dict[str, Any]) -> Georeference:
    method = record.get("method", "polynomial")
    if method not in ("polynomial", *METHODS):
        raise ValueError(f"unknown transformation {method!r}")
    return Georeference(
        tuple(ControlPoint(**point) for point in record["control_points"]),
        record["crs"],
        record["source"],
        record.get("order", 1),
        method,
        _ring(record["mask"]) if record.get("mask") else (),
        tuple(map(_ring, record.get("holes", ()))),
        tuple(map(georeference_from, record.get("other_maps", ()))),
    )


def _ring(corners: Any) -> Ring:
    if len(corners) < 3:
        raise ValueError("a mask needs three points")
    return tuple((float(x), float(y)) for x, y in corners)
