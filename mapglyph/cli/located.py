"""Telling the user how `read --locate` placed a sheet, and saving where a sheet lies."""

from contextlib import ExitStack
from itertools import count
from pathlib import Path

from mapglyph.cli.console import say
from mapglyph.cli.shared import check_targets
from mapglyph.earth.control_files import scan_grid
from mapglyph.earth.coverage import within_neatline
from mapglyph.earth.point_tables import qgis_points
from mapglyph.earth.saving import check_georeference_target, save_georeference
from mapglyph.earth.sidecars import sidecars
from mapglyph.earth.siting import SOURCES
from mapglyph.raster.scans import Scan
from mapglyph.results import Reading
from mapglyph.storage.files import replacing


def report_location(
    reading: Reading, scan: Scan, target: Path, chosen: bool, drafts: ExitStack
) -> None:
    """Save the control points. Only a file that the user `chosen` is replaced."""
    found = reading.georeference
    if found is None or found.source not in SOURCES:
        return
    content = qgis_points(found, scan.orientation, scan_grid(scan)).encode()
    names = (target if n == 1 else target.with_stem(f"{target.stem}-{n}") for n in count(1))
    # A file of that name may hold points that the user has since adjusted in QGIS.
    target = next(
        name for name in names if chosen or not name.exists() or name.read_bytes() == content
    )
    drafts.enter_context(replacing(target)).write_bytes(content)
    say(f"{target}: {len(found.control_points)} control points, with their residuals")


def check_georeference_targets(targets: list[Path], maps: list[Path]) -> None:
    if targets:
        check_targets(targets, [path for image in maps for path in sidecars(image).values()])
    for target in targets:
        check_georeference_target(target)


def save_copies(reading: Reading, scan: Scan, targets: list[Path], drafts: ExitStack) -> None:
    for target in targets:
        if (found := within_neatline(reading)) is None:  # so that sheet joins sheet
            say(f"{target}: not written, as the sheet has no georeference")
            continue
        for note in save_georeference(found, scan, target, drafts):
            say(f"{target}: {note}")
