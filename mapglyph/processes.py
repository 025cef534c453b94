"""Running work in other processes: the chunks of one sheet, or whole sheets.

Each is started as a program of its own, since `multiprocessing` would run the user's script again.
"""

import ctypes
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from mapglyph.errors import MapglyphError

Item = TypeVar("Item")
Result = TypeVar("Result")

YOUNG_OBJECTS = 50_000  # imports make so many that collecting at the usual 700 slows the start
_PROGRAM = f"from {__name__} import _serve; _serve()"
_REPORTED, _RETURNED, _RAISED = range(3)
_Answer = tuple[int, bytes]  # one of those, and a pickled value
_answers: IO[bytes]  # in a process that serves, the pipe to its parent


class ProcessDiedError(MapglyphError):
    def __init__(self, message: str = "its process died (out of memory?)") -> None:
        super().__init__(message)


class Process:
    """Calls `prepare` at once, then does one piece of work at a time. All of them must pickle.

    It leaves Ctrl-C to its parent, and does not outlive it.
    """

    def __init__(self, prepare: Callable[[], object] = object) -> None:
        paths = os.pathsep.join(filter(None, (str(Path(__file__).parents[1]), *sys.path)))
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        )
        assert self._child.stdin and self._child.stdout
        self._requests, self._answers = self._child.stdin, self._child.stdout
        self._turn, self._work, self._prepared = threading.Lock(), b"", False
        self._ask(pickle.dumps(prepare), ())

    @classmethod
    def living(cls, earlier: "Process | None") -> "Process":
        """The earlier process, or a new one if there is none or it has died."""
        if earlier and earlier.alive:
            return earlier
        if earlier:
            earlier.stop()
        return cls()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def call(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Raises what `work` raises, or `ProcessDiedError`."""
        result: Result = [*self.reports(work, *arguments)][-1]
        return result

    def reports(self, work: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        """What `work` passes to `report`, and last its result. To give up before that, `stop`."""
        self._await_prepared()
        self._ask(pickle.dumps(work), arguments)
        while (answer := self._answer())[0] == _REPORTED:
            yield _value_of(answer)
        yield _value_of(answer)

    def stop(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()

    def _feed(
        self,
        work: bytes,
        waiting: Iterator[tuple[int, Any]],
        answers: queue.SimpleQueue[tuple[int, _Answer]],
    ) -> None:
        """An item is taken only when it can be begun, and none after one has failed."""
        with self._turn:
            self._await_prepared()
            for index, item in waiting if self.alive else ():
                try:
                    self._ask(work, (item,))
                    answer = self._answer()
                except Exception as error:  # such as an item that does not pickle
                    answer = _RAISED, pickle.dumps(error)
                answers.put((index, answer))
                if answer[0] == _RAISED:
                    break

    def _await_prepared(self) -> None:
        if not self._prepared:
            self._answer()
            self._prepared = True

    def _ask(self, work: bytes, arguments: tuple[Any, ...]) -> None:
        """Work may be large, so it is sent once for all its items."""
        request = b"" if work is self._work else work, pickle.dumps(arguments)
        self._work = work
        with suppress(OSError, ValueError):  # the lack of an answer tells of that
            _send(self._requests, request)

    def _answer(self) -> _Answer:
        try:
            answer: _Answer = pickle.load(self._answers)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            return _RAISED, pickle.dumps(ProcessDiedError())
        return answer


def share(
    processes: Sequence[Process],
    work: Callable[[Item], Result],
    items: Sequence[Item],
    here: Callable[[Item], Result],
    rescue: Callable[[Item, Exception], Result],
) -> Iterator[tuple[int, Result]]:
    """Each item's index and result, as they come. The processes begin on `work` at once.

    While results are awaited, `here` takes items too. `rescue` gets those that failed elsewhere.
    """
    waiting, answers = iter([*enumerate(items)]), queue.SimpleQueue[tuple[int, _Answer]]()
    arguments = pickle.dumps(work), waiting, answers
    for process in processes:
        threading.Thread(target=process._feed, args=arguments, daemon=True).start()

    def next_result() -> tuple[int, Result]:
        if answers.empty() and (taken := next(waiting, None)):
            return taken[0], here(taken[1])
        index, answer = answers.get()
        try:
            return index, _value_of(answer)
        except Exception as error:
            return index, rescue(items[index], error)

    return (next_result() for _ in items)


def report(value: object) -> None:
    """For work that `Process.reports` runs."""
    _send(_answers, (_REPORTED, pickle.dumps(value)))


def return_freed_memory() -> None:
    """glibc holds on to what was freed, often where a later stage cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _value_of(answer: _Answer) -> Any:
    value = pickle.loads(answer[1])
    if answer[0] == _RAISED:
        raise value
    return value


def _serve() -> None:
    global _answers
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(YOUNG_OBJECTS)
    pipe, _answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):  # a library must neither take a request nor print an answer
        os.dup2(2, standard)
    requests = queue.SimpleQueue[tuple[bytes, bytes]]()

    def listen() -> None:
        """The pipe ends with the parent, however that ends."""
        try:
            while True:
                requests.put(pickle.load(pipe))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        new, arguments = requests.get()
        try:
            if new:
                work = pickle.loads(new)
                return_freed_memory()
            answer = _RETURNED, pickle.dumps(work(*pickle.loads(arguments)))
        except Exception as error:
            answer = _RAISED, pickle.dumps(error)
        _send(_answers, answer)
