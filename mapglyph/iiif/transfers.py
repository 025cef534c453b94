"""One answer from a server, through redirects and faults that may pass.

Transfers run on an event loop in a thread of its own, since a blocking request cannot be broken
off while its server is silent.
"""

import asyncio
import functools
import os
import ssl
import threading
import time
from collections import defaultdict
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import IO
from urllib.parse import urljoin, urlsplit

import httpx

from mapglyph import __version__
from mapglyph.errors import MapglyphError
from mapglyph.iiif import pacing
from mapglyph.iiif.addresses import check_address
from mapglyph.iiif.proxies import proxy_for

JSON = "application/ld+json, application/json;q=0.9, */*;q=0.1"
PICTURE = "image/jpeg, image/png, */*;q=0.1"
SLOWEST = 2**13  # bytes a second, after the allowed silence; a trickle would otherwise never end
_MOST_REDIRECTS = 10
_TRIES_IF_SILENT, _TRIES_IF_FAILING, _TRIES_IF_THROTTLED = 3, 6, 20
_THROTTLED = (420, 429, 509, 529)  # only 429 is standard; 509 is "bandwidth limit exceeded"
_PASSING = (408, 425, 500, 502, 503, 504, 520, 521, 522, 523, 524)  # 52x are Cloudflare's


class NotThereError(MapglyphError):
    """The server works, but has nothing of the right kind there. Another spelling may do."""

    def __init__(self, message: str, status: int = httpx.codes.OK) -> None:
        super().__init__(message)
        self.status = status


class _PassingError(Exception):
    def __init__(self, cause: str, tries: int, pause: float = 0) -> None:
        super().__init__(cause)
        self.tries, self.pause = tries, pause


@dataclass(frozen=True)
class Transfer:
    address: str
    file: IO[bytes]
    limit: int  # bytes
    accept: str
    silence: float  # seconds

    def start(self) -> Future[str]:
        """Gives the address that answered. Cancelling it closes the connection."""
        network = _network()
        return asyncio.run_coroutine_threadsafe(self._retrying(network), network.loop)

    async def _retrying(self, network: "_Network") -> str:
        tries, waited = 0, 0.0
        while True:
            try:
                self.file.seek(0)
                self.file.truncate()
                return await self._follow(network)
            except _PassingError as fault:
                pause = max(fault.pause, pacing.FIRST_PAUSE * (1 if fault.pause else 2**tries))
                tries, waited = tries + 1, waited + pause
                if fault.pause > pacing.LONGEST_WAIT:
                    raise pacing.come_back(self.address, fault.pause) from fault
                if tries >= fault.tries or waited > pacing.LONGEST_WAIT:
                    raise MapglyphError(f"{self.address}: {fault}, in {tries} tries") from fault
                await asyncio.sleep(pause)

    async def _follow(self, network: "_Network") -> str:
        """Redirects are followed here, so that each address is checked and each body is limited."""
        target, headers = self.address, {"Accept": self.accept}
        for _ in range(_MOST_REDIRECTS + 1):
            check_address(target)
            host, session = network.hosts[urlsplit(target).netloc], network.session(target)
            try:
                async with (
                    host.turn(target) as started,
                    session.stream("GET", target, headers=headers, timeout=self.silence) as answer,
                ):
                    if not answer.has_redirect_location:
                        self._check_status(answer, host, started)
                        await self._copy(answer)
                        return target
                    target = urljoin(target, answer.headers["Location"])
            except (httpx.InvalidURL, ValueError) as error:
                cause = "leads to an address that is not valid"
                raise MapglyphError(f"{self.address}: {cause}") from error
            except httpx.TimeoutException as error:
                raise _PassingError("no answer in time", _TRIES_IF_SILENT) from error
            except httpx.ConnectError as error:
                raise _PassingError(f"cannot connect ({_why(error)})", _TRIES_IF_SILENT) from error
            except (httpx.RequestError, ssl.SSLError) as error:
                cause = f"the answer broke off ({_why(error)})"
                raise _PassingError(cause, _TRIES_IF_FAILING) from error
        raise MapglyphError(f"{self.address}: more than {_MOST_REDIRECTS} redirects")

    def _check_status(self, answer: httpx.Response, host: pacing.Host, started: float) -> None:
        status = answer.status_code
        said = f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip()
        if status in _PASSING + _THROTTLED:
            if pause := _retry_after(answer.headers.get("Retry-After", "")):
                host.pause(pause)
            elif status in _THROTTLED:
                host.slow_down(started)
            tries = _TRIES_IF_THROTTLED if pause or status in _THROTTLED else _TRIES_IF_FAILING
            raise _PassingError(said, tries, pause)
        if status == httpx.codes.UNAUTHORIZED:
            raise MapglyphError(f"{self.address}: {said}; mapglyph cannot log in")
        if status != httpx.codes.OK:
            raise NotThereError(f"{self.address}: {said}", status)
        host.speed_up()

    async def _copy(self, answer: httpx.Response) -> None:
        address, file = self.address, self.file
        if self.accept == JSON and answer.headers.get("Content-Type", "").startswith("image/"):
            raise NotThereError(f"{address}: is a plain picture, and not IIIF")
        if "," in answer.headers.get("Content-Encoding", ""):  # one chunk could unpack to gigabytes
            raise MapglyphError(f"{address}: the answer is compressed more than once")
        started = time.monotonic()
        async for chunk in answer.aiter_bytes():
            if file.tell() + len(chunk) > self.limit:
                limit = f"{self.limit >> 20} MB"
                raise MapglyphError(f"{address}: the answer is over the limit of {limit}")
            file.write(chunk)
            if time.monotonic() - started > self.silence + file.tell() / SLOWEST:
                raise _PassingError("the answer comes too slowly", _TRIES_IF_SILENT)


class _Network:
    def __init__(self) -> None:
        self.loop = asyncio.new_event_loop()
        self.hosts = defaultdict[str, pacing.Host](pacing.Host)
        self._through = functools.cache(_session)
        threading.Thread(target=self.loop.run_forever, daemon=True).start()

    def session(self, address: str) -> httpx.AsyncClient:
        return self._through(proxy_for(address))


_networks: dict[int, _Network] = {}  # by process, as a forked one has lost the loop's thread
_starting = threading.Lock()


def _network() -> _Network:
    with _starting:
        if os.getpid() not in _networks:
            _networks[os.getpid()] = _Network()
        return _networks[os.getpid()]


def _session(proxy: str | None) -> httpx.AsyncClient:
    headers = {"User-Agent": f"mapglyph/{__version__}", "Accept-Encoding": "gzip"}
    limits = httpx.Limits(max_connections=None)  # or hosts that hang would use them up
    try:
        transport = httpx.AsyncHTTPTransport(proxy=proxy, limits=limits)
    except (ImportError, ValueError, OSError, httpx.InvalidURL) as error:
        raise MapglyphError(f"cannot use this system's proxy or certificates ({error})") from error
    return httpx.AsyncClient(headers=headers, transport=transport)


def _why(error: BaseException) -> str:
    """httpx's own message is often empty, or says only that every attempt failed."""
    while cause := error.__cause__ or error.__context__:
        if isinstance(cause, ConnectionError) and cause.errno:
            return os.strerror(cause.errno)
        if not str(cause):
            break
        error = cause
    return str(error) or type(error).__name__


def _retry_after(value: str) -> float:
    """In seconds, from a number of them or a date. 0 if it is neither."""
    try:
        if value.replace(".", "", 1).isdecimal():
            return float(value[:12])
        date = parsedate_to_datetime(value)
        return max(date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return 0
