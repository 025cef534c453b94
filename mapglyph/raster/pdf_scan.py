"""Rendering a page of a PDF."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium

from mapglyph.errors import MapglyphError
from mapglyph.raster.formats import check_page
from mapglyph.raster.pdf_resolution import pixels_per_unit
from mapglyph.raster.sheet import NewSheet, Sheet
from mapglyph.transformations import affine_matrix

_BLOCK_PIXELS = 16_000_000
# PDFium is not thread-safe, even across documents. Whatever it makes is also closed under this
# lock, since the garbage collector would close it from any thread.
_PDFIUM = threading.Lock()


def count_pages(path: Path) -> int:
    with _PDFIUM, _opened(path) as document:
        return len(document)


def render_page(path: Path, number: int, new_sheet: NewSheet) -> tuple[Sheet, np.ndarray]:
    """The picture, and the 2 x 3 matrix from the page's units to its pixels."""
    with _PDFIUM, _opened(path) as document:
        check_page(path, number, len(document))
        page = document[number - 1]
        if pdfium.raw.FPDFPage_GetAnnotCount(page) > 0:
            scale = _scale_with_annotations(path, number)
        else:
            scale = pixels_per_unit(page, number)
        sheet = new_sheet(*(max(round(side * scale), 1) for side in page.get_size()))
        rows = max(_BLOCK_PIXELS // sheet.width, 1)
        for top in range(0, sheet.height, rows):
            sheet.put(0, top, _band(page, sheet, top, min(rows, sheet.height - top)))
        return sheet, _to_pixels(page, sheet)


def _to_pixels(page: pdfium.PdfPage, sheet: Sheet) -> np.ndarray:
    """PDFium knows how the page is cropped and turned."""
    converter = pdfium.PdfPosConv(page, (0, 0, sheet.width, sheet.height, 0))
    corners = [(0, 0), (sheet.width, 0), (0, sheet.height)]
    on_page = np.array([converter.to_page(*corner) for corner in corners])
    return affine_matrix(np.nan_to_num(on_page), np.array(corners))


@contextmanager
def _opened(path: Path) -> Iterator[pdfium.PdfDocument]:
    try:
        with path.open("rb") as file, closing(pdfium.PdfDocument(file)) as document:
            yield document
    except pdfium.PdfiumError as error:
        raise MapglyphError(f"{path}: damaged, truncated or locked PDF ({error})") from error


def _scale_with_annotations(path: Path, number: int) -> float:
    """Flattening lets annotations be measured with the rest. It is lossy, so a copy gets it."""
    with _opened(path) as copy:
        with closing(copy[number - 1]) as page:
            pdfium.raw.FPDFPage_Flatten(page, pdfium.raw.FLAT_NORMALDISPLAY)
        with closing(copy[number - 1]) as page:
            return pixels_per_unit(page, number)


def _band(page: pdfium.PdfPage, sheet: Sheet, top: int, rows: int) -> np.ndarray:
    # The page's own render() rounds its size up, which would resample the scan.
    bitmap = pdfium.PdfBitmap.new_native(sheet.width, rows, pdfium.raw.FPDFBitmap_BGR)
    try:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, sheet.width, rows)
        pdfium.raw.FPDF_RenderPageBitmap(
            bitmap, page, 0, -top, sheet.width, sheet.height, 0, pdfium.raw.FPDF_ANNOT
        )
        return np.array(bitmap.to_numpy()[..., ::-1])
    finally:
        bitmap.close()
