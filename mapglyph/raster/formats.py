"""Telling a file from an address, and its format by its first bytes and never by its name."""

import re
from pathlib import Path
from typing import TypeGuard

from mapglyph.errors import MapglyphError

SUFFIXES = frozenset(
    ".jpg .jpeg .jpe .jfif .png .tif .tiff .jp2 .j2k .j2c .jpf .jpx .webp .pdf .bmp .gif "  # noqa: SIM905
    ".heic .heif .hif .kmz .kap".split()
)
_HEAD_BYTES = 1024 + len("%PDF-1.7 ")  # viewers let a PDF start this far into a file
# GDAL's name for each format that it decodes, and plain names for the rest.
_READ = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG",
    "GTiff": rb"II[*+]\0|MM\0[*+]",
    "JP2OpenJPEG": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "WEBP": rb"RIFF....WEBP",
    "GIF": rb"GIF8",
    "HEIC": rb"....ftyp(?!.{0,24}avi[fs])(he[iv][cxms]|m[is]f1)",
    "KMZ": rb"PK\x03\x04",
    "PDF": rb"%PDF|.*%PDF-\d",
    "BMP": rb"BM",
    "BSB": rb"([^\0]*[\r\n])?BSB/",
}
_REFUSED = {
    "AVIF": rb"....ftyp.{0,24}avi[fs]",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "MrSID": rb"msid",
    "DjVu": rb"AT&TFORM",
    "Photoshop": rb"8BPS",
    "NITF": rb"NITF|NSIF",
    "ERDAS Imagine": rb"EHFA_HEADER_TAG",
}


class NoScanError(MapglyphError):
    """A sound file that holds no scan that can be read here, which a batch passes over."""


def is_address(source: object) -> TypeGuard[str]:
    """Whether a scan is named by a IIIF address. A `Path` is always a file."""
    return isinstance(source, str) and bool(re.match(r"\s*https?://", source, re.IGNORECASE))


def image_driver(path: Path) -> str:
    if not path.is_file():
        cause = (
            "is a folder" if path.is_dir() else "not a file" if path.exists() else "no such file"
        )
        raise MapglyphError(f"{path}: {cause}")
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise MapglyphError(f"{path}: {error.strerror}") from error
    if not head:
        raise MapglyphError(f"{path}: the file is empty")
    if driver := _first_match(_READ, head):
        return driver
    if name := _first_match(_REFUSED, head):
        raise MapglyphError(f"{path}: {name} files are not read; convert it to TIFF or PNG")
    raise MapglyphError(
        f"{path}: not an image (JPEG, PNG, TIFF, JPEG 2000, WebP, HEIC, PDF, KMZ or BSB/KAP)"
    )


def check_page(path: Path | str, page: int, pages: int) -> None:
    if page < 1:
        raise MapglyphError(f"{path}: pages are counted from 1, so there is no page {page}")
    if page > pages:
        raise MapglyphError(f"{path}: has {pages} page(s), so there is no page {page}")


def _first_match(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, s in signatures.items() if re.match(s, head, re.DOTALL)), None)
