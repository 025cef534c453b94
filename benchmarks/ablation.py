"""What each rule adds on the series held aside: `python benchmarks/ablation.py SCANS [RULE...]`

Each is switched off in turn, by putting something idle in its place. The judge is not fitted again.
The stages before a rule's own give what they gave with every rule on, so they run only once.
"""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

import numpy as np
from held_aside import by_series, held_aside_windows, read_f1
from measure import print_table

import mapglyph
from mapglyph.pipeline import reading
from mapglyph.pipeline.effort import EFFORTS, USUAL_EFFORT

STAGES = ["find_text", "first_look", "add_glyphs", "look_further", "decode_lines", "judge_words"]
DETECTING, LOOKING, GLYPHS, FURTHER, DECODING, JUDGING = range(len(STAGES))


def without(name: str, stand_in: object) -> object:
    return patch(f"mapglyph.{name}", stand_in)


def with_effort(**changes: object) -> object:
    return patch.dict(EFFORTS, {USUAL_EFFORT: replace(EFFORTS[USUAL_EFFORT], **changes)})


def giving(name: str, result: object) -> object:
    return without(f"pipeline.{name}", lambda *_: result)


RULES = {
    "enlarging small print": (DETECTING, with_effort(most_enlarged=0)),
    "joining tracks": (LOOKING, giving("grouping._links", [])),
    "other ways up": (LOOKING, giving("first_look._other_ways", [])),
    "levelling short texts": (LOOKING, giving("first_look._is_short_and_askew", False)),
    "unexplained ink": (GLYPHS, giving("glyph_route.methods.unexplained_glyphs", [])),
    "stacked letters": (GLYPHS, giving("glyph_route.methods.read_stacked", [])),
    "spread letters": (GLYPHS, giving("glyph_route.spread_letters.spread_strings", [])),
    "the large reader": (FURTHER, with_effort(further_looks=0)),
    "resizing": (FURTHER, with_effort(further_looks=1)),
    "glyph cuts": (FURTHER, giving("looking_further.touched._is_touched", False)),
    "the beam search": (DECODING, giving("decoding.spellings.likely_words", [])),
    "near spellings": (DECODING, giving("decoding.lexicon.Lexicon.near", [])),
    "the language": (DECODING, without("pipeline.reading.with_language", lambda same, _: same)),
    "mistaken accents": (DECODING, without("recognition.ctc._MISTAKEN_ACCENT", 0)),
    "parts against wholes": (DECODING, giving("decoding._gain_from_the_rest", 1)),
    "neighbouring numbers": (
        JUDGING,
        without("pipeline.judge.features.number_odds", lambda drafts, _: np.zeros(len(drafts))),
    ),
    "the decoder's weight": (JUDGING, without("pipeline.judge._DECODER_WEIGHT", 0)),
}


def recording(stage: Callable, results: list) -> Callable:
    def record(*arguments: object) -> object:
        results.append(stage(*arguments))
        return results[-1]

    return record


def replaying(results: list) -> Callable:
    waiting = iter(results)
    return lambda *_: next(waiting)


if __name__ == "__main__":
    windows, results = held_aside_windows(Path(sys.argv[1])), {stage: [] for stage in STAGES}
    pictures = [sheet.read(sheet.whole) for sheet in (page.sheet() for page in windows)]

    def score(stages: dict[str, Callable], *patches: object) -> float:
        with ExitStack() as stack:
            # In one thread, the stages are called in the same order each time.
            alone = patch("mapglyph.api.Workers", lambda *_, **__: reading.Workers(1))
            for change in (alone, *(patch.object(reading, *s) for s in stages.items()), *patches):
                stack.enter_context(change)
            readings = list(map(mapglyph.read, pictures))
        return fmean(map(read_f1, by_series(windows, readings).values()))

    def row(rule: str) -> tuple[str, float, float]:
        first, change = RULES[rule]
        own = score({stage: replaying(results[stage]) for stage in STAGES[:first]}, change)
        return rule, own, whole - own

    whole = score({stage: recording(getattr(reading, stage), results[stage]) for stage in STAGES})
    print(f"With every rule, read_f1 is {whole:.3f}.")
    print_table(["Switched off", "read_f1", "It adds"], map(row, sys.argv[2:] or RULES))
