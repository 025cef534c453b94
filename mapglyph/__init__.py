"""Read the text on scanned maps: `mapglyph.read("sheet.tif")`.

The names in `__all__` are the public interface, with the functions listed in docs/methods.md.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mapglyph.errors import MapglyphError
from mapglyph.results import Character, Label, Reading, Suggestion, Word

if TYPE_CHECKING:
    from mapglyph.api import read, separate
    from mapglyph.evaluation import Score, evaluate
    from mapglyph.export import load, save
    from mapglyph.gazetteer import Area, Attestation, Place
    from mapglyph.georeference import Georeference
    from mapglyph.harvest import Gazetteer

# ONNX Runtime reads this once, as it loads. This file runs before any module that imports it, in
# every worker too, and child processes inherit the setting.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__version__ = "0.1.0"
__all__ = [
    "Area",
    "Attestation",
    "Character",
    "Gazetteer",
    "Georeference",
    "Label",
    "MapglyphError",
    "Place",
    "Reading",
    "Score",
    "Suggestion",
    "Word",
    "evaluate",
    "load",
    "read",
    "save",
    "separate",
]

# Imported on first use, so that a command which needs none of them starts at once.
_HOMES = {
    "api": ("read", "separate"),
    "evaluation": ("Score", "evaluate"),
    "export": ("load", "save"),
    "gazetteer": ("Area", "Attestation", "Place"),
    "georeference": ("Georeference",),
    "harvest": ("Gazetteer",),
}


def __dir__() -> list[str]:
    return sorted([*__all__, *(name for name in globals() if name.startswith("__"))])


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mapglyph.{module}"), name)
    raise AttributeError(f"module 'mapglyph' has no attribute {name!r}")
