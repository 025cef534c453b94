"""Cases for the judge and the linker: what the pipeline reads on a map, and the truth."""

import math
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import shapely

from mapglyph.earth.place_links import Surroundings
from mapglyph.gazetteer.places import Area, Place
from mapglyph.gazetteer.store import Gazetteer
from mapglyph.geometry import as_shape
from mapglyph.pipeline.assembly.link_features import Pairs, WordTable
from mapglyph.pipeline.assembly.phrases import Rows, linked_by
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import without_duplicates
from mapglyph.pipeline.effort import EFFORTS, USUAL_EFFORT
from mapglyph.pipeline.judge import on_sheet
from mapglyph.pipeline.judge.features import features_of
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import decode_sheet, open_gazetteer
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Label
from mapglyph.scripts import AUTO
from mapglyph.training.real.pages import Page
from mapglyph.training.real.truth import Truth, truth_of
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.houses import draw_houses
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import Scene, draw_map
from mapglyph.training.synth.scripts import Writer

Cases = dict[str, np.ndarray]  # for the judge and the linker: rows of features, then the truth

_SIDE = 704
_LAYOUT = Layout(
    heights=(8, 24),
    density=(0.4, 2.6),
    large_share=0.15,
    spread_share=0.05,
    inside=False,
    classed_share=0.8,
    mixes_rows=False,
    table_share=0.05,
    rank_share=0.05,
)
# Spread names need room, so crowded maps alone would show the judge too few that are whole.
_SPREAD_LAYOUT = Layout(heights=(12, 24), density=(0.3, 1.2), spread_share=0.8, mixes_rows=False)
_SPREAD_MAP_SHARE = 0.15
# And the words of a river's name need room to stand far apart.
_OPEN_LAYOUT = Layout(
    heights=(8, 13),
    density=(0.15, 0.7),
    spread_share=0.03,
    classed_share=1,
    feature_share=0.8,
    mixes_rows=False,
)
_OPEN_MAP_SHARE, _OPEN_SIDE = 0.3, 960
_HOUSE_MAP_SHARES = {"alphabetic": 0.03, "square": 0.15}  # by way of writing
_FIRST_SCRIPT_SHARE = 0.4
_GLYPHS_ALONE_SHARE = 0.06
_EFFORT_SHARES = {"fast": 0.18, USUAL_EFFORT: 0.72, "best": 0.1}
_LEAST_COVER = 0.4  # of the smaller of two outlines, for them to be of one word
_LEAST_SIZE = 0.3  # of one of a word's letters: a smaller reading only lies between them
_GAZETTEER_SHARE = 0.8  # of real windows
# A sheet's names are seldom in the default gazetteer, so some sheets are given one of their own.
_LOCAL_GAZETTEER_SHARE, _LISTED_SHARES, _NEAR_NAME_SHARE, _COUNTRY = 0.3, (0.3, 0.8), 0.15, "FR"
_BELIEVED = 0.4  # the decoder's chance from which the judge mostly keeps a word, for the linker
_ZOOMS = 0.8, 1.5  # at which a window is read once it has been read as it is


def synthetic_cases(
    dice: Dice, writers: Sequence[tuple[str, Writer]], models: Path | None
) -> Cases:
    """Without the default gazetteer, from which the generator takes its names."""
    script, writer = writers[0] if dice.chance(_FIRST_SCRIPT_SHARE) else dice.choice(writers)
    scene, networks = _scene(dice, writer), Networks(script, models)
    has_route = networks.entry.writing.glyph_route and networks.knows_glyphs
    route = "glyphs" if has_route and dice.chance(_GLYPHS_ALONE_SHARE) else "both"
    truth = Truth([Label(tuple(words)) for words in scene.printed], shapely.Polygon())
    return _cases(dice, scene.scan(dice), truth, networks, Options(route, gazetteer=False))


def real_cases(dice: Dice, page: Page, models: Path | None, is_repeated: bool) -> Cases:
    """From a transcribed window, read as a user would read it."""
    zoom, sheet = dice.scale(*_ZOOMS) if is_repeated else 1, page.sheet()
    pixels = cv2.resize(
        sheet.read(sheet.whole), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC
    )
    options = Options(gazetteer=dice.chance(_GAZETTEER_SHARE))
    return _cases(dice, pixels, truth_of(page).scaled(zoom), Networks(AUTO, models), options)


def _cases(
    dice: Dice, pixels: np.ndarray, truth: Truth, networks: Networks, options: Options
) -> Cases:
    sheet = Sheet.of(pixels)
    effort = EFFORTS[dice.choices(list(_EFFORT_SHARES), list(_EFFORT_SHARES.values()))[0]]
    with ExitStack() as stack:
        if networks.entry.writing.has_case and dice.chance(_LOCAL_GAZETTEER_SHARE):
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "local.sqlite")
            _write_local_gazetteer(dice, truth, path)
            options = replace(options, gazetteer=path, area=Area((_COUNTRY,)))
        context = Context(
            sheet, networks, Workers(1), open_gazetteer(options, stack), effort=effort
        )
        nowhere = Surroundings(options.area, None, (sheet.width, sheet.height))
        decoded = decode_sheet(context, options, nowhere)
    context = decoded.context
    candidates = [c for line in on_sheet(context, decoded.candidates) for c in line]
    if not candidates:
        return {}
    shapes = [candidate.draft.shape for candidate in candidates]
    right = truth.right([candidate.draft.text for candidate in candidates], shapes) >= 0
    scored = right | ~truth.excused(shapes)
    believed = [
        c.draft
        for c, is_scored in zip(candidates, scored, strict=True)
        if is_scored and c.draft is c.leader and c.draft.confidence >= _BELIEVED
    ]
    return {
        "judge": np.column_stack([features_of(context, candidates), right])[scored],
        "linker": _link_cases(context, without_duplicates(believed), truth),
    }


def _write_local_gazetteer(dice: Dice, truth: Truth, path: Path) -> None:
    """As a user's own might be: some of the sheet's names, and some that differ by a letter."""
    share, names = dice.uniform(*_LISTED_SHARES), []
    for text in sorted({word.text.title() for word in truth.words if word.text.isalpha()}):
        at = dice.randrange(len(text))
        names += [text] * (len(text) > 3 and dice.chance(share))
        if len(text) > 3 and dice.chance(_NEAR_NAME_SHARE):
            names.append(text[:at] + dice.choice([*text.lower(), ""]) + text[at + 1 :])
    with Gazetteer(path, create=True) as places:
        places.add_all(Place(name, country=_COUNTRY) for name in names)


def _scene(dice: Dice, writer: Writer) -> Scene:
    if dice.chance(_HOUSE_MAP_SHARES.get(writer.script.writing, 0)):
        return draw_houses(dice, writer, (_SIDE, _SIDE))
    layout, side = dice.choices(
        [(_SPREAD_LAYOUT, _SIDE), (_OPEN_LAYOUT, _OPEN_SIDE), (_LAYOUT, _SIDE)],
        [_SPREAD_MAP_SHARE, _OPEN_MAP_SHARE, 1 - _SPREAD_MAP_SHARE - _OPEN_MAP_SHARE],
    )[0]
    return draw_map(dice, [writer], (side, side), layout)


def _link_cases(context: Context, drafts: list[Draft], truth: Truth) -> np.ndarray:
    following, tables = _true_successors(drafts, truth), []

    def truly(pairs: Pairs, rows: Rows) -> list[float]:
        ends = zip(pairs.first.tolist(), pairs.second.tolist(), strict=True)
        links = [float(following.get(rows[a][-1]) == rows[b][0]) for a, b in ends]
        if links:
            tables.append(np.column_stack([pairs.features, links]))
        return links

    linked_by(WordTable(context, drafts), truly)
    return np.vstack(tables) if tables else np.zeros((0, 0))


def _true_successors(drafts: list[Draft], truth: Truth) -> dict[int, int]:
    """For a draft, the next one that lies on the same label, line by line from left to right."""
    following, free = dict[int, int](), set(range(len(drafts)))
    tree = shapely.STRtree([draft.shape for draft in drafts])
    for label in truth.labels:
        order = []
        for word in label.words:
            shape, height = as_shape(word.outline), math.dist(word.outline[0], word.outline[-1])
            near = free.intersection(tree.query(shape).tolist())
            on_word = [at for at in near if _lies_on(drafts[at].shape, shape, height)]
            order += sorted(
                on_word, key=lambda at: math.dist(drafts[at].outline[0], word.outline[0])
            )
            free -= set(on_word)
        if not all(word.text.isdigit() for word in label.words):  # those are soundings that crowd
            following |= dict(pairwise(order))
    return following


def _lies_on(read: shapely.Geometry, true: shapely.Geometry, height: float) -> bool:
    covers = (read & true).area > _LEAST_COVER * min(read.area, true.area)
    return bool(covers and read.area > _LEAST_SIZE * min(true.area, height**2))
