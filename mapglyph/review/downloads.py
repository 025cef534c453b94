"""A sheet's labels, or the placed sheet, as a file for the browser to save."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from fastapi import HTTPException, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from mapglyph.earth.placed_formats import PLACED_FORMATS
from mapglyph.export import FORMATS, save
from mapglyph.export.maptext import to_truth
from mapglyph.results import Reading
from mapglyph.review.edits import without_unread
from mapglyph.storage.files import write_text

_TRUTH = "truth"


def menus() -> dict[str, list[dict[str, str]]]:
    """The formats for any sheet, and for one that is placed. A world file needs a second file."""
    labels, placed = (
        [
            {"kind": f.name, "title": f.title, "suffix": f.suffix}
            for f in table.values()
            if f.name != "world"
        ]
        for table in (FORMATS, PLACED_FORMATS)
    )
    truth = {"kind": _TRUTH, "title": "Checked labels as truth", "suffix": ".json"}
    return {"formats": [*labels, truth], "placed_formats": placed}


def write(reading: Reading, scan: Path, kind: str, folder: Path, stem: str | None = None) -> Path:
    """The name differs from the scan's and the readings', unless `stem` is given."""
    own = Path(reading.image).stem + f".page-{reading.page}" * (reading.page > 1)
    if kind == _TRUTH:
        write_text(path := folder / f"{stem or own}-truth.json", to_truth([reading]))
    elif kind in FORMATS:
        path = folder / ((stem or f"{own}-reviewed") + FORMATS[kind].suffix)
        save(without_unread(reading), path, format=kind, scan=scan)
    elif kind in PLACED_FORMATS:
        path = folder / ((stem or f"{own}-placed") + PLACED_FORMATS[kind].suffix)
        PLACED_FORMATS[kind].write([reading], [scan], path)
    else:
        names = ", ".join([*FORMATS, _TRUTH, *PLACED_FORMATS])
        raise HTTPException(422, f"choose a format from {names}")
    return path


def response(write_into: Callable[[Path], Path]) -> Response:
    """The file that a function writes into a folder, which goes once the file is sent."""
    folder = Path(tempfile.mkdtemp())
    try:
        path = write_into(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return FileResponse(
        path,
        headers={"Content-Disposition": f"attachment; filename*=UTF-8''{quote(path.name)}"},
        media_type="application/octet-stream",
        background=BackgroundTask(shutil.rmtree, folder, ignore_errors=True),
    )
