"""The sheets that a manifest, a canvas or an image service describes."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from urllib.parse import unquote

from mapglyph.iiif.addresses import service_address
from mapglyph.iiif.json_ld import (
    Json,
    child,
    children,
    has_children,
    id_of,
    image_api_version,
    label_of,
    listed,
    size_of,
    type_of,
)
from mapglyph.raster.origin import Origin

_NAME_PART = 24  # characters; two of them stay under 255 bytes in any script
_MOST_TOLD = 20  # canvases without an image, of one manifest
_NUMBER = r"\s*(\d{1,9}(?:\.\d+)?)"
_BOX = re.compile(rf"xywh=(?:pixel:)?{_NUMBER},{_NUMBER},{_NUMBER},{_NUMBER}")


@dataclass(frozen=True)
class RemoteSheet:
    origin: Origin
    titles: tuple[str, ...] = ()  # the manifest's and the canvas's
    page: int = 1  # which canvas of its manifest, or which image of an annotation page
    size: tuple[int, int] | None = None  # as the manifest states it
    annotation_pages: tuple[str, ...] = ()  # linked, and so not yet searched for a georeference

    def __str__(self) -> str:
        return ", ".join(filter(None, self.titles)) or self.origin.image

    @property
    def file_name(self) -> str:
        """Safe on every system, the same in every run, and no other sheet's."""
        origin = self.origin
        titles = [*filter(None, self.titles)] or [unquote(origin.image.rpartition("/")[2])]
        parts = (re.sub(r"[\W_]+", "-", title).strip("-")[:_NAME_PART] for title in titles)
        key = hashlib.sha256(f"{origin.image} {origin.canvas}".encode()).hexdigest()[:10]
        return "-".join([*(part.strip("-") for part in parts if part), key]) + ".tif"

    def placed_by(self, annotations: list[Json], canvas: Json | None = None) -> "RemoteSheet":
        """Control points are in the units of `canvas`, if the annotations are of that."""
        if not annotations:
            return self
        own = [_on_this_image(annotation, canvas) for annotation in annotations]
        return replace(self, origin=replace(self.origin, georeference=json.dumps(own)))

    def placed_from(self, by_source: dict[str, list[Json]]) -> "RemoteSheet":
        """By those annotations that are about this image, or about a canvas that it fills."""
        origin = self.origin
        if origin.georeference:
            return self
        if of_image := by_source.get(_source_key(origin.image)):
            return self.placed_by(of_image)
        if not origin.canvas or origin.canvas_size or any(origin.region[:2]):
            return self
        canvas = dict(zip(("width", "height"), origin.region[2:], strict=False))
        return self.placed_by(by_source.get(_source_key(origin.canvas), []), canvas)


def service_sheet(service: Json) -> RemoteSheet:
    kind = f"ImageService{image_api_version(service) or 2}"
    return RemoteSheet(Origin(service_address(id_of(service)), kind))


def image_sheet(image: Json) -> RemoteSheet:
    """From its service, or else the picture itself."""
    services = [service for service in children(image, "service", "services") if id_of(service)]
    # Many manifests of version 2 give an image service nothing but its address.
    bare = [s for s in services if not {"@context", "profile", "type", "@type"} & s.keys()]
    if service := next(filter(image_api_version, services), next(iter(bare), None)):
        return service_sheet(service)
    return RemoteSheet(Origin(id_of(image).partition("#")[0], "Image"), size=size_of(image))


def canvases_of(manifest: Json) -> Iterator[Json]:
    """Further sequences of version 2 only reorder the first."""
    sequence = child(manifest, "sequences")
    of_version_2 = has_children(sequence, "canvases")
    return children(sequence, "canvases") if of_version_2 else children(manifest, "items")


def manifest_sheets(manifest: Json, tell: Callable[[str], None]) -> Iterator[RemoteSheet]:
    embedded, linked = _annotations_of(manifest)
    by_source, empty = georeferences_by_source(embedded), 0
    for page, canvas in enumerate(canvases_of(manifest), 1):
        sheet = None
        for sheet in canvas_sheets(canvas, manifest):
            pages = sheet.annotation_pages + linked
            yield replace(sheet, page=page, annotation_pages=pages).placed_from(by_source)
        if sheet is None and (empty := empty + 1) <= _MOST_TOLD:
            tell(f"canvas {page} of {id_of(manifest)}: it shows no image")
    if empty > _MOST_TOLD:
        tell(f"{empty - _MOST_TOLD:,} more canvases of {id_of(manifest)}: they show no image")


def canvas_sheets(
    canvas: Json, manifest: Json, annotations: list[Json] | None = None
) -> Iterator[RemoteSheet]:
    """One for each image. `annotations` take the place of the canvas's own georeference."""
    linked: tuple[str, ...] = ()
    if annotations is None:
        annotations, linked = _annotations_of(canvas)
    whole = (0, 0, *size) if (size := size_of(canvas)) else ()
    for image, is_cut, target in _paintings(canvas):
        sheet = replace(image_sheet(image), titles=(label_of(manifest), label_of(canvas)))
        origin = replace(sheet.origin, manifest=id_of(manifest))
        # Where a canvas shows a crop or a turn of an image, labels can only refer to the image.
        if not is_cut:
            origin = replace(origin, canvas=id_of(canvas), region=_box(target) or whole)
        fills_it = not is_cut and origin.region == whole
        if not is_cut and not fills_it:
            origin = replace(origin, canvas_size=size or ())
        sheet = replace(sheet, origin=origin, annotation_pages=linked)
        yield sheet.placed_by(annotations, canvas) if fills_it else sheet


def _annotations_of(node: Json) -> tuple[list[Json], tuple[str, ...]]:
    """The georeferences that are written out, and the linked pages that may hold others."""
    embedded, linked = list[Json](), dict[str, None]()
    for page in children(node, "annotations"):
        embedded += filter(is_georeference, children(page, "items"))
        of_text = "textGranularity" in page or ("motivation" in page and not is_georeference(page))
        if id_of(page) and "items" not in page and not of_text:
            linked[id_of(page)] = None
    return embedded, tuple(linked)


def georeferences_by_source(annotations: Iterable[Json]) -> dict[str, list[Json]]:
    by_source = defaultdict[str, list[Json]](list)
    for annotation in filter(is_georeference, annotations):
        source = source_of(annotation)
        image = image_sheet(source).origin.image if type_of(source) == "Image" else ""
        by_source[_source_key(image or id_of(source))].append(annotation)
    return dict(by_source)


def _source_key(address: str) -> str:
    """Annotations are often made elsewhere, from another spelling of the address."""
    return unquote(service_address(address.partition("#")[0])).split("://", 1)[-1]


def is_georeference(annotation: Json) -> bool:
    return any("georeferenc" in str(one) for one in listed(annotation.get("motivation")))


def source_of(annotation: Json) -> Json:
    """The image service, image or canvas that a Georeference Annotation is about."""
    target = child(annotation, "target")
    return target if type_of(target) == "Image" else child(target, "source") or target


def _on_this_image(annotation: Json, canvas: Json | None) -> Json:
    """With a target that states the size which the control points go by."""
    target, source = child(annotation, "target"), source_of(annotation)
    size = size_of(source) or size_of(target) or size_of(canvas or {})
    stated = {"width": size[0], "height": size[1]} if size else {}
    target = {"source": stated, "selector": target.get("selector")}
    return {"target": target, "body": annotation.get("body")}


def _paintings(canvas: Json) -> Iterator[tuple[Json, bool, Json]]:
    """Each image, whether only a part or a turn of it is shown, and the target that it is on."""
    pages = [page for page in children(canvas, "items") if has_children(page, "items")]
    of_version_3 = (painting for page in pages for painting in children(page, "items"))
    for painting in of_version_3 if pages else children(canvas, "images"):
        if not (body := child(painting, "body", "resource")):
            continue
        if type_of(body) == "Choice":  # the first is the one that viewers show
            body = child(body, "default", "items", "item")
        image = child(body, "source", "full") if type_of(body) == "SpecificResource" else body
        if type_of(image) in ("Image", "") and (id_of(image) or "service" in image):
            is_cut = "selector" in body or "#xywh" in id_of(image)
            yield image, is_cut, child(painting, "target", "on")


def _box(target: Json) -> tuple[float, ...]:
    found = _BOX.search(f"{id_of(target)} {child(target, 'selector').get('value')}")
    return tuple(map(float, found.groups())) if found else ()
