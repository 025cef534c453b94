"""Which addresses may be fetched, and what the one that a user pasted stands for."""

import re
from urllib.parse import parse_qsl, urlsplit

from mapglyph.errors import MapglyphError
from mapglyph.raster.formats import is_address

_LONGEST = 8000  # characters, which is what HTTP asks servers to take
_SHOWN = 200  # characters of a refused address
_VIEWER_PARAMETERS = ("manifest", "iiif-content")
_IMAGE_REQUEST = re.compile(
    r"(.+)/(full|square|[\d,.pct:]+)/[^/]+/!?[\d.]+/\w+\.(jpg|png|tif|webp)"
)


def check_address(address: str) -> None:
    shown = ascii(address[:_SHOWN])[1:-1]
    try:
        parts = urlsplit(address)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not address.isprintable() or len(address) > _LONGEST:
        raise MapglyphError(f"{shown}: not an http or https address, so it is not opened")
    if "@" in parts.netloc:
        raise MapglyphError(f"{parts.hostname}: an address with a login in it is not opened")


def document_address(pasted: str) -> str:
    """Libraries also hand out links to a viewer, and to one rendering of an image."""
    check_address(address := pasted.strip())
    parts = urlsplit(address)
    for name, value in parse_qsl(f"{parts.query}&{parts.fragment.lstrip('?')}"):
        if name in _VIEWER_PARAMETERS and is_address(value):
            return value
    address = address.partition("#")[0]
    return info_address(request[1]) if (request := _IMAGE_REQUEST.fullmatch(address)) else address


def service_address(address: str) -> str:
    return address.removesuffix("/info.json").rstrip("/")


def info_address(service: str) -> str:
    return f"{service_address(service)}/info.json"
