"""`mapglyph convert`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mapglyph.cli import shared
from mapglyph.cli.console import say
from mapglyph.errors import MapglyphError


def convert(
    readings: Annotated[Path, Argument(help="The .geojson or .json that `read` or `batch` wrote.")],
    out: Annotated[
        Path,
        Option("--out", "--output", "-o", help="As for `read`, or .tif, .points or a world file."),
    ],
    format_name: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help=f"{shared.FORMAT_NAMES}; {shared.PLACED_FORMAT_NAMES}. Default: by OUT's suffix.",
        ),
    ] = None,
    scan: Annotated[
        Path | None,
        Option(metavar="MAP", help="The scan, or its folder. Default: beside READINGS, or here."),
    ] = None,
    page: Annotated[
        int | None, Option(min=1, metavar="N", help="Keep to this page, if READINGS has several.")
    ] = None,
) -> None:
    """Write saved readings, with their corrections, in another format. Nothing is read again."""
    from mapglyph.collection.saved import scan_of
    from mapglyph.earth.placed_formats import PLACED_FORMATS, any_format_of
    from mapglyph.earth.sidecars import sidecars
    from mapglyph.export import save
    from mapglyph.review.corrected import load_corrected
    from mapglyph.review.edits import without_unread

    kind = any_format_of(out, format_name)
    if scan and not scan.exists():
        raise MapglyphError(f"{scan}: no such file or folder")
    sheets = [without_unread(x) for x in load_corrected(readings, say) if page in (None, x.page)]
    if scan and scan.is_file() and len({sheet.image for sheet in sheets}) > 1:
        sheets = [sheet for sheet in sheets if sheet.image == scan.name]
    if not sheets:
        raise MapglyphError(f"{readings}: holds no such sheet or page")
    if len(sheets) > 1 and not kind.many_sheets:
        raise MapglyphError(
            f"{out}: holds one sheet, and there are {len(sheets)}; choose with --scan or --page"
        )
    scans = [scan_of(sheet, readings, scan) for sheet in sheets]
    found = list(filter(None, scans))
    beside = [path for one in found for path in sidecars(one).values()]
    shared.check_targets([out], [readings, *found, *beside])
    is_placed_format = kind.name in PLACED_FORMATS
    if None in scans and (is_placed_format or kind.name == "pdf"):
        missing = sheets[scans.index(None)].image
        raise MapglyphError(f"{out}: is made from the scan {missing}; say where it is with --scan")
    if is_placed_format:
        notes = kind.write(sheets, scans, out) or []
    else:
        notes = save(sheets, out, format=kind.name, scan=None if None in scans else found)
    for note in notes:
        say(f"{out}: {note}")
