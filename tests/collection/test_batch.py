import json
import os
import signal
import socket
import subprocess
import sys
import time

import pytest
from sheets import Paper, village

import mapglyph

BATCH = [sys.executable, "-m", "mapglyph", "batch"]


def named(text):
    paper = Paper(300, 120)
    paper.text(text, (150, 60))
    return paper


def outputs(folder):
    return {
        str(path.relative_to(folder)): path.read_text()
        for path in folder.rglob("*.geojson")
        if ".mapglyph-" not in str(path)
    }


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def many(tmp_path):
    (tmp_path / "scans").mkdir()
    for number in range(14):
        village().save(tmp_path / "scans" / f"sheet {number:02}.png")
    return tmp_path / "scans"


def test_a_collection_with_namesakes_and_a_corrupt_sheet(cli, tmp_path):
    for folder in ("scans/north", "scans/south"):
        (tmp_path / folder).mkdir(parents=True)
    named("Lone Pine Canyon").save(tmp_path / "scans/north/1.png")
    named("Belmont").save(tmp_path / "scans/south/1.png")
    named("Kingsley").save(tmp_path / "scans/south/1.jpg")
    (tmp_path / "scans/broken.png").write_bytes(b"\x89PNG nonsense")
    run = cli("batch", "scans", "-o", "out", "--no-gazetteer")
    assert run.status == 1
    assert "broken.png" in run.err
    assert "3 read" in run.out
    assert set(outputs(tmp_path / "out")) == {
        "north/1.geojson",
        "south/1.png.geojson",
        "south/1.jpg.geojson",
    }

    def find(text):
        return [
            (hit["sheet"], hit["text"])
            for hit in json.loads(cli("find", text, "out", "--json").out)
        ]

    assert find("belmomt") == [("south/1.png", "Belmont")]
    assert find("Pine") == [("north/1.png", "Lone Pine Canyon")]
    assert find("'; DROP TABLE labels; --") == []
    assert json.loads(cli("find", "Kingsley", "out", "--json").out)[0]["x"] == pytest.approx(
        150, abs=8
    )
    assert cli("find", "Pine", "scans").refused("scans", "index")


def test_only_sheets_whose_file_or_settings_changed_are_read_again(cli, tmp_path):
    (tmp_path / "scans").mkdir()
    first, second = (
        named(text).save(tmp_path / f"scans/{text}.png") for text in ("Dover", "Salem")
    )
    command = "batch", "scans", "-o", "out", "--no-gazetteer", "--jobs", "1"
    assert "2 read" in cli(*command).out
    os.utime(first)
    assert "0 read" in cli(*command).out
    named("Marlow").save(second)
    assert "1 read" in cli(*command).out
    assert mapglyph.load(tmp_path / "out/Salem.geojson")[0][0].text == "Marlow"
    assert cli("find", "Salem", "out", "--json").out.strip() == "[]"
    assert "2 read" in cli(*command, "--route", "words").out


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_batch_carries_on(cli, many, tmp_path, stop):
    out = tmp_path / "out"
    with subprocess.Popen(
        [*BATCH, many, "-o", out, "--no-gazetteer", "--jobs", "1"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background jobs, and so their children, ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as first:
        assert "labels" in first.stderr.readline()
        os.killpg(first.pid, stop)
        assert "Traceback" not in first.stderr.read()
    assert first.returncode != 0
    assert all(json.loads(text)["features"] for text in outputs(out).values())
    run = cli("batch", many, "-o", out, "--no-gazetteer")
    assert run.status == 0
    assert " 0 up to date" not in run.out
    assert len(outputs(out)) == 14


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(cli, many, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    logs = [tmp_path / f"{name}.log" for name in ("scheduler", "worker-1", "worker-2")]
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *quiet]
    commands = [[*dask, "scheduler", "--port", str(port), *quiet], worker, worker]
    processes = [
        subprocess.Popen(c, stderr=log.open("w")) for c, log in zip(commands, logs, strict=True)
    ]
    try:
        wait_for(lambda: all("Registered to" in log.read_text() for log in logs[1:]))
        arguments = [many, "-o", tmp_path / "cluster", "--no-gazetteer", "--scheduler", address]
        processes.append(
            batch := subprocess.Popen([*BATCH, *arguments], stderr=subprocess.PIPE, text=True)
        )
        assert any("labels" in line for line in batch.stderr)  # a slow start logs progress first
        processes[1].kill()
        batch.communicate(timeout=120)
        assert batch.returncode == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert cli("batch", many, "-o", "local", "--no-gazetteer").status == 0
    assert outputs(tmp_path / "cluster") == outputs(tmp_path / "local")
