"""Checking what a program passes to the public functions, against their annotations."""

import functools
import inspect
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from mapglyph.errors import MapglyphError

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")
_COLLECTIONS = (tuple, list, Sequence, Iterable)
_IN_WORDS = {"str": "text", "int": "a whole number", "float": "a number"}
_IN_WORDS |= {"PathLike": "a path", "ndarray": "an array", "Callable": "a function"}
_IN_WORDS |= {"Picture": "a PIL image", "Readable": "a binary file", "bool": "True or False"}
_hints = functools.cache(get_type_hints)


def checked(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """An argument of the wrong type raises `MapglyphError` before any work is done."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        for name, value in signature.bind(*arguments, **keywords).arguments.items():
            several = signature.parameters[name].kind is inspect.Parameter.VAR_POSITIONAL
            for one in value if several else [value]:
                check_types(function, {name: one})
        return function(*arguments, **keywords)

    return call


def check_types(annotated: Callable[..., Any], values: Mapping[str, object]) -> None:
    """Of some arguments of a function, or some fields of a class."""
    hints = _hints(annotated)
    for name, value in values.items():
        hint = hints.get(name, Any)
        if hint is not bool and not _fits(value, hint):  # anything is true or false
            given = " ".join(reprlib.repr(value).split())
            raise MapglyphError(f"{name}: must be {_in_words(hint)}, not {given}")


def _fits(value: Any, hint: Any) -> bool:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if kind in (int, float):
        return isinstance(value, Real) and (kind is float or value % 1 == 0)
    if kind in _COLLECTIONS:
        items = value if parts and isinstance(value, list | tuple) else ()
        is_collection = isinstance(value, Iterable) and not isinstance(value, str | bytes)
        return is_collection and all(_fits(item, parts[0]) for item in items)
    return kind is Any or isinstance(value, kind)


def _in_words(hint: Any) -> str:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return " or ".join(dict.fromkeys(_in_words(part) for part in parts if part is not NoneType))
    if kind in _COLLECTIONS:
        return f"a list (each {_in_words(parts[0])})" if parts else "a list"
    return _IN_WORDS.get(kind.__name__, kind.__name__)
