"""Rebuild mapglyph/gazetteer/data/han-variants.txt from OpenCC's character tables."""

from importlib.resources import files
from pathlib import Path

TARGET = Path(__file__).parent.parent / "mapglyph/gazetteer/data/han-variants.txt"
HEADER = """# Pairs of a character and the simplified form that it is matched as.
# Derived from OpenCC (https://github.com/BYVoid/OpenCC), Apache License 2.0.
"""


def table(name: str) -> dict[str, str]:
    text = (files("opencc") / "dictionary" / f"{name}.txt").read_text(encoding="utf-8")
    return {row[0]: row[1] for row in map(str.split, text.splitlines()) if len(row[0]) == 1}


def main() -> None:
    simplified = table("TSCharacters")
    step = dict(simplified)
    for regional in ("JPVariants", "TWVariants"):
        for traditional, variant in table(regional).items():
            if variant not in simplified.values():
                step.setdefault(variant, traditional)
    pairs = []
    for character in sorted(step):
        seen = [character]
        while step.get(seen[-1], character) not in seen:
            seen.append(step[seen[-1]])
        if len(seen) > 1 and step.get(seen[-1], seen[-1]) == seen[-1]:
            pairs.append(character + seen[-1])
    lines = [" ".join(pairs[start : start + 24]) for start in range(0, len(pairs), 24)]
    TARGET.write_text(HEADER + "\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
