from pathlib import Path

from fontTools.ttLib import TTFont
from sheets import CJK


def test_the_cjk_font_has_its_own_copyright_and_licence_beside_it():
    licence = CJK.with_suffix(".LICENSE").read_text(encoding="utf-8")
    holder = TTFont(CJK)["name"].getDebugName(0).removeprefix("© ")
    assert f"Copyright {holder}" in licence
    assert "SIL OPEN FONT LICENSE Version 1.1" in licence


def test_the_notice_holds_the_licence_of_jieba():
    notice = (Path(__file__).parent.parent / "NOTICE").read_text(encoding="utf-8")
    assert "Copyright (c) 2013 Sun Junyi\n\nPermission is hereby granted" in notice
