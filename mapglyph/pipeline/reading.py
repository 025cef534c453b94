"""Reading one sheet from end to end."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from mapglyph.earth.control_files import find_georeference
from mapglyph.earth.locating import locate
from mapglyph.earth.place_links import Surroundings, with_places
from mapglyph.gazetteer.default import default_gazetteer
from mapglyph.gazetteer.finder import FORMAT, NameFinder
from mapglyph.georeference import parse_crs
from mapglyph.models import find_weights
from mapglyph.pipeline.blocks import in_blocks
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.explain import Explainer
from mapglyph.pipeline.joining import join_listed
from mapglyph.pipeline.lexicon import Lexicon
from mapglyph.pipeline.linking import link_phrases
from mapglyph.pipeline.merging import credible_words, reading_angle, stands_alone, with_due_doubt
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.pipeline.repair import Repairer, accent_odds, is_doubtful
from mapglyph.pipeline.respelling import split_words
from mapglyph.pipeline.routes import Routes
from mapglyph.pipeline.second_opinion import SecondOpinion
from mapglyph.pipeline.workers import Workers, libraries_on_one_thread
from mapglyph.raster.scans import Scan
from mapglyph.recognition.ppocr import shared_ppocr
from mapglyph.results import SURE, Label, Reading
from mapglyph.storage.versioned_sqlite import SqliteFile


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


def read_scan(
    scan: Scan, options: Options, workers: Workers, explain: Path | None = None
) -> Reading:
    sheet = dark_on_light(scan.sheet)
    georeference, notes = find_georeference(scan, options.crs, options.gcps)
    where = Surroundings(options.area, georeference, (sheet.width, sheet.height))
    routes = Routes(
        sheet, Networks(options.script, options.models), workers, Explainer(explain, sheet)
    )
    with ExitStack() as stack:
        stack.enter_context(libraries_on_one_thread())
        gazetteer = _open_gazetteer(options, stack)
        drafts, script_notes = routes.run(options.route)
        finisher = Finisher(routes, gazetteer, options.second_opinion)
        labels = finisher.labels(drafts, where)
        if options.locate and georeference:
            notes.append("already georeferenced, so --locate was not needed")
        elif options.locate and gazetteer:
            georeference, note = locate(labels, gazetteer, where)
            notes = [note]
            if georeference:
                labels = finisher.labels(drafts, replace(where, georeference=georeference))
    labels.sort(key=lambda label: label.centre[::-1])
    name = scan.path.name.encode(errors="replace").decode() if scan.path else ""
    reading = Reading(
        tuple(labels), name, sheet.width, sheet.height, georeference, (*script_notes, *notes)
    )
    routes.explainer.reading("linked", reading)
    return reading


@dataclass(frozen=True)
class Finisher:
    """The steps after the routes. They run again once `--locate` has said where the sheet lies."""

    routes: Routes
    gazetteer: NameFinder | None
    second_opinion: bool = False

    def labels(self, drafts: list[Draft], where: Surroundings) -> list[Label]:
        whole = self.routes.sheet.whole
        words = credible_words(self.repaired(drafts, where), whole)
        self.routes.explainer.drafts("repaired", words)
        forward = reading_angle(words)
        phrases = [phrase for phrase in link_phrases(words) if stands_alone(phrase, forward)]
        labels = [Label(tuple(with_due_doubt(d, whole).word() for d in p)) for p in phrases]
        housed = self.routes.workers.map(
            "Finding blocks", partial(in_blocks, sheet=self.routes.sheet), labels
        )
        labels = [label for parts in housed for label in parts]
        if (gazetteer := self.gazetteer) is None:
            return labels
        return list(
            self.routes.workers.map(
                "Matching names", lambda x: with_places(x, gazetteer, where), labels
            )
        )

    def repaired(self, drafts: list[Draft], where: Surroundings) -> list[Draft]:
        sheet, networks, workers = self.routes.sheet, self.routes.networks, self.routes.workers
        sure_words = [draft.text for draft in drafts if draft.confidence >= SURE and draft.size > 2]
        lexicon = Lexicon(sure_words, self.gazetteer, where.at)
        doubtful = list(filter(is_doubtful, drafts))
        repairs = workers.map(
            "Repairing words",
            Repairer(sheet, networks, lexicon, accent_odds(drafts)).repair,
            doubtful,
        )
        repaired = dict(zip(doubtful, repairs, strict=True))
        words = [word for draft in drafts for word in repaired.get(draft, [draft])]
        if self.second_opinion:
            words = list(
                workers.map(
                    "Asking PP-OCR", SecondOpinion(sheet, networks, lexicon).reconsider, words
                )
            )
        return join_listed([part for word in words for part in split_words(word)], lexicon)
