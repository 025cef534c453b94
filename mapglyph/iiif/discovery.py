"""From an address to its sheets, through collections, their pages and annotations."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from http import HTTPStatus
from threading import Event
from urllib.parse import unquote

from mapglyph.errors import MapglyphError
from mapglyph.iiif.addresses import info_address, service_addresses
from mapglyph.iiif.client import Client
from mapglyph.iiif.json_ld import (
    Json,
    child,
    children,
    has_children,
    id_of,
    image_api_version,
    positive,
    type_of,
)
from mapglyph.iiif.linked_pages import with_linked_georeferences
from mapglyph.iiif.links import Link, is_content_state, links_in, state_target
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
from mapglyph.iiif.transfers import NotThereError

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
    *,
    stop: Event | None = None,
) -> list[RemoteSheet]:
    """Of an image service, a manifest, a collection or a Georeference Annotation.

    No image is fetched. `page` keeps only that canvas of each manifest. `tell` hears of what is
    passed over. A member of a collection that cannot be fetched raises `MapglyphError`, unless
    `on_failure` is there to take the message. Setting `stop` ends the search with that error too.
    """
    client = Client((stop,))
    (address, canvas), document = _linked_document(links_in(address), client, tell)
    search, sheets = _Search(address, client, tell, on_failure), dict[str, RemoteSheet]()
    for count, sheet in enumerate(search.sheets(document), 1):
        sheets.setdefault(sheet.file_name, sheet)
        search.check(count, MOST_SHEETS, "sheets")
    if not sheets:
        raise search.first_failure or MapglyphError(f"{address}: leads to no image")
    if canvas and page is None:
        page = next(
            (sheet.page for sheet in sheets.values() if sheet.origin.canvas == canvas), None
        )
    if not (chosen := [sheet for sheet in sheets.values() if page in (None, sheet.page)]):
        most = max(sheet.page for sheet in sheets.values())
        raise MapglyphError(f"{address}: has {most} page(s), and no image on page {page}")
    return with_linked_georeferences(chosen, client, tell)


def _linked_document(
    links: list[Link], client: Client, tell: Callable[[str], None]
) -> tuple[Link, Json]:
    """From the first of the links that answers."""
    errors: dict[str, MapglyphError] = {}
    for link in links:
        try:
            document = _first_document(link.address, client)
            if is_content_state(document):
                link = state_target(document)
                document = _first_document(link.address, client)
        except MapglyphError as error:
            errors[link.address] = error
            continue
        errors.pop(unquote(link.address), None)  # which was only another spelling of this one
        for failure in filter(_is_failure, errors.values()):
            tell(str(failure))
        return link, document
    raise next(filter(_is_failure, errors.values()), [*errors.values()][-1])


def _is_failure(error: MapglyphError) -> bool:
    """That the page of a viewer is not JSON is none."""
    return not (isinstance(error, NotThereError) and error.status == HTTPStatus.OK)


class _Search:
    def __init__(
        self,
        address: str,
        client: Client,
        tell: Callable[[str], None],
        on_failure: Callable[[str], None] | None,
    ) -> None:
        self._address, self._client = address, client
        self._tell, self._on_failure = tell, on_failure
        self.first_failure: MapglyphError | None = None
        self._lists = {address}
        self._manifests: dict[str, None] = {}  # a set that keeps its order

    def sheets(self, document: Json) -> Iterator[RemoteSheet]:
        if image_api_version(document):
            yield service_sheet(document)
        elif (kind := type_of(document)) == "Manifest":
            yield from self._sheets_of_manifest(document)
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
        if self._on_failure is None or self._client.is_stopped:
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
        if has_children(reference, *_MEMBERS) and not address:
            return reference
        try:
            return self._client.document(address)[0]
        except MapglyphError as error:
            if has_children(reference, *_MEMBERS):  # it is written out where it is named
                return reference
            self._fail(error)
            return None

    def _members(self, first: Json) -> Iterator[Json]:
        """Through all the pages of a list."""
        self.check(positive(first.get("total")), MOST_SHEETS, "members")
        page: Json | None = first
        following = child(first, "next") if has_children(first, *_MEMBERS) else {}
        following = following or child(first, "first", "next")
        while page is not None:
            yield from children(page, *_MEMBERS[:2])
            for key, kind in (("collections", "Collection"), ("manifests", "Manifest")):
                yield from ({"type": kind} | member for member in children(page, key))
            page = self._open_list(following) if following else None
            following = child(page or {}, "next")

    def _gather_manifests(self, collection: Json, depth: int) -> None:
        self.check(depth, MOST_DEPTH, "levels of collections")
        for count, member in enumerate(self._members(collection), 1):
            self.check(count, MOST_SHEETS, "members")
            if type_of(member) not in _COLLECTIONS:
                self._manifests[id_of(member)] = None
                self.check(len(self._manifests), MOST_SHEETS, "manifests")
            elif inner := self._open_list(member):
                self._gather_manifests(inner, depth + 1)

    def _sheets_of_manifest(self, manifest: Json) -> Iterator[RemoteSheet]:
        self.check(sum(1 for _ in canvases_of(manifest)), MOST_SHEETS, "canvases")
        return manifest_sheets(manifest, self._tell)

    def _sheets_of_manifests(self) -> Iterator[RemoteSheet]:
        def fetch(address: str, client: Client) -> Json | MapglyphError:
            try:
                if type_of(manifest := client.document(address)[0]) != "Manifest":
                    raise MapglyphError(f"{address}: not a IIIF manifest")
                return manifest
            except MapglyphError as error:
                return error

        with self._client.side_by_side(fetch, self._manifests) as manifests:
            for manifest in manifests:
                if isinstance(manifest, MapglyphError):
                    self._fail(manifest)
                else:
                    yield from self._sheets_of_manifest(manifest)

    def _sheets_of_annotations(self, document: Json) -> Iterator[RemoteSheet]:
        by_source = defaultdict[str, list[Json]](list)
        members = [document] if type_of(document) == "Annotation" else self._members(document)
        for count, annotation in enumerate(filter(is_georeference, members), 1):
            self.check(count, MOST_SHEETS, "annotations")
            source = source_of(annotation)
            by_source[id_of(source) or id_of(child(source, "service"))].append(annotation)
        if not by_source:
            raise MapglyphError(f"{self._address}: holds no Georeference Annotation")
        # The canvases of a manifest come in a row.
        get = functools.lru_cache(1)(functools.partial(_first_document, client=self._client))
        for page, annotations in enumerate(by_source.values(), 1):
            try:
                yield from (replace(s, page=page) for s in _annotated(annotations, get))
            except MapglyphError as error:
                self._fail(error)


def _annotated(annotations: list[Json], get: Callable[[str], Json]) -> Iterable[RemoteSheet]:
    source = source_of(annotations[0])
    if type_of(source) == "Image":
        return [image_sheet(source).placed_by(annotations)]
    if image_api_version(source):
        return [service_sheet(source).placed_by(annotations)]
    name, manifest = id_of(source).partition("#")[0], child(source, "partOf")
    if has_children(source, "items"):
        return canvas_sheets(source, manifest, annotations)
    holder = get(id_of(manifest) or name)
    if image_api_version(holder):
        return [service_sheet(holder).placed_by(annotations)]
    if type_of(holder) == "Canvas":
        return canvas_sheets(holder, child(holder, "partOf", "within"), annotations)
    for canvas in canvases_of(holder):
        if id_of(canvas) == name:
            return canvas_sheets(canvas, holder, annotations)
    raise MapglyphError(f"{id_of(manifest) or name}: has no canvas {name}")


def _first_document(address: str, client: Client) -> Json:
    """An image service is given the id under which it really answers."""
    try:
        document, found_at = client.document(address)
    except NotThereError as error:
        if address.endswith(".json"):
            raise
        try:  # not every image service leads from its own address to its description
            document, found_at = client.document(address := info_address(address))
        except NotThereError:
            raise error from None
    if image_api_version(document):
        return document | {"id": service_addresses(id_of(document), address, found_at)[0]}
    return document
