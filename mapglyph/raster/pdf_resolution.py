"""Choosing the resolution for a page of a PDF, from the scan and the lettering on it.

Lengths are in the page's own units: points, unless its UserUnit says otherwise.
"""

import ctypes
import math
import mmap
import re
import tempfile
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import pypdfium2 as pdfium
from pypdfium2 import raw

from mapglyph.raster.pdf_masks import Masks, masks_in

_DRAWN_PAGE_SCALE = 300 / 72  # pixels to a point; 300 dpi shows the smallest printed lettering
_LEAST_SCAN_SHARE = 0.05  # of the page; anything smaller is a logo or a symbol
_SAME_SCAN = 0.98  # the pieces of one scan differ in resolution by rounding alone
_SMALL_TYPE_RANK = 0.1  # a few tiny characters do not decide the scale of a page
# Type sizes in pixels: capitals are about 0.7 of these, and are read from 8 to 150 pixels.
_LEAST_TYPE, _AMPLE_TYPE, _MOST_TYPE = 24, 100, 200
_MOST_ENLARGEMENT = 4  # of 300 dpi; type that seems to need more is a font with odd units
_BOX_SEGMENTS = 5  # a filled path with no more is a box or a rule
_LEAST_OUTLINE_SEGMENTS = 50  # about those of one short word turned into outlines
_MOST_ENLARGED_PIXELS = 150_000_000  # A0 at 300 dpi, so that a caption cannot inflate a big scan
_USER_UNIT = re.compile(rb"/UserUnit\s*\+?(\d*\.?\d+)(?![\d.]|\s+\d+\s+R)")


@dataclass
class _Content:
    masks: Masks
    images: list[tuple[float, float]] = field(default_factory=list)  # pixels to a unit, and area
    type_sizes: list[float] = field(default_factory=list)
    outline_segments: int = 0

    @property
    def has_outlines(self) -> bool:
        """Whether it has filled shapes that may be lettering."""
        return self.outline_segments >= _LEAST_OUTLINE_SEGMENTS

    @property
    def small_type(self) -> float | None:
        sizes = sorted(self.type_sizes)
        return sizes[int(_SMALL_TYPE_RANK * len(sizes))] if sizes else None


def pixels_per_unit(page: pdfium.PdfPage, number: int) -> float:
    """The resolution of the page's scan, or a finer one if drawn lettering needs it."""
    user_unit, masks = _unreported(page.pdf, number)
    content, area = _Content(masks), math.prod(page.get_size())
    for index in range(raw.FPDFPage_CountObjects(page)):
        _survey(raw.FPDFPage_GetObject(page, index), pdfium.PdfMatrix(), content)
    small_type = content.small_type
    drawn = content.has_outlines or small_type is not None
    scan = _scan_scale(content.images, area, drawn)
    if scan:  # such a mask is at least as fine as it would be over the whole page
        scan = max(scan, math.sqrt(masks.of_page / area))
    if scan and not drawn:
        return scan
    usual = _DRAWN_PAGE_SCALE * user_unit
    wanted = max(scan or usual, usual * content.has_outlines)
    if small_type:
        wanted = max(wanted, min(_LEAST_TYPE / small_type, _MOST_ENLARGEMENT * usual))
        if not (scan or content.has_outlines) and wanted * small_type > _MOST_TYPE:
            wanted = _AMPLE_TYPE / small_type
    return min(wanted, max(scan or usual, math.sqrt(_MOST_ENLARGED_PIXELS / area)))


def _survey(item: Any, outer: pdfium.PdfMatrix, content: _Content) -> None:
    kind = raw.FPDFPageObj_GetType(item)
    if kind == raw.FPDF_PAGEOBJ_PATH:
        if not content.has_outlines:
            content.outline_segments += _outline_segments(item)
        return
    own = raw.FS_MATRIX()
    if not raw.FPDFPageObj_GetMatrix(item, own):
        return
    matrix = pdfium.PdfMatrix.from_raw(own).multiply(outer)
    area = abs(matrix.a * matrix.d - matrix.b * matrix.c)
    if not 0 < area < math.inf:
        return
    if kind == raw.FPDF_PAGEOBJ_FORM:
        for index in range(raw.FPDFFormObj_CountObjects(item)):
            _survey(raw.FPDFFormObj_GetObject(item, index), matrix, content)
    elif kind == raw.FPDF_PAGEOBJ_IMAGE:
        width, height = ctypes.c_uint(), ctypes.c_uint()
        if raw.FPDFImageObj_GetImagePixelSize(item, width, height) and width.value * height.value:
            mask = content.masks.of_images.get((width.value, height.value), 0)
            content.images.append((math.sqrt(max(width.value * height.value, mask) / area), area))
    # The text that OCR programs lay over a scan is invisible.
    elif raw.FPDFTextObj_GetTextRenderMode(item) != raw.FPDF_TEXTRENDERMODE_INVISIBLE:
        size = ctypes.c_float()
        if raw.FPDFTextObj_GetFontSize(item, size) and size.value:
            content.type_sizes.append(abs(size.value) * math.sqrt(area))


def _outline_segments(path: Any) -> int:
    filled, stroked = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(path, filled, stroked)
    segments = int(raw.FPDFPath_CountSegments(path))
    return segments if filled.value and segments > _BOX_SEGMENTS else 0


def _scan_scale(images: list[tuple[float, float]], page_area: float, drawn: bool) -> float | None:
    """The finest resolution at which images, such as strips or tiles, cover much of the page.

    On a page with nothing drawn, the images are the map however little of it they cover.
    """
    whole = page_area if drawn else min(page_area, sum(area for _, area in images))
    covered = 0.0
    for scale, area in sorted(images, reverse=True):
        covered += area
        if covered > _LEAST_SCAN_SHARE * whole:
            pieces = [(s, a) for s, a in images if _SAME_SCAN <= s / scale <= 1 / _SAME_SCAN]
            return math.sqrt(sum(s * s * a for s, a in pieces) / sum(a for _, a in pieces))
    return None


def _unreported(document: pdfium.PdfDocument, number: int) -> tuple[float, Masks]:
    """The UserUnit and masks, which PDFium writes out plainly in a copy of the page."""
    with closing(pdfium.PdfDocument.new()) as copy, tempfile.TemporaryFile() as file:
        if not raw.FPDF_ImportPages(copy, document, str(number).encode(), 0):
            return 1, Masks()
        copy.save(file)
        file.flush()
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as written:
            units = _USER_UNIT.findall(written)
            masked = written.find(b"/Mask") >= 0 or written.find(b"/SMask") >= 0
        return (float(units[0]) if units else 0) or 1, masks_in(file) if masked else Masks()
