"""Which holdings carry the portfolio's risk, today and in each regime?"""

import pandas as pd

from regime.analysis.risk.euler import contributions, regime_covariances
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Bars, Chart, Mark, Panel, ReferenceLine
from regime.exhibits.palette import INK, MUTED
from regime.exhibits.table import AMOUNT, Format, Table, percent
from regime.study import Study, analysis, risk
from regime.study.settings import REGIMES
from regime.topics.common import captions, words
from regime.topics.common.glossary import GLOSSARY
from regime.topics.forecast import losses

_MAX_NAMED, _MAX_DRAWN = 3, 9


def applies(study: Study) -> bool:
    """Whether the subject has several holdings to share its risk among."""
    return len(study.position.held) > 1


def _today(study: Study) -> pd.DataFrame:
    """Today's contributions to the risk model's one-period figures, for the assets held, the largest first."""
    found = risk.forecast(study)
    table = contributions(study.portfolio, found.value_at_risk.iloc[0], found.expected_shortfall.iloc[0])
    held = table.set_axis(pd.Index(study.names, name="Holding")).iloc[study.portfolio.held]
    return held.sort_values("share", ascending=False, kind="stable")


@analysis(*risk.MODEL_SETTINGS, "level")
def _in_regimes(study: Study) -> list[pd.DataFrame]:
    """For each regime, the contributions to the regime model's one-period figures if the market is in it today."""
    covariances = study.model.regime_covariances
    if study.observations.asset_count == 1:
        covariances = regime_covariances(study.portfolio, study.filter.smoothed)
    tables = []
    for regime, covariance in enumerate(covariances, 1):
        found = risk.model(study).forecast(1, study.settings.level, study.settings.seed, regime)
        losses = found.value_at_risk.iloc[0], found.expected_shortfall.iloc[0]
        tables.append(contributions(study.portfolio, *losses, covariance))
    return tables


def _by_regime(study: Study) -> dict[str, pd.DataFrame]:
    """Those tables by the regime's name, with their rows in the order of today's."""
    tables, order = _in_regimes(study.varied(risk_model=REGIMES)), _today(study).index
    return {
        name: table.set_axis(study.names).loc[order]
        for name, table in zip(study.legend.names, tables, strict=True)
    }


def headline(study: Study) -> str:
    """The largest contributions, beside their weights."""
    today, chosen = _today(study).dropna(subset="share"), study.settings
    if today.empty:
        return "The holdings offset each other exactly, so there is no risk to share among them."
    largest, parts = today.head(_MAX_NAMED), []
    for name, row in largest.iterrows():
        money = f" ({captions.amount(chosen, row['value_at_risk'])})" if chosen.position else ""
        parts.append(f"{name} with {words.share(row['share'], 0)}{money}")
    weights = words.listing(words.share(weight, 0) for weight in largest["weight"])
    whose = f"{study.subject.name}{captions.supposing(study)}," if chosen.scenario else study.subject.name
    return (
        f"The largest shares of the one-{study.period} value at risk of {whose} come from "
        f"{words.listing(parts)}. {'Their weights are' if len(largest) > 1 else 'Its weight is'} {weights}. "
        f"{currency_sentence(study)}"
    ).rstrip()


def currency_sentence(study: Study) -> str:
    """How much of the risk comes from exchange rates, if any prices were converted."""
    share = study.currency_share
    return "" if share is None else f"Exchange rates account for {words.share(share, 0)} of the risk."


def currency_tiles(study: Study) -> list[Tile]:
    """That share as a figure."""
    if (share := study.currency_share) is None:
        return []
    return [
        Tile(
            "Risk from currencies", words.share(share, 0), f"in {study.data.base}", GLOSSARY["Currency risk"]
        )
    ]


def tiles(study: Study) -> list[Tile]:
    """The value at risk with the portfolio's value, and the largest shares of it beside their weights."""
    currencies = currency_tiles(study)
    largest = _today(study).dropna(subset="share").head(_MAX_NAMED - len(currencies))
    help = GLOSSARY["Contribution"]
    loss = losses.tiles(study)[0]
    whole = f" of {captions.amount(study.settings, 1)}" * bool(loss.detail)
    return [
        loss._replace(detail=loss.detail + whole),
        *(
            Tile(
                f"Risk from {name}",
                words.share(row["share"], 0),
                f"weight {words.share(row['weight'], 0)}",
                help,
            )
            for name, row in largest.iterrows()
        ),
        *currencies,
    ]


def _with_headings(study: Study, table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Format]]:
    chosen, level = study.settings, words.level(study.settings.level)
    formats = {"Weight": percent(), "Share of risk": percent()}
    formats |= dict.fromkeys([f"VaR {level}", f"Expected shortfall {level}"], percent(2))
    frame = table.set_axis(list(formats), axis=1)
    if position := chosen.position:
        for figure, column in (("VaR", "value_at_risk"), ("Expected shortfall", "expected_shortfall")):
            heading = captions.money_heading(chosen, figure)
            frame[heading], formats[heading] = position * table[column], AMOUNT
    return frame, formats


def table(study: Study, max_rows: int | None = None) -> Table:
    """Today's contributions, with a total. Holdings beyond `max_rows` are summed in one row."""
    frame, formats = _with_headings(study, _today(study))
    sums = {"Total": frame[list(formats)]}
    if max_rows and len(frame) > max_rows + 1:
        sums = {f"{len(frame) - max_rows} others": frame[list(formats)].iloc[max_rows:]} | sums
        frame = frame.iloc[:max_rows]
    totals = pd.DataFrame({name: part.sum(skipna=False) for name, part in sums.items()}).T
    note = (
        f"The one-{study.period} figures of {captions.risk_model(study)} are split among the holdings (component "
        f"VaR, or Euler contributions), using recent covariances. {currency_sentence(study)}"
    ).rstrip()
    title = f"{study.subject.title}: each holding's part of today's risk{captions.supposing(study)}"
    return Table(
        "contributions",
        title,
        pd.concat([frame, totals]).rename_axis("Holding"),
        formats,
        note,
        tag=captions.risk_title(study),
    )


def regime_table(study: Study) -> Table:
    """The contributions in each regime."""
    parts = {name: _with_headings(study, found) for name, found in _by_regime(study).items()}
    frame = pd.concat({name: part for name, (part, _) in parts.items()}, names=["Regime", "Holding"])
    _, formats = next(iter(parts.values()))
    note = (
        f"These are Euler contributions to the regime model's one-{study.period} figures, supposing that the market is "
        f"in each regime today. Each regime's figures use its own covariances.{captions.unadjusted(study)}"
    )
    title = f"{study.subject.title}: each holding's part of the risk in each regime"
    return Table("regime-contributions", title, frame, formats, note, tag="Regime model")


def chart(study: Study) -> Chart:
    """Each holding's weight beside its share of the risk, today and in the best and the worst regime."""
    shares = _today(study)[["weight", "share"]].set_axis(["Weight", "Share of risk today"], axis=1)
    legend, colours = study.legend, [MUTED, INK]
    for place in (legend.best, legend.worst) if study.model.regimes > 1 else ():
        shares[f"Share when {legend.names[place]}"] = _by_regime(study)[legend.names[place]]["share"]
        colours.append(legend.colours[place])
    if len(shares) > _MAX_DRAWN + 1:
        others = shares.iloc[_MAX_DRAWN:].sum().to_frame(f"{len(shares) - _MAX_DRAWN} others").T
        shares = pd.concat([shares.iloc[:_MAX_DRAWN], others])
    marks: list[Mark] = [
        Bars(name, shares.index, shares[name], colour) for name, colour in zip(shares, colours, strict=True)
    ]
    panel = Panel([*marks, ReferenceLine(y=0)], Axis("Share", percent=True))
    title = f"{study.subject.title}: weights and shares of risk"
    note = (
        "Each holding's percentage share is the same for value at risk and for expected shortfall. A holding with a "
        "negative share lowers the portfolio's risk."
    )
    return Chart("risk-shares", title, [panel], note=note, horizontal=True)
