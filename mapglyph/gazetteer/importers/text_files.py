"""Decoding a text file of places, and telling its format by its first lines."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import accumulate, chain
from typing import Any

from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.geojson import geojson_rows
from mapglyph.gazetteer.importers.geonames import geonames_parser, geonames_rows
from mapglyph.gazetteer.importers.gnis import gnis_rows, is_gnis_header
from mapglyph.gazetteer.importers.kml import kml_rows
from mapglyph.gazetteer.importers.source import SAVE_AS, Source
from mapglyph.gazetteer.importers.tables import delimited_rows
from mapglyph.storage.delimited import LONGEST_CELL, first_lines
from mapglyph.storage.encodings import decoded, detect_encoding

_HEAD_LINES = 20
_BLOCK = 2**20  # characters
_DOCUMENT_LIMIT = 256 * 2**20  # characters of GeoJSON or KML, whose content is held in memory
_JSON = re.compile(r'\x1e?\s*(?:\{(?!\\rtf)|\[\s*[{\["\]])')
_XML = re.compile(r"<[?!]|<[A-Za-z][\w:.-]*(?:\s+[\w:.-]+\s*=|\s*/?>\s*(?:<|$))")
_OTHER_MARKUP = re.compile(
    r"\{\\rtf|@prefix\s|@base\s|PREFIX\s+\w*:|<https?://|---\s*\n\S+:|%YAML|%!PS|\\documentclass"
    r"|(?:GEOGC|PROJC)R?S\[|(?:CREATE TABLE|INSERT INTO)\s|Version \d+\s+Charset"
)
_MARKUP_SUFFIXES = (".kml", ".xml", ".html", ".htm", ".gpx", ".gml", ".osm", ".rdf", ".vrt", ".svg")
_OTHER_SUFFIXES = (".ttl", ".nt", ".n3", ".yaml", ".yml", ".sql", ".dxf", ".mif")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")


def encoding_of(stream: Any, source: Source) -> str:
    if source.encoding:
        return source.encoding
    encoding = detect_encoding(stream, _DOCUMENT_LIMIT)
    if not encoding.startswith("utf"):
        source.remark(f"read as {encoding}; if names look wrong, use --encoding")
    return encoding


def text_rows(opener: Callable[[], Any], start: bytes, source: Source) -> Iterator[Row]:
    """`start` is the file's first bytes."""
    with opener() as stream:
        encoding = _declared_encoding(start, source) or encoding_of(stream, source)
    with decoded(opener(), encoding) as text:
        lines = iter(partial(text.readline, LONGEST_CELL), "")
        head = first_lines(lines, _HEAD_LINES)
        if any("\0" in line for line in head):
            raise source.error(f"not a text file, nor any format that can be imported; {SAVE_AS}")
        head[:1] = [line.removeprefix("\ufeff") for line in head[:1]]
        opening, suffix = "".join(head).lstrip()[:4096], source.path.suffix.lower()
        if _OTHER_MARKUP.match(opening) or suffix in _OTHER_SUFFIXES:
            raise source.error(f"markup or code, not a list of names; {SAVE_AS}")
        if _XML.match(opening) or suffix in _MARKUP_SUFFIXES:
            yield from kml_rows(_document(opener, encoding, source), source)
        elif _JSON.match(opening) or suffix in (".geojson", ".json"):
            yield from geojson_rows("".join(_document(opener, encoding, source)), source)
        else:
            yield from _line_rows(_whole(chain(head, lines), source), source)


def _line_rows(lines: Iterator[str], source: Source) -> Iterator[Row]:
    head = first_lines(lines, _HEAD_LINES)
    if parser := geonames_parser(head):
        return geonames_rows(parser, chain(head, lines), source)
    if any(map(is_gnis_header, head)):
        return gnis_rows(chain(head, lines), source)
    return delimited_rows(chain(head, lines), source)


def _declared_encoding(start: bytes, source: Source) -> str | None:
    """A claim of UTF-8 or UTF-16 is left to detection: editors save over it in other encodings."""
    if source.encoding or not (declared := _DECLARED_ENCODING.match(start)):
        return None
    try:
        encoding = codecs.lookup(declared[1].decode()).name
        "".encode(encoding)
    except LookupError:
        return None
    return None if encoding.startswith("utf") else encoding


def _whole(lines: Iterable[str], source: Source) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if len(line) >= LONGEST_CELL:
            raise source.error(f"line {number} is longer than {LONGEST_CELL // 2**20} MB")
        yield line


def _document(opener: Callable[[], Any], encoding: str, source: Source) -> Iterator[str]:
    """In blocks. It is measured first, so that one which is too large is never held."""
    with decoded(opener(), encoding) as text:
        sizes = accumulate(map(len, iter(partial(text.read, _BLOCK), "")))
        if any(size > _DOCUMENT_LIMIT for size in sizes):
            raise source.error(f"larger than {_DOCUMENT_LIMIT // 2**20} MB; convert it to CSV")
    with decoded(opener(), encoding) as text:
        yield text.read(_BLOCK).removeprefix("\ufeff")
        yield from iter(partial(text.read, _BLOCK), "")
