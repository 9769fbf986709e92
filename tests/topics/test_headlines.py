"""What the headlines claim, checked against the raw returns over many data, frequencies, sizes and families."""

import itertools
import json
import random
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import regime
from regime.data import Dataset
from regime.exhibits.chart import Shading
from regime.families import FAMILIES
from regime.report import assembly, brief, summary
from regime.report.script import python_code
from regime.study import Study, risk
from regime.study.settings import Settings
from regime.topics import strategy
from regime.topics.common import captions, cautions
from regime.topics.compare import methods, short_samples
from regime.topics.distributions import densities
from regime.topics.forecast import losses
from regime.topics.regimes import overview, volatility
from regime.topics.validation import walk_forward
from tests.examples import prices, shown, study_of
from tests.facts import names

pytestmark = pytest.mark.slow

SOURCES = {
    "sp500": 0,
    "wti": 0,
    "markets": 0,
    "us-market": 2,
    "paper": 4,
}  # with the finest frequency of each
FREQUENCIES = ["daily", "weekly", "monthly", "quarterly", "annual"]


def percents(sentence):
    return [
        float(figure.replace("−", "-").replace(",", "")) / 100
        for figure in re.findall(r"(−?[\d,.]+)%", sentence)
    ]


def caution_text(study):
    return " ".join(cautions.cautions(study))


def kinds(study):
    return {caution.kind: caution for caution in cautions.cautions(study)}


SUBJECTS = {  # the weights of the S&P 500, NASDAQ and oil
    "one asset": None,
    "one of several": None,
    "portfolio": (60.0, 10.0, 30.0),
    "long and short": (130.0, -50.0, 20.0),
    "short": (0.0, -100.0, 0.0),
}
DRAWS = [
    (family, subject, seed)
    for seed, (family, subject, _) in enumerate(itertools.product(FAMILIES.values(), SUBJECTS, range(2)))
    if not (family.uses_ranges and SUBJECTS[subject])  # only one long holding has highs and lows
]


def drawn_study(family, subject, seed):
    draw = random.Random(seed)
    name = (
        draw.choice(["sp500"] if family.uses_ranges else list(SOURCES))
        if subject == "one asset"
        else "markets"
    )
    data = regime.sample(name)
    asset = draw.choice(list(data.prices)[: 2 if family.uses_ranges else None])
    settings = Settings(
        frequency=draw.choice(
            FREQUENCIES[SOURCES[name] : 3 if SUBJECTS[subject] or family.uses_ranges else None]
        ),
        family=family.name,
        regimes=draw.randint(1, min(5, family.max_regimes)),
        components=draw.choice([1, 2]),
        asset=asset,
        assets=(asset,) if subject == "one asset" else None,
        weights=SUBJECTS[subject],
        forecast="portfolio" if SUBJECTS[subject] else "asset",
        driver=draw.choice([None, "portfolio"]),
        risk_model=["regimes", draw.choice(["auto", "auto", "mixture", "student-t", "gjr-garch"])][seed % 2],
    )
    return Study(data, settings)


@pytest.mark.parametrize(
    ("family", "subject", "seed"), DRAWS, ids=lambda value: getattr(value, "name", value)
)
def test_the_headlines_are_true_of_the_returns(family, subject, seed):
    study = drawn_study(family, subject, seed)
    weights = study.subject.position.weights
    raw = np.expm1(study.asset_observations.to_frame()) @ weights
    raw = raw if (weights < 0).any() else np.log1p(raw)
    table, said = overview.regime_table(study).frame, overview.headline(study)
    shares, is_long = study.smoothed, len(raw) >= 400
    leads = [
        said,
        densities.headline(study),
        losses.headline(study),
        volatility.headline(study),
        caution_text(study),
        *(tile.text for row in summary.tiles(study) for tile in row),
    ]
    assert not re.search(r"\b(nan|inf|None|flicker)\b|–", " ".join([*leads, *table.index]))

    today = study.model.filter(study.observations).iloc[-1]
    assert study.path.iloc[-1] == today.idxmax()
    if study.model.regimes > 1 and not study.model.emission.has_garch:
        shown_regime, name = overview.tiles(study)[0], study.legend.names[today.idxmax() - 1]
        assert shown_regime.value == name and names(said, name)
        assert percents(shown_regime.detail) == pytest.approx([min(today.max(), 0.99)], abs=0.005)
    for place, name in enumerate(study.legend.names):
        seen = np.sqrt(np.cov(raw, aweights=shares[place + 1] + 1e-12, bias=True) * study.periods_per_year)
        if shares[place + 1].sum() > 200 and "barely defined" not in " ".join(study.fit.notes):
            assert table["Annualised volatility"].iloc[place] == pytest.approx(seen, rel=0.15)
        persistence = study.model.transition[place, place] - study.model.stationary[place]
        if study.model.durations[place] < 2 and persistence < 0.1 and not study.model.emission.has_garch:
            assert names(kinds(study)["unclear-regimes"], name)
    if {"Calm", "Turbulent"} <= set(study.legend.names) and len(study.assets) == 1:
        by_name = table["Annualised volatility"].set_axis(study.legend.names)
        assert by_name["Turbulent"] > by_name["Calm"]
    assert (table.filter(like="Mean return per year") > -1).all(axis=None)

    marks = [mark for mark in overview.history_chart(study).panels[0].marks if isinstance(mark, Shading)]
    shaded = [
        (raw.index.searchsorted(mark.ends, "right") - raw.index.searchsorted(mark.starts, "right")).sum()
        for mark in marks
    ]
    assert np.abs(np.array(shaded) - shares.sum()).max() <= max(0.05 * len(raw), 4) + 1e-6

    _, low, high, *_ = percents(densities.headline(study))
    own = shares[study.legend.best + 1]
    if own.sum() > 200:
        assert np.average(raw.between(low, high), weights=own) == pytest.approx(0.95, abs=0.035)
    if is_long:  # each forecast is for the next period
        assert (raw / volatility.forecasts(study).shift()).std() * np.sqrt(
            study.periods_per_year
        ) == pytest.approx(1, abs=0.12)

    figures = losses.risk_table(study).frame.dropna()
    assert (figures.iloc[:, 2] <= figures.iloc[:, 3]).all() and (
        (figures.iloc[:, 3] <= 1).all() or (weights < 0).any()
    )
    model = {"family": study.settings.risk_model} if study.has_risk_model else {"model": study.fit}
    report = regime.risk(study.asset_observations, weights, 1, adjust=risk.is_adjusted(study), **model)
    assert percents(volatility.headline(study))[0] == pytest.approx(report.volatility, abs=5e-4)
    _, loss, *_ = percents(losses.headline(study))
    assert loss == pytest.approx(abs(report.value_at_risk[1]), abs=5e-4, rel=0.02)


def test_joint_regimes_of_the_funds_are_not_called_turbulent_and_a_driver_is_offered(shared):
    joint = Study(regime.read_file(shared / "etfs_daily.csv.gz"), Settings(risk_model="regimes"))
    [caution] = cautions.cautions(joint)
    assert caution.kind == "joint-regimes" and names(caution, "SPY", "calmer")
    assert joint.legend.names == ("Type A", "Type B")
    driven = joint.varied(**caution.remedy.changes)
    assert overview.tiles(driven)[0].value == "Calm" and kinds(driven) == {}
    assert [risk.forecast(one).value_at_risk[1] for one in (driven, joint)] == pytest.approx(
        [0.027, 0.049], abs=0.002
    )


def test_eras_of_correlation_get_no_names_of_volatility():
    random = np.random.default_rng(0)
    storms = np.where(np.arange(2000) // 100 % 2, 0.013, 0.008)[:, None]
    common = np.where(np.arange(2000) < 1000, 0, 3)[:, None]
    shocks = (common * random.normal(size=(2000, 1)) + random.normal(size=(2000, 8))) / np.sqrt(1 + common**2)
    frame = pd.DataFrame(
        np.exp((storms * shocks).cumsum(axis=0)), pd.bdate_range("2010", periods=2000)
    ).add_prefix("F")
    study = Study(Dataset(frame), Settings(components=1))
    assert names(kinds(study)["joint-regimes"], "F0") and "Calm" not in study.legend.names
    assert study.varied(driver="F0").legend.names == ("Calm", "Turbulent")


def test_a_regime_that_is_never_left_is_said_to_rule_the_other_out_and_a_year_stands_in_itself(shared):
    study = Study(
        regime.read_file(shared / "sp500_daily.csv.gz"), Settings(frequency="annual", risk_model="regimes")
    )
    assert names(kinds(study)["absorbing-regime"], "Turbulent")
    assert names(losses.headline(study), "Turbulent", "never")
    line = overview.history_chart(study).panels[1].marks[-1]
    assert str(line.x[np.argmin(line.y[20:]) + 20]).startswith("2008-07")


def test_a_poor_starts_warning_goes_into_every_export():
    study = study_of(init="paper~m1.1.1_690~m1.2.1_690~v1.1.1_2~v1.2.1_2")
    saved, gap = cautions.saved_model(study), study.calibrated().log_likelihood - study.fit.log_likelihood
    loaded = Study(regime.sample("nasdaq"), Settings(model=regime.Model.from_json(saved.to_json())))
    report = assembly.document(study, ["regime-figures"])
    for text in (
        report.subtitle,
        report.sections[0].footer,
        " ".join(report.cautions),
        " ".join(brief.document(study).cautions),
        python_code(study),
        json.loads(saved.to_json())["caution"],
        *loaded.fit.notes,
    ):
        assert names(text, round(gap))


@pytest.mark.parametrize("name", ["sp500", "nasdaq", "wti", "us-market"])
def test_methods_that_share_an_optimum_are_not_said_to_have_found_two(name):
    study = Study(regime.sample(name), Settings())
    ours, theirs = (
        regime.calibrate(study.observations, method=method) for method in ("baum-welch", "hamilton")
    )
    assert ours.model.regime_covariances == pytest.approx(theirs.model.regime_covariances, rel=0.03)
    assert names(methods.headline(study), "first date") and not names(methods.headline(study), "optima")


def test_methods_that_end_far_apart_are_said_to(monkeypatch):
    study = Study(regime.sample("sp500"), Settings())
    best = regime.calibrate(study.observations)
    short = regime.calibrate(study.observations, method="hamilton", init="paper", max_iter=3)
    assert best.log_likelihood > short.log_likelihood + 10
    monkeypatch.setattr(methods, "run", lambda _: [(best, 0.0), (short, 0.0)])
    assert names(methods.headline(study), "optima", f"{best.log_likelihood - short.log_likelihood:,.2f}")


@pytest.mark.parametrize("name", ["sp500", "us-market"])
def test_the_verdict_on_short_samples_follows_from_the_counts_beside_it(name, monkeypatch):
    monkeypatch.setattr(short_samples, "REPEATS", 30)
    sentence = short_samples.headline(Study(regime.sample(name), Settings(components=1)))
    cases, _, *counts = map(int, re.findall(r"\d+", sentence))
    assert cases == 6  # 20, 50 and 100 returns, from each of two starts
    net = sum(counts[::2]) - sum(counts[1::2])
    assert ("no clear support" in sentence) == (abs(net) < 6)


def test_a_report_gives_todays_volatility_once_where_it_is_also_the_headline():
    study = Study(regime.sample("us-market"), Settings(family="gjr-garch"))
    findings = assembly.document(study, ["regime-figures", "volatility"]).findings
    assert " ".join(findings).count(volatility.headline(study)) == 1


def test_only_failed_refits_are_folded_into_their_count(monkeypatch):
    monkeypatch.setattr("regime.analysis.folds._refit", lambda *_: "It did not converge.")
    notes = walk_forward.notes(Study(regime.sample("paper"), Settings(components=1, refit_every=1)))
    assert sum(getattr(note, "kind", "") == "failed-refit" for note in notes) == 2
    assert names(notes[-1], 7)  # ten years, of which the first has the first fit
    assert sum("GARCH-t" in note for note in notes) == 2


def test_the_footer_of_new_fits_keeps_a_supplied_models_driver():
    data = regime.sample("markets")
    model = regime.calibrate(data.returns(), 2, 1, driver="WTI").model
    assert names(walk_forward.footer(Study(data, Settings(model=model))).split("·")[-1], "WTI", "refitted")


def test_new_fits_are_not_passed_off_as_a_supplied_models(sp500):
    study = Study(regime.sample("nasdaq"), Settings(model=regime.calibrate(sp500, 2, 1).model))
    assert names(captions.footer(study), "S&P 500")  # which the supplied model was fitted on
    for footer in (walk_forward.footer(study), assembly.document(study, ["methods"]).sections[0].footer):
        assert names(footer, "supplied") and not names(footer, "S&P 500")


def test_a_supplied_models_figures_stand_beside_what_the_data_did(sp500):
    model = regime.calibrate(sp500.set_axis(["Close"], axis=1), 2, 1).model
    study = Study(regime.sample("wti"), Settings(model=model))
    table = overview.regime_table(study)
    assert shown(table)["Model: annualised volatility"] == ["10.9%", "28.7%"]
    seen = np.sqrt(
        np.cov(study.subject.returns, aweights=study.smoothed[2], bias=True) * study.periods_per_year
    )
    assert table.frame["Observed: annualised volatility"].iloc[1] == pytest.approx(seen) and seen > 0.4
    assert names(table.note, "S&P 500", "5 January 1999", "31 December 2018")
    assert "Close" not in captions.footer(Study(study.data, Settings(model=replace(model))))


@pytest.mark.parametrize(
    ("frame", "unit"),
    [(prices(frequency="h"), "period"), (prices(rows=200), "day"), (prices(), "year")],
    ids=range(3),
)
def test_a_mean_is_yearly_only_where_that_makes_sense(frame, unit):
    study = Study(Dataset(frame), Settings(components=1))
    [(heading, means)] = overview.regime_table(study).frame.filter(like="Mean return").items()
    own = study.model.regime_means[:, 0]
    assert names(heading, unit)
    assert means.tolist() == pytest.approx(
        np.exp(own) ** study.periods_per_year - 1 if unit == "year" else own
    )
    mean_row = next(line for line in study.fit.summary().splitlines() if line.startswith("Mean in regime 1"))
    assert len(mean_row.split()) == (11 if unit == "year" else 10)


def test_a_forecast_far_beyond_its_sample_says_so():
    study = Study(Dataset(prices(rows=60)), Settings(regimes=1))
    assert names(losses.headline(study), "59 days")
    assert not names(losses.headline(study.varied(horizon=5)), "59 days")


def test_the_strategys_verdict_is_its_table_and_hindsight_changes_no_other_rule():
    study = study_of(split="2007-01-01", refit_every="1008", components="1")
    figures, flattered = (
        strategy.summary_table(study).frame,
        strategy.summary_table(study.varied(hindsight=True)).frame,
    )
    claimed = (
        figures.loc[["Buy and hold", "Regime strategy"], ["Worst drawdown", "Annualised return"]]
        .to_numpy()
        .T.ravel()
    )
    assert percents(strategy.headline(study))[:4] == pytest.approx(claimed, abs=5e-4)
    assert flattered.iloc[:4].equals(figures) and "unattainable" in flattered.index[4]
    assert strategy.sharpe_grid(study).loc[0.8, 1] == pytest.approx(-figures["Sharpe ratio"].diff().iloc[1])
    years = strategy.year_table(study).frame
    assert (1 + years["Buy and hold"]).prod() == pytest.approx(
        study.subject.prices.iloc[-1] / study.subject.prices["2007-01-04"] * 0.999, rel=1e-4
    )
    assert strategy.trade_table(study).frame["Share of wealth traded"].sum() == pytest.approx(
        strategy.run(study).traded["regimes"].sum()
    )
