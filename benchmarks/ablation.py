"""What each rule adds on the series held aside: `python benchmarks/ablation.py SCANS [RULE...]`

Each is switched off in turn, by putting something idle in its place. The judge is not fitted again.
"""

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

from held_aside import by_series, held_aside_windows, read_f1
from measure import print_table

import mapglyph
from mapglyph.pipeline.effort import EFFORTS, USUAL_EFFORT


def without(name: str, stand_in: object) -> object:
    return patch(f"mapglyph.pipeline.{name}", stand_in)


def with_effort(**changes: object) -> object:
    return patch.dict(EFFORTS, {USUAL_EFFORT: replace(EFFORTS[USUAL_EFFORT], **changes)})


RULES = {
    "nothing": nullcontext(),
    "enlarging small print": with_effort(most_enlarged=0),
    "joining tracks": without("grouping._links", lambda tracks: []),
    "other ways up": without("first_look._other_ways", lambda strip, view: []),
    "levelling short texts": without("first_look._is_short_and_askew", lambda *_: False),
    "the large reader": with_effort(further_looks=0),
    "resizing": with_effort(further_looks=1),
    "glyph cuts": without("looking_further.with_glyph_cuts", lambda context, lines: lines),
    "unexplained ink": without("glyph_route.methods.unexplained_glyphs", lambda *_: []),
    "stacked letters": without("glyph_route.methods.read_stacked", lambda *_: []),
    "spread letters": without("glyph_route.methods.gather_spread_letters", lambda _, d, __: d),
    "near spellings": without("decoding.lexicon.Lexicon.near", lambda lexicon, key: []),
    "the language": without("reading.with_language", lambda context, words: context),
}

if __name__ == "__main__":
    windows, scores = held_aside_windows(Path(sys.argv[1])), {}
    pictures = [sheet.read(sheet.whole) for sheet in (page.sheet() for page in windows)]
    for rule in ["nothing", *sys.argv[2:]] if sys.argv[2:] else RULES:
        with RULES[rule]:  # the windows are too small for helper processes, which it would miss
            readings = list(map(mapglyph.read, pictures))
        scores[rule] = fmean(map(read_f1, by_series(windows, readings).values()))
    rows = [(rule, score, scores["nothing"] - score) for rule, score in scores.items()]
    print_table(["Switched off", "read_f1", "It adds"], rows)
