import pytest

from regime.model.position import scale_weights
from regime.study.pasted_weights import pasted_weights, pasted_with_cash
from tests.facts import refused

COLUMNS, NAMES = ["S&P 500", "7203", "EURUSD=X"], ["S&P 500", "Toyota", "EURUSD=X"]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("60\r\n-10\r\n50\r\n", (60, -10, 50)),
        ("60\t30\t10", (60, 30, 10)),
        ("60,30,10", (60, 30, 10)),
        ("100,200,300", (100, 200, 300)),
        ("60%, 30%, 10%", (60, 30, 10)),
        ("0,6;0,275;0,125", (0.6, 0.275, 0.125)),
        ("Asset\tWeight\neurusd=x\t−5 %\nS&P 500\t105%\nTotal\t100%", (105, 0, -5)),
        ("S&P 500,60\n7203,40", (60, 40, 0)),
        ("7203 100", (0, 100, 0)),
        ("Toyota\t1,500,000\nS&P 500\t4,500,000.00", (75, 25, 0)),
        ("S&P 500 $8,750,000\nToyota $1,250,000", (87.5, 12.5, 0)),
        ('S&P 500,"$8,750,000"\nToyota,"$1,250,000"', (87.5, 12.5, 0)),
        ("S&P 500 8 750 000\nToyota 1 250 000", (87.5, 12.5, 0)),
        ("S&P 500\t1.200.000\nToyota\t800.000", (60, 40, 0)),
        ("S&P 500 130\nToyota (30)", (130, -30, 0)),
        ("S&P 500 6m\nToyota 4m", (60, 40, 0)),
        ("S&P 500=60, Toyota=30 EURUSD=X 10", (60, 30, 10)),
        ("60% Toyota\n40% S&P 500", (40, 60, 0)),
    ],
)
def test_weights_are_read_as_spreadsheets_and_people_write_them(text, weights):
    assert pasted_weights(text, COLUMNS, NAMES) == weights


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("", [0, 3]),
        ("60 40", [2, 3]),
        ("Gold 60\nToyota 40", ["Gold", *NAMES]),
        ("Toyota 60\n7203 40", ["7203", "two"]),
        ("Toyota\nS&P 500 40", ["“Toyota”", "number"]),
        ("Toyota 60\nS&P 500", ["“S&P 500”", "number"]),
        ("Toyota 60\n40", [40, *NAMES]),
        ("0 0 0", ["zero"]),
        ("8 750 000", ["8 750 000"]),
        ("Toyota 1.200\nS&P 500 800", ["1.200", "1200"]),
        ("Toyota,100,600\nS&P 500,200,400", ["Toyota,100,600"]),
        ("Toyota €60\nS&P 500 $40", ["€", "$"]),
    ],
)
def test_what_cannot_be_read_is_named(text, facts):
    with refused(*facts):
        pasted_weights(text, COLUMNS, NAMES)


def test_rounding_pasted_amounts_does_not_tip_them_over_the_limit_of_leverage():
    assets = list("ABCD")
    weights = pasted_weights("500000\n500000\n500000\n-900000", assets, assets)  # gross is four times net
    assert scale_weights(weights).values == pytest.approx([5 / 6, 5 / 6, 5 / 6, -1.5], rel=1e-4)


def test_a_line_named_cash_is_the_cash_unless_an_asset_has_that_name():
    assert pasted_with_cash("Toyota 60\ncash 40", COLUMNS, NAMES) == (0, 60, 0, 40)
    assert pasted_with_cash("50 30 20", COLUMNS, NAMES) == (50, 30, 20, 0)
    assert pasted_with_cash("Cash 40\nB 60", ["Cash", "B"], ["Cash", "B"]) == (40, 60, 0)
