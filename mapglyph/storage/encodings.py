"""Decoding text files as people save them."""

import codecs
import io
from pathlib import Path
from typing import BinaryIO, TextIO

from mapglyph.errors import MapglyphError
from mapglyph.storage.files import read_bytes

TEXT_LIMIT = 512 * 2**20
_SAMPLE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, limit: int = TEXT_LIMIT) -> str:
    data = read_bytes(path, limit)
    try:
        return decoded(io.BytesIO(data), detect_encoding(io.BytesIO(data))).read()
    except UnicodeError as error:
        raise MapglyphError(
            f"{path}: not a text file in a known encoding; save it as UTF-8"
        ) from error


def decoded(stream: BinaryIO, encoding: str) -> TextIO:
    return io.TextIOWrapper(stream, encoding, newline="")


def detect_encoding(stream: BinaryIO, longest_line: int = TEXT_LIMIT) -> str:
    """Go by a byte-order mark, then UTF-8, then the code page that gives the likeliest text.

    It stops looking within a line that is longer than the caller would read.
    """
    head = stream.read(_SAMPLE)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if even + odd > len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    # The first letter outside ASCII may come late in a long file.
    line = 0
    while head and head.isascii() and line <= longest_line:
        line = 0 if b"\n" in head or b"\r" in head else line + len(head)
        head = stream.read(_SAMPLE)
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head, len(head) < _SAMPLE)
    # Mostly sound UTF-8 is damaged UTF-8, which must fail and not turn into another script.
    damaged = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    if 3 * damaged <= sound:
        return "utf-8"
    from mapglyph.storage.code_pages import likeliest_code_page

    return likeliest_code_page(head + stream.readline(_SAMPLE))
