"""Words that are not place names: generic map terms and common English."""

import functools
import gzip
from pathlib import Path

_DATA = Path(__file__).with_name("data")


def data_words(name: str) -> list[str]:
    """The words of a data file, without its comments."""
    lines = (_DATA / name).read_text(encoding="utf-8").splitlines()
    return [word for line in lines if not line.startswith("#") for word in line.split()]


@functools.cache
def map_terms() -> tuple[str, ...]:
    return tuple(data_words("map-terms.txt"))


@functools.cache
def english_words() -> tuple[str, ...]:
    return tuple(gzip.decompress((_DATA / "english.txt.gz").read_bytes()).decode().split())
