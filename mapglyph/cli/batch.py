"""`mapglyph batch`"""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from mapglyph.cli import shared
from mapglyph.cli.console import progress_bar, say
from mapglyph.cli.reading_options import with_reading_options

if TYPE_CHECKING:
    from mapglyph.pipeline.options import Options

_INTERRUPTED = 130


@with_reading_options
def batch(
    folder: Annotated[
        str, Argument(metavar="DIR", help="A folder of scans, with subfolders, or a IIIF address.")
    ],
    out: Annotated[
        Path, Option("--out", "--output", "-o", metavar="OUTDIR", help="For the results.")
    ],
    formats: Annotated[
        list[str] | None,
        Option(
            "--format",
            metavar="NAME",
            help=f"Also write {shared.FORMAT_NAMES}; {shared.PLACED_FORMAT_NAMES}. Repeatable.",
        ),
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, help="Sheets to read at once. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Read on this Dask cluster.")
    ] = None,
    *,
    options: "Options",
    page: shared.Pages = "all",
    keep_scans: shared.KeepScans = None,
    request_rate: shared.RequestRate = None,
) -> None:
    """Read a collection into one GeoJSON file a sheet. Run it again to carry on or catch up."""
    from mapglyph.collection.batch import Summary, read_collection
    from mapglyph.collection.runners import Outcome
    from mapglyph.review.corrected import load_corrected
    from mapglyph.review.edits import without_unread

    number = shared.page_number(page)
    options = replace(options, page=number or 1)
    started = time.monotonic()
    try:
        with progress_bar() as show:

            def report(summary: Summary, outcome: Outcome | None) -> None:
                done = summary.up_to_date + summary.read + len(summary.failures)
                show(f"{done} of {summary.total} sheets", done, summary.total)
                if outcome and outcome.reading is None:
                    say(f"error: {outcome.error}")
                elif outcome and outcome.reading is not None:
                    notes = "".join(
                        f"; {note}" for note in shared.notes_on(outcome.reading, options)
                    )
                    say(
                        f"[{done}/{summary.total}] {Path(str(outcome.job)).name}: "
                        f"{len(outcome.reading)} labels{notes}"
                    )

            summary = read_collection(
                folder,
                out,
                options,
                report,
                say,
                jobs,
                scheduler,
                all_pages=number is None,
                formats=formats or (),
                keep_scans=keep_scans,
                corrected=lambda path: without_unread(load_corrected(path, say)[0]),
            )
    except KeyboardInterrupt:
        say("stopped; run the same command to carry on")
        raise Exit(_INTERRUPTED) from None
    passed_over = f"{summary.passed_over} passed over, " * bool(summary.passed_over)
    not_placed = f"{summary.not_placed} not placed, " * bool(summary.not_placed)
    print(
        f"{summary.total} sheet{'s' * (summary.total != 1)}: "
        f"{summary.read} read ({summary.labels} labels), "
        f"{summary.up_to_date} up to date, "
        f"{len(summary.failures)} failed, {passed_over}{not_placed}"
        f"in {time.monotonic() - started:.0f} s"
    )
    raise Exit(1 if summary.failures else 0)
