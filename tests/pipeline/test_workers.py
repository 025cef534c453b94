import os
import pickle
import shutil
import sys
import time

import numpy as np
import pytest
from sheets import NAMES, Paper, read, texts, village

from mapglyph import MapglyphError, processes
from mapglyph.pipeline import workers as workers_module
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import read_scan
from mapglyph.pipeline.workers import Workers
from mapglyph.raster import spilled
from mapglyph.raster.scans import open_scan
from mapglyph.raster.sheet import Sheet, Window


@pytest.fixture
def helped(monkeypatch):
    monkeypatch.setattr(workers_module, "_PIXELS_PER_HELPER", 1)
    with Workers(2).helped(1) as workers:
        workers.helpers[0].call(int)  # returns once it has started
        yield workers


class Slowly:
    """Work that waits in this process, so that the helper takes some, and there is `theirs`."""

    def __init__(self, theirs):
        self.theirs = theirs

    def __call__(self, chunk):
        time.sleep(0.05)
        return sorted(chunk)

    def __reduce__(self):
        return getattr, self.theirs


class Fatal(Slowly):
    def __reduce__(self):
        return os._exit, (1,)


def test_a_helper_takes_a_share_and_results_keep_their_order(helped):
    chunks = np.reshape(helped.in_chunks("", Slowly((list, "copy")), [*range(16)][::-1], 2), (8, 2))
    assert chunks.max(axis=1).tolist() == [*range(15, 0, -2)]
    assert (chunks[:, 0] > chunks[:, 1]).any()


def test_work_beside_is_done_by_a_helper_or_else_here(helped):
    process = helped.beside(os.getpid)
    time.sleep(0.2)
    assert process() != os.getpid()
    assert Workers(1).beside(os.getpid)() == os.getpid()
    with pytest.raises(ZeroDivisionError):
        helped.beside(divmod, 1, 0)()


def test_the_work_of_a_helper_that_fails_is_done_here(helped):
    for _ in range(2):
        assert helped.in_chunks("", Slowly((str, "upper")), [2, 1] * 4, 2) == [1, 2] * 4


def test_the_work_of_a_helper_that_dies_is_done_here(helped):
    for _ in range(2):
        assert helped.in_chunks("", Fatal(None), [2, 1] * 4, 2) == [1, 2] * 4
    assert not helped.helpers[0].alive


def test_a_sheet_reads_the_same_on_any_number_of_cores(helped, monkeypatch):
    paper, answered = Paper(1200, 900), []
    for index in range(160):
        place = 75 + index % 8 * 150, 25 + index // 8 * 44
        paper.text(NAMES[index % 3][: 4 + index % 5], place, 9 + index % 7, index % 9 - 4)
    value_of = processes._value_of
    monkeypatch.setattr(processes, "_value_of", lambda got: answered.append(got) or value_of(got))
    scan = open_scan(paper.pixels, 1, 10**9)
    together, alone = (read_scan(scan, Options(), workers) for workers in (helped, Workers(1)))
    assert together == alone and len(alone.words) > 140
    assert {kind for kind, _ in answered} == {processes._RETURNED}


def test_a_program_that_embeds_python_gets_no_helpers(monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("sleep") or "qgis-bin.exe")
    with Workers(2).helped(10**9) as workers:
        assert not workers.helpers


@pytest.mark.parametrize("listed", [False, os.path.isdir("/proc/self/fd")])  # noqa: PTH112
def test_a_sheet_is_shared_through_a_file(monkeypatch, listed):
    monkeypatch.setattr(spilled, "_LISTS_OPEN_FILES", listed)
    pixels = np.random.default_rng(0).integers(0, 255, (300, 700, 3), np.uint8)
    sheet = Sheet.of(pixels)
    message = pickle.dumps(sheet)
    assert len(message) < 1000
    assert (pickle.loads(message).read(Window(200, 5, 600, 290)) == pixels[5:290, 200:600]).all()


@pytest.mark.parametrize("effort", ["fast", "normal", "best"])
def test_every_effort_reads_clear_names(effort):
    assert texts(read(village(), effort=effort)) == NAMES


def test_an_unknown_effort_is_refused():
    with pytest.raises(MapglyphError, match="--effort hard: choose from fast, normal, best"):
        read(village(), effort="hard")
