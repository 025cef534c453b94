"""What the link that a user pasted stands for. Libraries hand out links to viewers and pictures."""

import base64
import json
import re
from typing import NamedTuple
from urllib.parse import unquote

from mapglyph.iiif.addresses import check_address, info_address
from mapglyph.iiif.json_ld import Json, child, id_of, listed, type_of
from mapglyph.raster.formats import is_address

# These mark a viewer. Under any other name an address may be the argument of a service that
# itself answers in IIIF, as `url` is both for Allmaps' viewer and for its annotations.
_VIEWER_PARAMETERS = ("manifest", "iiif-content", "iiifmanifestid", "manifesturi")
_PARAMETER = re.compile(r"[?&#]([\w\[\]-]+)=(?:data:text/x-url,)?([^&#]*)")
_MOST_TRIED = 4  # of the addresses in one link
_IMAGE_REQUEST = re.compile(
    r"(.+)/(full|square|[\d,.pct:]+)/[^/]+/!?[\d.]+/\w+(\.(jpg|png|tif|webp)|(?<=/native))"
)


class Link(NamedTuple):
    address: str
    canvas: str = ""  # the one of that manifest which the link shows


def links_in(pasted: str) -> list[Link]:
    """The documents that it may stand for, in the order in which to try them."""
    check_address(address := pasted.strip())
    named, others = list[Link](), list[Link]()
    for name, text in _PARAMETER.findall(address):
        is_viewer = name.lower() in _VIEWER_PARAMETERS
        # A link that was put together by hand holds its address as it is, with its own %2F.
        links = [_link_to(value) for value in (unquote(text), text) if is_address(value)]
        if is_viewer and not links:
            links = [state_target(_decoded_state(text))]
        (named if is_viewer else others).extend(link for link in links if link.address)
    return list(dict.fromkeys(named or [_link_to(address), *others]))[:_MOST_TRIED]


def is_content_state(document: Json) -> bool:
    return "contentState" in listed(document.get("motivation"))


def state_target(state: Json) -> Link:
    """What a IIIF Content State shows first."""
    target = child(state, "target") or state
    target = child(target, "source") or target
    address, manifest = id_of(target).partition("#")[0], id_of(child(target, "partOf", "within"))
    if manifest and type_of(target) not in ("Manifest", "Collection"):
        return Link(manifest, address)
    return Link(address)


def _link_to(address: str) -> Link:
    address = address.partition("#")[0]
    request = _IMAGE_REQUEST.fullmatch(address)
    return Link(info_address(request[1]) if request else address)


def _decoded_state(text: str) -> Json:
    """JSON, percent-encoded and then in base64url. Some viewers leave out either step."""
    try:
        if not (text := unquote(text)).startswith(("{", "[")):
            text = base64.urlsafe_b64decode(f"{text}==").decode()
            text = text if '"' in text or is_address(text) else unquote(text)
        return child({"state": text if is_address(text) else json.loads(text)}, "state")
    except (ValueError, RecursionError):
        return {}
