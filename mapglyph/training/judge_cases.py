"""Cases for the judge and the linker: what the pipeline reads on synthetic maps, and the truth."""

import functools
import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from mapglyph.earth.place_links import Surroundings
from mapglyph.evaluation import same_text
from mapglyph.gazetteer.places import Area
from mapglyph.geometry import as_shape
from mapglyph.languages.alphabets import as_latin
from mapglyph.pipeline.assembly.link_features import Pairs, WordTable
from mapglyph.pipeline.assembly.phrases import Rows, linked_by
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import without_duplicates
from mapglyph.pipeline.effort import EFFORTS, USUAL_EFFORT
from mapglyph.pipeline.judge import candidates
from mapglyph.pipeline.judge.features import features_of
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.reading import propose_words
from mapglyph.pipeline.repair import repair_words
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.results import LEAST_CONFIDENCE, Word
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.houses import draw_houses
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import Scene, draw_map
from mapglyph.training.synth.scripts import Writer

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
_FIRST_SCRIPT_SHARE = 0.55
_GLYPHS_ALONE_SHARE, _FAST_SHARE = 0.06, 0.2
_LEAST_COVER = 0.4  # of the smaller of two outlines, for them to be of one word
_LEAST_SIZE = 0.3  # of one of a word's letters: a smaller reading only lies between them
_shape_of = functools.lru_cache(1024)(as_shape)


def judge_cases(
    dice: Dice, writers: Sequence[tuple[str, Writer]], models: Path | None
) -> dict[str, np.ndarray]:
    """Those of one map, for the judge and the linker: rows of features, each ending in the truth.

    No gazetteer is used, as the generator takes its names from it and would flatter it.
    """
    script, writer = writers[0] if dice.chance(_FIRST_SCRIPT_SHARE) else dice.choice(writers)
    scene = _scene(dice, writer)
    effort = EFFORTS["fast" if dice.chance(_FAST_SHARE) else USUAL_EFFORT]
    context = Context(
        Sheet.of(scene.scan(dice)), Networks(script, models), Workers(1), effort=effort
    )
    has_route = context.writing.glyph_route and context.networks.knows_glyphs
    route = "glyphs" if has_route and dice.chance(_GLYPHS_ALONE_SHARE) else "both"
    proposal = propose_words(context, route)
    context, nowhere = proposal.context, Surroundings(Area(), None, scene.text_ink.shape)
    drafts = candidates(context, repair_words(context, proposal.words, nowhere))
    truth = [word for label in scene.labels for word in label.words]
    right = [any(_agree(draft, word) for word in truth) for draft in drafts]
    believed = without_duplicates([d for d in drafts if d.confidence >= LEAST_CONFIDENCE])
    return {
        "judge": np.column_stack([features_of(context, drafts), np.array(right, np.float32)]),
        "linker": _link_cases(context, believed, scene),
    }


def _scene(dice: Dice, writer: Writer) -> Scene:
    if dice.chance(_HOUSE_MAP_SHARES.get(writer.script.writing, 0)):
        return draw_houses(dice, writer, (_SIDE, _SIDE))
    layout, side = dice.choices(
        [(_SPREAD_LAYOUT, _SIDE), (_OPEN_LAYOUT, _OPEN_SIDE), (_LAYOUT, _SIDE)],
        [_SPREAD_MAP_SHARE, _OPEN_MAP_SHARE, 1 - _SPREAD_MAP_SHARE - _OPEN_MAP_SHARE],
    )[0]
    return draw_map(dice, [writer], (side, side), layout)


def _link_cases(context: Context, drafts: list[Draft], scene: Scene) -> np.ndarray:
    following, tables = _true_successors(drafts, scene), []

    def truly(pairs: Pairs, rows: Rows) -> list[float]:
        ends = zip(pairs.first.tolist(), pairs.second.tolist(), strict=True)
        truth = [float(following.get(rows[a][-1]) == rows[b][0]) for a, b in ends]
        if truth:
            tables.append(np.column_stack([pairs.features, truth]))
        return truth

    linked_by(WordTable(context, drafts), truly)
    return np.vstack(tables) if tables else np.zeros((0, 0))


def _true_successors(drafts: list[Draft], scene: Scene) -> dict[int, int]:
    """For a draft, the next one that lies on the same label, line by line from left to right."""
    following, free = dict[int, int](), set(range(len(drafts)))
    for words in scene.printed:
        order = []
        for word in words:
            on_word = [at for at in free if _lies_on(drafts[at], word)]
            order += sorted(
                on_word, key=lambda at: math.dist(drafts[at].outline[0], word.outline[0])
            )
            free -= set(on_word)
        if not all(word.text.isdigit() for word in words):  # those are soundings that crowd
            following |= dict(pairwise(order))
    return following


def _agree(draft: Draft, word: Word) -> bool:
    return same_text(as_latin(draft.text), as_latin(word.text)) and _lies_on(draft, word)


def _lies_on(draft: Draft, word: Word) -> bool:
    shape = _shape_of(word.outline)
    return bool(
        draft.shape.intersects(shape)
        and (draft.shape & shape).area > _LEAST_COVER * min(draft.shape.area, shape.area)
        and draft.shape.area
        > _LEAST_SIZE * min(shape.area, math.dist(word.outline[0], word.outline[-1]) ** 2)
    )
