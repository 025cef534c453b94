"""Decoding text files as people save them."""

import codecs
import io
import re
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
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "cp950"]
# Read in the wrong code page, letters turn into signs, or into long runs of accented letters.
_SIGNS = "\ufffd£¤¥¦¨¬¯³¹¼½¾¿×÷ˇ˘˛˝"
_UNLIKE_LATIN_TEXT = re.compile(f"[^\\W\\d][{_SIGNS}]|[{_SIGNS}][^\\W\\d]|[^\\0-\\x7f]{{5}}")
_UNLIKE_WESTERN_TEXT = re.compile(
    f"{_UNLIKE_LATIN_TEXT.pattern}|[^\\0-\\x7f]{{4}}|[a-z]ìj|\\bÈ[a-z]"
)


def read_text(path: Path, limit: int = TEXT_LIMIT) -> str:
    data = read_bytes(path, limit)
    try:
        return decoded(io.BytesIO(data), detect_encoding(io.BytesIO(data))).read()
    except UnicodeError as error:
        raise MapglyphError(f"{path}: not a text file in a known encoding") from error


def decoded(stream: BinaryIO, encoding: str) -> TextIO:
    return io.TextIOWrapper(stream, encoding, newline="")


def detect_encoding(stream: BinaryIO) -> str:
    """Go by a byte-order mark, then UTF-8, then the code page that gives the likeliest text."""
    head = stream.read(_SAMPLE)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if even + odd > len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    # The first letter outside ASCII may come late in a long file.
    while head and head.isascii():
        head = stream.read(_SAMPLE)
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    # Mostly sound UTF-8 is damaged UTF-8, which must fail and not turn into another script.
    damaged = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return "utf-8" if 3 * damaged <= sound else _likeliest_code_page(head)


def _likeliest_code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in sample.splitlines() if not line.isascii())[:65536]
    western = telling.decode("cp1252", "replace")
    if not _UNLIKE_WESTERN_TEXT.search(western):
        return "cp1252"
    central = telling.decode("cp1250", "replace")
    if not _UNLIKE_LATIN_TEXT.search(central):
        return "cp1250"
    best = from_bytes(telling, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
