"""Gather the fonts listed in fonts.txt into a folder: `python scripts/fetch_fonts.py fonts`.

Needs Debian's apt-get and dpkg-deb, and npm. Packages are unpacked, not installed.
"""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path


def unpack(source: str, package: str, scratch: Path) -> Path:
    folder = scratch / package
    if folder.exists():
        return folder
    folder.mkdir()
    if source == "apt":
        subprocess.run(["apt-get", "download", "-qq", package], cwd=folder, check=True)
        subprocess.run(["dpkg-deb", "-x", next(folder.glob("*.deb")), folder], check=True)
    else:
        command = ["npm", "pack", "--silent", f"@fontsource/{package}"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        with tarfile.open(next(folder.glob("*.tgz"))) as archive:
            archive.extractall(folder, filter="data")
    return folder


def npm_file_name(package: str, pattern: str) -> str:
    subset, _, weight = pattern.rpartition(":")
    slope = "italic" if weight.endswith("i") else "normal"
    return f"{package}-{subset or 'latin'}-{weight.rstrip('i')}-{slope}.woff"


def fetch(target: Path) -> None:
    lines = Path(__file__).with_name("fonts.txt").read_text(encoding="utf-8").splitlines()
    with tempfile.TemporaryDirectory() as scratch:
        for folder, source, package, *patterns in (x.split() for x in lines if x[:1].isalpha()):
            (target / folder).mkdir(parents=True, exist_ok=True)
            for pattern in patterns:
                name = npm_file_name(package, pattern) if source == "npm" else pattern
                if any((target / folder).glob(name)):
                    continue
                files = list(unpack(source, package, Path(scratch)).rglob(name))
                if not files:
                    sys.exit(f"{package} has no file {name}")
                for file in files:
                    shutil.copy(file, target / folder)


if __name__ == "__main__":
    fetch(Path(sys.argv[1]))
