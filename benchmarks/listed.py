"""The share of each map's names that is read: `python benchmarks/listed.py FOLDER [READER...]`

FOLDER holds the maps and names.json, which gives a list of names for each image. A name is read if
some label holds it, but for case, spaces and punctuation. False labels are not counted.
"""

import json
import sys
import unicodedata
from pathlib import Path
from statistics import fmean

from measure import print_table, read_all

import mapglyph

READERS = ["mapglyph", "second-opinion", "rapidocr"]


def plain(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def share_read(names: list[str], reading: mapglyph.Reading) -> float:
    labels = [plain(label.text) for label in reading]
    return fmean(any(plain(name) in label for label in labels) for name in names)


if __name__ == "__main__":
    folder, readers = Path(sys.argv[1]), sys.argv[2:] or READERS
    lists = json.loads((folder / "names.json").read_text(encoding="utf-8"))
    maps = [folder / image for image in lists]
    shares = [list(map(share_read, lists.values(), read_all(maps, reader))) for reader in readers]
    print_table(["Names read", *readers], zip(lists, *shares, strict=True))
