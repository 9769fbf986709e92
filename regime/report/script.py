"""The few lines of Python that repeat a study, through the public interface alone."""

import re
from typing import Any

from regime.calibration import ModelSpec
from regime.calibration.constraints import as_arguments
from regime.dates import label_text
from regime.errors import RegimeError
from regime.model import Model
from regime.model.holdings import Weighting
from regime.study import Study, risk, scenarios
from regime.study.predictors import LOG, RETURN, Predictor, levels_of
from regime.study.settings import REFITTED, Settings
from regime.study.source import FILE_LIKE
from regime.topics import strategy
from regime.topics.common import cautions
from regime.topics.validation import walk_forward

# Keywords that the script leaves out when they are at the library's default.
_DEFAULTS = {"family": Settings.family, "year_end": Settings.year_end} | ModelSpec._field_defaults
del _DEFAULTS["components"]  # which is 2 in the library
_IMPORTS = {"dataclasses": "import dataclasses", "np": "import numpy as np", "pd": "import pandas as pd"}


class _Code(str):
    """Python that stands as a keyword's value."""

    __repr__ = str.__str__


def python_code(study: Study) -> str:
    """A script that gives the same regimes, validation, walk-forward, strategy, risk and scenarios."""
    lines = _model_lines(study)
    if study.misrepresented.any():
        lines += ["# The charts shade each regime's most likely dates, which differ from this Viterbi path."]
    lines += [f"regimes = model.viterbi({_inputs(study)})"]
    lines += [
        f"print(model.filter({_inputs(study)}).tail(1).set_axis({list(study.legend.names)!r}, axis=1))",
        *_checks(study),
        *_forecast_lines(study),
        *_scenario_lines(study),
    ]
    return _with_imports(lines)


def scenario_code(study: Study) -> str:
    """A script that gives only the scenarios."""
    opening = ["import regime", ""] if study.settings.parameters else _model_lines(study)
    return _with_imports([*opening, *_scenario_lines(study)])


def _with_imports(lines: list[str]) -> str:
    """The script, with the other modules that it uses imported beside ours."""
    place, code = lines.index("import regime"), "\n".join(lines)
    imports = [line for name, line in _IMPORTS.items() if re.search(rf"\b{name}\.", code)]
    return "\n".join([*lines[:place], *imports, *lines[place:]]) + "\n"


def _model_lines(study: Study) -> list[str]:
    """The lines that load the data, and make the regime model."""
    lines = [f"# Caution. {' '.join(caution.split())}" for caution in cautions.cautions(study)]
    lines += ["# Run this in the folder that holds the price files."] * bool(study.settings.file)
    only = f".only({', '.join(map(repr, chosen))})" if (chosen := study.settings.assets) else ""
    only += ".synchronised()" * study.is_synchronised
    lines += [
        "import regime",
        "",
        f"data = {study.settings.script(study.whole)}{only}",
        *_return_lines(study),
        *_predictor_lines(study),
        "",
    ]
    if model := study.regime_model.supplied:
        lines += [f"model = {_literal(model)}"]
    else:
        lines += [f"fit = regime.calibrate(returns, {_options(study, study.fit.spec)})"]
        lines += ["model = fit.model", "print(fit.summary())"]
    return lines


def _return_lines(study: Study) -> list[str]:
    """The lines that make `assets`, and the `returns` that the regime model describes."""
    position, own = study.position, "assets"
    if study.regime_model.columns is None and study.subject.is_portfolio:
        assets = _with_ranges(study, study.spec, "assets")
        own = _portfolio(assets, position.weights.tolist(), position.cash)
        return [f"assets = {_returns(study)}", f"returns = {own}{'.returns' * (assets == 'assets')}"]
    if study.observations.asset_count < len(study.assets):
        own = f"assets[{list(study.observations.columns)!r}]"
    return [f"assets = {_returns(study)}", f"returns = {_with_ranges(study, study.spec, own)}"]


def _predictor_lines(study: Study) -> list[str]:
    """The lines that make `predictors`. A series that no public function gives as it is used is written out."""
    lines, chosen = [], study.settings
    for name in study.spec.predictors:
        predictor, source = Predictor.parse(name), None
        series, form = predictor
        if chosen.is_sample and series in study.whole.prices:
            source = f"regime.sample({chosen.sample!r}).only({series!r})"
        elif not chosen.file and not FILE_LIKE.search(series) and levels_of(study.whole, series).min() > 0:
            source = f"regime.download({series!r}{', drop_spikes=True' * chosen.drop_spikes})"
        if source is None:
            values = predictor.values(study.whole, study.observations.frequency, chosen.year_end)
            code = f"pd.Series({values.tolist()}, pd.to_datetime({values.index.astype(str).tolist()}))"
        elif form == RETURN:
            code = f"{source}.returns({study.observations.frequency!r}, {chosen.year_end}).iloc[:, 0]"
        else:
            code = f"np.log({source}.prices.iloc[:, 0])" if form == LOG else f"{source}.prices.iloc[:, 0]"
        lines.append(f"    {name!r}: {code},")
    return ["predictors = {", *lines, "}"] if lines else []


def _inputs(study: Study) -> str:
    """The arguments that apply the model."""
    return "returns" + ", predictors=predictors" * bool(study.spec.predictors)


def _with_ranges(study: Study, spec: ModelSpec, returns: str) -> str:
    ranges = f"data.ranges({_keywords(study.settings.arguments('returns'))})"
    return f"regime.with_ranges({returns}, {ranges})" if spec.family.uses_ranges else returns


def _weighting(study: Study, weighting: Weighting | None) -> str | None:
    """A weighting of the assets, as `driver` and `asset` take it."""
    if weighting is None or (len(weighting.weights) == 1 and weighting.asset == 0):
        return None
    if weighting.asset is not None:
        return study.assets[weighting.asset]
    is_held = weighting.weights == study.portfolio.weighting.weights
    return _Code(_portfolio("returns", list(weighting.weights), study.portfolio.cash * is_held))


def _portfolio(returns: str, weights: list[float], cash: float) -> str:
    return f"regime.portfolio({returns}, {weights}{f', cash={cash!r}' * bool(cash)})"


def _options(study: Study, spec: ModelSpec) -> str:
    """The keywords of `calibrate` that give a spec."""
    lags = {name: lag for name, lag in zip(spec.predictors, spec.predictor_lags, strict=True) if lag}
    options = spec._asdict() | dict.fromkeys(("assets", "variables", "constraints"))
    options |= {"family": spec.family.name, "driver": _weighting(study, spec.driver)}
    options |= {"predictors": _Code("predictors") if spec.predictors else None, "predictor_lag": lags or None}
    options |= as_arguments(spec, study.observations)
    if isinstance(spec.init, Model):
        options["init"] = _Code(_literal(spec.init))
    return _keywords(options | {"components": spec.components if spec.family.has_components else None})


def _forecast_lines(study: Study) -> list[str]:
    """The regime outlook, and the subject's risk with its backtest."""
    chosen, subject = study.settings, study.subject
    ahead = chosen.arguments("forecast") | {"horizon": risk.horizon(study), "seed": chosen.seed}
    ahead["regime"] = chosen.scenario
    holdings = None if study.weighting.weights == (1,) else list(study.weighting.weights)
    weights: object = {subject.column: 1} if len(study.assets) > 1 else None
    if subject.is_portfolio:
        weights = chosen.weights and dict(zip(study.assets, chosen.weights, strict=True))
    test: dict[str, Any] = {"start": chosen.split and str(chosen.split), "refit_every": chosen.refit_every}
    test |= {} if risk.is_adjusted(study) else {"adjust": False}
    lines = [
        f"outlook = regime.forecast(model, {_inputs(study)}, {_keywords(ahead | {'weights': holdings})})"
    ]
    if chosen.risk_model == REFITTED:
        test["model"] = _Code(f"regime.calibrate(returns, {_options(study, study.spec)})")
    elif study.has_risk_model:
        test["family"] = _Code(repr(chosen.risk_model))
    else:
        test["model"] = _Code("model" if study.fit.is_supplied else "fit")
    if test.get("model") == "model" and study.spec.predictors:
        return [*lines, "# regime.risk takes no saved model that has predictors."]
    if _is_split_refused(study):
        test |= {"start": None, "adjust": False}
        lines.append("# Your split date allows no backtest, so this one starts on the default date.")
    elif test.get("model") == "fit" and (chosen.init or chosen.window):
        lines.append(
            "# This backtest refits by search on all of the past. `walk` above uses your start and window."
        )
    assets = _with_ranges(study, study.risk_model.spec, "assets")
    held = {"weights": weights, "cash": (subject.is_portfolio and chosen.cash_held) or None}
    call = f"risk = regime.risk({assets}, {_keywords(held | ahead | test)})"
    lines += [call, "print(risk.summary())"]
    if chosen.position:
        lines.append(f"position = {chosen.position!r}  # {chosen.currency or 'in money'}")
        lines.append('print((position * risk.value_at_risk).map("{:,.2f}".format).to_string())')
    return lines


def _scenario_lines(study: Study) -> list[str]:
    """The scenarios, unless the model cannot give them."""
    chosen, (weights, cash) = study.settings, scenarios.holdings(study)
    try:
        found = scenarios.model(study)
        scenarios.plan(study)
    except RegimeError:
        return []
    fee, cash_flow = scenarios.flows(chosen)
    options: dict[str, Any] = {
        "years": chosen.years,
        "paths": chosen.paths,
        "weights": weights,
        "start": chosen.start_regime,
    }
    options |= {"drift": chosen.drift, "fee": fee or None, "cash_flow": cash_flow or None}
    options |= {"uncertainty": chosen.uncertainty or None, "seed": chosen.seed}
    if weights and cash:
        options["weights"] = _Code(_portfolio("returns", weights, cash))
    lines = [] if found.fit else [f"long_term = {_literal(found.model)}"]
    if chosen.inflation:
        lines.append(
            f"# The fee includes log(1 + {chosen.inflation}) for inflation, so wealth is in today's money."
        )
    return [
        *lines,
        f"scenarios = regime.scenarios({'fit' if found.fit else 'long_term'}, {_keywords(options)})",
        f"percentiles = {f'{chosen.position!r} * ' * bool(chosen.position)}scenarios.percentiles()",
        f"guarantee = scenarios.guarantee({chosen.guarantee!r})",
        'print(scenarios.summary(), percentiles.to_string(float_format="{:,.2f}".format), sep="\\n\\n")',
        'print(scenarios.ruin, guarantee, scenarios.calibration(), sep="\\n\\n")',
        "left_alone = dataclasses.replace(scenarios, cash_flow=0.0).wealth",
        "drawdowns = 1 - (left_alone / np.maximum.accumulate(left_alone, axis=1)).min(axis=1)",
        'print(f"Median worst drawdown: {np.median(drawdowns):.1%}")',
    ]


def _is_split_refused(study: Study) -> bool:
    """Whether the chosen split date leaves no returns on one side of it."""
    try:
        return bool(study.settings.split) and not study.split_row
    except RegimeError:
        return True


def _keywords(options: dict[str, Any]) -> str:
    given = {
        name: value
        for name, value in options.items()
        if isinstance(value, _Code) or value not in (None, _DEFAULTS.get(name))
    }
    return ", ".join(f"{name}={value!r}" for name, value in given.items())


def _returns(study: Study) -> str:
    chosen, dates = study.settings, study.returns.index
    call = f"data.returns({_keywords(chosen.arguments('returns'))})"
    if chosen.start or chosen.end or chosen.is_download:  # a download grows by the day
        first, last = label_text(dates[0]), label_text(dates[-1])
        call += f".loc[{first!r}:{last!r}]"
    if study.assets != list(study.data.prices.columns):
        call += f"[{study.assets!r}]"
    return call


def _literal(model: Model) -> str:
    """Python code that makes this model. Only a plain mixture has a constructor, so any other is given as JSON."""
    if (
        not model.emission.has_components
        or model.parameters.sample
        or model.parameters.zero_returns
        or model.parameters.driver
        or model.parameters.chain.logit
        or model.parameters.constraints
    ):
        return f"regime.Model.from_json({model.to_json()!r})"
    names = ("initial", "transition", *model.emission.parameters)
    arrays = [f"    {name}={getattr(model, name).tolist()}," for name in names]
    arrays += [f"    frequency={model.frequency!r},"] * bool(model.frequency)
    return "\n".join(
        ["regime.Model(", *arrays, *([f"    stale={model.stale},"] if any(model.stale) else []), ")"]
    )


def _checks(study: Study) -> list[str]:
    """The out-of-sample lines, where the split leaves enough to run them."""
    try:
        spec = study.spec if study.fit.is_supplied else study.in_sample.fit.spec
    except RegimeError:
        return []
    if not study.has_split:
        return []
    split = str(study.split.date())
    plan = {"refit_every": walk_forward.refit_every(study), "window": study.settings.window}
    lines = [f"options = dict({_options(study, spec)})"]
    if not study.fit.is_supplied:
        lines += [f"validation = regime.validate(returns, {split!r}, **options)", "print(validation.scores)"]
    plan_text = _keywords(plan | {"asset": _weighting(study, study.weighting)})
    lines += [
        f"walk = regime.walk_forward(returns, {split!r}, {plan_text}, **options)",
        "print(walk.comparison())",
    ]
    if study.spec.regimes > 1 and strategy.can_trade(study):
        rule = strategy.keywords(study)
        lines += [f"run = walk.strategy({_keywords(rule)})", "rules = run.summary()"]
        if rule["delay"] != Settings.delay:
            held = _keywords(rule | {"delay": Settings.delay})
            lines.append(
                f'rules.loc["hold"] = walk.strategy({held}).summary().loc["hold"]  # which awaits no signal'
            )
        lines.append("print(rules.to_string())")
    return lines
