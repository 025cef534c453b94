"""`mapglyph read`"""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

from typer import Argument, Option

from mapglyph.cli import shared
from mapglyph.cli.console import print_table, progress_bar, say
from mapglyph.cli.reading_options import with_reading_options
from mapglyph.errors import MapglyphError
from mapglyph.results import SURE, Label, Reading

if TYPE_CHECKING:
    from mapglyph.collection.runners import Job
    from mapglyph.pipeline.options import Options

_SAMPLE = 8  # labels that are shown when all go to a file
_MOST_PROCESSES = 4  # each needs about 300 MB


@with_reading_options
def read(
    maps: Annotated[list[str], Argument(metavar="MAP...", help="Scans, or IIIF addresses.")],
    out: Annotated[
        Path | None,
        Option(
            "--out", "--output", "-o", help=".geojson, .gpkg, .csv, .json, .xml (ALTO) or .pdf."
        ),
    ] = None,
    format_name: Annotated[
        str | None,
        Option(
            "--format", metavar="NAME", help=f"{shared.FORMAT_NAMES}. Default: by OUT's suffix."
        ),
    ] = None,
    overlay: Annotated[
        Path | None, Option(metavar="PNG", help="Draw the readings on the map.")
    ] = None,
    region: Annotated[
        str | None,
        Option(metavar="LEFT,TOP,RIGHT,BOTTOM", help="Read only this part, in the sheet's pixels."),
    ] = None,
    characters: Annotated[
        str | None, Option(metavar="LIST", help="Allow only these characters, as in 0-9 or A-Z.")
    ] = None,
    *,
    options: "Options",
    gcps: Annotated[
        Path | None,
        Option(help="Control points of QGIS or Map Warper, or a IIIF Georeference Annotation."),
    ] = None,
    points: Annotated[
        Path | None, Option(help="Where --locate saves its control points. Default: beside OUT.")
    ] = None,
    placed_as: Annotated[
        list[Path] | None,
        Option(
            "--save-georeference",
            metavar="FILE",
            help="A Cloud Optimized .tif, a world file, a IIIF .json or .points. May be repeated.",
        ),
    ] = None,
    page: shared.Pages = "",
    keep_scans: shared.KeepScans = None,
    request_rate: shared.RequestRate = None,
    explain: Annotated[
        Path | None, Option(metavar="DIR", help="Save a picture of each stage.")
    ] = None,
    at_once: Annotated[
        int | None,
        Option(
            "--jobs", "-j", min=1, help="Maps read at once. Default: one for each core, up to 4."
        ),
    ] = None,
) -> None:
    """Read the labels on scanned maps. Without -o, print them."""
    from mapglyph.cli.destination import check_destination, deliver
    from mapglyph.cli.inputs import fetch_inputs, list_inputs
    from mapglyph.cli.located import check_georeference_targets, report_location, save_copies
    from mapglyph.collection.runners import Job, opened, run_here_and_beside
    from mapglyph.export.pictures import check_picture
    from mapglyph.export.sheet_names import sheet_name
    from mapglyph.pipeline.reading import check_options, read_scan
    from mapglyph.pipeline.workers import Workers, usable_cores
    from mapglyph.raster.cropping import EDGES, as_region
    from mapglyph.raster.scans import check_header, count_pages
    from mapglyph.storage.files import replacing

    edges = None if region is None else as_region(shared.numbers(region, "--region", EDGES))
    options = replace(options, gcps=gcps, region=edges, characters=characters)
    locate, max_pixels = options.locate, options.max_pixels
    gazetteer = None if isinstance(options.gazetteer, bool) else options.gazetteer
    sheets = list_inputs(maps, page, keep_scans, max_pixels)
    files = [*dict.fromkeys(sheet.path for sheet in sheets)]
    names, count = [sheet.name for sheet in sheets], len(sheets)
    if count > 1 and (gcps or points):
        raise MapglyphError(
            f"{gcps or points}: control points belong to one map, and {count} were given"
        )
    overlays = [overlay and _for_each(overlay, name, count) for name in names]
    kind = check_destination(out, format_name, count, placed_as or [])
    if overlay:
        check_picture(overlay)
    copies = {name: [_for_each(path, name, count) for path in placed_as or ()] for name in names}
    shared.check_targets(
        [out, points, *overlays, *chain(*copies.values())], [*files, gcps, gazetteer]
    )
    check_georeference_targets([*chain(*copies.values())], files)
    processes = min(at_once or min(usable_cores(), _MOST_PROCESSES), count)
    if overlay or explain or locate or placed_as:  # these write files as they go
        processes = 1
    share = max(Workers().threads // processes, 1)
    jobs = [Job(sheet.path, replace(options, page=sheet.page), share) for sheet in sheets]
    check_options(options, say)
    # Pictures wait as drafts until every map is read, so that a failure changes nothing.
    with progress_bar() as show, ExitStack() as drafts:
        fetch_inputs(sheets, keep_scans, max_pixels, show)

        def read_here(job: Job, name: str = "", picture: Path | None = None) -> Reading:
            show(f"{job.path.name}: opening", 0, 0)
            stages = explain and (explain / name if count > 1 else explain)
            with opened(job, partial(_show_step, show, job.path.name)) as (scan, workers):
                reading = read_scan(scan, options, workers, stages)
            if picture:
                from mapglyph.export.overlay import write_overlay

                draft = drafts.enter_context(replacing(picture))
                if crowded := write_overlay(reading, scan.sheet, draft):
                    say(f"{picture}: {crowded} word(s) have no room for a caption")
            if locate:
                _say_notes(job, reading)
                beside = (
                    _for_each(out.with_suffix(".points"), name, count)
                    if out
                    else Path(f"{name}.points")
                )
                report_location(reading, scan, points or beside, bool(points), drafts)
            save_copies(reading, scan, copies.get(name, []), drafts)
            return reading

        if processes > 1:
            sizes = [check_header(sheet.path, sheet.page, max_pixels) for sheet in sheets]
            readings = run_here_and_beside(jobs, sizes, processes - 1, read_here)
        else:
            readings = list(map(read_here, jobs, names, overlays))
        if not locate:
            for job, reading in zip(jobs, readings, strict=True):
                _say_notes(job, reading)
        for path in [] if page else files:
            if (pages := count_pages(path)) > 1:
                say(f"{path}: has {pages} pages, and only the first was read; use --page all")
        notes = deliver(readings, [job.path for job in jobs], out, kind) if kind else []
    if out and kind:
        placed = kind.on_earth and all(reading.georeference for reading in readings)
        say(f"{out}: {sum(map(len, readings))} labels, in {'WGS84' if placed else 'pixels'}")
        if count == 1 and (sample := _sample(readings[0])):
            _print(readings[0], sample, sys.stderr)
    for note in notes:
        say(f"{out or 'output'}: {note}")
    for reading in [] if kind else readings:
        if len(readings) > 1:
            print_table([f"\n{sheet_name(reading.image, reading.page)}"], [])
        _print(reading, reading.labels, sys.stdout)


def _say_notes(job: "Job", reading: Reading) -> None:
    for note in shared.notes_on(reading, job.options):
        say(f"{job}: {note}")


def _show_step(
    show: Callable[[str, float, float], None], sheet: str, step: str, done: int, total: int
) -> None:
    show(f"{sheet}: {step}", done, total)


def _for_each(path: Path, name: str, count: int) -> Path:
    return path if count == 1 else path.with_stem(f"{path.stem}-{name}")


def _sample(reading: Reading) -> list[Label]:
    """The map's own names before its margin's, and those of known places first."""

    def rank(label: Label) -> tuple[object, ...]:
        is_name = label.kind == "name" and label.zone != "margin"
        return not label.place, not is_name, label.confidence < SURE, -label.letter_height

    return sorted(reading.labels, key=rank)[:_SAMPLE]


def _print(reading: Reading, labels: Sequence[Label], file: TextIO) -> None:
    from mapglyph.export.features import attributes

    rows = []
    for label in labels:
        row = attributes(label, reading)
        earth = [None if row[axis] is None else f"{row[axis]:.5f}" for axis in ("lon", "lat")]
        position = [
            round(row["pixel_x"]),
            round(row["pixel_y"]),
            *earth * bool(reading.georeference),
        ]
        raw = label.raw_text if label.raw_text != label.text else ""
        place = f"{label.place.name} {label.place.country}" if label.place else ""
        rows.append([label.text, f"{label.confidence:.2f}", *position, raw, place])
    earth_columns = ["lon", "lat"] * bool(reading.georeference)
    header = ["text", "confidence", "x", "y", *earth_columns, "raw reading", "place"]
    print_table(header, rows, file)
    if len(labels) < len(reading):
        print(f"and {len(reading) - len(labels)} more", file=file)
