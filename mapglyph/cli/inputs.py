"""The sheets that the arguments of `read` stand for: pages of files, and images on servers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mapglyph.cli.console import say
from mapglyph.cli.shared import page_number
from mapglyph.raster.formats import is_address
from mapglyph.raster.scans import check_header, count_pages

if TYPE_CHECKING:
    from mapglyph.iiif import RemoteSheet

Show = Callable[[str, float, float], None]


@dataclass(frozen=True)
class Input:
    path: Path  # for a remote sheet, where it will be
    name: str  # goes into the names of its pictures and control points
    page: int = 1
    remote: RemoteSheet | None = None


def list_inputs(maps: list[str], page: str, scans: Path | None, max_pixels: int) -> list[Input]:
    """Without `page`, a file stands for its first page and an address for all that it holds."""
    number, inputs = page_number(page or "1"), []
    stems = [Path(source).stem for source in maps if not is_address(source)]
    for position, source in enumerate(maps, 1):
        if is_address(source):
            inputs += _remote(source, number if page else None, scans)
            continue
        path = Path(source)
        stem = path.stem if len(set(stems)) == len(stems) else f"{position}-{path.stem}"
        for n in [number] if number else range(1, max(count_pages(path), 1) + 1):
            check_header(path, n, max_pixels)
            inputs.append(Input(path, f"{stem}.page-{n}" if n > 1 and not number else stem, n))
    return inputs


def fetch_inputs(inputs: list[Input], scans: Path | None, max_pixels: int, show: Show) -> None:
    remote = {one.path: one.remote for one in inputs if one.remote}
    if not remote:
        return
    from mapglyph.iiif import fetch_scan
    from mapglyph.iiif.cache import trim_cache

    for path, sheet in remote.items():

        def progress(step: str, done: int, total: int, name: str = path.name) -> None:
            show(f"{name}: {step}", done, total)

        fetch_scan(sheet, path.parent, max_pixels, progress)
        if scans is None:
            trim_cache(remote)


def _remote(address: str, page: int | None, scans: Path | None) -> list[Input]:
    from mapglyph.iiif import find_sheets
    from mapglyph.iiif.cache import cache_folder

    sheets = find_sheets(address, page, lambda item: say(f"passed over {item}"))
    paths = [(scans or cache_folder()) / sheet.file_name for sheet in sheets]
    return [Input(path, path.stem, 1, sheet) for path, sheet in zip(paths, sheets, strict=True)]
