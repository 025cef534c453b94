"""The shipped networks. Each is an ONNX file with a JSON card of the same name."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mapglyph.errors import MapglyphError
from mapglyph.storage.files import read_bytes, write_text

SHIPPED = Path(__file__).parent
CARD_VERSION = 2  # since 2, a reader may know several scripts and give its framing
FOR_ALL_SCRIPTS = "detector", "judge", "linker", "features", "anchors"
LARGE = "-large"  # ends the name of the second reader, which doubtful words go to


@dataclass(frozen=True)
class Card:
    """What a network is, and how to rebuild it: run the commands of `stages` in order."""

    kind: str
    script: str
    alphabet: str
    shape: dict[str, int] = field(default_factory=dict)  # the network's constructor arguments
    stages: list[dict[str, Any]] = field(default_factory=list)
    scores: dict[str, float] = field(default_factory=dict)
    fonts: list[str] = field(default_factory=list)
    validation_fonts: list[str] = field(default_factory=list)

    @property
    def scripts(self) -> list[str]:
        return self.script.split("+")

    def save(self, weights: Path) -> None:
        content = {"format_version": CARD_VERSION, **asdict(self)}
        write_text(weights.with_suffix(".json"), json.dumps(content, ensure_ascii=False, indent=1))

    @classmethod
    def load(cls, weights: Path) -> "Card":
        path = weights.with_suffix(".json")
        try:
            content = json.loads(read_bytes(path, 2**24))
            version = content.pop("format_version")
            if version > CARD_VERSION:
                raise MapglyphError(f"{path}: model format {version} needs a newer mapglyph")
            return cls(**content)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise MapglyphError(f"{path}: not a model card ({error})") from error


def quick_copy(weights: Path) -> Path:
    """Where a network's 8-bit copy is. That one reads; the other can be trained further."""
    return weights.with_suffix(".int8.onnx")


def model_name(kind: str, script: str) -> str:
    return kind if kind in FOR_ALL_SCRIPTS else f"{kind}-{script}"


def find_weights(name: str, folder: Path | None = None) -> Path:
    """The network called `name` from the user's folder, or else the shipped one."""
    if folder is not None and not any(folder.glob("*.onnx")):
        raise MapglyphError(f"{folder}: not a folder of models (no .onnx file in it)")
    for place in (folder, SHIPPED):
        if place is not None and (place / f"{name}.onnx").is_file():
            return place / f"{name}.onnx"
    raise MapglyphError(f"{folder or SHIPPED}: no model {name}.onnx; `mapglyph train` makes one")
