"""Telling the user how `read --locate` placed a sheet."""

from contextlib import ExitStack
from itertools import count
from pathlib import Path

from mapglyph.cli.console import say
from mapglyph.earth.locating import SOURCE
from mapglyph.earth.point_tables import qgis_points
from mapglyph.raster.orientation import Orientation
from mapglyph.results import Reading
from mapglyph.storage.files import replacing


def report_location(
    reading: Reading, orientation: Orientation, target: Path, chosen: bool, drafts: ExitStack
) -> None:
    """List the control points and save them. Only a file that the user `chosen` is replaced."""
    found = reading.georeference
    if found is None or found.source != SOURCE:
        return
    for point, metres in zip(found.control_points, found.residuals(), strict=True):
        where = f"pixel {point.x:.0f}, {point.y:.0f} is {point.east:.4f}, {point.north:.4f}"
        say(f"  {point.name}: {where}; residual {metres / 1000:.1f} km")
    content = qgis_points(found, orientation).encode()
    names = (target if n == 1 else target.with_stem(f"{target.stem}-{n}") for n in count(1))
    # A file of that name may hold points that the user has since adjusted in QGIS.
    target = next(
        name for name in names if chosen or not name.exists() or name.read_bytes() == content
    )
    drafts.enter_context(replacing(target)).write_bytes(content)
    say(f"control points: {target}")
