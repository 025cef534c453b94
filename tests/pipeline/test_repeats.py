from decoding import line

from mapglyph.pipeline.decoding import decode_lines
from mapglyph.pipeline.decoding.lexicon import Lexicon
from mapglyph.pipeline.judge.repeats import repeats


def told_to_the_judge(*spellings):
    lines = [line(*steps, row=50 * (at + 1), number=at) for at, steps in enumerate(spellings)]
    candidates = [c for own in decode_lines(lines, Lexicon()) for c in own]
    return dict(zip((c.draft.text for c in candidates), repeats(candidates), strict=True))


def test_a_rival_that_ends_as_the_sheets_other_names_do_is_more_familiar():
    told = told_to_the_judge("Mannheim", "Lorheim", [*"Okhe", {"l": 0.6, "i": 0.4}, "m"])
    assert told["Okhelm"][:2] == (0, 0)
    assert min(told["Okheim"][:2]) > 0


def test_lone_figures_that_all_read_alike_stand_out():
    told = told_to_the_judge(*"2222227")
    assert told["2"][2] > 0.4 and told["7"][2] == 0
