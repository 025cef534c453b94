"""`mapglyph batch`"""

import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from mapglyph.cli import shared
from mapglyph.cli.console import progress_bar, say
from mapglyph.pipeline.effort import USUAL_EFFORT
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.results import LEAST_CONFIDENCE

_INTERRUPTED = 130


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
    route: shared.Route = "both",
    script: shared.Script = "auto",
    language: shared.Language = "auto",
    min_confidence: shared.MinConfidence = LEAST_CONFIDENCE,
    effort: shared.Effort = USUAL_EFFORT,
    second_opinion: shared.SecondOpinion = False,
    gazetteer: shared.GazetteerFile = None,
    no_gazetteer: shared.NoGazetteer = False,
    countries: shared.Countries = None,
    bbox: shared.Bbox = None,
    crs: shared.Crs = None,
    locate: shared.Locate = False,
    models: shared.Models = None,
    page: shared.Pages = "all",
    max_pixels: shared.MaxPixels = MAX_PIXELS,
    keep_scans: shared.KeepScans = None,
    request_rate: shared.RequestRate = None,
) -> None:
    """Read a collection into one GeoJSON file a sheet. Run it again to carry on or catch up."""
    from mapglyph.collection.batch import Summary, read_collection
    from mapglyph.collection.runners import Outcome
    from mapglyph.pipeline.options import Options
    from mapglyph.review.corrected import load_corrected
    from mapglyph.review.edits import without_unread

    places, area = shared.gazetteer_choice(gazetteer, no_gazetteer), shared.area_of(countries, bbox)
    number = shared.page_number(page)
    options = Options(
        route=route,
        script=script,
        second_opinion=second_opinion,
        gazetteer=places,
        area=area,
        crs=crs,
        locate=locate,
        models=models,
        page=number or 1,
        max_pixels=max_pixels,
        language=language,
        min_confidence=min_confidence,
        effort=effort,
    )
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
