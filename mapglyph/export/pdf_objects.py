"""Building a PDF with pypdf from plain values, in which every string is a PDF name."""

import zlib
from pathlib import Path
from typing import Any

from pypdf import PdfWriter, generic


class Document:
    def __init__(self) -> None:
        self._writer = PdfWriter()
        self._writer.pdf_header = "%PDF-1.5"

    def add(self, value: dict[str, Any]) -> generic.IndirectObject:
        return self._store(_object(value))

    def add_stream(
        self, data: bytes, about: dict[str, Any] | None = None
    ) -> generic.IndirectObject:
        """Compressed here, unless `about` names the filter that `data` has been through."""
        about = about or {}
        stream = generic.DecodedStreamObject()
        stream.set_data(data if "/Filter" in about else zlib.compress(data))
        stream.update(_object({"/Filter": "/FlateDecode", **about}))
        return self._store(stream)

    def add_page(
        self, width: float, height: float, resources: dict[str, Any], content: str
    ) -> None:
        page = self._writer.add_blank_page(width, height)
        page.update(
            _object({"/Resources": resources, "/Contents": self.add_stream(content.encode())})
        )

    def write(self, path: Path, producer: str) -> None:
        self._writer.add_metadata({"/Producer": producer})
        self._writer.write(path)

    def _store(self, item: generic.PdfObject) -> generic.IndirectObject:
        return self._writer._add_object(item)  # pypdf has no public way to do this


def _object(value: Any) -> Any:
    match value:
        case generic.PdfObject():
            return value
        case str():
            return generic.NameObject(value)
        case bytes():
            return generic.TextStringObject(value.decode())
        case int():
            return generic.NumberObject(value)
        case dict():
            return generic.DictionaryObject({_object(k): _object(v) for k, v in value.items()})
        case _:
            return generic.ArrayObject(map(_object, value))
