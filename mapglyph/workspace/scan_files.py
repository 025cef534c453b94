"""Taking uploaded files into the folder. A scan and its sidecars are taken or refused together."""

import filecmp
import os
import re
import shutil
import unicodedata
from collections.abc import AsyncIterator
from pathlib import Path

import numpy as np
from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from mapglyph.earth.sidecars import read_prj, sidecars
from mapglyph.earth.world_files import read_world_file
from mapglyph.errors import MapglyphError
from mapglyph.raster.formats import SUFFIXES
from mapglyph.raster.orientation import Orientation
from mapglyph.raster.scans import check_header
from mapglyph.storage.encodings import read_text
from mapglyph.storage.files import drafting
from mapglyph.workspace.catalogue import Catalogue
from mapglyph.workspace.removed import set_aside
from mapglyph.workspace.scan_folder import AUX_XML, other_scans

MEGABYTE = 10**6
_WORLD_FILES = {f"{s[:2]}{s[-1]}w" for s in SUFFIXES} | {f"{s}w" for s in SUFFIXES} | {".jpw"}
_WORLD_FILES |= {f"{suffix}x" for suffix in _WORLD_FILES} | {".wld"}
SIDECARS = sorted(_WORLD_FILES | {".prj", AUX_XML, ".tab", ".map"})
_LARGEST_CHECKED = 2**20  # bytes, of a world file or a .prj, which have a few hundred
_LONGEST_NAME = 200  # bytes, which leaves room for the endings of readings and journals
_SPARE_SPACE = 100 * MEGABYTE  # left free, so that corrections can still be saved
# Hidden names, paths, and what Windows forbids or takes for a device.
_UNFIT = re.compile(r'^\.|[/\\:*?"<>|\0-\x1f]|^(con|prn|aux|nul|com\d|lpt\d)\.', re.IGNORECASE)


class SidecarInUseError(MapglyphError):
    """The upload would move a sheet that is placed already. Its sender may insist."""


async def receive(
    catalogue: Catalogue,
    files: list[tuple[str, int]],
    body: AsyncIterator[bytes],
    limit: int,
    replace: bool = False,
) -> bool:
    """The body holds the named files one after another. False if all are there already."""
    folder = catalogue.layout.scans
    sizes = {folder / _checked_name(name): size for name, size in files}
    if len({target.name.casefold() for target in sizes}) < len(files):
        raise MapglyphError(f"{files[0][0]}: two of the files have the same name")
    for name, size in files:
        if size > limit:
            raise HTTPException(413, f"{name}: larger than the limit of {limit // MEGABYTE} MB")
    if sum(sizes.values()) + _SPARE_SPACE > shutil.disk_usage(folder).free:
        raise MapglyphError(f"{files[0][0]}: the disk has no room for it")
    try:
        with drafting(next(iter(sizes))) as first:
            drafts, rest = {target: first.with_name(target.name) for target in sizes}, b""
            for target, left in sizes.items():
                with drafts[target].open("wb") as file:
                    while left:
                        chunk = rest or await anext(body)
                        left, rest = left - file.write(chunk[:left]), chunk[left:]
                    file.flush()
                    await run_in_threadpool(os.fsync, file.fileno())
            return await run_in_threadpool(_admit, catalogue, drafts, replace)
    except MapglyphError as error:
        error.args = (str(error).replace(f"{folder}{os.sep}", ""),)
        raise


def _checked_name(name: str) -> str:
    if _UNFIT.search(name) or len(name.encode()) > _LONGEST_NAME:
        raise MapglyphError(f"{name[:80]}: cannot be the name of a file here; rename it")
    if not name.lower().endswith((*SUFFIXES, *SIDECARS)):
        raise MapglyphError(f"{name}: neither a scan (JPEG, TIFF, PDF and so on) nor a world file")
    return unicodedata.normalize("NFC", name)


def _admit(catalogue: Catalogue, drafts: dict[Path, Path], replace: bool) -> bool:
    """`drafts` are by their targets."""
    for target, draft in drafts.items():
        try:
            if _is_scan(target):
                check_header(draft, 1, catalogue.options.max_pixels)
            else:
                _check_sidecar(draft)
        except MapglyphError as error:
            raise MapglyphError(str(error).replace(str(draft), target.name)) from error
    with catalogue.lock:
        if not catalogue.surveyed:
            catalogue.survey()
        new = {t: d for t, d in drafts.items() if not (t.is_file() and filecmp.cmp(d, t, False))}
        for target in new:
            if os.path.lexists(target) and (_is_scan(target) or not target.is_file()):
                advice = "rename yours, or remove that"
                raise MapglyphError(f"{target}: another file has that name here; {advice}")
        if displaced := _displaced(drafts, new, replace):
            set_aside(catalogue.layout, displaced, displaced[0].name, [])
        # The scan comes last, so that it is never seen without its position.
        for target in sorted(new, key=_is_scan):
            new[target].replace(target)
        catalogue.take_in([*drafts, *displaced])
    return bool(new)


def _displaced(drafts: dict[Path, Path], new: dict[Path, Path], replace: bool) -> list[Path]:
    """The sidecars that the new ones take the place of."""
    displaced, sent_scans = set(), list(filter(_is_scan, drafts))
    for target, draft in new.items():
        if _is_scan(target):
            continue
        rivals = {target} if target.exists() else set()
        in_use = not sent_scans  # one that lies there alone may be waiting for its scan
        for scan in (*sent_scans, *other_scans(target, sent_scans)):
            kinds = [k for k, path in sidecars(draft.with_name(scan.name)).items() if path == draft]
            if kinds and sent_scans and scan not in sent_scans:
                advice = "rename yours, and the scan that goes with it"
                raise MapglyphError(f"{target}: would also apply to {scan.name}; {advice}")
            rivals |= {path for kind, path in sidecars(scan).items() if kind in kinds}
            in_use |= bool(kinds) and scan.exists()
        for rival in rivals:
            if in_use and not replace and _is_sound(rival):
                raise SidecarInUseError(f"{target}: differs from the {rival.name} that is here")
        displaced |= rivals
    return sorted(displaced)


def _is_scan(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def _check_sidecar(path: Path) -> None:
    """Only the kinds that can stop a sheet being placed. A reading passes over the others."""
    if path.suffix.lower() == ".prj":
        read_prj(path, read_text(path, _LARGEST_CHECKED))
    elif path.suffix.lower() in _WORLD_FILES:
        text = read_text(path, _LARGEST_CHECKED)
        points = read_world_file(path, text, Orientation((1, 1))).control_points
        corners = np.array([(point.east, point.north) for point in points])
        if not np.isfinite(corners).all() or np.linalg.matrix_rank(corners - corners[0]) < 2:
            raise MapglyphError(f"{path}: its numbers give the pixels no size")


def _is_sound(sidecar: Path) -> bool:
    try:
        _check_sidecar(sidecar)
    except MapglyphError:
        return False
    return True
