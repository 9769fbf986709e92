import pytest

from regime.amounts import read_amount, read_amounts
from regime.wording import amount
from tests.facts import refused


@pytest.mark.parametrize(
    ("text", "value", "currency"),
    [
        ("25m", 25e6, ""),
        ("25 MIL", 25e6, ""),
        ("2,5 Mio EUR", 2.5e6, "EUR"),
        ("USD 1.5bn", 1.5e9, "USD"),
        ("250k", 250e3, ""),
        ("$8,750,000", 8.75e6, "$"),
        ("8 750 000", 8.75e6, ""),
        ("8\u202f750\u202f000,50 €", 8_750_000.5, "€"),
        ("CHF 1'000.50", 1000.5, "CHF"),
        ("1.200.000", 1.2e6, ""),
        ("1,200", 1200, ""),
        ("12,34,567", 1_234_567, ""),
        ("0.125", 0.125, ""),
        ("1e6", 1e6, ""),
        ("(30)", -30, ""),
        ("($1,500)", -1500, "$"),
        ("−5 %", -5, ""),
    ],
)
def test_an_amount_is_read_as_it_was_meant(text, value, currency):
    assert read_amount(text) == (value, currency)


@pytest.mark.parametrize(
    "text",
    ["1.200", "100.000", "€100.000", "1,2,3", "1.2.3", "1,000.5,0", "25 lakh", "(30", "nan", "m", "25 5"],
)
def test_what_is_ambiguous_or_no_amount_is_refused_by_name(text):
    with refused(text):
        read_amount(text)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1.200", "3.400.000"], [1200, 3.4e6]),
        (["1.200", "0.5"], [1.2, 0.5]),
        (["1,200", "0,5"], [1.2, 0.5]),
        (["33.333", "50", "16.667"], [33.333, 50, 16.667]),
    ],
)
def test_other_amounts_show_what_a_lone_mark_means(texts, values):
    assert [one.value for one in read_amounts(texts)] == values


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2_151_234, "2.15 million"),
        (406_718, "407,000"),
        (999_700, "1 million"),
        (-1.234e9, "-1.23 billion"),
        (250.4, "250"),
        (-0.001, "0.00"),
    ],
)
def test_an_estimate_is_written_to_three_figures(value, text):
    assert amount(value) == text
