"""Gather the fonts listed in fonts.txt into a folder: `python scripts/fetch_fonts.py fonts`.

Needs Debian's apt-get and dpkg-deb, npm, and fontTools. Packages are unpacked, not installed.
"""

import json
import logging
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from fontTools.merge import Merger, Options
from stroke_paths import CONVERTERS

# The npm packages split each face by alphabet, and only the first part has digits and marks.
SUBSETS = ("latin", "latin-ext", "cyrillic", "cyrillic-ext", "greek")
# Letters are set one by one, so the tables that place them are not needed, and they merge badly.
LAYOUT_TABLES = ["GSUB", "GPOS", "GDEF", "BASE", "STAT", "MATH", "vhea", "vmtx", "gasp"]


def unpack(source: str, package: str, scratch: Path) -> Path:
    folder = scratch / package.replace("/", "-")
    if folder.exists():
        return folder
    folder.mkdir()
    if source == "apt":
        subprocess.run(["apt-get", "download", "-qq", package], cwd=folder, check=True)
        subprocess.run(["dpkg-deb", "-x", next(folder.glob("*.deb")), folder], check=True)
    else:
        command = ["npm", "pack", "--silent", package]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        with tarfile.open(next(folder.glob("*.tgz"))) as archive:
            wanted = (m for m in archive if m.name.endswith((".woff", ".json", ".svg")))
            archive.extractall(folder, wanted, filter="data")
    return folder


def fetch_debian(package: str, pattern: str, target: Path, scratch: Path) -> None:
    if any(target.glob(pattern)):
        return
    files = list(unpack("apt", package, scratch).rglob(pattern))
    if not files:
        sys.exit(f"{package} has no file {pattern}")
    for file in files:
        shutil.copy(file, target)


def fetch_npm(package: str, licence: str, pattern: str, target: Path, scratch: Path) -> None:
    subset, _, weight = pattern.rpartition(":")
    style = f"{weight.rstrip('i')}-{'italic' if weight.endswith('i') else 'normal'}"
    face = target / (f"{package}-{subset}-{style}.woff" if subset else f"{package}-{style}.ttf")
    if face.exists():
        return
    folder = unpack("npm", f"@fontsource/{package}", scratch) / "package"
    stated = json.loads((folder / "package.json").read_text(encoding="utf-8"))["license"]
    if stated != licence:
        print(f"{package}: fonts.txt says {licence}, the package {stated}", file=sys.stderr)
    names = (f"{package}-{part}-{style}.woff" for part in ([subset] if subset else SUBSETS))
    parts = [str(folder / "files" / name) for name in names if (folder / "files" / name).exists()]
    if not parts:
        sys.exit(f"{package} has no face {pattern}")
    if subset:
        shutil.copy(parts[0], face)
    else:
        merged = Merger(Options(drop_tables=LAYOUT_TABLES)).merge(parts)
        merged.flavor = None
        merged.save(face)


def fetch_strokes(package: str, kind: str, target: Path, scratch: Path) -> None:
    if not (file := target / f"{kind}.strokes").exists():
        forms = CONVERTERS[kind](unpack("npm", package, scratch) / "package")
        file.write_text(json.dumps(forms, ensure_ascii=False), encoding="utf-8")


def fetch(target: Path) -> None:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    lines = Path(__file__).with_name("fonts.txt").read_text(encoding="utf-8").splitlines()
    rows = (line.split() for line in lines if line[:1].isalpha())
    with tempfile.TemporaryDirectory() as scratch:
        for folder, source, package, licence, *patterns in rows:
            (target / folder).mkdir(parents=True, exist_ok=True)
            for pattern in patterns:
                if source == "apt":
                    fetch_debian(package, pattern, target / folder, Path(scratch))
                elif source == "strokes":
                    fetch_strokes(package, pattern, target / folder, Path(scratch))
                else:
                    fetch_npm(package, licence, pattern, target / folder, Path(scratch))


if __name__ == "__main__":
    fetch(Path(sys.argv[1]))
