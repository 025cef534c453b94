"""`mapglyph review`"""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mapglyph.cli import shared
from mapglyph.cli.console import say
from mapglyph.errors import needing_extra
from mapglyph.raster.limits import MAX_PIXELS


def review(
    scan: Annotated[Path, Argument(metavar="MAP")],
    readings: Annotated[
        Path, Argument(help="The .geojson or .json that `read` wrote. It is not changed.")
    ],
    port: shared.Port = 0,
    browser: shared.Browser = True,
    export: Annotated[
        Path | None, Option(metavar="OUT", help="Only write the reviewed labels to this file.")
    ] = None,
    truth: Annotated[
        Path | None, Option(metavar="JSON", help="Only write the checked labels as MapText truth.")
    ] = None,
    script: shared.Script = "auto",
    gazetteer: shared.GazetteerFile = None,
    models: shared.Models = None,
    page: Annotated[
        int | None, Option(min=1, metavar="N", help="Default: the first page that READINGS holds.")
    ] = None,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
) -> None:
    """Check and correct labels in a browser. Edits are saved at once, beside READINGS."""
    from mapglyph.export import check_output, load, save
    from mapglyph.export.maptext import to_truth
    from mapglyph.review.edits import without_unread
    from mapglyph.review.journal import open_journal
    from mapglyph.storage.files import write_text

    page = page or next((s.page for s in load(readings) if s.image == scan.name), 1)
    if export or truth:
        shared.check_targets([export, truth], [scan, readings])
        if export:
            check_output(export, 1)
        with closing(open_journal(scan, readings, say, page=page)) as journal:
            if export:
                for note in save(without_unread(journal.reading_now()), export, scan=scan):
                    say(f"{export}: {note}")
            if truth:
                write_text(truth, to_truth([journal.reading_now()]))
        return
    with needing_extra("review", "mapglyph review"):
        from mapglyph.review.server import serve
    from mapglyph.pipeline.options import Options
    from mapglyph.review.sheet_review import open_review

    options = Options(
        script=script, gazetteer=gazetteer or True, models=models, page=page, max_pixels=max_pixels
    )
    sheet_review = open_review(scan, readings, options, say)
    with closing(sheet_review.journal) as journal:
        say(f"edits are saved in {journal.path}; press Ctrl-C to stop")
        serve(sheet_review, port, browser)
