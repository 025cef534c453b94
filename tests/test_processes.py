import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from operator import call
from pathlib import Path

import psutil
import pytest

from mapglyph import MapglyphError
from mapglyph.collection import runners
from mapglyph.pipeline.options import Options
from mapglyph.processes import Process, ProcessDiedError, report, share

# It has no `if __name__ == "__main__"`, and its child is at work when it is killed.
SCRIPT = """
from mapglyph.processes import Process
work = "import os, time, mapglyph.processes as p; p.report(os.getpid()); time.sleep(60)"
for child in Process().reports(exec, work):
    print(child, flush=True)
"""


@pytest.fixture
def process():
    process = Process()
    yield process
    process.stop()


def test_results_reports_and_errors_come_back(process):
    assert process.call(print, "not an answer", "x" * 10**5) is None
    assert [*process.reports(report, "half")] == ["half", None]
    with pytest.raises(ZeroDivisionError):
        process.call(divmod, 1, 0)
    assert process.call(bytes.upper, b"a" * 10**7) == b"A" * 10**7
    assert Process.living(process) is process


def test_a_crash_is_an_error_and_the_process_can_be_replaced(process):
    with pytest.raises(ProcessDiedError):
        process.call(os._exit, 1)
    another = Process.living(process)
    assert another.call(abs, -2) == 2
    another.stop()
    with pytest.raises(ProcessDiedError):
        another.call(abs, -2)


@pytest.mark.skipif(sys.platform == "win32", reason="there the signal cannot be sent to one")
def test_ctrl_c_is_left_to_the_parent(process):
    child = process.call(os.getpid)
    os.kill(child, signal.SIGINT)
    assert process.call(os.getpid) == child


def test_an_item_that_does_not_pickle_is_rescued(process):
    process.call(int)
    results = share([process], call, [partial(abs, -1), lambda: 2], call, lambda *_: "rescued")
    time.sleep(0.3)
    assert dict(results) == {0: 1, 1: "rescued"}


def test_a_process_at_work_ends_with_its_parent(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE) as user:
        child = psutil.Process(int(user.stdout.readline()))
        user.kill()
    deadline = time.monotonic() + 20
    with pytest.raises(psutil.NoSuchProcess):
        while time.monotonic() < deadline:
            if child.status() == psutil.STATUS_ZOMBIE:
                raise psutil.ZombieProcess(child.pid)
            time.sleep(0.02)


class FatalJob(runners.Job):
    def __reduce__(self):
        return os._exit, (1,)


def test_a_crash_fails_only_its_own_sheet_of_a_batch():
    jobs = [FatalJob(Path("fatal.png"), Options()), runners.Job(Path("lost.png"), Options())]
    with closing(runners.run_locally(jobs, 1)) as outcomes:
        first, second = (outcome.error for outcome in outcomes)
    assert first == "fatal.png: its process died (out of memory?)"
    assert second.startswith("lost.png: ") and "no such file" in second.lower()


def test_a_crash_beside_ends_a_reading_of_several_sheets():
    jobs = [FatalJob(Path("fatal.png"), Options())] * 1000
    with pytest.raises(MapglyphError, match=r"fatal\.png: its process died"):
        runners.run_here_and_beside(jobs, [1] * len(jobs), 1, lambda _: time.sleep(0.05))
