"""The examples in the docs run, and their links lead somewhere."""

import doctest
import json
import re
import shlex
import sys
from pathlib import Path

import pytest

import regime
from regime.calibration import Fit
from regime.cli import main
from regime.topics.common.glossary import GLOSSARY
from tests import yahoo_mock
from tests.examples import price_file, prices

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


@pytest.fixture(autouse=True)
def _a_readers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "prices.csv").write_bytes(price_file(rows=1000))
    (tmp_path / "positions.csv").write_text("Symbol,Quantity\nSPY,100\nQQQ,50\nCash,2000\n")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if "```python" in text])
def test_the_python_examples_run(name, abroad):
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", TEXTS[name], re.DOTALL)), names)
    assert "regime" in names


@pytest.mark.slow
@pytest.mark.parametrize("name", ["library.md", "tutorial.md", "holdings.md", "scenarios.md"])
def test_the_commands_run_in_their_order(name, capsys, abroad):
    commands = re.findall(r"^regime (.+?)(?: > (.+))?$", TEXTS[name], re.MULTILINE)
    assert commands
    for command, target in commands:
        assert main(shlex.split(command)) == 0, command
        printed = capsys.readouterr().out
        if target:
            Path(target).write_text(printed, encoding="utf-8")


@pytest.mark.parametrize("name", TEXTS)
def test_links_lead_to_a_file_and_a_heading(name):
    for target, anchor in re.findall(r"\]\(([\w./]+)#?([\w-]*)\)", TEXTS[name]):
        path = PAGES[name].parent / target
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]


def test_the_glossary_is_the_one_that_the_pages_use():
    rows = re.findall(r"^\| (.+?) \| (.+) \|$", TEXTS["glossary.md"], re.MULTILINE)
    assert dict(rows[1:]) == GLOSSARY


@pytest.mark.slow
def test_the_notebook_runs_and_each_result_has_a_readable_form():
    notebook, names = json.loads((ROOT / "docs" / "library.ipynb").read_text(encoding="utf-8")), {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            *lines, last = cell["source"]
            exec("".join(lines), names)
            result = eval(last, names)
            assert hasattr(result, "to_plotly_json") or re.search("<table|<pre", result._repr_html_()), last


def test_a_notebook_shows_an_assets_name_as_text():
    data = regime.read_frame(prices(["<b>x</b>", "B"]))
    fit = regime.calibrate(data, 1, 1)
    for result in (data, fit, fit.model, regime.risk(data, family="student-t", horizon=1)):
        assert "&lt;b&gt;x" in result._repr_html_() and "<b>x" not in result._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in regime.__all__ if name != "RegimeError"] + ["Fit"])
def test_each_public_function_has_an_example_that_is_right(name):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    thing = Fit if name == "Fit" else getattr(regime, name)
    names = vars(sys.modules[thing.__module__]) | {"regime": regime}
    with yahoo_mock.installed():
        for test in doctest.DocTestFinder().find(
            thing
        ):  # a class comes before its methods, which use its names
            test.globs = names
            runner.run(test, clear_globs=False)
    assert ">>>" in thing.__doc__ and runner.tries > 0 and runner.failures == 0
