"""The command line's parser. A setting's flag comes from its declaration, and is checked as a link's value is."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from regime.version import VERSION

_FILE_FLAGS = {
    "date_column": ("NAME", "the column of dates"),
    "date_order": ("ORDER", "dmy, mdy or ymd"),
    "kind": ("KIND", "prices, returns, percent-returns, log-returns or percent-log-returns"),
    "decimal": ("MARK", "the decimal mark, . or ,"),
    "sheet": ("NAME", "the workbook's sheet"),
    "encoding": ("NAME", "the text's encoding, such as cp1252"),
}
_COMMANDS = {
    "fit": ("print today's regime and the calibration", "SOURCE"),
    "risk": (
        "print the value at risk of an asset or a portfolio, with its backtest and contributions",
        "SOURCE",
    ),
    "stress": ("print what past crises and shocks would do to today's holdings", "SOURCE"),
    "scenarios": ("print what up to 50 years could bring to a sum, a withdrawal or a guarantee", "SOURCE"),
    "report": ("write the brief, the report, the charts, the tables and the model", "SOURCE --out DIR"),
    "watch": ("print each market's own regime, volatility and value at risk", "SOURCE"),
}
# The groups of flags, and the single settings, that each command does without.
_LEFT_OUT = {
    "report": "",
    "scenarios": "report strategy stress forecast risk_model adjust horizon level predictors predictor_lag",
    "fit": "report scenarios strategy stress walk-forward",
    "risk": "report scenarios strategy stress window regimes components family driver method penalty init "
    "forecast predictors predictor_lag",
    "stress": "report scenarios strategy walk-forward driver split forecast risk_model adjust horizon level "
    "predictors predictor_lag",
    "watch": "report scenarios strategy stress walk-forward driver init asset weights forecast position "
    "currency holdings cash_held synchronise predictors predictor_lag",
}
# By command, the help of the settings that it describes in its own words.
_OWN_HELP = {
    "risk": {
        "risk_model": "auto (recommended) or a family (default: range-garch for one asset with highs and lows, else "
        "threshold-garch)",
        "horizon": "periods to forecast (default: 10)",
    },
    "scenarios": {
        "driver": "take the regimes from the subject (default), an asset, weights such as 60,40, or jointly",
        "split": "the first date out of sample (default: after ten years, or half of the returns if sooner)",
        "position": "the starting wealth, to give the outcomes in money",
    },
    "watch": {
        "risk_model": "auto (default), regimes or a family's name",
        "horizon": "the longest horizon that the verdict tests (default: 10)",
    },
}
_EXAMPLES = """examples:
  regime                                 open the dashboard
  regime fit sample:sp500 --regimes 3
  regime fit SPY TLT --start 2005-01-01 --json
  regime fit SPY --frequency weekly --predictors 'log(^VIX)'
  regime fit SPY --model saved.json      today's regime and risk, with no refit
  regime risk SPY TLT --weights 60,40 --position 1000000
  regime risk --holdings positions.csv --base EUR --synchronise --family auto
  regime stress SPY TLT --weights 60,30 --cash-held 10 --shock SPY=-20%
  regime scenarios SPY --years 30 --drift 0.06 --cash-flow -0.04
  regime watch SPY TLT GLD ^VIX --csv
  regime report prices.csv --out report"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **keywords)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"regime: error: {message}. See {self.prog} --help.\n")


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Parse the words after `regime`."""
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

    for name, (help, usage) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=help, description=f"{help.capitalize()}.", usage=f"regime {name} {usage} [options]"
        )
        if name in words:  # the declarations load Numba, which `regime --help` should not wait for
            _add_flags(command, name)
    arguments = top.parse_args(words)
    is_typed_in = arguments.command == "scenarios" and arguments.parameters is not None
    if arguments.command and not arguments.source and arguments.holdings is None and not is_typed_in:
        commands.choices[arguments.command].error("the following arguments are required: SOURCE")
    return arguments


def _add_flags(command: argparse.ArgumentParser, name: str) -> None:
    from regime.data import SAMPLES

    command.add_argument(
        "source",
        nargs="+" if name == "watch" else "*",
        metavar="SOURCE",
        help=f"files, tickers, or sample:NAME ({', '.join(SAMPLES)})",
    )
    groups = _setting_flags(command, name)
    data = groups["data"]
    data.add_argument("--assets", nargs="+", metavar="NAME", help="the assets to model (default: all)")
    data.add_argument(
        "--refresh", action="store_true", help="download the tickers again, even if the cached copy is fresh"
    )
    if name != "watch":
        groups["model"].add_argument(
            "--model", metavar="FILE", help="apply this saved model, with no refitting"
        )
    reading = command.add_argument_group("reading an ambiguous file")
    for keyword, (metavar, help) in _FILE_FLAGS.items():
        reading.add_argument(flag_of(keyword), metavar=metavar, help=help)
    reading.add_argument("--columns", nargs="+", metavar="NAME", help="the columns to read")
    if name == "scenarios":
        groups[name].add_argument("--out", metavar="DIR", help="write the paths there, as CSV and as Parquet")
    if name == "report":
        _add_report_flags(command, groups["report"])
    elif name == "watch":
        _add_watch_flags(command)
    else:
        key = "a row a scenario under 'scenarios'" if name == "stress" else "the model under the key 'model'"
        command.add_argument("--json", action="store_true", help=f"print JSON, with {key}")


def _add_watch_flags(command: argparse.ArgumentParser) -> None:
    command.epilog = (
        "The exit status is 0 if all is well, 3 if some markets failed or some downloads are stale,\n"
        "and 1 if no market could be fitted."
    )
    output = command.add_argument_group("output")
    printed = output.add_mutually_exclusive_group()
    printed.add_argument(
        "--json", action="store_true", help="print JSON, with a row a market under 'markets'"
    )
    printed.add_argument("--csv", action="store_true", help="print CSV, with the figures unrounded")
    output.add_argument(
        "--out", metavar="FILE", help="also write the watchlist to a .csv, .xlsx or .pdf file"
    )


def _add_report_flags(command: argparse.ArgumentParser, report: Any) -> None:
    command.add_argument("--out", required=True, metavar="DIR", help="the folder to write to")
    report.add_argument(
        "--size",
        choices=["page", "slide", "column"],
        default="page",
        help="the width that charts are drawn for (default: page)",
    )
    report.add_argument(
        "--greyscale", action="store_true", help="draw the charts for printing without colour"
    )
    report.add_argument(
        "--all",
        action="store_true",
        help="add the slow analyses: bootstrap, methods, model sizes and short samples",
    )


def _setting_flags(command: argparse.ArgumentParser, name: str) -> dict[str, Any]:
    """Add the flags of the settings that a command takes, and return their groups by title."""
    from regime.study.settings import DECLARATIONS, Settings

    groups: dict[str, Any] = {}
    left_out = set(_LEFT_OUT[name].split())
    for setting, declaration in DECLARATIONS.items():
        if (flag := declaration.flag) is None or {flag.group, setting} & left_out:
            continue
        group = groups[flag.group] = groups.get(flag.group) or command.add_argument_group(flag.group)
        help = _OWN_HELP.get(name, {}).get(setting, flag.help).replace("%", "%%")
        if flag.metavar:
            also = ["--family"] if (name, setting) == ("risk", "risk_model") else []
            group.add_argument(*also, flag_of(setting), dest=setting, metavar=flag.metavar, help=help)
        else:
            spelling, text = (
                (f"no_{setting}", "no") if getattr(Settings, setting) is True else (setting, "yes")
            )
            group.add_argument(flag_of(spelling), dest=setting, action="store_const", const=text, help=help)
    return groups


def flag_of(name: str) -> str:
    """The flag of a setting or a keyword."""
    return f"--{name.replace('_', '-')}"
