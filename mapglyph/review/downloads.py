"""A sheet's labels as a file for the browser to save."""

import tempfile
from pathlib import Path
from urllib.parse import quote

from fastapi import HTTPException, Response

from mapglyph.export import save
from mapglyph.export.maptext import to_truth
from mapglyph.results import Reading

_TITLES = {
    "geojson": "GeoJSON",
    "gpkg": "GeoPackage",
    "csv": "CSV",
    "json": "MapText JSON",
    "truth": "Checked labels as truth",
}


def menu() -> list[dict[str, str]]:
    return [{"kind": kind, "title": title} for kind, title in _TITLES.items()]


def response(reading: Reading, kind: str) -> Response:
    if kind not in _TITLES:
        raise HTTPException(422, f"choose a format from {', '.join(_TITLES)}")
    name = Path(reading.image).stem + ("-truth.json" if kind == "truth" else f"-reviewed.{kind}")
    if kind == "truth":
        content = to_truth([reading]).encode()
    else:
        with tempfile.TemporaryDirectory() as folder:
            save(reading, Path(folder, f"labels.{kind}"))
            content = Path(folder, f"labels.{kind}").read_bytes()
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, headers=headers, media_type="application/octet-stream")
