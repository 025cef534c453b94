"""The IIIF addresses whose sheets are being fetched into the folder. They outlast a kill."""

import json
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from queue import SimpleQueue

from mapglyph.errors import MapglyphError
from mapglyph.iiif import fetch_scan, find_sheets, is_address
from mapglyph.storage.encodings import read_text
from mapglyph.storage.files import write_text
from mapglyph.workspace.catalogue import Catalogue

_FORMAT_VERSION = 1
_SPARE_SPACE = 10**9  # bytes: a collection can be far larger than the disk


class _Cancelled(Exception):
    pass


@dataclass(eq=False)
class Fetch:
    address: str
    sheets: int = 0  # until they are known
    tried: int = 0
    progress: float = 0.0  # of the sheet in hand
    errors: list[str] = field(default_factory=list)
    ended: bool = False  # one that ends without errors leaves the list


class Fetches:
    def __init__(self, catalogue: Catalogue, on_fetched: Callable[[], None]) -> None:
        self._catalogue, self._on_fetched = catalogue, on_fetched
        self._path, self._lock = catalogue.layout.private / "addresses.json", threading.Lock()
        self.listed = {address: Fetch(address) for address in self._stored()}  # replaced whole
        self._waiting = SimpleQueue[Fetch]()

    def start(self) -> None:
        for fetch in self.listed.values():
            self._waiting.put(fetch)
        threading.Thread(target=self._work, daemon=True).start()

    def add(self, address: str) -> None:
        if not is_address(address := address.strip()):
            raise MapglyphError("a IIIF address starts with https:// or http://")
        with self._lock:
            if address not in self.listed or self.listed[address].ended:
                self._store(self.listed | {address: (fetch := Fetch(address))})
                self._waiting.put(fetch)

    def drop(self, address: str) -> None:
        """The sheets that have been fetched stay."""
        with self._lock:
            self._store({key: fetch for key, fetch in self.listed.items() if key != address})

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

    def _work(self) -> None:
        while True:
            fetch = self._waiting.get()
            try:
                self._fetch_all(fetch)
                if not fetch.errors:
                    self.drop(fetch.address)
            except _Cancelled:
                pass
            except MapglyphError as error:
                fetch.errors.insert(0, str(error))
            except Exception as error:  # whatever one server sends, the rest must be fetched
                fetch.errors.insert(0, f"{fetch.address}: {type(error).__name__}: {error}")
            fetch.ended = True

    def _fetch_all(self, fetch: Fetch) -> None:
        def report(_step: str = "", done: int = 0, total: int = 1) -> None:
            if self.listed.get(fetch.address) is not fetch:
                raise _Cancelled
            fetch.progress = done / total

        catalogue, folder = self._catalogue, self._catalogue.layout.scans
        report()
        page = None if catalogue.all_pages else catalogue.options.page
        sheets = find_sheets(fetch.address, page, on_failure=fetch.errors.append)
        fetch.sheets = len(sheets)
        for sheet in sheets:
            report()
            if shutil.disk_usage(folder).free < _SPARE_SPACE:
                raise MapglyphError("the disk is nearly full")
            try:
                fetch_scan(sheet, folder, catalogue.options.max_pixels, report)
            except MapglyphError as error:
                fetch.errors.append(str(error))
            fetch.tried += 1
            self._on_fetched()
        catalogue.survey()  # so that the sheets are listed before the address is not
        report()
