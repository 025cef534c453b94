"""A small corpus of drawn windows, in the form of the project's own."""

import json

from sheets import ITALIC, SANS, SERIF, Paper

WORDS = "Ashford Belmont Dover Salem Marlow Kendal Corby Elgin Norton Hexham Oakham 1274".split()  # noqa: SIM905
FONT_OF = {"plain": SANS, "roman": SERIF, "sloped": ITALIC}


def write_corpus(folder):
    """Three series of one scan each. `sloped` is held aside, and `roman` is the judge's."""
    for name in ("windows", "lines", "scans"):
        (folder / name).mkdir(parents=True)
    for series, font in FONT_OF.items():
        paper, lines, file = Paper(560, 520), [], f"{series}--1.png"
        for at, word in enumerate(WORDS):
            x, y = 170 + 240 * (at % 2), 70 + 75 * (at // 2)
            left, _, right, _ = paper.text(word, (x, y), font=font)
            paper.draw.ellipse((left - 22, y - 5, left - 12, y + 5), outline="black", width=2)
            path = [[left, y], [right, y]]
            place = {"feature": "settlement", "anchor": [left - 17, y]}
            lines.append({"path": path, "height": 20, "text": word, **place})
        paper.save(folder / "scans" / file)
        window = {"file": file, "box": [20, 20, 540, 500], "lines": lines}
        blank = {"file": file, "path": [[10, 505], [90, 505]], "height": 16, "text": ""}
        for kind, rows in (("windows", [window]), ("lines", [{"file": file, **lines[0]}, blank])):
            text = "".join(json.dumps(row) + "\n" for row in rows)
            (folder / kind / f"{series}.jsonl").write_text(text)
    about = {"format_version": 1, "held_aside": ["sloped"], "for_the_judge": ["roman"]}
    (folder / "corpus.json").write_text(json.dumps(about))
    return folder
