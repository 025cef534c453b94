"""Reading one sheet from end to end. `_run_stages` names the stages in order."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from mapglyph.earth.control_files import find_georeference
from mapglyph.earth.place_links import Surroundings
from mapglyph.gazetteer.default import default_gazetteer
from mapglyph.gazetteer.finder import FORMAT, NameFinder
from mapglyph.georeference import parse_crs
from mapglyph.models import find_weights
from mapglyph.pipeline.assembly import assemble_labels
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.describing import described
from mapglyph.pipeline.detection import find_text
from mapglyph.pipeline.explain import Explainer
from mapglyph.pipeline.fragments import join_fragments
from mapglyph.pipeline.glyph_route import add_glyphs, read_glyphs_alone
from mapglyph.pipeline.judge import credible_words
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.placing import Placed, place_sheet
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.pipeline.repair import repair_words
from mapglyph.pipeline.script_check import script_notes
from mapglyph.pipeline.word_route import read_words
from mapglyph.pipeline.workers import Workers, libraries_on_one_thread
from mapglyph.raster.scans import Scan
from mapglyph.recognition.ppocr import shared_ppocr
from mapglyph.results import Label, Reading
from mapglyph.storage.versioned_sqlite import SqliteFile


def read_scan(
    scan: Scan, options: Options, workers: Workers, explain: Path | None = None
) -> Reading:
    sheet = dark_on_light(scan.sheet)
    georeference, notes = find_georeference(scan, options.crs, options.gcps)
    where = Surroundings(options.area, georeference, (sheet.width, sheet.height))
    networks, explainer = Networks(options.script, options.models), Explainer(explain, sheet)
    with libraries_on_one_thread(), ExitStack() as stack:
        context = Context(sheet, networks, workers, _open_gazetteer(options, stack), explainer)
        placed, stage_notes = _run_stages(context, options, where)
        labels = placed.labels
    if options.locate and not georeference:  # its note replaces advice on the lack of one
        notes = []
    labels.sort(key=lambda label: label.centre[::-1])
    name = scan.path.name.encode(errors="replace").decode() if scan.path else ""
    all_notes = (*scan.notes, *stage_notes, *notes)
    reading = Reading(
        tuple(labels), name, sheet.width, sheet.height, placed.georeference, all_notes, scan.page
    )
    reading = described(reading, scan.sheet, placed.margins)
    explainer.reading("linked", reading)
    return reading


def _run_stages(
    context: Context, options: Options, where: Surroundings
) -> tuple[Placed, list[str]]:
    """The labels, where the sheet lies, and notes for the user."""
    notes = []
    if options.route == "glyphs":
        drafts = read_glyphs_alone(context)
    else:
        found = find_text(context)
        notes += script_notes(found.tracks, context.writing)
        drafts = read_words(context, found.tracks)
        if options.route == "both":
            drafts = add_glyphs(context, drafts, found)
        drafts = join_fragments(context, drafts)

    def labels_at(where: Surroundings) -> list[Label]:
        words = repair_words(context, drafts, where, options.second_opinion)
        words = credible_words(context, words)
        return assemble_labels(context, words)

    placed = place_sheet(context, drafts, labels_at, where, options)
    return placed, notes + placed.notes


def check_options(options: Options, tell: Callable[[str], None] = lambda _: None) -> None:
    """Fail now on what would fail for every sheet, and build the default gazetteer if need be."""
    find_weights("detector", Networks(options.script, options.models).folder)
    if options.crs:
        parse_crs(options.crs)
    if options.second_opinion:
        shared_ppocr()
    if options.gazetteer is True:
        default_gazetteer(tell)
    with ExitStack() as stack:
        _open_gazetteer(options, stack)


def _open_gazetteer(options: Options, stack: ExitStack) -> NameFinder | None:
    if options.gazetteer is False:
        return None
    path = default_gazetteer() if options.gazetteer is True else options.gazetteer
    return stack.enter_context(NameFinder(SqliteFile(path, FORMAT)))
