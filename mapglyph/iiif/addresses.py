"""Which addresses may be fetched, and where an image service lives."""

from urllib.parse import urljoin, urlsplit

from mapglyph.errors import MapglyphError

_LONGEST = 8000  # characters, which is what HTTP asks servers to take
_SHOWN = 200  # characters of a refused address
_INFO = "/info.json"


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


def service_address(address: str) -> str:
    return address.removesuffix(_INFO).rstrip("/")


def info_address(service: str) -> str:
    return service_address(service) + _INFO


def service_addresses(stated_id: str, asked: str, found_at: str) -> list[str]:
    """Where the tiles of an info.json may be, the likeliest first.

    A server behind a proxy often states an id that only the proxy can reach. So the place where
    the file was found comes before its id, unless a redirect has borne that out.
    """
    try:
        stated = service_address(urljoin(found_at, stated_id) if stated_id else asked)
    except ValueError:
        stated = service_address(asked)
    beside = [service_address(one) for one in (asked, found_at) if one.endswith(_INFO)]
    return list(dict.fromkeys([stated, *beside] if stated in beside else [*beside, stated]))
