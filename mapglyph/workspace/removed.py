"""readings/removed/, where files go instead of being deleted or overwritten.

Each lot has a folder. A JSON file beside it says where the scan was, and how its pages were read.
"""

import json
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path

from mapglyph.collection.fingerprints import digest_of, stamp_of
from mapglyph.collection.index import Done
from mapglyph.errors import MapglyphError
from mapglyph.export import load
from mapglyph.export.sheet_names import sheet_name
from mapglyph.raster.formats import SUFFIXES
from mapglyph.review.journal import journal_path
from mapglyph.storage.encodings import read_text
from mapglyph.storage.files import write_text
from mapglyph.workspace.layout import Layout

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Lot:
    folder: Path
    file: str  # the scan's path within the workspace
    records: tuple[Done, ...]  # with outputs in `folder`
    scan: Path | None  # a scan that was overwritten has left only its readings

    def with_records(self) -> "Lot":
        """For a folder with no JSON file, as earlier releases left them: from its readings."""
        if self.records or not self.scan:
            return self
        records, marks = [], (stamp_of(self.scan), digest_of(self.scan))
        for path in self.folder.glob("*.geojson"):
            with suppress(MapglyphError):  # the sheet is read again
                records.append(
                    Done(sheet_name(self.file, load(path)[0].page), path.name, *marks, "")
                )
        _describe(self.folder, self.file, records)
        return replace(self, records=tuple(records))


def set_aside(layout: Layout, files: Iterable[Path], file: str, records: list[Done]) -> Path:
    """Move files, and the readings and corrections of the records, into a new folder."""
    names = (layout.removed / f"{time.strftime('%Y-%m-%d')}-{number}" for number in count(1))
    folder = next(name for name in names if not name.exists())
    readings = [layout.readings / record.output for record in records]
    try:
        folder.mkdir(parents=True)
        _describe(folder, file, [replace(r, output=Path(r.output).name) for r in records])
        for path in filter(Path.exists, [*files, *map(journal_path, readings), *readings]):
            shutil.move(path, folder)
    except OSError as error:
        raise MapglyphError(f"{file}: cannot move it ({error.strerror})") from error
    return folder


def lots(layout: Layout) -> list[Lot]:
    """The latest first."""
    folders = sorted(layout.removed.glob("*/"), key=lambda folder: -folder.stat().st_mtime_ns)
    return list(map(_lot, filter(Path.is_dir, folders)))


def clear_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
        _description(folder).unlink()


def _lot(folder: Path) -> Lot:
    scans = (path for path in sorted(folder.glob("[!.]*")) if path.suffix.lower() in SUFFIXES)
    scan = next(scans, None)
    # Without a description that can be used, the files themselves tell nearly as much.
    with suppress(MapglyphError, ValueError, KeyError, TypeError):
        about = json.loads(read_text(_description(folder)))
        if about["format_version"] <= _FORMAT_VERSION:
            return Lot(folder, about["file"], tuple(Done(**row) for row in about["sheets"]), scan)
    return Lot(folder, scan.name if scan else "", (), scan)


def _description(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.json")


def _describe(folder: Path, file: str, records: list[Done]) -> None:
    about = {"format_version": _FORMAT_VERSION, "file": file, "sheets": list(map(asdict, records))}
    write_text(_description(folder), json.dumps(about) + "\n")
