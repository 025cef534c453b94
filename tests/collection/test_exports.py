from sheets import Paper, village

from mapglyph.collection import batch, runners

BATCH = "batch", "scans", "-o", "out", "--no-gazetteer", "--route", "words"
FORMATS = "--format", "alto", "--format", "icdar", "--format", "iiif"


def test_further_formats_follow_the_scan_but_never_replace_the_user_s(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "run_locally", lambda jobs, _: (runners.run_job(j) for j in jobs))
    scans, out = tmp_path / "scans", tmp_path / "out"
    for folder in (scans, out):
        folder.mkdir()
    village().save(scans / "a.png")
    (out / "a.xml").write_text("a catalogue record")
    assert "a.xml, which is not this batch's" in cli(*BATCH, *FORMATS).err
    assert "Belmont" in (out / "a.icdar.json").read_text()

    (out / "a.iiif.json").write_text("edited")
    paper = Paper()
    paper.text("Dover", (200, 100))
    paper.save(scans / "a.png")
    assert "a.iiif.json, which is not this batch's" in cli(*BATCH, *FORMATS).err
    assert "Dover" in (out / "a.icdar.json").read_text()
    assert (out / "a.iiif.json").read_text() == "edited"
    assert (out / "a.xml").read_text() == "a catalogue record"

    (out / "a.xml").unlink()
    assert "0 read" in cli(*BATCH, *FORMATS).out
    assert 'CONTENT="Dover"' in (out / "a.xml").read_text()


def test_formats_are_checked_before_any_work(cli, scan):
    assert cli("batch", ".", "-o", ".", "--format", "pdf").refused("a folder of their own")
    assert cli("batch", ".", "-o", "out", "--format", "hocr").refused("hocr")
