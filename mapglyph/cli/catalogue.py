"""`mapglyph catalogue`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from mapglyph.cli import shared
from mapglyph.cli.console import print_table, say
from mapglyph.errors import MapglyphError


def catalogue(
    results: Annotated[
        Path, Argument(help="A batch's output folder, a workspace, or one file of readings.")
    ],
    outs: Annotated[
        list[Path] | None,
        Option(
            "--out",
            "--output",
            "-o",
            help=".csv, .geojson, .gpkg, or .json for Aardvark records. May be repeated.",
        ),
    ] = None,
    provider: Annotated[
        str, Option(metavar="NAME", help="The institution, for Aardvark records.")
    ] = "",
    restricted: Annotated[
        bool, Option("--restricted", help="Mark Aardvark records as restricted, not public.")
    ] = False,
) -> None:
    """List the sheets: title, year, scale, where each lies, and which need a person."""
    from mapglyph.collection.catalogue import NOT_READ, SheetRecord, record_of
    from mapglyph.collection.catalogue_files import CATALOGUE_FORMATS, write_aardvark
    from mapglyph.collection.saved import saved_readings
    from mapglyph.export.sheet_names import sheet_name
    from mapglyph.review.corrected import load_corrected

    writers = {kind.suffix: kind.write for kind in CATALOGUE_FORMATS.values()}
    writers[".json"] = lambda records, path: write_aardvark(records, path, provider, not restricted)
    for out in outs or ():
        if out.suffix.lower() not in writers:
            raise MapglyphError(f"{out}: the suffix picks the format; use {', '.join(writers)}")
    files, records = saved_readings(results), []
    shared.check_targets(outs or (), files)
    for path, name in files.items():
        try:
            for reading in load_corrected(path, say):
                records.append(record_of(name or sheet_name(reading.image, reading.page), reading))
        except MapglyphError as error:
            if path == results:
                raise
            say(f"error: {error}")
            records.append(SheetRecord(name or path.name, needs=[NOT_READ]))
    for out in outs or ():
        writers[out.suffix.lower()](records, out)
    if not outs:
        rows = [
            (
                r.sheet,
                r.title,
                r.year,
                r.scale and f"1:{r.scale:,}",
                r.placed_by,
                "; ".join(r.needs),
            )
            for r in records
        ]
        print_table(["sheet", "title", "year", "scale", "placed by", "needs a person"], rows)
    placed, needy = sum(bool(r.bounds) for r in records), sum(bool(r.needs) for r in records)
    say(f"{len(records)} sheet{'s' * (len(records) != 1)}: {placed} placed, {needy} for a person")
    raise Exit(1 if any(NOT_READ in record.needs for record in records) else 0)
