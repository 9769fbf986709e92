"""`Fit`: the result of a calibration, and its summary as text."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from regime.calibration.driver import driver_parameters
from regime.calibration.estimates import FIXED, estimate_table, observed_intervals
from regime.calibration.range_ratio import make_problem
from regime.calibration.specification import ModelSpec
from regime.exhibits.render.latex import table_latex
from regime.exhibits.table import Table, number
from regime.families.regression import COEFFICIENT
from regime.model import FilterResult, Model, run_filter
from regime.model.constraints import EFFECT
from regime.model.matching import match_columns
from regime.notebook import as_html
from regime.notes import Note, Severity
from regime.observations import Observations, Returns
from regime.periods import can_annualise_means
from regime.properties import cached_property
from regime.wording import Summary, aligned, count, listing

SUPPLIED = "supplied"  # the method of a fit whose model was given, not estimated
_IN_BRACKETS = "Standard errors are in brackets."


class Optimum(NamedTuple):
    """A local optimum of a search, its penalised log-likelihood, and how many finished starts reached it."""

    model: Model
    objective: float
    reached: int


@dataclass(frozen=True, eq=False)
class Fit:
    """A calibrated model and how it was reached.

    `log_likelihood` is that of `model`, without the penalty, in the returns' own unit. `history` holds
    the penalised log-likelihood at the start and after each iteration. `data` holds the checked returns, with
    their columns in the model's order.

    Example:
        The examples of the methods use this `fit`.

        >>> import regime
        >>> fit = regime.calibrate(regime.sample("sp500"), regimes=2, components=1)
        >>> fit.observations, round(fit.aic), round(fit.bic)
        (5030, -32051, -32005)
    """

    model: Model
    log_likelihood: float
    history: np.ndarray = field(repr=False)
    converged: bool
    notes: tuple[Note, ...]
    spec: ModelSpec = field(repr=False)
    penalty: float
    data: Observations = field(repr=False)
    optima: tuple[Optimum, ...] = field(default=(), repr=False)

    @cached_property
    def returns(self) -> pd.DataFrame:
        """The returns that the model was fitted on."""
        return self.data.to_frame()

    @property
    def method(self) -> str:
        """How the model was estimated, or "supplied"."""
        return self.spec.method

    @property
    def is_supplied(self) -> bool:
        """Whether the model was given, and not fitted to these returns."""
        return self.method == SUPPLIED

    @property
    def failure(self) -> Note | None:
        """The note that says why this fit is not valid, if it is not."""
        return next((note for note in self.notes if note.severity is Severity.INVALID), None)

    def warning_of(self, returns: Observations) -> "Fit":
        """The fit, with the warnings on these returns before its own notes."""
        return replace(self, notes=(*returns.warnings, *self.notes))

    def run_filter(self, returns: Returns | None = None) -> FilterResult:
        """Filter the fit's own returns, or longer ones that begin with them."""
        parameters = self.model.parameters
        if self.is_supplied:
            return run_filter(parameters, self.data if returns is None else returns)
        if returns is None:
            return FilterResult.from_start(parameters, self.data)
        observations = Observations.of(returns)
        order, _ = match_columns(parameters, observations)
        return replace(FilterResult.from_start(parameters, observations.select(order)), order=order)

    @property
    def iterations(self) -> int:
        """The steps that the winning start took."""
        return len(self.history) - 1

    @cached_property
    def observations(self) -> int:
        """The dates used, not counting those on which every return was skipped."""
        return int(FilterResult.from_start(self.model.parameters, self.data).is_observed.sum())

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2p − 2L. Lower is better."""
        return 2 * self.spec.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, p log T − 2L. Lower is better."""
        return math.log(max(self.observations, 1)) * self.spec.parameter_count - 2 * self.log_likelihood

    def estimates(self) -> pd.DataFrame:
        """Volatilities, means, transition probabilities and durations, per period, with 95% intervals.

        The columns are estimate, std_error, lower, upper, and the reason where an interval is left out.

        Example:
            >>> fit.estimates().loc["volatility", ["estimate", "lower", "upper"]].round(4).to_numpy().tolist()
            [[0.0068, 0.0066, 0.0071], [0.0181, 0.0173, 0.0189]]
        """
        table = self._estimates.drop("omega", level="quantity", errors="ignore")  # only the summary lists ω
        return table.set_axis(cast(pd.MultiIndex, table.index).remove_unused_levels())

    def summary(self) -> Summary:
        """The fit as text.

        Example:
            >>> print(fit.summary())  # doctest: +ELLIPSIS
            Model           2 x 1 (regimes x components)
            Method          baum-welch, converged, ... iterations
            Returns         5,030 daily
            Log-likelihood  16032...
        """
        model = self.model
        size = f"{model.family}, {count(model.regimes, 'regime')}"
        if model.emission.has_components:
            size = f"{model.regimes} x {model.components} (regimes x components)"
        facts = {
            "Model": size,
            "Method": self._describe_method(),
            "Returns": f"{self.observations:,} {model.frequency or ''}",
            "Log-likelihood": f"{self.log_likelihood:.2f}",
            "AIC, BIC": f"{self.aic:.2f}, {self.bic:.2f}",
        }
        if model.driver is not None:
            driver = model.driver if isinstance(model.driver, str) else "a portfolio"
            facts["Driver"] = f"{driver} (the regimes and the log-likelihood come from its returns alone)"
        if logit := model.parameters.chain.logit:
            lagged = (
                f"{name}, {count(lag, 'day')} late" if lag else name
                for name, lag in zip(logit.names, logit.lags, strict=True)
            )
            facts["Predictors"] = "; ".join(lagged)
        if not (terms := model.parameters.terms):
            return _format_summary(facts, self._estimates, model, self.data, self.notes)
        facts["Regression on"] = listing(terms.names)
        table = self._by_regime()
        rows = [["", *table.columns], *table.reset_index().to_numpy().tolist()]
        remarks = [_IN_BRACKETS, *_remarks(self._estimates, model, self.notes)]
        return Summary.of(facts, [aligned(rows, [False] + [True] * model.regimes)], remarks)

    def to_latex(self) -> str:
        """The estimates with their standard errors, a column for each regime, as a LaTeX table that needs booktabs.

        Example:
            >>> "Duration & 83 (19) & 44.4 (9.5)" in fit.to_latex()
            True
        """
        remarks = [_IN_BRACKETS, *_remarks(self._estimates, self.model, self.notes)]
        footer = f"{self.observations:,} observations; log-likelihood {self.log_likelihood:.2f}."
        cells = self._by_regime().replace("^-", "−", regex=True)
        table = Table(
            "estimates", "Estimates by regime", cells, dict.fromkeys(cells, number()), " ".join(remarks)
        )
        return table_latex(table, footer).decode()

    def _by_regime(self) -> pd.DataFrame:
        """Each estimate with its standard error in brackets. One that all regimes share is repeated."""
        model, rows = self.model, defaultdict[str, dict[str, str]](dict)
        estimates = self._estimates
        if model.regimes == 1:
            estimates = estimates.drop(["transition", "duration"], level="quantity")
        first = estimates.index.isin(["intercept", COEFFICIENT], level="quantity")
        for (quantity, regime, of), row in pd.concat([estimates[first], estimates[~first]]).iterrows():
            for j in [regime] if regime else range(1, model.regimes + 1):
                rows[_label(model, quantity, 0, of)][f"Regime {j}"] = _with_error(row)
        columns = [f"Regime {j + 1}" for j in range(model.regimes)]
        return pd.DataFrame(list(rows.values()), list(rows), columns).fillna("")

    def _repr_html_(self) -> str:
        return as_html("A calibrated model", self.summary())

    def _describe_method(self) -> str:
        if self.is_supplied:
            return f"{SUPPLIED}, not fitted to these returns"
        method = self.method
        if not self.model.emission.objective.has_m_step:
            is_stationary = method == "hamilton" and self.model.regimes > 1
            method = "maximum likelihood by L-BFGS" + ", with a stationary start" * is_stationary
        return f"{method}, {'converged' if self.converged else 'not converged'}, {self.iterations} iterations"

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        parameters = self.model.parameters
        if self.is_supplied:
            return estimate_table(parameters, "the model was not fitted to these returns", with_omega=True)
        if not self.converged:
            return estimate_table(parameters, "the fit has not converged", with_omega=True)
        problem = make_problem(self.run_filter().regime_values, self.data, self.spec)
        if (driver := parameters.driver) is None:
            return observed_intervals(problem, parameters)
        # Only the driver has a likelihood, so only its own estimates and the chain's have standard errors.
        own = replace(driver_parameters(parameters), assets=("",))
        if (asset := driver.weighting.asset) is not None:
            name = parameters.assets[asset] if parameters.assets else str(asset)
            zero_returns = parameters.zero_returns and parameters.zero_returns.select([asset])
            own = replace(own, assets=(name,), zero_returns=zero_returns)
        known = observed_intervals(problem, own)
        table = estimate_table(
            parameters, "only the driver's own estimates have standard errors; use the bootstrap"
        )
        shared = table.index.isin(known.index)
        table.loc[shared, "std_error":] = known.loc[table.index[shared], "std_error":].to_numpy()
        return table


def apply_model(model: Model, returns: Returns) -> Fit:
    """A Fit that holds a supplied model, which is not refitted. Its notes are the warnings about applying it."""
    result, parameters = run_filter(model.parameters, returns), model.parameters
    if any(parameters.stale) and parameters.zero_returns is None:
        model = Model.of(replace(parameters, zero_returns=result.zero_returns))
    saved = [Note("saved-caution", parameters.caution)] if parameters.caution else []
    spec = ModelSpec.of(parameters, method=SUPPLIED)
    value, notes = result.log_likelihood, (*result.risk_notes, *saved, *parameters.emission.notes())
    return Fit(model, value, np.array([value]), False, notes, spec, 0.0, result.observations)


def _format_summary(
    facts: dict[str, str], estimates: pd.DataFrame, model: Model, data: Observations, notes: Sequence[str]
) -> Summary:
    """Lay out the facts, the estimates with their intervals, and the notes."""
    if model.regimes == 1:
        estimates = estimates.drop(["transition", "duration"], level="quantity")
    per_year = data.periods_per_year
    annualises_means = data.dates is not None and can_annualise_means(data.dates, model.durations.min())
    factors = {"volatility": np.sqrt(per_year), "mean": per_year if annualises_means else 1}
    rows = [["", "Estimate", "Std. error", "95% interval", "Annualised" if per_year != 1 else ""]]
    for (quantity, regime, of), row in estimates.iterrows():
        factor = factors.get(quantity, 1)
        rows.append(
            [
                _label(model, quantity, regime, of),
                f"{row['estimate']:.4g}",
                "-" if row["reason"] else f"{row['std_error']:.3g}",
                "-" if row["reason"] else f"{row['lower']:.4g} to {row['upper']:.4g}",
                f"{row['estimate'] * factor:.4g}" if factor != 1 else "",
            ]
        )
    return Summary.of(facts, [aligned(rows, [False] + [True] * 4)], _remarks(estimates, model, notes))


def _with_error(row: pd.Series) -> str:
    """An estimate with its standard error in brackets, both to the error's second significant figure."""
    estimate, error = row["estimate"], row["std_error"]
    if row["reason"]:
        return f"{estimate:.4g} ({FIXED if row['reason'] == FIXED else 'n/a'})"
    if not 1e-8 < error < 1e8:
        return f"{estimate:.4g} ({error:.3g})"
    decimals = max(0, 1 - int(np.floor(np.log10(error))))
    return f"{estimate:z.{decimals}f} ({error:.{decimals}f})"


def _remarks(estimates: pd.DataFrame, model: Model, notes: Sequence[str]) -> list[str]:
    remarks = ["Estimates are per period, in the same unit as the returns."]
    if model.regimes > 1:
        remarks[0] += " Durations are in periods."
    if model.parameters.terms:
        remarks.append("The volatility is that of the regression's error.")
    if model.parameters.chain.logit:
        remarks.append(
            "Transitions and durations are at the predictors' means. An effect is the change in the log odds of a "
            "move, against staying, for one unit more of the predictor."
        )
    remarks += [f"Interval left out: {reason}." for reason in estimates["reason"].unique() if reason]
    return remarks + [f"Note: {note}" for note in notes]


def _label(model: Model, quantity: str, regime: int, of: str) -> str:
    """The words for a row of the estimates. They name no regime if it is 0."""
    if quantity == "transition" or quantity.startswith(EFFECT):
        move = f"from {regime} to {of}" if regime else f"to regime {of}"
        return f"{quantity[0].upper()}{quantity[1:]} {move}"
    if quantity == "duration":
        return f"Duration of regime {regime}" if regime else "Duration"
    if quantity == COEFFICIENT:
        return f"Coefficient of {of}"
    labels = {figure.name: figure.label for figure in model.emission.reported_parameters(with_omega=True)}
    where = f" in regime {regime}" if regime and model.regimes > 1 else ""
    whose = f", {of}" if of and ((model.assets and regime) or model.parameters.asset_count > 1) else ""
    return f"{labels.get(quantity, quantity.capitalize())}{where}{whose}"
