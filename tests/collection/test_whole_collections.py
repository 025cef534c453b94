"""A batch neither skips in silence nor writes over what is not its own."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image

import mapglyph
from mapglyph import Label, Reading, Word
from mapglyph.collection import batch, runners
from mapglyph.pipeline.options import Options


@pytest.fixture(autouse=True)
def quick_reader(monkeypatch, tmp_path):
    """Names each sheet by its width, in this process: reading itself is tested elsewhere."""

    def read_scan(scan, *_):
        text = {10: "Dover", 20: "Salem", 30: "Marlow"}[scan.sheet.width]
        label = Label((Word(text, ((0, 0), (9, 0), (9, 5), (0, 5)), text),))
        return Reading((label,), scan.path.name, page=scan.page)

    monkeypatch.setattr(runners, "read_scan", read_scan)
    monkeypatch.setattr(batch, "run_locally", lambda jobs, _: (runners.run_job(j) for j in jobs))
    (tmp_path / "scans").mkdir()


def write(name, *widths):
    first, *rest = (Image.new("RGB", (width, 10), "white") for width in widths)
    first.save(Path("scans", name), save_all=True, append_images=rest)


def run(cli, *options, out="out"):
    return cli("batch", "scans", "-o", out, "--no-gazetteer", *options)


def results(folder="out"):
    return {p.name: mapglyph.load(p)[0][0].text for p in Path(folder).glob("*.geojson")}


@pytest.mark.parametrize("file", ["atlas.pdf", "atlas.tif"])
def test_every_page_is_read_and_the_first_keeps_its_name(cli, file):
    write(file, 10, 20, 30)
    assert "1 read" in run(cli, "--page", 1).out
    assert "2 read (2 labels), 1 up to date" in run(cli).out
    assert results() == {
        "atlas.geojson": "Dover",
        "atlas.page-2.geojson": "Salem",
        "atlas.page-3.geojson": "Marlow",
    }
    assert mapglyph.load("out/atlas.page-3.geojson")[0].page == 3
    assert json.loads(cli("find", "Marlow", "out", "--json").out)[0]["sheet"] == f"{file}#page=3"
    assert "0 read" in run(cli).out
    write(file, 10, 20)
    assert "atlas.page-3.geojson is out of date" in run(cli).err
    assert json.loads(cli("find", "Marlow", "out", "--json").out) == []


def test_a_chosen_page_stands_for_its_file(cli):
    write("atlas.tif", 10, 20)
    run(cli, "--page", 2)
    assert results() == {"atlas.geojson": "Salem"}


def test_what_is_passed_over_is_listed(cli, tmp_path):
    write("a.png", 10)
    write(".b.png", 10)
    for name in ("map.sid", "notes.txt", "a.prj", ".DS_Store"):
        Path("scans", name).write_text("something")
    Path("scans/pins.kmz").write_bytes(b"PK\x03\x04" + bytes(26) + b"PK\x05\x06" + bytes(18))
    Path("scans/elsewhere").symlink_to(tmp_path)
    for _ in range(2):  # the second run meets the results of the first
        result = run(cli, out="scans")
        lines = [line for line in result.err.splitlines() if line.startswith("passed over")]
        listed = {line.split()[2].rstrip(":") for line in lines}
        assert listed == {".b.png", "map.sid", "notes.txt", "pins.kmz", "elsewhere"}
        assert "5 passed over" in result.out
        assert result.status == 0


def reviewed(path):
    (reading,) = mapglyph.load(path)
    mapglyph.save(replace(reading, labels=(replace(reading[0], review="accepted"),)), path)


@pytest.mark.parametrize(
    "make_own",
    [
        lambda path: path.write_text('{"type": "FeatureCollection", "features": []}'),
        lambda path: path.write_text(json.dumps(json.loads(path.read_text()), indent=1)),
        reviewed,
    ],
)
@pytest.mark.parametrize("indexed", [False, True])
def test_a_users_geojson_is_kept_and_reported(cli, make_own, indexed):
    write("a.png", 10)
    run(cli)
    make_own(own := Path("out/a.geojson"))
    before = own.read_text()
    if not indexed:
        Path("out/index.sqlite").unlink()
    write("a.png", 20)
    assert f"kept {own}" in run(cli).err
    assert own.read_text() == before
    assert mapglyph.load("out/a.png.geojson")[0][0].text == "Salem"
    assert "0 read" in run(cli).out


def test_its_own_result_is_replaced_even_without_the_index(cli):
    write("a.png", 10)
    run(cli)
    Path("out/index.sqlite").unlink()
    write("a.png", 20)
    run(cli)
    assert results() == {"a.geojson": "Salem"}


def test_a_scheduler_without_workers_is_reported_and_waited_for(cli):
    from distributed import LocalCluster

    write("a.png", 10)
    told = []
    options = Options(gazetteer=False)
    local = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    local |= dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with LocalCluster(n_workers=0, threads_per_worker=1, **local) as cluster:

        def tell(message):
            told.append(message)
            cluster.scale(1)

        jobs = [runners.Job(Path("scans/a.png").resolve(), options)]
        (outcome,) = runners.run_on_cluster(jobs, cluster.scheduler_address, tell)
    assert "no workers" in told[0]
    assert outcome.reading[0].text == "Dover"
