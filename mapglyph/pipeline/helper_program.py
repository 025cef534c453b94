"""What a helper process runs: it loads the stages, and then answers until its input ends."""

import os
import pickle
import sys

from mapglyph.pipeline import reading  # noqa: F401
from mapglyph.pipeline.helpers import receive, send
from mapglyph.pipeline.library_threads import libraries_on_one_thread
from mapglyph.pipeline.memory import return_freed_memory


def serve() -> None:
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not pass for an answer
    with libraries_on_one_thread():
        send(answers, b"")
        while True:
            if new := receive(requests):
                work = pickle.loads(new)
                return_freed_memory()
            send(answers, pickle.dumps(work(pickle.loads(receive(requests)))))
