"""A script to train for: its alphabet, its texts and its fonts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from unicodedata import normalize

from PIL import features

from mapglyph.errors import MapglyphError
from mapglyph.languages.alphabets import DIGITS_AND_MARKS, LETTERS, PLAIN_MARKS
from mapglyph.scripts import WRITING_OF, mirror_order
from mapglyph.storage.encodings import read_text
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fields import Typeface
from mapglyph.training.synth.fonts import FontSet, load_fonts
from mapglyph.training.synth.styles import Style, random_style
from mapglyph.training.synth.texts import Texts
from mapglyph.training.synth.texts_alphabetic import AlphabeticTexts
from mapglyph.training.synth.texts_joined import PERSIAN_ALPHABET, JoinedTexts
from mapglyph.training.synth.texts_square import SquareTexts, default_alphabet
from mapglyph.training.synth.typesetting import needed_for

_LONGEST_CURSIVE_CAPITALS = 3
_FIGURES_BY_HAND = 0.2  # few fonts have the figures that engravers cut


@dataclass(frozen=True)
class Script:
    name: str
    writing: str
    texts: Texts
    sample: str  # letters that a font must have
    halo_share: float

    def left_to_right(self, text: str) -> str:
        return "".join(text[i] for i in mirror_order(text)) if self.writing == "joined" else text


def load_script(
    name: str, alphabet: str = "", words: Sequence[str] = (), plain: bool = False, lacking: str = ""
) -> Script:
    """A built-in script, or one of the user's own. `alphabet` and `words` replace the built-in.

    A `plain` one has only the common characters and marks. A built-in Chinese, Japanese or Persian
    alphabet is without the `lacking` ones.
    """
    dropped = dict.fromkeys(map(ord, lacking))
    if WRITING_OF.get(name) == "square":
        return Script(
            "cjk",
            "square",
            SquareTexts(name, alphabet or default_alphabet(plain).translate(dropped), words),
            "中山",
            0.55,
        )
    if name == "persian":
        if not features.check("raqm"):
            raise MapglyphError("--script persian: Pillow cannot join letters; install FriBiDi")
        texts = JoinedTexts(alphabet or PERSIAN_ALPHABET.translate(dropped), words)
        return Script(name, "joined", texts, "ابگ", 0.4)
    if not name.isalnum():
        raise MapglyphError(f"--script {name}: a script's name is letters and digits only")
    if not alphabet and name not in LETTERS:
        raise MapglyphError(f"--script {name}: not built in; give its letters with --alphabet")
    marks = PLAIN_MARKS if plain else DIGITS_AND_MARKS
    both_cases = marks + alphabet + alphabet.lower() + alphabet.upper()
    letters = "".join(dict.fromkeys(both_cases)) if alphabet else marks + LETTERS[name]
    sample = "".join(c for c in letters if c.isalpha())[:3]
    return Script(name, "alphabetic", AlphabeticTexts(letters, words), sample, 0.1)


@dataclass(frozen=True)
class Writer:
    """Pairs the texts of a script with fonts that can set them."""

    script: Script
    fonts: FontSet

    def compose(
        self, dice: Dice, preferred: Typeface | None = None, number: bool = False
    ) -> tuple[str, Typeface]:
        for _ in range(200):
            text = self.script.texts.label(dice, number)
            needed = needed_for(text)
            if not preferred and text[0].isdigit() and dice.chance(_FIGURES_BY_HAND):
                preferred = self.fonts.hand(dice)
            keeps = preferred and preferred.covers(needed)
            if not (font := preferred if keeps else self.fonts.pick(dice, needed)):
                continue
            if font.cursive and text.isupper() and len(text) > _LONGEST_CURSIVE_CAPITALS:
                text = text.title()
            if font.covers(needed_for(text)) and self.script.texts.allows(text):
                return text, font
        raise MapglyphError(f"{self.fonts.fonts[0].path}: the fonts lack most of the alphabet")

    def style(
        self, dice: Dice, text: str, font: Typeface, height: float, tracking: float | None = None
    ) -> Style:
        """A random style. An engraver had no one font, so some letters may come from a second."""
        style = random_style(dice, font, height, tracking)
        if text.isdigit() and dice.chance(0.3):
            style = replace(style, stretch=dice.uniform(0.65, 0.9), tracking=0.02)
            style = style.with_stems(0.9 / height)
        elif text[0].isdigit() and tracking is None:  # figures are not spaced out as names are
            style = replace(style, tracking=min(style.tracking, dice.uniform(0.1, 0.35)))
        if font.writing != "alphabetic" or not dice.chance(0.15):
            return style
        partner = self.fonts.pick(dice)
        letters = sorted(filter(str.isalnum, set(text)))
        if any(map(str.islower, text)) and dice.chance(0.5):
            borrowed = [letter for letter in letters if letter.isupper()]
        else:
            mixes = partner and (not partner.cursive or font.cursive)
            borrowed = [letter for letter in letters if mixes and dice.chance(0.25)]
        return replace(style, partner=partner, borrowed=frozenset(borrowed))


@dataclass(frozen=True)
class Material:
    """What the user chose to render: scripts and fonts."""

    scripts: tuple[str, ...] = ("latin",)
    fonts: tuple[Path, ...] = ()
    validation_fonts: tuple[Path, ...] = ()
    alphabet: Path | None = None
    words: Path | None = None
    plain: bool = False  # whether to leave out the rarer characters and marks
    lacking: str = ""  # further characters to leave out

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
        scripts = [
            load_script(name, alphabet, _lines(self.words), self.plain, self.lacking)
            for name in self.scripts
        ]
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
