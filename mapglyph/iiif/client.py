"""Asking servers politely: a few requests at a time, and again later when they say so."""

import functools
import io
import json
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC
from email.utils import parsedate_to_datetime
from multiprocessing.pool import ThreadPool
from typing import IO, Any, TypeVar
from urllib.parse import urljoin, urlsplit

import httpx

from mapglyph import __version__
from mapglyph.errors import MapglyphError
from mapglyph.iiif.addresses import check_address

AT_ONCE = 4  # requests in one process, however many sheets it is fetching
SILENCE_SECONDS = 60  # a server may have to decode a whole JPEG 2000 before its first tile
SLOWEST = 2**13  # bytes a second, after that time; a trickle would otherwise never end
FIRST_PAUSE = 0.5  # seconds; it doubles with each failure
LONGEST_WAIT = 300  # seconds of pauses for one request
MOST_DOCUMENT_BYTES = 64 * 2**20
_MOST_REDIRECTS = 10
_TRIES_IF_SILENT, _TRIES_IF_FAILING, _TRIES_IF_THROTTLED = 3, 6, 20
_PASSING = (408, 425, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524)  # 52x are Cloudflare's
_JSON = "application/ld+json, application/json;q=0.9, */*;q=0.1"

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_slots = threading.BoundedSemaphore(AT_ONCE)
_not_before: dict[str, float] = {}  # by host: one refusal holds back every thread


class NotThereError(MapglyphError):
    """The server works, but has nothing of the right kind there. Another spelling may do."""


class _PassingError(Exception):
    def __init__(self, cause: str, tries: int, pause: float = 0) -> None:
        super().__init__(cause)
        self.tries, self.pause = tries, pause


def get_json(address: str, stop: threading.Event | None = None) -> Any:
    download(address, body := io.BytesIO(), MOST_DOCUMENT_BYTES, stop, _JSON)
    try:
        return json.loads(body.getvalue())
    except (ValueError, RecursionError) as error:
        raise NotThereError(f"{address}: the answer is not JSON, and so not IIIF") from error


def download(
    address: str,
    file: IO[bytes],
    limit: int,
    stop: threading.Event | None = None,
    accept: str = "image/jpeg, image/png, */*;q=0.1",
) -> None:
    """Write an answer of at most `limit` bytes, trying again after faults that may pass."""
    stop, tries, waited = stop or threading.Event(), 0, 0.0
    while True:
        try:
            file.seek(0)
            file.truncate()
            return _follow(address, file, limit, stop, accept)
        except _PassingError as fault:
            pause = max(fault.pause, FIRST_PAUSE * (1 if fault.pause else 2**tries))
            tries, waited = tries + 1, waited + pause
            if fault.pause > LONGEST_WAIT:
                raise _come_back(address, fault.pause) from fault
            if tries >= fault.tries or waited > LONGEST_WAIT:
                raise MapglyphError(f"{address}: {fault}, in {tries} tries") from fault
            stop.wait(pause)


@contextmanager
def side_by_side(
    work: Callable[[_Item, threading.Event], _Result], items: Iterable[_Item]
) -> Iterator[Iterator[_Result]]:
    """The results in order. Leaving the block sets the event, and waits for no request."""
    stop = threading.Event()
    with ThreadPool(AT_ONCE) as pool:  # an executor's threads would hold up Ctrl-C
        try:
            yield pool.imap(lambda item: work(item, stop), items)
        finally:
            stop.set()


def _follow(address: str, file: IO[bytes], limit: int, stop: threading.Event, accept: str) -> None:
    """Redirects are followed here, so that each address is checked and each body is limited."""
    target = address
    for _ in range(_MOST_REDIRECTS + 1):
        check_address(target)
        try:
            with (
                _turn(target, stop),
                _session().stream(
                    "GET", target, headers={"Accept": accept}, timeout=SILENCE_SECONDS
                ) as answer,
            ):
                if not answer.has_redirect_location:
                    _check_status(address, target, answer)
                    if accept == _JSON and answer.headers.get("Content-Type", "")[:6] == "image/":
                        raise NotThereError(f"{address}: is a plain picture, and not IIIF")
                    return _copy(address, answer, file, limit, stop)
                target = urljoin(target, answer.headers["Location"])
        except (httpx.InvalidURL, ValueError) as error:
            raise MapglyphError(f"{address}: leads to an address that is not valid") from error
        except httpx.TimeoutException as error:
            raise _PassingError("no answer in time", _TRIES_IF_SILENT) from error
        except httpx.ConnectError as error:
            raise _PassingError(f"cannot connect ({error})", _TRIES_IF_SILENT) from error
        except httpx.RequestError as error:
            raise _PassingError(f"the answer broke off ({error})", _TRIES_IF_FAILING) from error
    raise MapglyphError(f"{address}: more than {_MOST_REDIRECTS} redirects")


@contextmanager
def _turn(address: str, stop: threading.Event) -> Iterator[None]:
    while not stop.is_set():
        with _slots:
            if (wait := _not_before.get(urlsplit(address).netloc, 0) - time.monotonic()) <= 0:
                if stop.is_set():
                    break
                yield
                return
        if wait > LONGEST_WAIT:
            raise _come_back(address, wait)
        stop.wait(wait)
    raise MapglyphError(f"{address}: no longer wanted")


def _check_status(address: str, target: str, answer: httpx.Response) -> None:
    status = answer.status_code
    said = f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status in _PASSING:
        if pause := _retry_after(answer.headers.get("Retry-After", "")):
            host = urlsplit(target).netloc
            _not_before[host] = max(_not_before.get(host, 0), time.monotonic() + pause)
        throttled = pause or status == httpx.codes.TOO_MANY_REQUESTS
        raise _PassingError(said, _TRIES_IF_THROTTLED if throttled else _TRIES_IF_FAILING, pause)
    if status == httpx.codes.UNAUTHORIZED:
        raise MapglyphError(f"{address}: {said}; mapglyph cannot log in")
    if status != httpx.codes.OK:
        raise NotThereError(f"{address}: {said}")


def _retry_after(value: str) -> float:
    """In seconds, from a number of them or a date. 0 if it is neither."""
    try:
        if value.replace(".", "", 1).isdecimal():
            return float(value[:12])
        date = parsedate_to_datetime(value)
        return max(date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return 0


def _come_back(address: str, seconds: float) -> MapglyphError:
    return MapglyphError(
        f"{address}: the server asks for a pause of {seconds / 60:.0f} minutes; run this again then"
    )


def _copy(
    address: str, answer: httpx.Response, file: IO[bytes], limit: int, stop: threading.Event
) -> None:
    if "," in answer.headers.get("Content-Encoding", ""):  # one chunk could unpack to gigabytes
        raise MapglyphError(f"{address}: the answer is compressed more than once")
    started = time.monotonic()
    for chunk in answer.iter_bytes():
        file.write(chunk)
        if file.tell() > limit:
            raise MapglyphError(f"{address}: the answer is over the limit of {limit >> 20} MB")
        if stop.is_set() or time.monotonic() - started > SILENCE_SECONDS + file.tell() / SLOWEST:
            raise _PassingError("the answer comes too slowly", _TRIES_IF_SILENT)


@functools.cache
def _session() -> httpx.Client:
    headers = {"User-Agent": f"mapglyph/{__version__}", "Accept-Encoding": "gzip"}
    try:
        return httpx.Client(headers=headers)
    except (ImportError, ValueError, OSError) as error:
        raise MapglyphError(f"cannot use this system's proxy or certificates ({error})") from error
