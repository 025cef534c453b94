"""Cases for the judge: what the real pipeline reads on synthetic maps, and which of it is right."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mapglyph.earth.place_links import Surroundings
from mapglyph.evaluation import same_text
from mapglyph.gazetteer.places import Area
from mapglyph.geometry import as_shape
from mapglyph.languages.alphabets import as_latin
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.judge import candidates
from mapglyph.pipeline.judge.features import features_of
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.reading import propose_words
from mapglyph.pipeline.repair import repair_words
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Word
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.maps import Layout, draw_map
from mapglyph.training.synth.scripts import Writer

_SIDE = 640
_LAYOUT = Layout(heights=(8, 26), density=(0.3, 1.6), large_share=0.04, inside=False)
_FIRST_SCRIPT_SHARE = 0.55
_GLYPHS_ALONE_SHARE = 0.06
_LEAST_COVER = 0.4  # of the smaller of two outlines, for them to be of one word


def judge_cases(
    dice: Dice, writers: Sequence[tuple[str, Writer]], models: Path | None
) -> np.ndarray:
    """Those of one map: a row of features for each reading, and last whether it is right.

    No gazetteer is used, as the generator takes its names from it and would flatter it.
    """
    script, writer = writers[0] if dice.chance(_FIRST_SCRIPT_SHARE) else dice.choice(writers)
    scene = draw_map(dice, [writer], (_SIDE, _SIDE), _LAYOUT)
    context = Context(Sheet.of(scene.scan(dice)), Networks(script, models), Workers(1))
    has_route = context.writing.glyph_route and context.networks.knows_glyphs
    route = "glyphs" if has_route and dice.chance(_GLYPHS_ALONE_SHARE) else "both"
    context, drafts, _ = propose_words(context, route)
    drafts = repair_words(context, drafts, Surroundings(Area(), None, (_SIDE, _SIDE)))
    drafts = candidates(context, drafts)
    truth = [word for label in scene.labels for word in label.words]
    right = [any(_agree(draft, word) for word in truth) for draft in drafts]
    return np.column_stack([features_of(context, drafts), np.array(right, np.float32)])


def _agree(draft: Draft, word: Word) -> bool:
    if not same_text(as_latin(draft.text), as_latin(word.text)):
        return False
    shape = as_shape(word.outline)
    return bool((draft.shape & shape).area > _LEAST_COVER * min(draft.shape.area, shape.area))
