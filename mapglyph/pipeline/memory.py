"""Keeping one stage's peak of memory from adding to the next's."""

import ctypes
import sys


def return_freed_memory() -> None:
    """glibc holds on to what was freed, often where a later stage cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
