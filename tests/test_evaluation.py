import json

import pytest

import mapglyph


def word(text, x, **flags):
    return {"text": text, "vertices": [[x, 0], [x + 50, 0], [x + 50, 20], [x, 20]], **flags}


def write(path, *groups):
    path.write_text(json.dumps([{"image": "a.png", "groups": groups}]))
    return path


def test_counts_found_read_false_and_linked_words(tmp_path):
    truth = write(
        tmp_path / "truth.json",
        [word("Lone", 0), word("Pine", 60)],
        [word("Oak", 200)],
        [word("Elm", 300)],
        [word("", 400, illegible=True)],
    )
    readings = write(
        tmp_path / "read.json",
        [word("LONE.", 2), word("Pine", 61)],
        [word("Oat", 200)],
        [word("blur", 400)],
        [word("ghost", 600)],
        [word("120", 700)],
    )
    (score,) = mapglyph.evaluate(truth, readings)
    assert (score.true_words, score.claimed_words, score.found_words, score.read_words) == (
        4,
        4,
        3,
        2,
    )
    assert (score.read_f1, score.found_f1, score.link_f1) == (0.5, 0.75, 1)
    assert [false.text for false in score.false] == ["ghost"]


def test_the_command_prints_the_mean(cli, tmp_path):
    truth = write(tmp_path / "truth.json", [word("Oak", 0)], [word("Elm", 100)])
    run = cli("evaluate", truth, write(tmp_path / "read.json", [word("Oak", 0)]), "--json")
    assert json.loads(run.out)["mean"]["read_f1"] == pytest.approx(2 / 3)
    assert "Elm" in cli("evaluate", truth, tmp_path / "read.json", "--misses").out


@pytest.mark.parametrize(
    "content", ["", "{", "[1]", '[{"image": "a.png", "groups": [[{"text": "x"}]]}]']
)
def test_bad_truth_is_refused(cli, tmp_path, content):
    (tmp_path / "bad.json").write_text(content)
    assert cli("evaluate", "bad.json", write(tmp_path / "read.json")).refused("bad.json")
