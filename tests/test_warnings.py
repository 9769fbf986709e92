"""A Dataset's warnings reach every result that is made from it."""

import json

import pytest

import regime
from regime.cli import main

PRICES = regime.sample("markets").prices.iloc[-1500:]


def in_wrong_unit(rows, column="S&P 500", columns=None):
    prices = PRICES[columns or [column]].copy()
    prices.iloc[rows, prices.columns.get_loc(column)] /= 100
    return regime.read_frame(prices)


@pytest.fixture(scope="module")
def flagged():
    return in_wrong_unit(slice(-3, None))


def kinds(notes):
    return {note.kind for note in notes}


def test_every_result_with_notes_has_them(flagged):
    [warning] = flagged.notes
    fit, report = regime.calibrate(flagged, components=1), regime.risk(flagged)
    walk = regime.walk_forward(flagged, "2018-01-01", components=1, baselines=False)
    weekly = regime.calibrate(regime.with_ranges(flagged, flagged.ranges()), components=1)
    results = [fit, report, walk, walk.strategy(), weekly, regime.portfolio(flagged)]
    results.append(regime.validate(flagged, "2017-01-01", components=1).fit)
    assert all(result.notes.count(warning) == 1 for result in results)
    assert all(warning in " ".join(result.summary().split()) for result in (fit, report))
    assert warning in regime.watchlist(flagged)["note"].iloc[0]


@pytest.mark.parametrize(
    "method", ["filter", "smooth", "viterbi", "volatility", "residuals", "log_likelihood"]
)
def test_a_result_without_notes_warns(flagged, method):
    model = regime.calibrate(PRICES.pipe(regime.read_frame).only("S&P 500"), components=1).model
    with pytest.warns(UserWarning) as caught:
        getattr(model, method)(flagged)
    assert flagged.notes[0] in [str(one.message) for one in caught]


def test_a_forecast_keeps_the_warning(flagged):
    with pytest.warns(UserWarning):
        assert "unit-change" in kinds(regime.forecast(regime.calibrate(flagged).model, flagged).notes)


def test_only_a_recent_warning_on_a_holding_withholds_the_pass(flagged):
    assert regime.risk(flagged.returns()).verdict == "pass"
    assert regime.risk(flagged).verdict == "caution"
    early = regime.risk(data := in_wrong_unit(slice(0, 3)))
    assert early.verdict == regime.risk(data.returns()).verdict == "pass" and kinds(early.notes) >= kinds(
        data.notes
    )
    other = regime.risk(in_wrong_unit(slice(-3, None), "WTI", ["S&P 500", "WTI"]), {"S&P 500": 1})
    assert other.verdict == "pass" and "unit-change" not in kinds(other.notes)


def test_the_commands_give_the_warning_and_the_caution(flagged, tmp_path, capsys):
    flagged.prices.to_csv(path := tmp_path / "prices.csv")
    for command in ("fit", "risk"):
        assert main([command, str(path), "--json"]) == 0
        printed = json.loads(capsys.readouterr().out)
        assert sum(note.startswith(flagged.notes[0][:40]) for note in printed["notes"]) == 1
    assert printed["verdict"] == "caution"
