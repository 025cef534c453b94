"""Asking servers for documents and pictures, in a way that can be stopped at any moment."""

import io
import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from multiprocessing.pool import ThreadPool
from threading import Event
from typing import IO, TypeVar

from mapglyph.errors import MapglyphError
from mapglyph.iiif.json_ld import Json
from mapglyph.iiif.pacing import AT_ONCE
from mapglyph.iiif.transfers import JSON, PICTURE, NotThereError, Transfer

SILENCE_SECONDS = 60  # a server may have to decode a whole JPEG 2000 before its first tile
MOST_DOCUMENT_BYTES = 64 * 2**20
MOST_VALUES = 2_000_000  # in a document; a manifest has about 40 for each canvas
_STOP_SECONDS = 0.05  # how soon a stop is noticed

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Client:
    """Once any of `stops` is set, its requests raise `MapglyphError`."""

    stops: tuple[Event | None, ...] = ()
    patience: float = 1  # the share of the usual silence that it waits out

    @property
    def is_stopped(self) -> bool:
        return any(stop.is_set() for stop in self.stops if stop)

    def document(self, address: str) -> tuple[Json, str]:
        """With the address that it came from, after redirects."""
        found_at = self.download(address, body := _JsonBody(address), MOST_DOCUMENT_BYTES, JSON)
        try:
            document = json.loads(body.getvalue())
        except (ValueError, RecursionError) as error:
            raise NotThereError(f"{address}: the answer is not JSON, and so not IIIF") from error
        if isinstance(document, list):  # as Allmaps lists the maps of an image
            document = {"type": "AnnotationPage", "items": document}
        if not isinstance(document, dict):
            raise NotThereError(f"{address}: not a IIIF document")
        return document, found_at

    def download(self, address: str, file: IO[bytes], limit: int, accept: str = PICTURE) -> str:
        """Write an answer of at most `limit` bytes, and return the address that it came from."""
        self.check_wanted(address)
        transfer = Transfer(address, file, limit, accept, SILENCE_SECONDS * self.patience).start()
        try:
            while not wait([transfer], _STOP_SECONDS).done:
                self.check_wanted(address)
            return transfer.result()
        finally:
            transfer.cancel()

    @contextmanager
    def side_by_side(
        self, work: Callable[[_Item, "Client"], _Result], items: Iterable[_Item]
    ) -> Iterator[Iterator[_Result]]:
        """The results in order. Leaving the block breaks off the requests that are left."""
        inner = replace(self, stops=(*self.stops, left := Event()))
        pool = ThreadPool(AT_ONCE)
        try:
            yield pool.imap(lambda item: work(item, inner), items)
        finally:
            left.set()
            pool.terminate()
            pool.join()

    def check_wanted(self, address: str) -> None:
        if self.is_stopped:
            raise MapglyphError(f"{address}: stopped")


class _JsonBody(io.BytesIO):
    """Counts values as they arrive: parsed, `{},` takes 25 times its bytes."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address, self._values = address, 0

    def write(self, chunk: bytes) -> int:  # type: ignore[override]
        self._values = (self._values if self.tell() else 0) + sum(map(chunk.count, b",{["))
        if self._values > MOST_VALUES:
            raise MapglyphError(
                f"{self._address}: the answer is over the limit of {MOST_VALUES:,} JSON values"
            )
        return super().write(chunk)
