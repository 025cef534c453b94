"""Labels as a IIIF Presentation 3 annotation page, which viewers lay over their canvas."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, urldefrag

import numpy as np
import shapely

from mapglyph.export.features import label_shape
from mapglyph.export.sheet_names import sheet_name
from mapglyph.export.text_lines import plain_text
from mapglyph.raster.origin import Origin, origin_of
from mapglyph.raster.scans import Source
from mapglyph.results import Label, Reading
from mapglyph.storage.files import write_text

_CONTEXT = [
    "http://iiif.io/api/extension/text-granularity/context.json",
    "http://iiif.io/api/presentation/3/context.json",
]
_MEDIA_FRAGMENTS = "http://www.w3.org/TR/media-frags/"

Json = dict[str, Any]


def write_annotation_page(
    readings: Sequence[Reading], scans: Sequence[Source | None], path: Path
) -> list[str]:
    origins = [origin_of(scan) for scan in scans]
    sources = list(map(_source, readings, origins))
    first = urldefrag(sources[0]["id"]).url if sources else "urn:image:"
    page = f"{first}/annotations/mapglyph"
    labels = [
        (label, source, _on_canvas(label, reading, origin))
        for reading, origin, source in zip(readings, origins, sources, strict=True)
        for label in reading.labels
        if plain_text(label.text)
    ]
    items = [_annotation(f"{page}/{number}", *one) for number, one in enumerate(labels, 1)]
    content = {"@context": _CONTEXT, "id": page, "type": "AnnotationPage", "items": items}
    write_text(path, json.dumps(content, ensure_ascii=False) + "\n")
    unknown = [source["id"] for source, origin in zip(sources, origins, strict=True) if not origin]
    return [f"to publish it, replace {name} with the address of its canvas" for name in unknown[:1]]


def _source(reading: Reading, origin: Origin | None) -> Json:
    if origin is None:
        name = quote(sheet_name(reading.image, reading.page), errors="replace")
        return {"id": f"urn:image:{name}", "type": "Canvas"}
    if not origin.canvas:
        return {"id": origin.image, "type": origin.image_type}
    within = {"partOf": [{"id": origin.manifest, "type": "Manifest"}]} if origin.manifest else {}
    return {"id": origin.canvas, "type": "Canvas", **within}


def _on_canvas(label: Label, reading: Reading, origin: Origin | None) -> np.ndarray:
    """A canvas has units of its own, and an image may fill only a part of it."""
    size = reading.width or np.inf, reading.height or np.inf
    outline = np.clip(shapely.get_coordinates(label_shape(label))[:-1], 0, size)
    if origin and reading.width:
        region = origin.frame(size)
        outline = outline / size * region[2:] + region[:2]
    return np.asarray(outline)


def _annotation(name: str, label: Label, source: Json, outline: np.ndarray) -> Json:
    corner = np.floor(outline.min(axis=0))
    extent = np.maximum(np.ceil(outline.max(axis=0)) - corner, 1)
    box = ",".join(str(int(value)) for value in (*corner, *extent))
    steps = " L".join(f"{x:z.1f},{y:z.1f}" for x, y in outline)
    svg = f'<svg xmlns="http://www.w3.org/2000/svg"><path d="M{steps} Z"/></svg>'
    return {
        "id": name,
        "type": "Annotation",
        "motivation": "supplementing",
        "textGranularity": "line",
        "body": {"type": "TextualBody", "format": "text/plain", "value": plain_text(label.text)},
        "target": {
            "type": "SpecificResource",
            "source": source,
            "selector": [  # a viewer takes the one that it understands
                {
                    "type": "FragmentSelector",
                    "conformsTo": _MEDIA_FRAGMENTS,
                    "value": f"xywh={box}",
                },
                {"type": "SvgSelector", "value": svg},
            ],
        },
    }
