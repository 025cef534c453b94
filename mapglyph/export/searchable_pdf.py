"""A PDF that shows the scans, with their labels as text that can be searched and copied."""

import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mapglyph import __version__
from mapglyph.errors import MapglyphError
from mapglyph.raster.formats import image_driver
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.raster.scans import Scan, Source, open_scan
from mapglyph.raster.sheet import Window
from mapglyph.results import Reading
from mapglyph.storage.files import replacing

if TYPE_CHECKING:
    from mapglyph.export.pdf_objects import Document

# Few scans state their true resolution, so all count as 288 dpi. A power of two is exact in the
# viewer's arithmetic, where 300 dpi would have it resample the scan.
_POINTS_TO_A_PIXEL = 1 / 4
_LONGEST_PAGE = 14_400  # points; Acrobat opens none longer
_PIECE = 4096  # pixels; a larger scan is stored in pieces, so that memory follows the piece
_JPEG_QUALITY = 90
_COLOUR_SPACES = {"RGB": "/DeviceRGB", "L": "/DeviceGray"}


def write_pdf(readings: Sequence[Reading], scans: Sequence[Source | None], path: Path) -> None:
    from mapglyph.export.invisible_text import InvisibleText
    from mapglyph.export.pdf_objects import Document

    document, text = Document(), InvisibleText(readings)
    font = text.add_font(document)
    for reading, source in zip(readings, scans, strict=True):
        if source is None:
            raise MapglyphError(f"{path}: a PDF shows the scan, so give that as `scan`")
        scan = _open(source, reading)
        size = scan.sheet.width, scan.sheet.height
        scale = min(_POINTS_TO_A_PIXEL, 2.0 ** math.floor(math.log2(_LONGEST_PAGE / max(size))))
        pictures, drawing = _add_pictures(document, scan)
        content = f"{scale:.12f} 0 0 {scale:.12f} 0 0 cm\n{drawing}{text.of(reading, size)}"
        resources = {"/XObject": pictures, "/Font": {text.FONT: font}}
        document.add_page(size[0] * scale, size[1] * scale, resources, content)
    with replacing(path) as draft:
        document.write(draft, f"mapglyph {__version__}")


def _open(source: Source, reading: Reading) -> Scan:
    scan = open_scan(source, reading.page, max(reading.width * reading.height, MAX_PIXELS))
    size = scan.sheet.width, scan.sheet.height
    if reading.width and size != (reading.width, reading.height):
        raise MapglyphError(
            f"{scan.path or 'the scan'}: has {size[0]} x {size[1]} pixels, "
            f"and the labels are of a sheet of {reading.width} x {reading.height}"
        )
    return scan


def _add_pictures(document: "Document", scan: Scan) -> tuple[dict[str, object], str]:
    """The pictures by name, and the operators that draw them."""
    pictures, drawing = dict[str, object](), ""
    for number, (piece, mode, jpeg) in enumerate(_jpegs(scan)):
        width, height = piece.right - piece.left, piece.bottom - piece.top
        about = {
            "/Type": "/XObject",
            "/Subtype": "/Image",
            "/Width": width,
            "/Height": height,
            "/ColorSpace": _COLOUR_SPACES[mode],
            "/BitsPerComponent": 8,
            "/Filter": "/DCTDecode",
        }
        pictures[f"/Scan{number}"] = document.add_stream(jpeg, about)
        foot = scan.sheet.height - piece.bottom
        drawing += f"q {width} 0 0 {height} {piece.left} {foot} cm /Scan{number} Do Q\n"
    return pictures, drawing


def _jpegs(scan: Scan) -> Iterator[tuple[Window, str, bytes]]:
    from PIL import Image

    sheet = scan.sheet
    if scan.path and (mode := _mode_of_plain_jpeg(scan, scan.path)):
        yield sheet.whole, mode, scan.path.read_bytes()  # as it is, so it loses nothing more
        return
    for tile in sheet.tiles(_PIECE):
        piece, jpeg = tile.within(sheet.whole), io.BytesIO()
        Image.fromarray(sheet.read(piece)).save(jpeg, "JPEG", quality=_JPEG_QUALITY)
        yield piece, "RGB", jpeg.getvalue()


def _mode_of_plain_jpeg(scan: Scan, path: Path) -> str | None:
    """Of a JPEG that a PDF viewer shows just as mapglyph saw it."""
    from PIL.JpegImagePlugin import JpegImageFile

    turn = scan.orientation
    if image_driver(path) != "JPEG" or turn.swap or turn.mirror_x or turn.mirror_y:
        return None
    try:
        with JpegImageFile(path) as header:
            return header.mode if header.mode in _COLOUR_SPACES else None
    except (SyntaxError, OSError):  # such as 12 bits to a sample
        return None
