"""The one exception that mapglyph raises for bad input."""

from collections.abc import Iterator
from contextlib import contextmanager


class MapglyphError(Exception):
    """A file, option or value that cannot be used. The message is one line that says why."""


@contextmanager
def needing_extra(extra: str, feature: str) -> Iterator[None]:
    """Turn a failed import of an optional dependency into advice."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise MapglyphError(
            f"{feature} needs {error.name}: install mapglyph[{extra}] "
            f'(in a clone, pip install ".[{extra}]")'
        ) from error
