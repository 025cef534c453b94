import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapglyph.errors import MapglyphError
from mapglyph.languages import ANY_LANGUAGE, LANGUAGES, language_named
from mapglyph.languages.alphabets import LETTERS, alphabet_of, caseless, look_alikes
from mapglyph.languages.ngrams import character_model
from mapglyph.languages.prior import Prior, likeliest_language, prior_for


@pytest.mark.parametrize(
    ("language", "names"),
    [
        ("en", "Millbrook Farm Whitfield Common Eastwood"),
        ("fr", "Beaumont Ferme Chavagneux Étang Villeneuve"),
        ("fr", "Rue des Rue Christine Font Martin"),
        ("la", "Mare Ins. Prom. Regia Mona"),
        ("de", "Oberhausen Mühlbach Schönfeld Weiher"),
        ("es", "Arroyo Cañada Villanueva Cortijo"),
        ("it", "Cascina Poggio Castelnuovo Torrente"),
        ("pt", "Ribeirão Fazenda Conceição Lagoa"),
        ("nl", "Oosterwijk Nieuwe Vaart Molendijk"),
        ("sv", "Långholmen Björkö Norrby Sjötorp"),
        ("pl", "Kozłowo Dąbrówka Jezioro Wielkie"),
        ("hu", "Nagyhegyes Újfalu Erdő Szőlőhegy"),
        ("ru", "Берёзовка Красный Верхние Выселки"),
        ("el", "Καλύβια Άγιος Ρέμα"),
        (ANY_LANGUAGE, "Karangpandan Sukamaju Xiaojiahe Ndiaganiao"),
    ],
)
def test_a_few_names_show_their_language(language, names):
    assert likeliest_language(names.split(), alphabet_of(names)) == language


def test_a_sheet_of_numbers_takes_the_commonest_language_and_an_own_alphabet_none():
    assert likeliest_language(["120", "45"], "latin") == "en"
    assert likeliest_language(["აბგ"], "georgian") is None


@given(st.sampled_from([*LANGUAGES, ANY_LANGUAGE]), st.data())
def test_the_chances_of_the_next_letter_add_up_to_one(code, data):
    model = character_model(code)
    letters, context = list(model._symbols), model.start
    for letter in data.draw(st.lists(st.sampled_from(letters[:15]), max_size=6)):
        _, context = model.step(context, letter)
    total = sum(math.exp(model.step(context, letter)[0]) for letter in ["", *letters])
    assert total == pytest.approx(1, abs=0.1)


def test_a_prior_prefers_its_own_spellings_but_rules_nothing_out():
    french = Prior("fr")
    assert french.odds("marguerite") > french.odds("marquerite") > french.odds("mxrqzwrite") > -20
    assert french.odds("1204") == 0 > french.odds("12o4")


def test_a_word_in_another_alphabet_is_not_held_to_the_sheets_language():
    assert prior_for("Волга", "de") == Prior("ru")
    assert prior_for("Wolga", "ru") == Prior(ANY_LANGUAGE)
    assert prior_for("125", "de") == Prior("de")


@pytest.mark.parametrize("language", LANGUAGES.values(), ids=lambda language: language.code)
def test_terms_are_in_their_languages_alphabet(language):
    assert len(language.terms) > 100
    assert {alphabet_of(caseless(term)) for term in language.terms} == {language.script}


@pytest.mark.parametrize("script", LETTERS)
def test_look_alikes_lead_into_the_script(script):
    assert {own for own, _ in look_alikes(script).values()} <= set(LETTERS[script])


def test_languages_go_by_code_or_name():
    assert language_named("German") == language_named("DE") == "de"
    with pytest.raises(MapglyphError, match="--language klingon"):
        language_named("klingon")


def test_an_ordinal_is_as_likely_as_a_number():
    prior = Prior("en")
    assert prior.odds("21st") == prior.odds("21") > prior.odds("21sf")
