"""A script to train for: its alphabet, its texts and its fonts."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar
from unicodedata import normalize

from PIL import features

from mapglyph.errors import MapglyphError
from mapglyph.scripts import WRITING_OF, mirror_order
from mapglyph.storage.encodings import read_text
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fonts import Font, FontSet, Typeface, load_fonts
from mapglyph.training.synth.texts import DIGITS_AND_MARKS, LATIN_ALPHABET, AlphabeticTexts, Texts
from mapglyph.training.synth.texts_joined import JoinedTexts
from mapglyph.training.synth.texts_square import SquareTexts

Face = TypeVar("Face", bound=Typeface)


@dataclass(frozen=True)
class Script:
    name: str
    writing: str
    texts: Texts
    sample: str  # letters that a font must have
    halo_share: float

    def left_to_right(self, text: str) -> str:
        return "".join(text[i] for i in mirror_order(text)) if self.writing == "joined" else text


def load_script(name: str, alphabet: str = "", words: Sequence[str] = ()) -> Script:
    """A built-in script, or one of the user's own. `alphabet` and `words` replace the built-in."""
    if WRITING_OF.get(name) == "square":
        return Script("cjk", "square", SquareTexts(name, alphabet, words), "中山", 0.55)
    if name == "persian":
        if not features.check("raqm"):
            raise MapglyphError("--script persian: Pillow cannot join letters; install FriBiDi")
        return Script(name, "joined", JoinedTexts(alphabet, words), "ابگ", 0.4)
    if not name.isalnum():
        raise MapglyphError(f"--script {name}: a script's name is letters and digits only")
    if not alphabet and name != "latin":
        raise MapglyphError(f"--script {name}: not built in; give its letters with --alphabet")
    both_cases = DIGITS_AND_MARKS + alphabet + alphabet.lower() + alphabet.upper()
    letters = "".join(dict.fromkeys(both_cases)) if alphabet else LATIN_ALPHABET
    sample = "".join(c for c in letters if c.isalpha())[:3]
    return Script(name, "alphabetic", AlphabeticTexts(letters, words), sample, 0.1)


@dataclass(frozen=True)
class Writer:
    """Pairs the texts of a script with fonts that can set them."""

    script: Script
    fonts: FontSet

    def compose(self, dice: Dice, preferred: Face | None = None) -> tuple[str, Font | Face]:
        for _ in range(200):
            text = self.script.texts.label(dice)
            font = (
                preferred if preferred and preferred.covers(text) else self.fonts.pick(dice, text)
            )
            if font:
                return text, font
        raise MapglyphError(f"{self.fonts.fonts[0].path}: the fonts lack most of the alphabet")


@dataclass(frozen=True)
class Material:
    """What the user chose to render: scripts and fonts."""

    scripts: tuple[str, ...] = ("latin",)
    fonts: tuple[Path, ...] = ()
    validation_fonts: tuple[Path, ...] = ()
    alphabet: Path | None = None
    words: Path | None = None

    def options(self) -> list[str]:
        pairs = [("--script", name) for name in self.scripts]
        pairs += [("--fonts", str(path)) for path in self.fonts]
        pairs += [("--validation-fonts", str(path)) for path in self.validation_fonts]
        files = (("--alphabet", self.alphabet), ("--words", self.words))
        pairs += [(option, str(path)) for option, path in files if path]
        return [word for pair in pairs for word in pair]

    def writers(self) -> tuple[list[Writer], list[Writer]]:
        """For each script, a writer to train with and one with other fonts to validate with."""
        training, validation = [], []
        for writer in self.all_font_writers():
            script, fonts = writer.script, writer.fonts
            if self.validation_fonts:
                held = self._fonts(self.validation_fonts, script)
            else:
                fonts, held = fonts.hold_out()
            training.append(Writer(script, fonts))
            validation.append(Writer(script, held))
        return training, validation

    def all_font_writers(self) -> list[Writer]:
        alphabet = "".join(_lines(self.alphabet)).replace(" ", "")
        scripts = [load_script(name, alphabet, _lines(self.words)) for name in self.scripts]
        return [Writer(script, self._fonts(self.fonts, script)) for script in scripts]

    @staticmethod
    def _fonts(paths: tuple[Path, ...], script: Script) -> FontSet:
        return load_fonts(paths, script.writing, script.sample)


def _lines(path: Path | None) -> list[str]:
    if path is None:
        return []
    lines = [" ".join(line.split()) for line in normalize("NFC", read_text(path)).splitlines()]
    if not any(lines):
        raise MapglyphError(f"{path}: the file is empty")
    return [line for line in lines if line]
