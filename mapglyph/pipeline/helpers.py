"""Further processes that share one sheet's work, as Python's threads take turns on one core.

They are started as programs of their own: `multiprocessing` would run the user's script again.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

_LENGTH_BYTES = 8
_PROGRAM = "from mapglyph.pipeline.helper_program import serve; serve()"


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES, "little") + message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    header = pipe.read(_LENGTH_BYTES)
    message = pipe.read(length := int.from_bytes(header, "little"))
    if len(header) < _LENGTH_BYTES or len(message) < length:
        raise EOFError
    return message


class Helper:
    """One process. If it fails in any way it is given no more, and its work is done here."""

    def __init__(self) -> None:
        paths = os.pathsep.join(filter(None, (str(Path(__file__).parents[2]), *sys.path)))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        )
        self._turn = threading.Lock()
        self._work = b""
        self._started = False

    def serve(
        self, work: bytes, take: Callable[[], tuple[int, Any] | None], give: Callable[..., None]
    ) -> None:
        """Do pickled `work` on each item that `take` offers, and `give` its index and result."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        with self._turn, suppress(EOFError, OSError, ValueError):
            if not self._started:
                receive(answers)
                self._started = True
            while self._process.poll() is None and (taken := take()):
                result = None
                try:
                    send(requests, b"" if work is self._work else work)
                    send(requests, pickle.dumps(taken[1]))
                    self._work, result = work, receive(answers)
                finally:
                    give(taken[0], result)
                    if result is None:
                        self._process.kill()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with self._turn:
            for pipe in filter(None, (self._process.stdin, self._process.stdout)):
                with suppress(OSError):
                    pipe.close()


def start_helpers(count: int) -> list[Helper]:
    """None inside a program that embeds Python, such as QGIS, whose executable is its own."""
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return []
    helpers = []
    with suppress(OSError):
        for _ in range(count):
            helpers.append(Helper())
    return helpers
