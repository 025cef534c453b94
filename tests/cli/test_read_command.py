import json

import cv2
import pytest
from sheets import NAMES, Paper


def test_a_table_is_printed(cli, scan):
    lines = cli("read", scan, "--no-gazetteer").out.splitlines()
    assert [line.split()[0] for line in lines] == ["text", *NAMES]


def test_geojson_overlay_and_stage_pictures(cli, scan, tmp_path):
    assert (
        cli(
            "read",
            scan,
            "-o",
            "a.geojson",
            "--overlay",
            "a.png",
            "--explain",
            "stages",
            "--no-gazetteer",
        ).status
        == 0
    )
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert [feature["properties"]["raw_text"] for feature in features] == NAMES
    overlay = cv2.imread(str(tmp_path / "a.png")).astype(int)
    assert (
        overlay[20:90, 60:180, 0] - overlay[20:90, 60:180, 2]
    ).max() > 100  # blue, for a sure word
    assert {"01-detector-ink.png", "05-glyph-route.png", "07-cuts.png", "09-linked.png"} <= {
        p.name for p in (tmp_path / "stages").iterdir()
    }


def test_maptext_holds_several_maps_and_geojson_one(cli, scan, tmp_path):
    blank = Paper().save(tmp_path / "blank.png")
    assert cli("read", scan, blank, "-o", "all.json", "--no-gazetteer").status == 0
    entries = json.loads((tmp_path / "all.json").read_text())
    assert [(entry["image"], len(entry["groups"])) for entry in entries] == [
        ("village.png", 3),
        ("blank.png", 0),
    ]
    assert cli("read", scan, blank, "-o", "all.geojson").refused("all.geojson", "batch")


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), (b"", "empty"), (b"plain text", "not an image")]
)
def test_a_bad_file_changes_no_output(cli, scan, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "bad.png").write_bytes(content)
    (tmp_path / "out.json").write_text("earlier")
    assert cli("read", scan, "bad.png", "-o", "out.json").refused("bad.png", cause)
    assert (tmp_path / "out.json").read_text() == "earlier"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-o", "out.txt"], "suffix"),
        (["--overlay", "village.png"], "also an input"),
        (["--route", "sideways"], "--route"),
        (["--script", "runic"], "--script"),
        (["--models", "nowhere"], "nowhere"),
        (["--gazetteer", "none.sqlite"], "none.sqlite"),
        (["--crs", "EPSG:1"], "--crs"),
        (["--bbox", "1,2,3"], "--bbox"),
        (["--locate", "--no-gazetteer"], "--locate"),
    ],
)
def test_bad_options_get_one_line(cli, scan, options, cause):
    assert cli("read", scan, *options).refused(cause)


def test_maps_read_at_once_equal_those_read_in_turn(cli, scan, tmp_path):
    maps = [scan, Paper().save(tmp_path / "blank.png"), scan]
    for jobs in ("1", "2"):
        assert cli("read", *maps, "-o", f"{jobs}.json", "--no-gazetteer", "-j", jobs).status == 0
    assert (tmp_path / "1.json").read_text() == (tmp_path / "2.json").read_text()


def test_a_truncated_map_among_others_fails_them_all(cli, scan, tmp_path):
    (tmp_path / "cut.png").write_bytes(scan.read_bytes()[:2000])
    result = cli("read", scan, "cut.png", "-o", "all.json", "--no-gazetteer", "-j", "2")
    assert result.refused("cut.png")
    assert not (tmp_path / "all.json").exists()
