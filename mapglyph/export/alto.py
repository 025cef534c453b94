"""ALTO 4.4: a text block for each label, in pixels or in the units of its IIIF canvas."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely

from mapglyph import __version__
from mapglyph.export.features import label_shape
from mapglyph.export.text_lines import baseline, is_right_to_left, lines_of, plain_text, slope_of
from mapglyph.raster.origin import Origin, origin_of
from mapglyph.raster.scans import Source
from mapglyph.results import Label, Reading, Word
from mapglyph.storage.files import write_text

_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_ROOT = {
    "xmlns": _NAMESPACE,
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": f"{_NAMESPACE} http://www.loc.gov/standards/alto/v4/alto-4-4.xsd",
    "SCHEMAVERSION": "4.4",
}
_BOX = ("HPOS", "VPOS", "WIDTH", "HEIGHT")
_NAME_IN_ID, _BYTES_IN_ID = 40, 2**16


@dataclass(frozen=True)
class _Page:
    """Viewers take ALTO's pixels for the units of the canvas, whatever size the page states."""

    scan: tuple[float, float]  # its size in pixels, or infinite if that is unknown
    frame: tuple[float, ...] = ()  # the x, y, width and height that it fills on a canvas

    def of(self, points: np.ndarray) -> np.ndarray:
        """The schema allows fractions and overhangs, but many programs that take ALTO do not."""
        points = np.clip(points, 0, self.scan)
        if self.frame:
            points = points / self.scan * self.frame[2:] + self.frame[:2]
        return np.asarray(np.rint(points), int)


def write_alto(reading: Reading, scan: Source | None, path: Path) -> None:
    root, origin = Element("alto", _ROOT), origin_of(scan)
    root.append(_description(reading, origin))
    tags, sheet = SubElement(root, "Tags"), SubElement(SubElement(root, "Layout"), "Page")
    sheet.attrib = {"ID": _page_id(reading, scan, origin), "PHYSICAL_IMG_NR": str(reading.page)}
    space = SubElement(sheet, "PrintSpace", HPOS="0", VPOS="0")
    size = reading.width or np.inf, reading.height or np.inf
    page = _Page(size, origin.frame(size) if origin and reading.width else ())
    if reading.width:
        corners = page.of(np.array([(0, 0), size]))
        width, height = (origin and origin.canvas_size) or corners[1]
        sheet.attrib |= {"WIDTH": f"{width:.0f}", "HEIGHT": f"{height:.0f}"}
        space.attrib = _box(corners)
    for number, label in enumerate(reading.labels, 1):
        if not plain_text(label.text):
            continue
        space.append(block := _block(label, f"label_{number}", page))
        if label.place:
            name = plain_text(label.place.name)
            SubElement(tags, "NamedEntityTag", ID=f"place_{number}", TYPE="Location", LABEL=name)
            block.set("TAGREFS", f"place_{number}")
    if not len(tags):
        root.remove(tags)
    indent(root, " ")
    write_text(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n')


def _page_id(reading: Reading, scan: Source | None, origin: Origin | None) -> str:
    """A search index tells pages apart by this. It stays the same when labels are corrected."""
    name = re.sub("[^A-Za-z0-9]+", "-", Path(reading.image).stem).strip("-")[:_NAME_IN_ID]
    source: object = reading.image or [word.outline for label in reading for word in label.words]
    if origin:
        source = origin.image, origin.canvas
    elif isinstance(scan, str | os.PathLike):  # two folders may each hold a sheet-1.tif
        with Path(scan).open("rb") as file:
            source = source, file.read(_BYTES_IN_ID), file.seek(0, os.SEEK_END)
    key = ascii((source, reading.page, reading.width, reading.height))
    return f"page_{name}_{hashlib.sha256(key.encode()).hexdigest()[:10]}"


def _description(reading: Reading, origin: Origin | None) -> Element:
    description = Element("Description")
    SubElement(description, "MeasurementUnit").text = "pixel"
    source = SubElement(description, "sourceImageInformation")
    SubElement(source, "fileName").text = plain_text(reading.image)
    if origin:
        SubElement(source, "fileIdentifier").text = plain_text(origin.image)
        if origin.manifest:
            SubElement(source, "documentIdentifier").text = plain_text(origin.manifest)
    software = SubElement(SubElement(description, "Processing", ID="reading"), "processingSoftware")
    SubElement(software, "softwareName").text = "mapglyph"
    SubElement(software, "softwareVersion").text = __version__
    return description


def _block(label: Label, name: str, page: _Page) -> Element:
    lines, backward = lines_of(label), is_right_to_left(label)
    block = _shaped("TextBlock", name, _around(label), page)
    if turn := round(-slope_of(lines[0][0])) % 360:  # ALTO counts anticlockwise
        block.set("ROTATION", str(turn))
    if backward:
        block.set("BASEDIRECTION", "rtl")
    if label.review:
        block.set("CS", "true")
    for row, words in enumerate(lines, 1):
        line = _shaped("TextLine", f"{name}_{row}", _around(Label(tuple(words))), page)
        feet = np.vstack([baseline(word) for word in (words[::-1] if backward else words)])
        line.set("BASELINE", _points(feet, page))
        for column, word in enumerate(words):
            if column:
                SubElement(line, "SP", _space(words[column - 1], word, page))
            line.append(_string(word, f"{name}_{row}_{column + 1}", page))
        block.append(line)
    return block


def _string(word: Word, name: str, page: _Page) -> Element:
    string = _shaped("String", name, np.array(word.outline), page)
    string.set("CONTENT", plain_text(word.text))
    string.set("WC", f"{np.clip(np.nan_to_num(word.confidence), 0, 1):.3f}")
    return string


def _space(before: Word, after: Word, page: _Page) -> dict[str, str]:
    """Between the words' boxes. Along an axis on which they overlap, it is their overlap."""
    first, second = page.of(np.array(before.outline)), page.of(np.array(after.outline))
    starts = np.maximum(first.min(axis=0), second.min(axis=0))
    ends = np.minimum(first.max(axis=0), second.max(axis=0))
    if (starts < ends).all():  # the boxes of slanted or close words leave no gap
        along = np.abs(first.mean(axis=0) - second.mean(axis=0)).argmax()
        starts[along] = ends[along] = (starts[along] + ends[along]) // 2
    return _box(np.array([starts, ends]), least=1)


def _around(label: Label) -> np.ndarray:
    return np.asarray(shapely.get_coordinates(label_shape(label))[:-1])


def _shaped(tag: str, name: str, outline: np.ndarray, page: _Page) -> Element:
    element = Element(tag, {"ID": name, **_box(page.of(outline))})
    SubElement(SubElement(element, "Shape"), "Polygon", POINTS=_points(outline, page))
    return element


def _box(corners: np.ndarray, least: int = 0) -> dict[str, str]:
    values = (*corners.min(axis=0), *np.maximum(np.ptp(corners, axis=0), least))
    return dict(zip(_BOX, map(str, values), strict=True))


def _points(points: np.ndarray, page: _Page) -> str:
    return " ".join(f"{x},{y}" for x, y in page.of(points))
