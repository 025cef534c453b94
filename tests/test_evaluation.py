import json

import pytest

import mapglyph
from mapglyph.evaluation import same_text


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


@pytest.mark.parametrize(
    ("true", "read", "same"),
    [
        ("127·4", "127.4", True),
        ("45,2", "45.2", True),
        ("12₄", "12.4", True),
        ("−86", "-86", True),
        ("557.", "557", True),
        ("B.M.58", "BM 58", True),
        ("127·4", "127-4", False),
        ("12.4", "124", False),
        ("−86", "86", False),
        (".625", "625", False),
        ("3½", "312", False),
    ],
)
def test_a_wrong_decimal_mark_or_sign_is_wrong(true, read, same):
    assert same_text(true, read) is same
