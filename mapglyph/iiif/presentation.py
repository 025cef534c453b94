"""The sheets that a manifest, a canvas or an image service describes."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from urllib.parse import unquote

from mapglyph.iiif.addresses import service_address
from mapglyph.iiif.json_ld import (
    Json,
    child,
    children,
    id_of,
    image_api_version,
    label_of,
    listed,
    size_of,
    type_of,
)
from mapglyph.raster.origin import Origin

_NAME_PART = 24  # characters; two of them stay under 255 bytes in any script
_NUMBER = r"\s*(\d{1,9}(?:\.\d+)?)"
_BOX = re.compile(rf"xywh=(?:pixel:)?{_NUMBER},{_NUMBER},{_NUMBER},{_NUMBER}")


@dataclass(frozen=True)
class RemoteSheet:
    origin: Origin
    titles: tuple[str, ...] = ()  # the manifest's and the canvas's
    page: int = 1  # which canvas of its manifest, or which image of an annotation page
    size: tuple[int, int] | None = None  # as the manifest states it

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


def canvases_of(manifest: Json) -> list[Json]:
    """Further sequences of version 2 only reorder the first."""
    return children(child(manifest, "sequences"), "canvases") or children(manifest, "items")


def manifest_sheets(manifest: Json, tell: Callable[[str], None]) -> list[RemoteSheet]:
    sheets = []
    for page, canvas in enumerate(canvases_of(manifest), 1):
        if not (found := canvas_sheets(canvas, manifest)):
            tell(f"canvas {page} of {id_of(manifest)}: it shows no image")
        sheets += [replace(sheet, page=page) for sheet in found]
    return sheets


def canvas_sheets(
    canvas: Json, manifest: Json, annotations: list[Json] | None = None
) -> list[RemoteSheet]:
    """One for each image. `annotations` take the place of the canvas's own georeference."""
    if annotations is None:
        embedded = (a for page in children(canvas, "annotations") for a in children(page, "items"))
        annotations = list(filter(is_georeference, embedded))
    whole = (0, 0, *size) if (size := size_of(canvas)) else ()
    sheets = []
    for image, is_cut, target in _paintings(canvas):
        sheet = replace(image_sheet(image), titles=(label_of(manifest), label_of(canvas)))
        origin = replace(sheet.origin, manifest=id_of(manifest))
        # Where a canvas shows a crop or a turn of an image, labels can only refer to the image.
        if not is_cut:
            origin = replace(origin, canvas=id_of(canvas), region=_box(target) or whole)
        sheet = replace(sheet, origin=origin)
        fills_it = not is_cut and origin.region == whole
        sheets.append(sheet.placed_by(annotations, canvas) if fills_it else sheet)
    return sheets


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
    of_version_3 = [a for page in children(canvas, "items") for a in children(page, "items")]
    for painting in of_version_3 or children(canvas, "images"):
        body = child(painting, "body", "resource")
        if type_of(body) == "Choice":  # the first is the one that viewers show
            body = child(body, "default", "items", "item")
        image = child(body, "source", "full") if type_of(body) == "SpecificResource" else body
        if type_of(image) in ("Image", "") and (id_of(image) or "service" in image):
            is_cut = "selector" in body or "#xywh" in id_of(image)
            yield image, is_cut, child(painting, "target", "on")


def _box(target: Json) -> tuple[float, ...]:
    found = _BOX.search(f"{id_of(target)} {child(target, 'selector').get('value')}")
    return tuple(map(float, found.groups())) if found else ()
