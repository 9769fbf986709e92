"""The few lines of Python that repeat a study, through the public interface alone."""

from typing import Any

from regime.analysis.paper import PUBLISHED
from regime.dates import label_text
from regime.errors import RegimeError
from regime.model import Model
from regime.study import Study, risk
from regime.study.settings import REGIMES, Settings
from regime.topics import strategy
from regime.topics.common import cautions
from regime.topics.validation import walk_forward

# Keywords that the script leaves out when they are at the library's default.
_DEFAULTS = {name: getattr(Settings, name) for name in ("family", "method", "seed", "year_end")}


def python_code(study: Study) -> str:
    """A script that gives the same regimes, validation, walk-forward, strategy and risk."""
    lines = [f"# Caution. {' '.join(caution.split())}" for caution in cautions.cautions(study)]
    lines += ["import numpy as np"] if study.models_subject_alone and study.subject.is_portfolio else []
    only = f".only({', '.join(map(repr, chosen))})" if (chosen := study.settings.assets) else ""
    lines += [
        "import regime",
        "",
        f"data = {study.settings.script(study.whole)}{only}",
        *_return_lines(study),
        "",
    ]
    if model := study.settings.model:
        is_small = model == PUBLISHED or len(model.to_json()) <= 4000
        from_file = 'regime.Model.from_json(open("model.json").read())'
        lines += [f"model = {_literal(model) if is_small else from_file}"]
    else:
        lines += [f"options = dict({_keywords(study.options)})"]
        lines += [f"fit = regime.calibrate(returns, {_init(study.init(study.settings.init))}**options)"]
        lines += ["model = fit.model", "print(fit.summary())"]
    if study.misrepresented.any():
        lines += ["# The charts shade each regime's most likely dates, which differ from this Viterbi path."]
    lines += ["regimes = model.viterbi(returns)", *_checks(study), *_forecast_lines(study)]
    return "\n".join(lines) + "\n"


def _return_lines(study: Study) -> list[str]:
    """The lines that make `returns`, which the regime model describes, and any that the risk model needs."""
    subject, lines, own = study.subject, [], _returns(study)
    if study.models_subject_alone:
        lines, own = [f"assets = {own}"], f"assets[[{subject.column!r}]]"
    if study.models_subject_alone and subject.is_portfolio:
        own = f"np.expm1(assets) @ {study.portfolio.weights.tolist()}"
        own = f"({own})" if subject.position.has_short else f"np.log1p({own})"
        own += f".to_frame({subject.returns.name!r})"
    if study.specification.family.uses_ranges:
        own = _with_ranges(study, own)
    return [*lines, f"returns = {own}"]


def _with_ranges(study: Study, returns: str) -> str:
    return f"regime.with_ranges({returns}, data.ranges({_keywords(study.settings.arguments('returns'))}))"


def _forecast_lines(study: Study) -> list[str]:
    """The regime outlook, and the subject's risk with its backtest."""
    chosen, subject = study.settings, study.subject
    ahead = chosen.arguments("forecast") | {"horizon": risk.horizon(study), "seed": chosen.seed}
    ahead["regime"] = chosen.scenario
    holdings = study.holdings.tolist() if study.holdings.tolist() != [1] else None
    weights: object = {subject.column: 1} if len(study.assets) > 1 else None
    if subject.is_portfolio:
        weights = chosen.weights and dict(zip(study.assets, chosen.weights, strict=True))
    test = {"start": chosen.split and str(chosen.split), "refit_every": chosen.refit_every}
    test |= {} if risk.is_adjusted(study) else {"adjust": False}
    if is_untested := _is_split_refused(study):
        test |= {"start": None, "adjust": False}
    model = f"family={study.risk_source!r}"
    if study.risk_source == REGIMES:
        model = "model=model" if chosen.model else "model=fit"
    assets = "assets" if study.models_subject_alone else "returns"
    is_wrapped = study.specification.family.uses_ranges and not study.models_subject_alone
    if risk.model(study).model.emission.uses_ranges and not is_wrapped:
        assets = _with_ranges(study, assets)
    lines = [
        f"outlook = regime.forecast(model, returns, {_keywords(ahead | {'weights': holdings})})",
        f"risk = regime.risk({assets}, {_keywords({'weights': weights} | ahead | test)}, {model})",
        "print(risk.summary())",
    ]
    if is_untested:
        lines.insert(1, "# Your split date allows no backtest, so this one starts on the default date.")
    elif model == "model=fit" and (chosen.init or chosen.window):
        comment = (
            "# This backtest refits by search on all of the past. `walk` above uses your start and window."
        )
        lines.insert(1, comment)
    return lines


def _is_split_refused(study: Study) -> bool:
    """Whether the chosen split date leaves no returns on one side of it."""
    try:
        return bool(study.settings.split) and not study.split_row
    except RegimeError:
        return True


def _keywords(options: dict[str, Any]) -> str:
    given = {
        name: value for name, value in options.items() if value is not None and value != _DEFAULTS.get(name)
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
    ):
        return f"regime.Model.from_json({model.to_json()!r})"
    names = ("initial", "transition", *model.emission.parameters)
    arrays = [f"    {name}={getattr(model, name).tolist()}," for name in names]
    return "\n".join(
        ["regime.Model(", *arrays, *([f"    stale={model.stale},"] if any(model.stale) else []), ")"]
    )


def _init(start: str | Model) -> str:
    if isinstance(start, Model):
        return f"init={_literal(start)}, "
    return "" if start == "search" else f"init={start!r}, "


def _checks(study: Study) -> list[str]:
    """The out-of-sample lines, where the split leaves enough to run them."""
    if study.settings.model:
        return []
    try:
        study.calibrated(study.settings.init, study.split_row)
    except RegimeError:
        return []
    lines = []
    if init := _init(walk_forward.first_start(study)):
        lines.append(f"options = dict({init}**options)  # a start that knows only the in-sample returns")
    lines.append(f"validation = regime.validate(returns, split={str(study.split.date())!r}, **options)")
    lines.append(f"walk = regime.walk_forward(returns, {_keywords(walk_forward.keywords(study))}, **options)")
    if study.specification.regimes > 1 and strategy.can_trade(study):
        lines.append(f"run = walk.strategy({_keywords(strategy.keywords(study))})")
    return lines
