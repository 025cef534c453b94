"""Reading one sheet from end to end. `decode_sheet` and `_run_stages` name the stages in order."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from mapglyph.earth.control_files import find_georeference
from mapglyph.earth.margins import Margins, read_margins
from mapglyph.earth.place_links import Surroundings
from mapglyph.export.sheet_names import sheet_name
from mapglyph.extraction.tracks import Track
from mapglyph.gazetteer.default import default_gazetteer
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.hiding import without_sheet
from mapglyph.georeference import parse_crs
from mapglyph.models import find_weights
from mapglyph.pipeline.assembly import assemble_labels
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.decoding import Candidate, decode_lines
from mapglyph.pipeline.decoding.lexicon import Lexicon
from mapglyph.pipeline.describing import described
from mapglyph.pipeline.detection import find_text
from mapglyph.pipeline.effort import EFFORTS
from mapglyph.pipeline.explain import Explainer
from mapglyph.pipeline.first_look import first_look
from mapglyph.pipeline.glyph_route import add_glyphs, read_glyphs_alone
from mapglyph.pipeline.grouping import group_lines, with_other_sizes
from mapglyph.pipeline.interpreting import with_features
from mapglyph.pipeline.judge import judge_words
from mapglyph.pipeline.judge.unread import unread_runs
from mapglyph.pipeline.language_choice import with_language
from mapglyph.pipeline.library_threads import libraries_on_one_thread
from mapglyph.pipeline.lines import Line
from mapglyph.pipeline.looking_further import OtherTracks, lines_in_question, look_further
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.placing import guessed_surroundings, place_labels
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.pipeline.script_choice import note_if_unread, with_script
from mapglyph.pipeline.squares.layout import in_sheet_layout
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.cropping import cropped
from mapglyph.raster.scans import Scan
from mapglyph.raster.square_pixels import with_square_pixels
from mapglyph.recognition.ppocr import shared_ppocr
from mapglyph.results import LEAST_CONFIDENCE, Label, Reading


def read_scan(
    scan: Scan, options: Options, workers: Workers, explain: Path | None = None
) -> Reading:
    georeference, notes = find_georeference(scan, options.crs, options.gcps)
    name = scan.path.name.encode(errors="replace").decode() if scan.path else scan.name
    marks = sheet_name(name, scan.page), scan.sheet.fingerprint()
    scan, georeference, on_whole_sheet = cropped(scan, georeference, options.region)
    scan, georeference, in_own_pixels = with_square_pixels(scan, georeference)
    sheet = dark_on_light(scan.sheet)
    where = Surroundings(options.area, georeference, (sheet.width, sheet.height))
    networks = Networks(options.script_to_read, options.models)
    explainer = Explainer(explain, sheet)
    with libraries_on_one_thread(), ExitStack() as stack:
        workers = stack.enter_context(workers.helped(sheet.width * sheet.height))
        if explain:  # a helper process could not add to the pictures
            workers = replace(workers, helpers=())
        gazetteer = open_gazetteer(options, stack, *marks)
        language, effort = options.language_code, EFFORTS[options.effort]
        context = Context(sheet, networks, workers, gazetteer, explainer, language, effort)
        reading, margins = _run_stages(context, options, where)
        reading = described(reading, scan.sheet, margins, workers)
    if options.locate and not georeference:  # its note replaces advice on the lack of one
        notes = []
    all_notes = (*scan.notes, *reading.notes, *notes)
    reading = replace(reading, image=name, notes=all_notes, page=scan.page, fingerprint=marks[1])
    explainer.reading("linked", reading)
    return on_whole_sheet(in_own_pixels(reading))


@dataclass(frozen=True)
class Decoded:
    """A sheet's lines before the judge. `context` now has its script and language."""

    context: Context
    candidates: list[list[Candidate]]
    tracks: list[Track]
    notes: list[str]  # for the user
    symbols: np.ndarray  # as in `Findings`
    guess: Surroundings  # where the first look's names put the sheet


def decode_sheet(context: Context, options: Options, where: Surroundings) -> Decoded:
    tracks, other_tracks, notes = list[Track](), dict[int, list[Track]](), list[str]()
    symbols = np.empty((0, 4))
    if options.route == "glyphs":
        seen = read_glyphs_alone(context)
    else:
        found = find_text(context)
        symbols = found.symbols
        tracks, other_tracks = with_other_sizes(group_lines(found.tracks), found.other_sizes)
        context, notes = with_script(context, tracks)
        seen = first_look(context, tracks)
        if options.route == "both" and context.effort.glyph_route:
            seen = add_glyphs(context, seen, replace(found, tracks=tracks))
    seen = replace(seen, words=in_sheet_layout(context, seen.words))
    context = with_language(context, seen.words)
    guess = guessed_surroundings(context, seen.words, where)
    lexicon = Lexicon.within(guess.whole_sheet(), context.gazetteer, context.language)
    work = partial(_look_and_decode, context, options, other_tracks, lexicon)
    candidates = context.workers.in_chunks("Decoding lines", work, lines_in_question(seen))
    context.explainer.cuts("cuts")
    return Decoded(context, candidates, tracks, notes, symbols, guess)


def _look_and_decode(
    context: Context, options: Options, others: OtherTracks, lexicon: Lexicon, lines: list[Line]
) -> list[list[Candidate]]:
    """One chunk goes through both stages, so that its views are neither sent back nor kept."""
    return decode_lines(look_further(context, lines, options, others), lexicon)


def _run_stages(context: Context, options: Options, where: Surroundings) -> tuple[Reading, Margins]:
    decoded, least = decode_sheet(context, options, where), options.min_confidence
    context, tracks, notes = decoded.context, decoded.tracks, decoded.notes
    words = judge_words(context, decoded.candidates, least, options.allowed_characters)
    symbols, guess = decoded.symbols, decoded.guess
    del decoded  # on a large sheet, the candidates take more memory than all that follows
    credible = [word for word in words if word.confidence >= LEAST_CONFIDENCE]
    if not notes and not options.allowed_characters:
        notes = note_if_unread(tracks, credible, context.networks.script)
    outlines = [word.word(with_characters=False) for word in credible]
    reading_margins = context.workers.beside(read_margins, context.sheet, outlines)
    labels = assemble_labels(context, credible)
    labels += [Label((word.word(),)) for word in words if word.confidence < LEAST_CONFIDENCE]
    margins = reading_margins()
    labels = with_features(context, labels, symbols, margins)
    placed = place_labels(context, labels, margins, where, guess, options)
    labels = [label for label in placed.labels if label.confidence >= least]
    if not least:
        labels += unread_runs(tracks, labels)
    reading = Reading(
        tuple(sorted(labels, key=lambda label: label.centre[::-1])),
        width=context.sheet.width,
        height=context.sheet.height,
        georeference=placed.georeference,
        notes=(*notes, *placed.notes),
        script=context.networks.script,
        language=context.language if context.writing.has_case else None,
    )
    return reading, margins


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
        open_gazetteer(options, stack)


def open_gazetteer(options: Options, stack: ExitStack, *marks: str) -> NameFinder | None:
    if options.gazetteer is False:
        return None
    path = default_gazetteer() if options.gazetteer is True else options.gazetteer
    return stack.enter_context(NameFinder(without_sheet(path, *marks)))
