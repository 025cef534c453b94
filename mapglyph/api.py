"""The functions that programs call."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mapglyph.arguments import checked
from mapglyph.earth.given import crs_text, given_georeference
from mapglyph.errors import MapglyphError
from mapglyph.export.notebook import keep_preview
from mapglyph.gazetteer.places import Area
from mapglyph.pipeline.effort import USUAL_EFFORT
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import read_scan
from mapglyph.pipeline.separation import separate_sheet
from mapglyph.pipeline.workers import ProgressCallback, Workers
from mapglyph.raster.cropping import as_region
from mapglyph.raster.formats import check_page, is_address
from mapglyph.raster.in_memory import name_of
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.raster.scans import Source, check_header, open_scan
from mapglyph.results import LEAST_CONFIDENCE, Reading

FilePath = str | os.PathLike[str]


@checked
def read(
    source: Source,
    *,
    route: str = "both",
    script: str = "auto",
    language: str = "auto",
    min_confidence: float = LEAST_CONFIDENCE,
    effort: str = USUAL_EFFORT,
    second_opinion: bool = False,
    gazetteer: FilePath | bool = True,
    area: Area | None = None,
    crs: Any = None,
    gcps: FilePath | None = None,
    locate: bool = False,
    models: FilePath | None = None,
    page: int = 1,
    max_pixels: int = MAX_PIXELS,
    explain: FilePath | None = None,
    progress: ProgressCallback | None = None,
    name: FilePath | None = None,
    georeference: Any = None,
    region: Sequence[float] | None = None,
    characters: str | None = None,
) -> Reading:
    """Read the labels of a scan, given as a path, IIIF address, array, PIL image, bytes or file.

    The arguments are the options of `mapglyph read`. `gazetteer` is a file, True for the default
    one or False for none. `progress` is called with a step's name, its work done and its total.
    `name` stands for the scan's file name. `georeference` is a `Georeference`, or in `crs` an
    Affine, bounds (west, south, east, north) or control points (x, y, east, north).
    `region` is (left, top, right, bottom) in pixels.
    Raises `MapglyphError` for input that cannot be used.
    """
    if georeference is not None and gcps is not None:
        raise MapglyphError("give either `georeference` or `gcps`")
    places = gazetteer if isinstance(gazetteer, bool) else Path(gazetteer)
    options = Options(
        route=route,
        script=script,
        second_opinion=second_opinion,
        gazetteer=places,
        area=area or Area(),
        crs=crs_text(crs),
        gcps=_path(gcps),
        locate=locate,
        models=_path(models),
        language=language,
        min_confidence=min_confidence,
        effort=effort,
        region=None if region is None else as_region(region),
        characters=characters,
    )
    pages, number = 0, int(page)
    if is_address(source):
        (source, pages), number = _fetch(source, number, max_pixels, progress), 1
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    pixels = check_header(path, number, max_pixels) if path else 0
    with Workers(progress=progress).helped(pixels) as workers:  # they start during the decoding
        scan = open_scan(source, number, max_pixels)
        image = os.fspath(name or "").encode(errors="replace").decode() or name_of(path or source)
        if georeference is not None:  # without its path, no sidecar file can overrule this
            given = given_georeference(georeference, options.crs, scan.orientation.size)
            scan = replace(scan, path=None, georeference=given)
        reading = read_scan(replace(scan, name=image), options, workers, _path(explain))
    keep_preview(reading, scan.sheet)
    reading, pages = replace(reading, image=image), pages or scan.pages
    if pages > 1 and page == 1:
        note = f"has {pages} pages, and only the first was read; `page` chooses another"
        return replace(reading, notes=(*reading.notes, note))
    return reading


@checked
def separate(
    source: Source,
    *,
    method: str = "combined",
    script: str = "latin",
    models: FilePath | None = None,
    page: int = 1,
    max_pixels: int = MAX_PIXELS,
) -> tuple[np.ndarray, np.ndarray]:
    """Split a scan's ink into boolean (h, w) masks of text and of graphics.

    A pixel where a line crosses a letter is in both.
    """
    sheet = open_scan(source, int(page), max_pixels).sheet
    text, graphics = separate_sheet(sheet, method, script, _path(models), Workers())
    return text.read(sheet.whole) == 0, graphics.read(sheet.whole) == 0


def _fetch(
    address: str, page: int, max_pixels: int, progress: ProgressCallback | None
) -> tuple[Path, int]:
    """One of the sheets at an address, and how many there are."""
    from mapglyph.iiif import fetch_scan, find_sheets

    sheets = find_sheets(address)
    check_page(address, page, len(sheets))
    return fetch_scan(sheets[page - 1], None, max_pixels, progress), len(sheets)


def _path(value: FilePath | None) -> Path | None:
    return None if value is None else Path(value)
