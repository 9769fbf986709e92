"""The Scenarios page's controls."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from regime.amounts import read_amount
from regime.analysis.scenarios.model import LONG_RUN, PARAMETER_DRAWS, TODAY
from regime.analysis.scenarios.paths import DRIFT_RANGE, MAX_PATHS, MAX_RETURNS, MAX_YEARS
from regime.analysis.scenarios.report import CASH_FLOW_RANGE, MAX_GUARANTEE
from regime.errors import RegimeError
from regime.hmm.checks import MAX_REGIMES
from regime.report import scenario_files
from regime.report.folder import zip_bytes
from regime.report.script import scenario_code
from regime.study import Study, scenarios
from regime.study.settings import MAX_RATE, Settings
from regime.topics.scenarios import check, saver, terms
from regime.ui import display, display_controls, menus, page, state, status, widgets
from regime.ui.controls import holdings
from regime.ui.text import for_page

# Hardy's (2001) fit to the S&P 500's monthly total returns, North American Actuarial Journal 5(2).
_FIRST_MODEL = ((0.0126, 0.035, 0.0398), (-0.0185, 0.0748, 0.3798))
_WIDTH = 135


def study() -> Study:
    """Start the page. A model that was typed in needs no data."""
    if not state.settings().parameters:
        return page.study()
    page.begin()
    typed = scenarios.without_data(state.settings())
    page.about("Typed-in model, with no data", terms.model(typed))
    with st.container(horizontal=True, vertical_alignment="center", key="banner"):
        st.markdown(
            ":blue[Using a typed-in model.]",
            width="content",
            help="The sidebar's data and model are not used.",
        )
        widgets.button(
            "Use the data", "Fit the model to the sidebar's data.", _type_in, False, type="tertiary"
        )
    return typed


def options(study: Study) -> None:
    """Draw what a saver enters."""
    with widgets.row():
        display_controls.position(study, "Starting sum", "What you start with, such as 250,000 or 2m.")
        _cash_flow(study.settings, "saving", 1)
        _cash_flow(study.settings, "withdrawal", -1)
        widgets.number("Years", "years", (1, MAX_YEARS), "How far ahead to look.", width=_WIDTH)
        _percent("Fee", "fee", (0, MAX_RATE), "A yearly rate, which is taken continuously.", 0.25)
        help = (
            "A yearly rate. Wealth is then in today's money, and a saving or a withdrawal rises with prices."
        )
        _percent("Inflation", "inflation", (0, MAX_RATE), help)
        help = f"Your own drift. {saver.DRIFT} Clear it to use the model's."
        _percent("Return", "drift", DRIFT_RANGE, help, placeholder="Model")
    widgets.refusal("cash-flow")


def _percent(
    label: str, key: str, limits: tuple[float, float], help: str, step: float = 0.5, **keywords: Any
) -> None:
    keywords |= widgets.scaled(key, 100)
    widgets.number(
        f"{label} (%)", key, (100.0 * limits[0], 100.0 * limits[1]), help, step=step, width=_WIDTH, **keywords
    )


def _cash_flow(chosen: Settings, label: str, sign: int) -> None:
    """A box for a yearly saving or withdrawal: in money if there is a starting sum, and otherwise in percent of it."""
    share, other = max(0.0, sign * chosen.cash_flow), "withdrawal" if sign > 0 else "saving"
    shown = f"{share * chosen.position:,.2f}".removesuffix(".00") if chosen.position else f"{100 * share:g}%"
    help = (
        "An amount, such as 12,000, or a share of the starting sum, such as 4%. A twelfth of it is paid at each "
        f"month's end. It replaces any {other}."
    )
    keywords = {"value": shown if share else "", "store": partial(_choose_flow, chosen.position, sign)}
    widgets.text(f"Yearly {label}", label, help, placeholder="None", width=150, **keywords)


def _choose_flow(size: float | None, sign: int, text: str) -> None:
    with widgets.refusing("cash-flow"):
        figure, most = read_amount(text).value if text.strip() else 0.0, abs(CASH_FLOW_RANGE[sign > 0])
        if figure and not size and "%" not in text:
            raise RegimeError(
                "An amount needs a starting sum. Enter one, if only a month's saving, or give a share: 4%, say."
            )
        share = figure / (size if size and "%" not in text else 100)
        if not 0 <= share <= most:
            raise RegimeError(f"Give a figure between zero and {most:,g} times the starting sum.")
        if share or sign * state.settings().cash_flow > 0:
            state.update(cash_flow=sign * share + 0.0)


def model_options(study: Study) -> None:
    """Draw the start, the paths, the parameters' uncertainty, a typed-in model and the holdings."""
    chosen = study.settings
    with st.expander(
        "Model and paths", expanded=st.session_state.setdefault("typed-open", bool(chosen.parameters))
    ):
        with widgets.row():
            _start(study)
            help = f"More paths have less sampling error. Paths × months × assets may be at most {MAX_RETURNS:,}."
            widgets.number("Paths", "paths", (1, MAX_PATHS), help, step=1000)
            if chosen.uncertainty or not (chosen.parameters or study.fit.is_supplied):
                help = (
                    f"Allow for the error in the fit, with {PARAMETER_DRAWS} refits to simulated histories."
                )
                widgets.toggle("Draw the parameters", "uncertainty", help)
            help = (
                "Use no data. The first figures are Hardy's (2001) for the S&P 500's monthly total returns."
            )
            widgets.toggle("Type in a model", "typed", help, value=bool(chosen.parameters), store=_type_in)
        if chosen.parameters:
            _typed_model(chosen.parameters)
    if study.subject.is_portfolio and not chosen.parameters:
        with st.expander("Holdings"):
            holdings.draw(study)


def _start(study: Study) -> None:
    starts: dict[str | int, str] = {LONG_RUN: "The long run"} | dict(enumerate(terms.regime_names(study), 1))
    if not study.settings.parameters and study.model.parameters.sample:
        starts = {TODAY: "Today"} | starts
    usual = next(iter(starts))
    if chosen := study.settings.start_regime:  # which may be one that a link asks for and the model lacks
        starts.setdefault(chosen, str(chosen).capitalize())
    help = "Today's regime probabilities, their long-run shares, or a regime to suppose today."
    widgets.choice("Start from", "start_regime", starts, help, blank=usual)


def _type_in(is_typed: bool) -> None:
    undoable = "" if is_typed else "The typed-in model was dropped."
    state.update(
        undoable, parameters=_FIRST_MODEL if is_typed else None, start_regime=None, uncertainty=False
    )


def _typed_model(rows: tuple[tuple[float, ...], ...]) -> None:
    count = len(rows)
    help = "Each regime is a normal distribution of monthly log returns."
    widgets.choice(
        "Regimes", "typed-regimes", range(1, MAX_REGIMES + 1), help, value=count, store=partial(_resize, rows)
    )
    for place, row in enumerate(rows):
        boxes = [("Monthly mean", "Of the log return."), ("Monthly SD", "Its standard deviation.")]
        boxes += [
            (f"To regime {to + 1}", "The chance of this move in a month.")
            for to in range(count)
            if to != place
        ]
        with widgets.row():
            st.markdown(f"**Regime {place + 1}**", width=80)
            for cell, (label, help) in enumerate(boxes):
                keywords = {
                    "value": round(100 * row[cell], 9),
                    "store": partial(_edit, place, cell),
                    "step": 0.1,
                }
                widgets.number(f"{label} (%)", f"typed-{place}-{cell}", (-1e4, 1e4), help, **keywords)


def _edit(place: int, cell: int, shown: float | None) -> None:
    rows = [list(row) for row in state.settings().parameters or ()]
    rows[place][cell] = round((shown or 0) / 100, 12)
    state.update(parameters=tuple(map(tuple, rows)))


def _resize(rows: tuple[tuple[float, ...], ...], count: int) -> None:
    """Keep the first regimes. A new one is a copy of the last, which no regime moves to until that is typed in."""
    kept = [(*row, *[0.0] * count)[: count + 1] for row in rows[:count]]
    added = [(*rows[-1][:2], 0.1, *[0.0] * (count - 2))] * (count - len(rows))
    state.update("The number of regimes was changed.", parameters=(*kept, *added), start_regime=None)


def guarantee() -> None:
    """Draw the guarantee's level."""
    help = "The final wealth that is guaranteed, in percent of the starting sum."
    _percent("Guarantee", "guarantee", (0, MAX_GUARANTEE), help, 5.0)


def downloads(study: Study) -> None:
    """Draw the buttons that download the paths, and the script that repeats them."""
    is_one = scenarios.paths(study).returns.shape[-1] == 1

    def academy() -> bytes:
        files = scenario_files.academy_files(study)
        return next(iter(files.values())) if is_one else zip_bytes(files)

    st.caption("Each asset's monthly returns, before fees, cash flows and inflation.")
    with widgets.row():
        help = "The American Academy of Actuaries' layout: a file an asset and a row a path, with 1 and then each "
        help += "month's gross return."
        menus.download("Paths (CSV)", academy, "scenarios.csv" if is_one else "scenarios.zip", help)
        help = "A row for each path and month, with each asset's log return."
        menus.download(
            "Paths (Parquet)", partial(scenario_files.parquet_file, study), scenario_files.PARQUET, help
        )
    st.code(scenario_code(study), wrap_lines=True)


def verdict(study: Study) -> None:
    """Draw the verdict of the test out of sample. A slow test waits for a click."""

    def tests() -> None:
        st.caption(for_page(check.headline(study)))
        with suppress(RegimeError):  # the sentence says why there is no table
            display.table(check.table(study))

    if status.run_or_offer("Test out of sample", study, scenarios.check):
        display.verdict(check.badge(study), tests)
