"""From an address to its sheets, through collections, their pages and annotations."""

import functools
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from mapglyph.errors import MapglyphError
from mapglyph.iiif.addresses import document_address, info_address
from mapglyph.iiif.client import NotThereError, get_json, side_by_side
from mapglyph.iiif.json_ld import Json, child, children, id_of, image_api_version, positive, type_of
from mapglyph.iiif.presentation import (
    RemoteSheet,
    canvas_sheets,
    canvases_of,
    image_sheet,
    is_georeference,
    manifest_sheets,
    service_sheet,
    source_of,
)

MOST_DEPTH = 8  # collections within collections
MOST_LISTS = 1000  # collections and pages of them
MOST_SHEETS = 20_000  # and as many manifests
_MEMBERS = ("items", "members", "collections", "manifests")
_COLLECTIONS = ("Collection", "CollectionPage")
_ANNOTATIONS = ("Annotation", "AnnotationPage", "AnnotationCollection")


def find_sheets(
    address: str,
    page: int | None = None,
    tell: Callable[[str], None] = lambda _: None,
    on_failure: Callable[[str], None] | None = None,
) -> list[RemoteSheet]:
    """Of an image service, a manifest, a collection or a Georeference Annotation.

    No image is fetched. `page` keeps only that canvas of each manifest. `tell` hears of what is
    passed over. A member of a collection that cannot be fetched raises `MapglyphError`, unless
    `on_failure` is there to take the message.
    """
    search = _Search(address := document_address(address), tell, on_failure)
    sheets: dict[str, RemoteSheet] = {}
    for sheet in search.sheets():
        sheets.setdefault(sheet.file_name, sheet)
        search.check(len(sheets), MOST_SHEETS, "sheets")
    if not sheets:
        raise search.first_failure or MapglyphError(f"{address}: leads to no image")
    if not (chosen := [sheet for sheet in sheets.values() if page in (None, sheet.page)]):
        most = max(sheet.page for sheet in sheets.values())
        raise MapglyphError(f"{address}: has {most} page(s), and no image on page {page}")
    return chosen


class _Search:
    def __init__(
        self, address: str, tell: Callable[[str], None], on_failure: Callable[[str], None] | None
    ) -> None:
        self._address, self._tell, self._on_failure = address, tell, on_failure
        self.first_failure: MapglyphError | None = None
        self._lists = {address}
        self._manifests: dict[str, None] = {}  # a set that keeps its order

    def sheets(self) -> Iterator[RemoteSheet]:
        document = _first_document(self._address)
        if image_api_version(document):
            yield service_sheet(document if id_of(document) else document | {"id": self._address})
        elif (kind := type_of(document)) == "Manifest":
            yield from manifest_sheets(document, self._tell)
        elif kind == "Canvas":
            yield from canvas_sheets(document, child(document, "partOf", "within"))
        elif kind in _COLLECTIONS:
            self._lists.add(id_of(document))
            self._gather_manifests(document, 1)  # all first, so that too many are refused early
            yield from self._sheets_of_manifests()
        elif kind in _ANNOTATIONS:
            yield from self._sheets_of_annotations(document)
        else:
            raise MapglyphError(
                f"{self._address}: not a IIIF image service, manifest, collection or "
                "Georeference Annotation"
            )

    def check(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            raise MapglyphError(
                f"{self._address}: is over the limit of {limit:,} {what}; read it part by part"
            )

    def _fail(self, error: MapglyphError) -> None:
        if self._on_failure is None:
            raise error
        self.first_failure = self.first_failure or error
        self._on_failure(str(error))

    def _open_list(self, reference: Json) -> Json | None:
        """None for one that was seen before, since collections may hold each other."""
        address = id_of(reference)
        if address and address in self._lists:
            return None
        self._lists.add(address)
        self.check(len(self._lists), MOST_LISTS, "collections and pages")
        if children(reference, *_MEMBERS) and not address:
            return reference
        try:
            return _get(address)
        except MapglyphError as error:
            if children(reference, *_MEMBERS):  # it is written out where it is named
                return reference
            self._fail(error)
            return None

    def _members(self, first: Json) -> Iterator[Json]:
        """Through all the pages of a list."""
        self.check(positive(first.get("total")), MOST_SHEETS, "members")
        page: Json | None = first
        following = child(first, "next") if children(first, *_MEMBERS) else {}
        following = following or child(first, "first", "next")
        while page is not None:
            yield from children(page, *_MEMBERS[:2])
            for key, kind in (("collections", "Collection"), ("manifests", "Manifest")):
                yield from ({"type": kind} | member for member in children(page, key))
            page = self._open_list(following) if following else None
            following = child(page or {}, "next")

    def _gather_manifests(self, collection: Json, depth: int) -> None:
        self.check(depth, MOST_DEPTH, "levels of collections")
        for member in self._members(collection):
            if type_of(member) not in _COLLECTIONS:
                self._manifests[id_of(member)] = None
                self.check(len(self._manifests), MOST_SHEETS, "manifests")
            elif inner := self._open_list(member):
                self._gather_manifests(inner, depth + 1)

    def _sheets_of_manifests(self) -> Iterator[RemoteSheet]:
        def fetch(address: str, stop: threading.Event) -> Json | MapglyphError:
            try:
                if type_of(manifest := _get(address, stop)) != "Manifest":
                    raise MapglyphError(f"{address}: not a IIIF manifest")
                return manifest
            except MapglyphError as error:
                return error

        with side_by_side(fetch, self._manifests) as manifests:
            for manifest in manifests:
                if isinstance(manifest, MapglyphError):
                    self._fail(manifest)
                else:
                    yield from manifest_sheets(manifest, self._tell)

    def _sheets_of_annotations(self, document: Json) -> Iterator[RemoteSheet]:
        by_source = defaultdict[str, list[Json]](list)
        members = [document] if type_of(document) == "Annotation" else self._members(document)
        for count, annotation in enumerate(filter(is_georeference, members), 1):
            self.check(count, MOST_SHEETS, "annotations")
            source = source_of(annotation)
            by_source[id_of(source) or id_of(child(source, "service"))].append(annotation)
        if not by_source:
            raise MapglyphError(f"{self._address}: holds no Georeference Annotation")
        get = functools.lru_cache(maxsize=1)(_get)  # the canvases of a manifest come in a row
        for page, annotations in enumerate(by_source.values(), 1):
            try:
                yield from (replace(s, page=page) for s in _annotated(annotations, get))
            except MapglyphError as error:
                self._fail(error)


def _annotated(annotations: list[Json], get: Callable[[str], Json]) -> list[RemoteSheet]:
    source = source_of(annotations[0])
    if type_of(source) == "Image":
        return [image_sheet(source).placed_by(annotations)]
    if image_api_version(source):
        return [service_sheet(source).placed_by(annotations)]
    name, manifest = id_of(source).partition("#")[0], child(source, "partOf")
    if children(source, "items"):
        return canvas_sheets(source, manifest, annotations)
    holder = get(id_of(manifest)) if manifest else _first_document(name)
    if image_api_version(holder):
        return [service_sheet(holder).placed_by(annotations)]
    if type_of(holder) == "Canvas":
        return canvas_sheets(holder, child(holder, "partOf", "within"), annotations)
    for canvas in canvases_of(holder):
        if id_of(canvas) == name:
            return canvas_sheets(canvas, holder, annotations)
    raise MapglyphError(f"{id_of(manifest) or name}: has no canvas {name}")


def _get(address: str, stop: threading.Event | None = None) -> Json:
    document = get_json(address, stop)
    if isinstance(document, list):  # as Allmaps lists the maps of an image
        return {"type": "AnnotationPage", "items": document}
    if not isinstance(document, dict):
        raise NotThereError(f"{address}: not a IIIF document")
    return document


def _first_document(address: str) -> Json:
    """Not every image service leads from its own address to its description."""
    try:
        return _get(address)
    except NotThereError as error:
        if address.endswith(".json"):
            raise
        try:
            return _get(info_address(address))
        except NotThereError:
            raise error from None
