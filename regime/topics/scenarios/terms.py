"""How the scenarios' subject, amounts and assumptions are named."""

from regime.analysis.scenarios.model import LONG_RUN, TODAY
from regime.exhibits.table import AMOUNT, Format, number
from regime.study import Study, scenarios
from regime.topics.common import captions, words


def titled(study: Study, title: str) -> str:
    """A title after its subject."""
    return f"{'Typed-in model' if study.settings.parameters else study.subject.title}: {title}"


def regime_names(study: Study) -> tuple[str, ...]:
    """The regimes, in the model's order."""
    rows = study.settings.parameters
    return tuple(f"Regime {place + 1}" for place in range(len(rows))) if rows else study.legend.names


def inflation(study: Study) -> str:
    """The words that say whether wealth allows for inflation."""
    return "in today's money" if study.settings.inflation else "before inflation"


def amount(study: Study, multiple: float) -> str:
    """A multiple of the starting wealth, in money if that is known."""
    return (
        captions.amount(study.settings, multiple)
        if study.settings.position
        else f"{number().show(multiple)}×"
    )


def unit(study: Study) -> tuple[float, Format, str]:
    """The starting wealth, the format of amounts, and their unit as it follows a label."""
    chosen = study.settings
    if not chosen.position:
        return 1.0, number(), " (from 1)"
    return chosen.position, AMOUNT, f" ({chosen.currency})" * bool(chosen.currency)


def assumptions(study: Study) -> str:
    """Sentences on the starting sum, the weights, the cash flow, the fee and inflation."""
    chosen = study.settings
    found = [f"The starting sum is {captions.amount(chosen)}."] * bool(chosen.position)
    if study.subject.is_portfolio and not chosen.parameters:
        cash = ", and cash earns nothing" * bool(study.position.cash)
        found.append(f"The portfolio is rebalanced to today's weights{cash}.")
    if flow := chosen.cash_flow:
        size = f"{words.share(abs(flow))} of the starting wealth"
        size = captions.amount(chosen, abs(flow)) if chosen.position else size
        rising = ", rising with prices" * bool(chosen.inflation)
        found.append(
            f"Each year {size} is {'paid in' if flow > 0 else 'taken out'}, at the months' ends{rising}."
        )
    found += [f"The fee is {words.level(chosen.fee)} a year."] * bool(chosen.fee)
    rate = f", at {words.level(chosen.inflation)} inflation a year" * bool(chosen.inflation)
    return " ".join([*found, f"Wealth is {inflation(study)}{rate}, and before tax."])


def model(study: Study) -> str:
    """The data and the fit, or the parameters that were typed in."""
    if rows := study.settings.parameters:
        return f"Typed-in model of monthly log returns, {words.count(len(rows), 'regime')}"
    return captions.footer(study)


def footer(study: Study) -> str:
    """The model, and how its paths were simulated."""
    paths = scenarios.paths(study)
    plan, names = paths.plan, regime_names(study)
    starts: dict[str | int, str] = {TODAY: "today", LONG_RUN: "the long run"}
    start = (starts | dict(enumerate(names, 1)))[plan.start]
    drift = "" if plan.drift is None else f", drift set to {words.share(paths.drift)}"
    drawn = ", parameters drawn" * (paths.draws is not None)
    return f"{model(study)} · {words.count(plan.paths, 'path')} from {start}{drift}{drawn}"
