"""The French catalogue is whole, and numbers take their language's marks."""

import re
from datetime import date

import pytest
from babel.messages import extract, pofile

from malariafit.planning.economics.commodities import OF_CASE_MANAGEMENT
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.report import language, numbers, wording
from malariafit.report.terms import TERMS
from malariafit.results.projections import LABELS
from malariafit.results.records import Interval


@pytest.fixture(scope="module")
def french():
    with (language.LOCALE / "fr" / "LC_MESSAGES" / "malariafit.po").open("rb") as stream:
        return [message for message in pofile.read_po(stream) if message.id]


def test_the_catalogue_has_every_message_and_no_other(french):
    methods = [("**.py", "python"), ("templates/**.html", "jinja2.ext:babel_extract")]
    options = {"templates/**.html": {"trimmed": "true", "newstyle_gettext": "true", "silent": "false"}}
    found = {message for _, _, message, _, _ in extract.extract_from_dir(language.LOCALE.parent, methods, options)}
    assert found == {message.id for message in french}


def test_each_translation_has_its_messages_placeholders(french):
    for message in french:
        pairs = (
            [(message.id[1], each) for each in message.string]
            if message.pluralizable
            else [(message.id, message.string)]
        )
        for english, translated in pairs:
            assert translated and not message.fuzzy
            assert set(re.findall(r"%(?:\(\w+\))?s", english)) == set(re.findall(r"%(?:\(\w+\))?s", translated))


def test_every_shipped_label_is_a_term():
    labels = {*LABELS.values(), *(word for pair in OF_CASE_MANAGEMENT.values() for word in pair)}
    for each in (INTERVENTIONS[name] for name in ("nets", "spraying", "smc", "vaccine", "treatment")):
        labels |= {each.label, each.unit, *(product["label"] for product in each.products.values())}
    assert labels <= set(TERMS)


def test_numbers_in_french():
    def plain(text):
        return re.sub(r"\s", " ", text)

    assert (
        plain(numbers.estimate(Interval(median=12_340, lower=9_000, upper=15_100), "fr")) == "12 300 (9 000 à 15 100)"
    )
    assert [plain(numbers.number(each, 3, "fr")) for each in (1.5e6, 2.346e9, 0.01234)] == [
        "1,50 million",
        "2,35 milliards",
        "0,0123",
    ]
    assert (plain(numbers.percent(0.8, "fr")), numbers.month(date(2027, 8, 1), "fr")) == ("80 %", "août 2027")


def test_a_users_text_stays_text_in_a_translated_sentence():
    macro = wording.environment("fr").get_template("warnings.html").module.not_fitted
    assert "&lt;b&gt;100%s" in macro("<b>100%s")
    assert "<b>100%s" in wording.sentence("warnings.html", "not_fitted", "<b>100%s", language="fr")
