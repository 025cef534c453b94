"""Rendering a page of a scanned PDF at the resolution of its scan."""

import math
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium

from mapglyph.errors import MapglyphError
from mapglyph.raster.sheet import Sheet

_DRAWN_PAGE_DPI = 300
_BLOCK_PIXELS = 16_000_000


def render_page(path: Path, number: int, new_sheet: Callable[[int, int], Sheet]) -> Sheet:
    try:
        with path.open("rb") as file, closing(pdfium.PdfDocument(file)) as document:
            if number > len(document):
                pages = len(document)
                raise MapglyphError(f"{path}: has {pages} page(s), so there is no page {number}")
            page = document[number - 1]
            scale = _pixels_per_point(page)
            sheet = new_sheet(*(max(round(side * scale), 1) for side in page.get_size()))
            rows = max(_BLOCK_PIXELS // sheet.width, 1)
            for top in range(0, sheet.height, rows):
                sheet.put(0, top, _band(page, sheet, top, min(rows, sheet.height - top)))
            return sheet
    except pdfium.PdfiumError as error:
        raise MapglyphError(f"{path}: damaged, truncated or locked PDF ({error})") from error


def _pixels_per_point(page: pdfium.PdfPage) -> float:
    """The finest resolution among the images that cover much of the page."""
    scales = []
    for image in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        left, bottom, right, top = image.get_bounds()
        area = (right - left) * (top - bottom)
        if area > 0.05 * math.prod(page.get_size()):
            scales.append(math.sqrt(math.prod(image.get_px_size()) / area))
    return max(scales, default=_DRAWN_PAGE_DPI / 72)


def _band(page: pdfium.PdfPage, sheet: Sheet, top: int, rows: int) -> np.ndarray:
    # The page's own render() rounds its size up, which would resample the scan.
    bitmap = pdfium.PdfBitmap.new_native(sheet.width, rows, pdfium.raw.FPDFBitmap_BGR)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, sheet.width, rows)
    pdfium.raw.FPDF_RenderPageBitmap(bitmap, page, 0, -top, sheet.width, sheet.height, 0, 0)
    return np.array(bitmap.to_numpy()[..., ::-1])
