"""The nightly job: a saved model, applied to a file that holds only the latest prices."""

import functools
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regime
from regime import Model
from regime.calibration.fit import apply_model
from regime.cli import main
from regime.notes import Severity
from tests.facts import names, warned
from tests.hmm.reference import TWO, history

pytestmark = pytest.mark.filterwarnings("error")
every_family = pytest.mark.parametrize("family", ["mixture", "student-t", "gjr-garch", "threshold-garch"])
GARCH = "threshold-garch"
# The model's last date, the file's number of prices and its last date, and the 99% value at risk on the whole history.
OVERLAP = "2008-10-17", 5, "2008-10-21", 0.108
MONTHS_LATER = "2007-12-31", 10, "2008-11-04", 0.083
NEW_PRICES_ONLY = "2018-02-02", 3, "2018-02-07", 0.037


@functools.cache
def prices(name="sp500"):
    return regime.sample(name).prices


def returns(last, count=None, name="sp500"):
    """The returns of the last `count` prices up to a date, as a user would take them."""
    return np.log(prices(name)[:last].tail(count or len(prices(name)))).diff().dropna()


def dataset(table):
    return regime.read_file(io.BytesIO(table.to_csv().encode()))


@functools.cache
def saved(last, family=GARCH):
    return Model.from_json(regime.calibrate(returns(last), family=family).model.to_json())


def loss(model, given, **options):
    return -np.expm1(-regime.forecast(model, given, 1, **options).value_at_risk[1])


def kinds(model, given):
    return [note.kind for note in apply_model(model, given).notes if note.severity > Severity.INFO]


@every_family
@pytest.mark.parametrize(
    ("count", "last"), [(5, "2008-10-21"), (4, "2008-10-21"), (3, "2008-10-17"), (90, "2008-10-21")]
)
def test_returns_that_include_the_models_last_date_carry_on_exactly(family, count, last):
    model, short, whole = saved("2008-10-17", family), returns(last, count), returns(last)
    assert loss(model, short) == pytest.approx(loss(model, whole), rel=1e-6)
    for method in (model.filter, model.smooth):
        assert_allclose(method(short)["2008-10-17":], method(whole)["2008-10-17":], atol=1e-6)
    assert model.viterbi(short).iloc[-1] == model.viterbi(whole).iloc[-1]
    assert_allclose(model.volatility(short)["2008-10-20":], model.volatility(whole)["2008-10-20":], rtol=1e-6)


def test_given_probabilities_do_not_discard_the_saved_volatility():
    end, count, last, expected = OVERLAP
    assert loss(saved(end), returns(last, count), initial=[0.5, 0.5]) == pytest.approx(expected, rel=0.1)


def test_the_checkpoint_leaves_the_earlier_dates_and_their_likelihood_alone():
    model, short = saved("2008-10-17", "mixture"), returns("2008-10-17", 4)
    start = {"initial": model.stationary}
    assert_allclose(model.filter(short)[:-1], model.filter(short, **start)[:-1])
    assert model.log_likelihood(short) == pytest.approx(model.log_likelihood(short, **start))


@pytest.mark.parametrize(
    ("case", "kind"), [(MONTHS_LATER, "short-history"), (NEW_PRICES_ONLY, "lost-return")]
)
def test_an_unknown_start_gets_a_warning_whose_remedies_both_work(case, kind):
    end, count, last, expected = case
    model, whole = saved(end), loss(saved(end), returns(last))
    assert whole == pytest.approx(expected, abs=1e-3)
    with warned(kind, end, "prices") as caught:
        assert loss(model, returns(last, count)) < 0.7 * whole
    [needed] = map(int, re.findall(r"\d+", str(caught[0].message).replace(end, "")))
    assert loss(model, returns(last, needed + 1)) == pytest.approx(whole, rel=0.05)
    assert loss(model, dataset(prices()[end:last])) == pytest.approx(whole)


@every_family
def test_a_lost_first_return_is_no_holiday(family):
    end, count, last, _ = NEW_PRICES_ONLY
    model, new = saved(end, family), prices()[:last].tail(count)
    for given in (returns(last, count), dataset(new), np.log(new).diff()):
        assert kinds(model, given) == ["lost-return"]
    [note] = apply_model(model, returns("2018-12-31")["2018-02-06":]).notes
    assert (note.kind, note.severity) == ("lost-return", Severity.INFO)


@pytest.mark.parametrize("end", ["2017-12-29", "2018-03-29", "2018-07-03", "2018-11-21"])
def test_a_us_holiday_is_no_lost_return(end):
    later = returns("2018-12-31")[end:].iloc[1:3]
    assert loss(saved(end), later) == pytest.approx(loss(saved(end), returns(later.index[-1])))


def test_the_prices_tell_any_markets_holiday_from_a_lost_return():
    given = history(TWO, 303).set_axis(pd.bdate_range(end="2019-07-08", periods=303))
    levels = 100 * np.exp(given.cumsum())
    # This market trades on 4 July, and is closed on 2 July.
    assert kinds(regime.calibrate(given[:"2019-07-03"], 2, 1).model, dataset(levels["2019-07-04":])) == [
        "lost-return"
    ]
    closed = levels["2019-07-01":"2019-07-04"].drop(pd.Timestamp("2019-07-02"))
    assert kinds(regime.calibrate(given[:"2019-07-01"], 2, 1).model, dataset(closed)) == []


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range(end="2020-06-08", periods=303),
        pd.bdate_range(end="2020-06-09", periods=303, freq="C", weekmask="Sun Mon Tue Wed Thu"),
        pd.date_range(end="2020-06-05", periods=303, freq="W-FRI"),
        pd.date_range(end="2020-06-05 15:00", periods=303, freq="bh"),
    ],
    ids=["every day", "Sunday to Thursday", "weeks", "trading hours"],
)
def test_a_lost_return_gets_a_warning_on_any_calendar(dates):
    given = history(TWO, 303).set_axis(dates)
    given.iloc[300:] = 0.01
    model = regime.calibrate(given[:300], 2, 1).model
    assert kinds(model, given[300:]) == []
    assert kinds(model, given[301:]) in (["lost-return"], ["short-history"])


def test_another_asset_never_takes_the_saved_state_in_silence():
    model = saved("2008-10-17")
    for count in (3, 5, 20):
        assert kinds(model, returns("2008-10-21", count, "wti")) in (["other-asset"], ["short-history"])
    long = returns("2008-10-21", 500, "wti").set_axis(model.assets, axis=1)
    assert loss(model, long) == pytest.approx(loss(model, returns("2008-10-21", name="wti")), rel=1e-3)


def test_a_regime_that_the_sample_left_for_good_is_still_a_possible_start():
    model, crisis = saved("2006-12-14", "mixture"), returns("2009-04-30", 4)
    assert model.stationary[1] < 1e-4 and model.filter(returns("2009-04-30")).iloc[-1, 1] > 0.9
    assert kinds(model, crisis) == ["short-history"]


def test_garch_warns_of_a_short_history_without_dates_too():
    model, values = saved("2008-10-17"), returns("2008-10-21").to_numpy()
    assert "short-history" in kinds(model, values[-5:]) and kinds(model, values) == []


@pytest.mark.parametrize(
    ("case", "kind"), [(OVERLAP, None), (MONTHS_LATER, "short-history"), (NEW_PRICES_ONLY, "lost-return")]
)
def test_the_command_gives_the_right_figure_or_a_warning(tmp_path, capsys, case, kind):
    end, count, last, expected = case
    (tmp_path / "model.json").write_text(saved(end).to_json())
    prices()[:last].tail(count).to_csv(tmp_path / "prices.csv")
    command = ["fit", str(tmp_path / "prices.csv"), "--model", str(tmp_path / "model.json")]
    assert main([*command, "--json"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert main(command) == 0
    notes = apply_model(saved(end), dataset(prices()[:last].tail(count))).notes
    assert [note.kind for note in notes] == ([kind] if kind else [])
    assert content["notes"] == list(notes) and names(capsys.readouterr().out, *notes)
    if kind is None:
        assert content["risk"]["value_at_risk"][0] == pytest.approx(expected, abs=1e-3)
