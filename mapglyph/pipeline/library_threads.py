"""Holding OpenCV and BLAS to one thread for as long as any sheet is being read."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import cv2
from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_readers = 0
_host_settings = ExitStack()  # closing it gives the libraries back their own thread counts


@contextmanager
def libraries_on_one_thread() -> Iterator[None]:
    """The workers already use every core, and BLAS's and OpenCV's own threads would slow them.

    The counts belong to the whole process, so the first reader in sets them and the last out
    restores them.
    """
    global _readers
    with _lock:
        if not _readers:
            _host_settings.enter_context(threadpool_limits(1, "blas"))
            _host_settings.callback(cv2.setNumThreads, cv2.getNumThreads())
            cv2.setNumThreads(1)
        _readers += 1
    try:
        yield
    finally:
        with _lock:
            _readers -= 1
            if not _readers:
                _host_settings.close()
