"""The alphabets and languages that maps are lettered in."""

import functools
import gzip
from dataclasses import dataclass
from pathlib import Path

from mapglyph.errors import MapglyphError

WORDS_FOLDER = Path(__file__).with_name("words")


@dataclass(frozen=True)
class Language:
    code: str  # ISO 639-1
    name: str
    script: str
    countries: str  # whose place names are in it
    share: float = 1.0  # of the maps in its script, roughly and against the others
    stand_in: str = ""  # a language whose common words serve for its own

    @property
    def word_list(self) -> str:
        return self.stand_in or self.code

    @functools.cached_property
    def terms(self) -> tuple[str, ...]:
        """The generic words and abbreviations of its maps."""
        path = Path(__file__).with_name("terms") / f"{self.code}.txt"
        lines = path.read_text(encoding="utf-8").splitlines()
        return tuple(word for line in lines if not line.startswith("#") for word in line.split())

    @property
    def common_words(self) -> list[str]:
        path = WORDS_FOLDER / f"{self.code}.txt.gz"
        return gzip.decompress(path.read_bytes()).decode().split() if path.is_file() else []


ANY_LANGUAGE = "other"  # names in Latin letters from all the countries that are not listed here
LANGUAGES = {
    language.code: language
    for language in (
        Language("en", "English", "latin", "US GB IE AU NZ CA", 10),
        Language("fr", "French", "latin", "FR", 4),
        Language("de", "German", "latin", "DE AT CH", 4),
        Language("es", "Spanish", "latin", "ES MX AR CO CL PE VE", 3),
        Language("it", "Italian", "latin", "IT", 2),
        Language("pt", "Portuguese", "latin", "PT BR", 1.5),
        Language("nl", "Dutch", "latin", "NL", 1.5),
        Language("sv", "Swedish", "latin", "SE"),
        Language("da", "Danish and Norwegian", "latin", "DK NO"),
        Language("pl", "Polish", "latin", "PL"),
        Language("cs", "Czech", "latin", "CZ SK"),
        Language("hu", "Hungarian", "latin", "HU"),
        Language("ro", "Romanian", "latin", "RO MD", 0.5),
        Language("fi", "Finnish", "latin", "FI", 0.5),
        Language("tr", "Turkish", "latin", "TR", 0.5),
        Language("la", "Latin", "latin", "", stand_in="it"),
        Language("ru", "Russian", "cyrillic", "RU BY KZ KG UZ", 5),
        Language("uk", "Ukrainian", "cyrillic", "UA"),
        Language("el", "Greek", "greek", "GR CY"),
    )
}


def language_named(name: str) -> str:
    """The code of a language that is given by its code or its English name."""
    codes = {code: code for code in (*LANGUAGES, ANY_LANGUAGE)} | {"no": "da", "nb": "da"}
    for language in LANGUAGES.values():
        codes |= dict.fromkeys(language.name.lower().split(" and "), language.code)
    if name.lower() not in codes:
        raise MapglyphError(
            f"--language {name}: choose from auto, {', '.join(LANGUAGES)}, {ANY_LANGUAGE}"
        )
    return codes[name.lower()]
