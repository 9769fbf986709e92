"""A source loads itself, and gives the line of script that loads the same prices."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import regime
from regime.cli import main
from regime.keywords import Keyword, as_flags
from regime.notes import Note
from regime.report.script import python_code
from regime.study import Study
from regime.study.settings import Settings
from regime.study.source import Loader, Source
from tests.examples import prices


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def write_markets(path, blank):
    """Three funds, of which C has no prices on the rows `blank`, and A none on the last hundred."""
    table = prices(["A", "B", "C"])
    table.iloc[blank, 2] = np.nan
    table.iloc[-100:, 0] = np.nan
    table.to_csv(path)
    return table


@pytest.mark.parametrize("blank", [slice(0, 450), slice(0, 550)], ids=["few shared dates", "no shared date"])
@pytest.mark.parametrize("assets", [("B",), ("B", "A")])
def test_an_asset_that_is_not_chosen_cuts_no_history(folder, capsys, blank, assets):
    expected = np.log(write_markets(folder / "funds.csv", blank)[list(assets)].dropna()).diff().dropna()
    assert main(["fit", "funds.csv", "--assets", *assets, "--components", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["observations"] == len(expected)

    settings, names = Settings(file="funds.csv", assets=assets, components=1), {}
    exec(python_code(Study(settings.load(Loader(), assets), settings)), names)
    assert names["returns"].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    "source",
    [
        Source(sample="markets", market="WTI"),
        Source(ticker="SPY TLT"),
        Source(ticker="SPY TLT", market="TLT", drop_spikes=True),
        Source(file="a.csv", drop_spikes=True, reading=(("columns", ("B",)),)),
        Source(file="a.csv", market="B"),
        Source(file="a.csv\nb.csv", drop_spikes=True),
    ],
    ids=repr,
)
def test_a_sources_line_of_script_gives_its_prices(source, folder, yahoo):
    table = prices(["A", "B", "C", "D"])
    table.iloc[300] *= 2
    table[["A", "B"]].to_csv("a.csv")
    table[["C", "D"]].to_csv("b.csv")
    data = source.load(Loader())
    pd.testing.assert_frame_equal(eval(source.script(data), {"regime": regime}).prices, data.prices)
    if source.file:
        assert (table.index[300] in data.prices.index) != source.drop_spikes


def test_a_note_keeps_its_fields_and_keywords_under_any_name():
    dates = pd.bdate_range("2020", periods=2)
    note = Note("gap", "set ", Keyword("start", "2020"), ".").about("A: B", dates)
    renamed = pickle.loads(pickle.dumps(note)).about("C")
    assert (renamed.kind, renamed.assets, as_flags(renamed)) == ("gap", ("C",), "C: set --start 2020.")
    assert renamed.dates.equals(dates)
    assert (as_flags(note.unnamed()), note.unnamed().assets) == ("Set --start 2020.", ())
