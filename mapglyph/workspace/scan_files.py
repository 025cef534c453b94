"""Taking uploaded files into the folder, and taking sheets out of it. Neither loses a file."""

import filecmp
import os
import re
import shutil
import time
import unicodedata
from collections.abc import AsyncIterator
from itertools import count
from pathlib import Path

from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from mapglyph.earth.sidecars import sidecars
from mapglyph.errors import MapglyphError
from mapglyph.raster.formats import SUFFIXES
from mapglyph.raster.scans import check_header
from mapglyph.review.journal import journal_path
from mapglyph.storage.files import drafting
from mapglyph.workspace.catalogue import Catalogue, Entry

MEGABYTE = 10**6
_WORLD_FILES = {f"{s[:2]}{s[-1]}w" for s in SUFFIXES} | {f"{s}w" for s in SUFFIXES} | {".jpw"}
_OTHER_SIDECARS = {".wld", ".prj", ".aux.xml", ".tab", ".map"}
SIDECARS = sorted(_WORLD_FILES | {f"{suffix}x" for suffix in _WORLD_FILES} | _OTHER_SIDECARS)
_LONGEST_NAME = 200  # bytes, which leaves room for the endings of readings and journals
_SPARE_SPACE = 100 * MEGABYTE  # left free, so that corrections can still be saved
# Hidden names, paths, and what Windows forbids or takes for a device.
_UNFIT = re.compile(r'^\.|[/\\:*?"<>|\0-\x1f]|^(con|prn|aux|nul|com\d|lpt\d)\.', re.IGNORECASE)


async def receive(
    catalogue: Catalogue, name: str, size: int, body: AsyncIterator[bytes], limit: int
) -> bool:
    """False if the same file is there already. The server holds the body to the stated size."""
    target = catalogue.layout.scans / _checked_name(name)
    if size > limit:
        raise HTTPException(413, f"{name}: larger than the limit of {limit // MEGABYTE} MB")
    if size + _SPARE_SPACE > shutil.disk_usage(target.parent).free:
        raise MapglyphError(f"{name}: the disk has no room for it")
    try:
        with drafting(target) as draft:
            with draft.open("wb") as file:
                async for chunk in body:
                    file.write(chunk)
                file.flush()
                await run_in_threadpool(os.fsync, file.fileno())
            return await run_in_threadpool(_admit, catalogue, draft, target)
    except MapglyphError as error:
        raise MapglyphError(str(error).replace(str(target), name)) from error


def _checked_name(name: str) -> str:
    if _UNFIT.search(name) or len(name.encode()) > _LONGEST_NAME:
        raise MapglyphError(f"{name[:80]}: cannot be the name of a file here; rename it")
    if not name.lower().endswith((*SUFFIXES, *SIDECARS)):
        raise MapglyphError(f"{name}: neither a scan (JPEG, TIFF, PDF and so on) nor a world file")
    return unicodedata.normalize("NFC", name)


def _admit(catalogue: Catalogue, draft: Path, target: Path) -> bool:
    if target.suffix.lower() in SUFFIXES:
        check_header(draft, 1, catalogue.options.max_pixels)
    with catalogue.lock:
        if not os.path.lexists(target):
            draft.replace(target)
            return True
    if target.is_file() and filecmp.cmp(draft, target, shallow=False):
        return False
    raise MapglyphError(f"{target}: another file has that name here; rename yours, or remove that")


def remove(catalogue: Catalogue, entry: Entry) -> Path:
    """Move a scan, with all its pages' readings and corrections, aside. Returns where to."""
    layout, scan = catalogue.layout, entry.sheet.path
    with catalogue.lock:
        pages = [other for other in catalogue.entries.values() if other.sheet.path == scan]
        shared = {
            path
            for other in catalogue.entries.values()
            if other.sheet.path != scan and other.sheet.path.stem == scan.stem
            for path in sidecars(other.sheet.path).values()
        }
        done = catalogue.index.done()
        records = filter(None, (done.get(page.sheet.name) for page in pages))
        readings = [layout.readings / record.output for record in records]
        own = [path for path in sidecars(scan).values() if path not in shared]
        files = [scan, *own, *readings, *map(journal_path, readings)]
        names = (layout.removed / f"{time.strftime('%Y-%m-%d')}-{number}" for number in count(1))
        aside = next(name for name in names if not name.exists())
        try:
            aside.mkdir(parents=True)
            for path in filter(Path.exists, files):
                shutil.move(path, aside)
        except OSError as error:
            raise MapglyphError(f"{entry.sheet.file}: cannot move it ({error.strerror})") from error
        for page in pages:
            catalogue.index.forget(page.sheet.name)
        catalogue.survey()
        in_use = {other.preview.name for other in catalogue.entries.values() if other.preview}
        for page in pages:
            if page.preview and page.preview.name not in in_use:
                page.preview.delete()
    return aside.relative_to(layout.scans)
