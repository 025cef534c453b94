"""The IIIF addresses whose sheets are being fetched into the folder. They outlast a kill.

Each has a thread of its own, so that a server which hangs holds up no other.
"""

import json
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mapglyph.errors import MapglyphError
from mapglyph.iiif import RemoteSheet, fetch_scan, find_sheets, is_address
from mapglyph.storage.encodings import read_text
from mapglyph.storage.files import write_text
from mapglyph.workspace.catalogue import Catalogue

_FORMAT_VERSION = 1
_SPARE_SPACE = 10**9  # bytes: a collection can be far larger than the disk
_MOST_NOTES = 20
_CLAIM_SECONDS = 0.1  # between looks at whether another address has finished with a sheet


@dataclass(eq=False)
class Fetch:
    address: str
    sheets: int = 0  # until they are known
    tried: int = 0
    progress: float = 0.0  # of the sheet in hand
    errors: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on what was passed over
    ended: bool = False  # one that ends without errors or notes leaves the list


class Fetches:
    def __init__(self, catalogue: Catalogue, on_fetched: Callable[[], None]) -> None:
        self._catalogue, self._on_fetched = catalogue, on_fetched
        self._path, self._lock = catalogue.layout.private / "addresses.json", threading.Lock()
        self.listed = {address: Fetch(address) for address in self._stored()}  # replaced whole
        self._stops: dict[Fetch, threading.Event] = {}  # of those that are running
        self._claims: dict[str, Fetch] = {}  # by the name of the sheet that each has in hand

    def start(self) -> None:
        with self._lock:
            for fetch in self.listed.values():
                self._begin(fetch)

    def add(self, address: str) -> None:
        if not is_address(address := address.strip()):
            raise MapglyphError("a IIIF address starts with https:// or http://")
        with self._lock:
            if address not in self.listed or self.listed[address].ended:
                self._store(self.listed | {address: (fetch := Fetch(address))})
                self._begin(fetch)

    def drop(self, address: str) -> None:
        """The sheets that have been fetched stay."""
        with self._lock:
            if fetch := self.listed.get(address):
                self._unlist(fetch)

    def _begin(self, fetch: Fetch) -> None:
        self._stops[fetch] = stop = threading.Event()
        threading.Thread(target=self._work, args=(fetch, stop), daemon=True).start()

    def _unlist(self, fetch: Fetch) -> None:
        self._store({key: other for key, other in self.listed.items() if other is not fetch})
        if stop := self._stops.get(fetch):
            stop.set()

    def _stored(self) -> list[str]:
        if not self._path.exists():
            return []
        try:
            record = json.loads(read_text(self._path))
            if (version := record["format_version"]) > _FORMAT_VERSION:
                raise MapglyphError(f"{self._path}: format {version} is from a newer mapglyph")
            return [str(address) for address in record["addresses"]]
        except (ValueError, KeyError, TypeError) as error:
            raise MapglyphError(f"{self._path}: damaged; delete it") from error

    def _store(self, listed: dict[str, Fetch]) -> None:
        record = {"format_version": _FORMAT_VERSION, "addresses": list(listed)}
        write_text(self._path, json.dumps(record) + "\n")
        self.listed = listed

    def _work(self, fetch: Fetch, stop: threading.Event) -> None:
        try:
            self._fetch_all(fetch, stop)
            if not fetch.errors and not fetch.notes:
                with self._lock:
                    self._unlist(fetch)
        except MapglyphError as error:
            fetch.errors.insert(0, str(error))
        except Exception as error:  # whatever a server sends, the page must say that it failed
            fetch.errors.insert(0, f"{fetch.address}: {type(error).__name__}: {error}")
        fetch.ended = True
        del self._stops[fetch]

    def _fetch_all(self, fetch: Fetch, stop: threading.Event) -> None:
        def report(_step: str, done: int, total: int) -> None:
            fetch.progress = done / total

        def note(text: str) -> None:
            if len(fetch.notes) < _MOST_NOTES:
                fetch.notes.append(text)

        catalogue, folder = self._catalogue, self._catalogue.layout.scans
        page = None if catalogue.all_pages else catalogue.options.page
        sheets = find_sheets(fetch.address, page, note, fetch.errors.append, stop=stop)
        fetch.sheets = len(sheets)
        for sheet in sheets:
            if stop.is_set():
                return
            if shutil.disk_usage(folder).free < _SPARE_SPACE:
                raise MapglyphError("the disk is nearly full")
            try:
                with self._claiming(sheet, fetch, stop):
                    fetch_scan(sheet, folder, catalogue.options.max_pixels, report, stop=stop)
            except MapglyphError as error:
                fetch.errors.append(str(error))
            fetch.tried, fetch.progress = fetch.tried + 1, 0
            self._on_fetched()
        catalogue.survey()  # so that the sheets are listed before the address is not

    @contextmanager
    def _claiming(self, sheet: RemoteSheet, fetch: Fetch, stop: threading.Event) -> Iterator[None]:
        """Two addresses may lead to one sheet, which has only one folder for its tiles."""
        while self._claims.setdefault(sheet.file_name, fetch) is not fetch:
            if stop.wait(_CLAIM_SECONDS):
                raise MapglyphError(f"{sheet}: stopped")
        try:
            yield
        finally:
            del self._claims[sheet.file_name]
