"""ALTO 4.4, in pixels: a text block for each label."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely

from mapglyph import __version__
from mapglyph.export.features import label_shape
from mapglyph.export.text_lines import baseline, is_right_to_left, lines_of, plain_text, slope_of
from mapglyph.raster.origin import origin_of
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

Size = tuple[float, float]


def write_alto(reading: Reading, scan: Source | None, path: Path) -> None:
    root = Element("alto", _ROOT)
    root.append(_description(reading, scan))
    tags = SubElement(root, "Tags")
    extent = {"WIDTH": str(reading.width), "HEIGHT": str(reading.height)} if reading.width else {}
    page = SubElement(
        SubElement(root, "Layout"), "Page", extent, ID="page", PHYSICAL_IMG_NR=str(reading.page)
    )
    space = SubElement(page, "PrintSpace", extent, HPOS="0", VPOS="0")
    size = reading.width or np.inf, reading.height or np.inf
    for number, label in enumerate(reading.labels, 1):
        if not plain_text(label.text):
            continue
        space.append(block := _block(label, f"label_{number}", size))
        if label.place:
            name = plain_text(label.place.name)
            SubElement(tags, "NamedEntityTag", ID=f"place_{number}", TYPE="Location", LABEL=name)
            block.set("TAGREFS", f"place_{number}")
    if not len(tags):
        root.remove(tags)
    indent(root, " ")
    write_text(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n')


def _description(reading: Reading, scan: Source | None) -> Element:
    description = Element("Description")
    SubElement(description, "MeasurementUnit").text = "pixel"
    source = SubElement(description, "sourceImageInformation")
    SubElement(source, "fileName").text = plain_text(reading.image)
    if origin := origin_of(scan):
        SubElement(source, "fileIdentifier").text = plain_text(origin.image)
        if origin.manifest:
            SubElement(source, "documentIdentifier").text = plain_text(origin.manifest)
    software = SubElement(SubElement(description, "Processing", ID="reading"), "processingSoftware")
    SubElement(software, "softwareName").text = "mapglyph"
    SubElement(software, "softwareVersion").text = __version__
    return description


def _block(label: Label, name: str, size: Size) -> Element:
    lines, backward = lines_of(label), is_right_to_left(label)
    block = _shaped("TextBlock", name, _around(label), size)
    if turn := round(-slope_of(lines[0][0])) % 360:  # ALTO counts anticlockwise
        block.set("ROTATION", str(turn))
    if backward:
        block.set("BASEDIRECTION", "rtl")
    if label.review:
        block.set("CS", "true")
    for row, words in enumerate(lines, 1):
        line = _shaped("TextLine", f"{name}_{row}", _around(Label(tuple(words))), size)
        feet = np.vstack([baseline(word) for word in (words[::-1] if backward else words)])
        line.set("BASELINE", _points(feet, size))
        for column, word in enumerate(words, 1):
            if column > 1:
                SubElement(line, "SP")
            line.append(_string(word, f"{name}_{row}_{column}", size))
        block.append(line)
    return block


def _string(word: Word, name: str, size: Size) -> Element:
    string = _shaped("String", name, np.array(word.outline), size)
    string.set("CONTENT", plain_text(word.text))
    string.set("WC", f"{np.clip(np.nan_to_num(word.confidence), 0, 1):.3f}")
    return string


def _around(label: Label) -> np.ndarray:
    return np.asarray(shapely.get_coordinates(label_shape(label))[:-1])


def _shaped(tag: str, name: str, outline: np.ndarray, size: Size) -> Element:
    corners = _on_page(outline, size)
    box = (*corners.min(axis=0), *np.ptp(corners, axis=0))
    place = dict(zip(("HPOS", "VPOS", "WIDTH", "HEIGHT"), map(str, box), strict=True))
    element = Element(tag, {"ID": name, **place})
    SubElement(SubElement(element, "Shape"), "Polygon", POINTS=_points(outline, size))
    return element


def _points(points: np.ndarray, size: Size) -> str:
    return " ".join(f"{x},{y}" for x, y in _on_page(points, size))


def _on_page(points: np.ndarray, size: Size) -> np.ndarray:
    """The schema allows fractions and overhangs, but many programs that take ALTO do not."""
    return np.asarray(np.rint(np.clip(points, 0, size)), int)
