"""Headers that say "name" in some language, alone or with the language of the names below."""

import functools
import re

from mapglyph.gazetteer.code_lists import major_languages
from mapglyph.gazetteer.keys import fold

# Unlike "town" or "label", these mean the place's own name even beside another column of names.
NAME_WORDS = (
    "name placename featurename toponym names placenames nom nombre nome naam nazwa nazev "
    "ortsname название نام 名称 地名"
)
MORE_NAME_WORDS = (
    "navn namn nimi 名前 지명 이름 명칭 наименование назва назив όνομα ονομασία τοπωνύμιο топоним "
    "اسم الاسم שם नाम ชื่อ სახელი անուն nazov naziv nume név nosaukums pavadinimas enw ainm"
)
_TITLES = {"title", "label", "finaltext"}  # these mean it only where they head the main names
_IN_A_LANGUAGE = re.compile(r"(.+?)[:_ ]([a-z]{2,3})(?:[-_][a-z]{2,4})?", re.IGNORECASE)
_NOT_LANGUAGES = ("id", "no", "nr")  # as suffixes, these more often mean a number
# Scripts, and languages as tables in other languages call them. ISO 639 has the English names.
_TONGUE = re.compile(
    "local|native|cyrillic|romani[sz]ed|romaji|translit(eration|erated)?|pinyin|kana|kanji|farsi"
    "|greek|gaelic|deutsch|englisch|francais|anglais|espanol|ingles|cymraeg|gaeilge|ελληνικα"
    "|(на)?(англ|рус|укр|лат).*|(بال|ال)?(انگلیسی|انجلیزی|فارسی|عربی|لاتین)ه?|.{1,4}[文语]|영문|한글"
)


def stem(header: str) -> str:
    """A header without its number or its language code."""
    tagged = _IN_A_LANGUAGE.fullmatch(header.strip())
    if tagged and (":" in header or tagged[2].lower() in _language_codes()):
        return fold(tagged[1])
    return fold(header).rstrip("0123456789")


@functools.lru_cache(4096)  # features often differ in their sets of properties
def is_name_header(header: str, key: str, main: str) -> bool:
    """`key` is the header folded, and `main` is that of the table's main column of names."""
    if key == "nombre" and main == "nom":  # in French it is a count
        return False
    words = _name_words() | ({main} & _TITLES)
    if key in words or (key.isalpha() and stem(header) in words):
        return True
    rests = {rest for w in (*words, "名") for rest in (key.removeprefix(w), key.removesuffix(w))}
    return any(_TONGUE.fullmatch(r) or r in _language_names() for r in rests - {key})


@functools.cache
def _name_words() -> frozenset[str]:
    return frozenset(map(fold, f"{NAME_WORDS} {MORE_NAME_WORDS}".split()))


@functools.cache
def _language_codes() -> frozenset[str]:
    codes = (code for one in major_languages().values() for code in (one.alpha_2, one.alpha_3))
    return frozenset(codes).difference(_NOT_LANGUAGES)


@functools.cache
def _language_names() -> frozenset[str]:
    names = [fold(language.name.partition("(")[0]) for language in major_languages().values()]
    return frozenset(lead + name for name in names for lead in ("", "in"))
