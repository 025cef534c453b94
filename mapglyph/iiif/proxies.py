"""Which proxy an address is reached through. httpx fails on the ranges that NO_PROXY may hold."""

import re
from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit
from urllib.request import getproxies

_USUAL_PORTS = {"http": 80, "https": 443}


def proxy_for(address: str) -> str | None:
    parts, settings = urlsplit(address), getproxies()
    proxy = settings.get(parts.scheme) or settings.get("all")
    host, port = (parts.hostname or "").rstrip("."), parts.port or _USUAL_PORTS[parts.scheme]
    exceptions = re.findall(r"[^\s,;]+", settings.get("no", "").lower())
    if not proxy or any(_covers(entry, parts.scheme, host, port) for entry in exceptions):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _covers(entry: str, scheme: str, host: str, port: int) -> bool:
    """An entry is a domain, an IP address or a range of them. One that is none covers nothing."""
    entry = entry.removeprefix(f"{scheme}://").removeprefix("all://").rstrip("/")
    if entry.count(":") == 1 or "]:" in entry:
        entry = entry.removesuffix(f":{port}")
    with suppress(ValueError):
        return ip_address(host) in ip_network(re.sub(r"[\[\]]", "", entry), strict=False)
    return entry == "*" or f".{host}".endswith(f".{entry.strip('*.')}")
