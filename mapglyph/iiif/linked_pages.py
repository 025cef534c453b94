"""Georeferences on the annotation pages that a manifest links to and does not write out."""

from collections.abc import Callable
from dataclasses import replace

from mapglyph.errors import MapglyphError
from mapglyph.iiif.client import Client
from mapglyph.iiif.json_ld import Json, children
from mapglyph.iiif.presentation import RemoteSheet, georeferences_by_source
from mapglyph.iiif.transfers import NotThereError

_PAGES_TO_A_SHEET = 5
_PATIENCE = 1 / 6  # a sheet can be read without them
_MOST_TOLD = 20

_Page = dict[str, list[Json]]  # its georeferences, by what they place


def with_linked_georeferences(
    sheets: list[RemoteSheet], client: Client, tell: Callable[[str], None]
) -> list[RemoteSheet]:
    linking = [sheet for sheet in sheets if not sheet.origin.georeference]
    addresses = dict.fromkeys(a for s in linking for a in s.annotation_pages[:_PAGES_TO_A_SHEET])
    if not addresses:
        return sheets
    pages, notes = _fetch_pages(list(addresses), replace(client, patience=_PATIENCE))
    placed, used = [], set[str]()
    for sheet in sheets:
        for address in sheet.annotation_pages[:_PAGES_TO_A_SHEET]:
            if (found := sheet.placed_from(pages.get(address, {}))) is not sheet:
                sheet = found
                used.add(address)
        if not sheet.origin.georeference and (more := sheet.annotation_pages[_PAGES_TO_A_SHEET:]):
            notes.append(f"{len(more)} more annotation pages of {sheet}: they were not opened")
        placed.append(sheet)
    unused = (address for address, page in pages.items() if page and address not in used)
    notes += [
        f"the georeference at {address}: it is of another image or canvas" for address in unused
    ]
    for note in notes[:_MOST_TOLD]:
        tell(note)
    if len(notes) > _MOST_TOLD:
        tell(f"{len(notes) - _MOST_TOLD:,} more annotation pages: they could not be used either")
    return placed


def _fetch_pages(addresses: list[str], client: Client) -> tuple[dict[str, _Page], list[str]]:
    """With a note on each that failed. A host that is down is not asked for its other pages."""
    down: dict[str, MapglyphError] = {}

    def fetch(address: str, inner: Client) -> _Page | MapglyphError:
        host = address.partition("://")[2].partition("/")[0]
        if host in down:
            return MapglyphError(f"{address}: its server is not answering")
        try:
            page = inner.document(address)[0]
        except MapglyphError as error:
            if inner.is_stopped:
                raise
            if not isinstance(error, NotThereError):
                down[host] = error
            return error
        return georeferences_by_source(children(page, "items") if "items" in page else [page])

    pages, notes = {}, []
    with client.side_by_side(fetch, addresses) as answers:
        for address, answer in zip(addresses, answers, strict=True):
            if isinstance(answer, MapglyphError):
                notes.append(f"an annotation page, which may hold a georeference: {answer}")
            else:
                pages[address] = answer
    return pages, notes
