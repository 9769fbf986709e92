"""The percentiles of wealth, their calibration, and the cost of a guarantee."""

import pandas as pd

from regime.exhibits.table import INTEGER, Table, framed, number, percent
from regime.study import Study, scenarios
from regime.topics.common import words
from regime.topics.scenarios import terms


def _in_money(study: Study, key: str, title: str, percentiles: pd.DataFrame, note: str) -> Table:
    size, form, unit = terms.unit(study)
    frame = size * percentiles.rename(columns=words.level)
    title = terms.titled(study, f"{title}{unit}, {terms.inflation(study)}")
    return Table(
        key,
        title,
        frame,
        dict.fromkeys(frame, form) | {"Year": INTEGER},
        f"{note} {terms.assumptions(study)}",
    )


def percentile_table(study: Study) -> Table:
    """The percentiles of wealth by year."""
    frame = scenarios.run(study).percentiles().rename_axis("Year")
    return _in_money(study, "wealth-percentiles", "percentiles of wealth", frame, "From the regime model.")


def lognormal_table(study: Study) -> Table:
    """Some years' percentiles, beside the lognormal's."""
    last = study.settings.years
    runs = {"Regime model": scenarios.run(study), "Lognormal": scenarios.lognormal(study)}
    both = pd.concat(
        {name: run.percentiles() for name, run in runs.items()}, names=["Model", "Year"]
    ).swaplevel()
    frame = both.loc[
        [(year, name) for year in sorted({1, min(5, last), min(10, last), last}) for name in runs]
    ]
    note = (
        "The lognormal has no regimes. It has the same long-run mean and variance per period, or the same drift if "
        "you set one, and its parameters are taken as known."
    )
    return _in_money(study, "wealth-lognormal", "against the lognormal", frame, note)


def calibration_table(study: Study) -> Table:
    """Gross wealth against the Academy's calibration points."""
    found = scenarios.run(study).calibration().reset_index()
    frame, formats = framed(
        {
            "Year": (found["year"], INTEGER),
            "Percentile": (found["level"], percent()),
            "Regime model": (found["wealth"], number(3)),
            "Academy's point": (found["point"], number()),
        }
    )
    note = (
        "Wealth from 1, before fees, cash flows and inflation. A low percentile should be no higher than its point, "
        "and a high one no lower. The points are the American Academy of Actuaries' for the total return of "
        "diversified US equity (C-3 Phase II, March 2005). They are a yardstick, and do not suit other assets."
    )
    frame["Met"], tag = found["passes"], f"{found['passes'].sum()} of {len(found)} met"
    return Table(
        "calibration-points",
        terms.titled(study, "calibration points for US equity"),
        frame,
        formats,
        note,
        tag=tag,
    )


def guarantee_table(study: Study) -> Table:
    """A guarantee's probability and cost, with their sampling errors."""
    chosen, (size, form, _) = study.settings, terms.unit(study)
    ours, theirs = (run(study).guarantee(chosen.guarantee) for run in (scenarios.run, scenarios.lognormal))
    columns = {"Regime model": ours, "Sampling error": ours.attrs["std_error"], "Lognormal": theirs}
    frame = pd.DataFrame(columns).mul([1, size, size, size], axis=0)
    frame.index = pd.Index(["Probability of a claim", "Mean cost", "CTE90", "CTE95"], name="Figure")
    unit = "" if chosen.position else " as a share of the starting sum,"
    note = (
        f"The cost is what the final wealth lacks,{unit} with no discounting. CTE90 is its mean over the worst 10% of "
        "the paths, and CTE95 over the worst 5%. The sampling error is one standard error of the simulation, and does "
        f"not measure an error in the model. {terms.assumptions(study)}"
    )
    level = f"{terms.amount(study, chosen.guarantee)} after {words.count(chosen.years, 'year')}"
    title = terms.titled(study, f"a guarantee of {level}, {terms.inflation(study)}")
    formats = [percent(2), *[form if chosen.position else percent(2)] * 3]
    return Table("guarantee", title, frame, note=note, row_formats=formats)
