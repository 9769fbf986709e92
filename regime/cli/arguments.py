"""The command line's flags. Their values are checked by the code that checks a link's."""

import argparse
from typing import Any, NoReturn

from regime.version import VERSION

DATA = {
    "start": ("DATE", "the first price to use, as YYYY-MM-DD"),
    "end": ("DATE", "the last price to use"),
    "frequency": ("NAME", "daily, weekly, monthly, quarterly or annual (default: the data's own)"),
    "year_end": ("MONTH", "the month, 1 to 12, in which years end (default: 12)"),
    "names": ("TEXT", """what to call the asset shown, or any by column: '{"SPY": "Equities"}'"""),
}
MODEL = {
    "family": ("NAME", "mixture (default), student-t, or for one asset gjr-garch or threshold-garch"),
    "regimes": ("N", "from 1 to 8, or to 4 under GARCH (default: 2)"),
    "components": ("N", "normal components in each regime of a mixture, from 1 to 4 (default: 2)"),
    "driver": (
        "WHAT",
        "take the regimes from one asset, from portfolio, or from weights such as 60,40 (default: all jointly)",
    ),
    "method": ("NAME", "baum-welch (default) or hamilton"),
    "init": ("START", "search (default), paper, or the init of a dashboard link"),
    "penalty": ("WEIGHT", "against collapsing variances; 0 is plain maximum likelihood (default: 1/sqrt(T))"),
    "seed": ("N", "for the search and the simulations (default: 0)"),
    "split": ("DATE", "the first date out of sample (default in a report: the last 30%% of returns)"),
}
REPORT = {
    "refit_every": ("N", "periods between walk-forward refits (default: a year)"),
    "window": ("N", "refit on this many returns (default: all of the past)"),
}
RISK = {
    "asset": ("NAME", "the asset shown, of several (default: the first)"),
    "horizon": ("N", "periods to forecast (default: 21 days, 13 weeks, 12 months, 8 quarters or 5 years)"),
    "level": ("P", "for value at risk: 0.9, 0.95, 0.975, 0.99 (default) or 0.995"),
    "weights": ("W,W", "the portfolio's weights, such as 60,40 (default: equal)"),
    "forecast": ("WHAT", "asset (default) or portfolio"),
    "position": ("AMOUNT", "today's value of the holding, to give its risk in money too"),
    "currency": ("LABEL", "of the position, such as USD; nothing is converted"),
}
SHOWN = {
    "period": ("SPAN", "the dates that charts show, with no refit: 1y, 5y, 10y, all (default) or DATE,DATE"),
    "titles": ("TEXT", """the report's title, or any by file name: '{"report": "Q4", "fan": "Outlook"}'"""),
    "contents": (
        "WHAT",
        "brief, usual (default), everything or none, then any items to add or drop: usual,qq-plot,-fan-chart",
    ),
}
STRATEGY = {
    "exposures": (
        "E,E",
        "the share of wealth by regime, calmest first (default: 1,0), or weights: 0.6/0.4,0.2/0.8",
    ),
    "threshold": ("P", "the probability at which the signal moves to another regime (default: 0.8)"),
    "delay": ("N", "periods from a signal to its trade (default: 1)"),
    "cost": ("SHARE", "of each amount traded (default: 0.001)"),
    "cash": ("RATE", "the yearly interest on cash (default: 0)"),
}
FILE = {
    "date_column": ("NAME", "the column of dates"),
    "date_order": ("ORDER", "dmy, mdy or ymd"),
    "kind": ("KIND", "prices, returns, percent-returns, log-returns or percent-log-returns"),
    "decimal": ("MARK", "the decimal mark, . or ,"),
    "sheet": ("NAME", "the workbook's sheet"),
    "encoding": ("NAME", "the text's encoding, such as cp1252"),
}
_EXAMPLES = """examples:
  regime                                 open the dashboard
  regime fit sample:sp500 --regimes 3
  regime fit SPY TLT --start 2005-01-01 --json
  regime fit SPY --model saved.json      today's regime and risk, with no refit
  regime report prices.csv --out report"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **keywords)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"regime: error: {message}. See {self.prog} --help.\n")


def parser() -> argparse.ArgumentParser:
    """The parser of `regime` and its commands."""
    top = _Parser(
        prog="regime",
        description="Find a market's volatility regimes. With no command, open the dashboard.",
        epilog=_EXAMPLES,
    )
    top.add_argument("--version", action="version", version=f"regime {VERSION}")
    top.add_argument(
        "--port", type=int, metavar="N", help="the dashboard's port (default: 8501, or the next that is free)"
    )
    top.add_argument(
        "--no-browser", action="store_true", help="serve the dashboard without opening a browser"
    )
    commands = top.add_subparsers(dest="command", title="commands")

    fit = _command(commands, "fit", "print the calibration")
    fit.add_argument("--json", action="store_true", help="print JSON, with the model under the key 'model'")

    report = _command(commands, "report", "write the brief, the report, the charts, the tables and the model")
    report.add_argument("--out", required=True, metavar="DIR", help="the folder to write to")
    group = _flags(report, "report", REPORT | SHOWN)
    group.add_argument(
        "--size", choices=["page", "slide", "column"], default="page", help="of the charts (default: page)"
    )
    group.add_argument("--greyscale", action="store_true", help="draw the charts for printing without colour")
    group.add_argument(
        "--all",
        action="store_true",
        help="add the slow analyses: bootstrap, methods, model sizes and short samples",
    )
    _flags(report, "strategy", STRATEGY).add_argument(
        "--hindsight",
        action="store_true",
        help="add the same rule on hindsight's regimes, which is unattainable",
    )
    return top


def _command(commands: Any, name: str, help: str) -> argparse.ArgumentParser:
    command = commands.add_parser(
        name,
        help=help,
        description=f"{help.capitalize()}.",
        usage=f"regime {name} SOURCE {'--out DIR ' * (name == 'report')}[options]",
    )
    command.add_argument(
        "source",
        nargs="+",
        metavar="SOURCE",
        help="a file, tickers, or sample:NAME (sp500, nasdaq, wti, markets, us-market, paper)",
    )
    data = _flags(command, "data", DATA)
    data.add_argument("--assets", nargs="+", metavar="NAME", help="the assets to model (default: all)")
    data.add_argument(
        "--refresh", action="store_true", help="download the tickers again, even if the cached copy is fresh"
    )
    _flags(command, "model", MODEL).add_argument(
        "--model", metavar="FILE", help="apply this saved model, with no refitting"
    )
    _flags(command, "risk", RISK)
    _flags(command, "reading an ambiguous file", FILE).add_argument(
        "--columns", nargs="+", metavar="NAME", help="the columns to read"
    )
    return command


def _flags(command: argparse.ArgumentParser, title: str, flags: dict[str, tuple[str, str]]) -> Any:
    group = command.add_argument_group(title)
    for name, (metavar, help) in flags.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=help)
    return group
