import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mapglyph.raster import pdf_scan
from mapglyph.raster.scans import open_scan

SCAN = np.random.default_rng(0).integers(0, 256, (120, 160), np.uint8)
FONT = "/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>"
AT_600_DPI, AT_72_DPI = (19.2, 14.4), (160, 120)
WHOLE = "q 160 0 0 120 0 0 cm /X4 Do Q "


def stream(entries, data):
    return f"<<{entries}/Length {len(data)}>>stream\n".encode() + data + b"\nendstream"


def image(pixels, entries=""):
    about = "/Subtype/Image/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/FlateDecode"
    size = f"/Width {pixels.shape[1]}/Height {pixels.shape[0]}"
    return stream(about + size + entries, zlib.compress(pixels.tobytes()))


def form(content, entries=""):
    resources = "/Resources<</XObject<</X4 5 0 R>>>>"
    return stream(f"/Subtype/Form/BBox[0 0 160 120]{resources}{entries}", content.encode())


def lettering(size, mode=0):
    return f"BT /F {size} Tf {mode} Tr 2 2 Td (Dover) Tj ET "


@pytest.fixture
def pdf(tmp_path):
    """Writes a page whose XObjects are /X4, /X5 and so on: the objects numbered from 5."""

    def write(size, content, *objects, entries="", before=b""):
        names = "".join(f"/X{n + 4} {n + 5} 0 R" for n in range(len(objects)))
        page = (
            f"<</Type/Page/Parent 2 0 R/Contents 4 0 R/MediaBox[0 0 {size[0]} {size[1]}]"
            f"/Resources<<{FONT}/XObject<<{names}>>>>{entries}>>"
        )
        head = b"<</Type/Catalog/Pages 2 0 R>>", b"<</Type/Pages/Kids[3 0 R]/Count 1>>"
        parts = (*head, page.encode(), stream("", content.encode()), *objects)
        body = b"".join(b"%d 0 obj\n%s\nendobj\n" % item for item in enumerate(parts, 1))
        path = tmp_path / "map.pdf"
        path.write_bytes(before + b"%PDF-1.7\n" + body + b"trailer<</Root 1 0 R>>\n%%EOF")
        return path

    return write


def grey(path):
    sheet = open_scan(path).sheet
    return sheet.read(sheet.whole)[..., 0]


INK = SCAN < 128
STENCIL = stream("/Subtype/Image/ImageMask true/Width 160/Height 120", np.packbits(~INK).tobytes())
BLACK, WHITE = np.zeros((40, 53), np.uint8), np.full((30, 40), 255, np.uint8)
SOFT = image(INK.astype(np.uint8) * 255)
MASKING = "/ExtGState<</G<</SMask<</S/Luminosity/G 8 0 R>>>>>>"


def group(content, resources):
    about = "/Subtype/Form/BBox[0 0 1 1]/Group<</S/Transparency/CS/DeviceGray>>"
    return stream(f"{about}/Resources<<{resources}>>", content.encode())


@pytest.mark.parametrize(
    "layers",
    [
        [image(BLACK, "/Mask 7 0 R"), STENCIL],
        [image(BLACK, "/SMask 7 0 R"), SOFT],
        [image(BLACK[:1, :1], "/SMask 7 0 R"), SOFT],
        [group("/I Do", "/XObject<</I 7 0 R>>"), image(BLACK, "/Mask 8 0 R"), STENCIL],
        [
            group("/G gs /I Do", f"/XObject<</I 7 0 R>>{MASKING}"),
            *(image(BLACK), group("/I Do", "/XObject<</I 9 0 R>>"), SOFT),
        ],
    ],
    ids=["mask", "soft mask", "one colour", "in a form", "graphics state"],
)
def test_a_layered_scan_has_the_resolution_of_its_mask(pdf, layers):
    path = pdf(AT_72_DPI, "160 0 0 120 0 0 cm /X4 Do /X5 Do", image(WHITE), *layers)
    assert grey(path).shape == INK.shape
    assert ((grey(path) < 128) == INK).mean() > 0.99


@pytest.mark.parametrize("mask", ["/Mask[0 0]", "/SMask 6 0 R", "/SMask 9 0 R"])
def test_other_masks_leave_a_scan_its_resolution(pdf, mask):
    assert grey(pdf(AT_72_DPI, WHOLE, image(SCAN, mask), image(WHITE))).shape == SCAN.shape


@pytest.mark.parametrize(("rows", "columns"), [(4, 160), (1, 160), (20, 20)])
def test_a_scan_in_strips_or_tiles_keeps_its_resolution(pdf, rows, columns):
    corners = [(x, y) for y in range(0, 120, rows) for x in range(0, 160, columns)]
    content = ".12 0 0 .12 0 0 cm " + "".join(
        f"q {columns} 0 0 {rows} {x} {120 - y - rows} cm /X{n} Do Q "
        for n, (x, y) in enumerate(corners, 4)
    )
    pieces = [image(SCAN[y : y + rows, x : x + columns]) for x, y in corners]
    assert grey(pdf(AT_600_DPI, content, *pieces)).shape == SCAN.shape


@pytest.mark.parametrize(
    ("content", "matrix"),
    [(".12 0 0 .12 0 0 cm /X5 Do", ""), (".5 0 0 .5 0 0 cm /X5 Do", "/Matrix[.24 0 0 .24 0 0]")],
)
def test_a_scan_inside_a_scaled_form(pdf, content, matrix):
    assert grey(pdf(AT_600_DPI, content, image(SCAN), form(WHOLE, matrix))).shape == SCAN.shape


def test_a_scan_in_an_annotation_is_drawn_at_its_resolution(pdf):
    stamp = "/Annots[<</Type/Annot/Subtype/Stamp/F 4/Rect[0 0 80 60]/AP<</N 6 0 R>>>>]"
    assert np.array_equal(grey(pdf((80, 60), "", image(SCAN), form(WHOLE), entries=stamp)), SCAN)


@pytest.mark.parametrize("before", [b"\r\n", b"\xef\xbb\xbf", b"HTTP/1.1 200 OK\r\n" + bytes(900)])
def test_bytes_before_the_header(pdf, before):
    assert np.array_equal(grey(pdf(AT_72_DPI, WHOLE, image(SCAN), before=before)), SCAN)


OUTLINES = "".join(f"{x} 2 m" + f" {x} 6 l {x + 1} 2 l" * 6 + " f " for x in range(2, 20, 3))


@pytest.mark.parametrize(
    ("drawn", "width"),
    [
        (lettering(6), 640),  # type of 24 pixels
        (OUTLINES, 667),  # 300 dpi
        (lettering(30), 160),
        (lettering(6, mode=3), 160),
        ("0 0 5 5 re f", 160),
    ],
)
def test_a_coarse_picture_is_enlarged_only_for_lettering_that_needs_it(pdf, drawn, width):
    assert grey(pdf(AT_72_DPI, WHOLE + drawn, image(SCAN))).shape[1] == width


@pytest.mark.parametrize(
    ("content", "entries", "width"),
    [
        (lettering(10), "", 300),
        (lettering(2), "/UserUnit 5", 1500),
        (OUTLINES, "/UserUnit 2.5", 750),
        (lettering(2), "", 864),
        (lettering(10) + "q 2 0 0 1.5 0 0 cm /X4 Do Q", "", 300),  # a fine logo
    ],
)
def test_a_drawn_page_has_300_true_dots_an_inch_or_what_its_type_needs(
    pdf, content, entries, width
):
    assert grey(pdf((72, 36), content, image(SCAN), entries=entries)).shape[1] == width


def test_threads_take_turns_with_pdfium(pdf, monkeypatch):
    path, band, inside, crowds = pdf((72, 36), lettering(10)), pdf_scan._band, [], []

    def counted(*arguments):
        inside.append(None)
        pixels = band(*arguments)
        crowds.append(len(inside))
        inside.pop()
        return pixels

    monkeypatch.setattr(pdf_scan, "_band", counted)
    with ThreadPoolExecutor(4) as pool:
        pictures = list(pool.map(grey, [path] * 24))
    assert set(crowds) == {1}
    assert all(np.array_equal(picture, pictures[0]) for picture in pictures)
