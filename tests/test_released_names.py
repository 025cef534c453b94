"""A program written against the first release keeps working. The list only ever grows."""

import dataclasses
import inspect
from inspect import Parameter
from pathlib import Path
from pkgutil import resolve_name

import pytest

import mapglyph

LINES = Path(__file__).with_name("released_names.txt").read_text(encoding="utf-8").splitlines()
RELEASED = {name: rest for name, *rest in (x.split() for x in LINES if not x.startswith("#"))}
STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}
ATTRIBUTES = {
    "Score": "recall precision read_f1 found_f1 link_f1 missed false",
    "Reading": "words image width height georeference notes __iter__ __len__",
    "Label": "words text raw_text confidence centre stages suggestions place block review",
    "Word": "text raw_text confidence outline characters reader stages suggestions",
    "Character": "text outline confidence",
    "Suggestion": "name score kind lat lon country place_id matched_name",
    "Georeference": "control_points crs source order",
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_takes_the_arguments_that_it_took(name):
    today = inspect.signature(resolve_name(name)).parameters
    released = {entry.strip("*="): entry for entry in RELEASED[name] if entry != "*"}
    assert set(released) <= set(today)

    def has_default(parameter):
        return today[parameter].default is not Parameter.empty

    by_keyword = False
    for position, entry in enumerate(RELEASED[name]):
        by_keyword |= entry.startswith("*")
        if parameter := entry.strip("*="):
            assert entry.rstrip("=") == STARS.get(today[parameter].kind, "") + parameter
            assert has_default(parameter) or not entry.endswith("=")
            if not by_keyword:
                assert list(today)[position] == parameter
                assert today[parameter].kind is Parameter.POSITIONAL_OR_KEYWORD
    added = [parameter for parameter in today if parameter not in released]
    assert all(has_default(parameter) or today[parameter].kind in STARS for parameter in added)


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_a_released_result_keeps_its_attributes(name):
    kind = getattr(mapglyph, name)
    held = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
    assert set(ATTRIBUTES[name].split()) <= held


def test_bad_input_raises_the_released_exception(tmp_path):
    with pytest.raises(mapglyph.MapglyphError):
        mapglyph.read(tmp_path / "missing.png")
