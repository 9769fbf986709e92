"""Install Regime as a user would, into a new environment. Slow, so `make wheel-check` runs it apart.

REGIME_TEST_PYTHON names another interpreter to try it on.
"""

import json
import os
import re
import shlex
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from regime.version import VERSION
from tests.browser import driver
from tests.examples import PAGES


def run(*command, **keywords):
    return subprocess.run(
        [*map(str, command)], check=True, stdout=subprocess.PIPE, text=True, **keywords
    ).stdout


def new_environment(folder):
    run(os.environ.get("REGIME_TEST_PYTHON", sys.executable), "-m", "venv", folder)


def test_the_readmes_route_works_with_only_the_requirements(tmp_path):
    readme = (driver.ROOT / "README.md").read_text(encoding="utf-8")
    [block] = re.findall(r"```sh\n(pip install -r .*?)```", readme, re.DOTALL)
    install, dashboard, command = (
        shlex.split(f"{shlex.quote(str(tmp_path))}/bin/{line}", comments=True) for line in block.splitlines()
    )
    new_environment(tmp_path)
    run(*install, cwd=driver.ROOT)

    assert "S&P 500 is in the Turbulent regime" in run(*command, cwd=driver.ROOT)
    printed = run(tmp_path / "bin/python", "-m", "regime", "--version", cwd=driver.ROOT)
    assert printed == f"regime {VERSION}\n"
    with (
        driver.chromium() as browser,
        driver.server([*dashboard, "--server.headless", "true", "--server.port"]) as address,
    ):
        visitor = driver.Visitor(browser, address)
        for page in PAGES:
            expect(visitor.open(page).answer).to_be_visible()
        assert b"<svg" in visitor.download("Report (HTML)")
        assert visitor.faults == []


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installation")
    run(sys.executable, "-m", "build", "--outdir", folder, driver.ROOT)
    new_environment(folder / "env")
    run(folder / "env/bin/pip", "install", "--quiet", *folder.glob("*.whl"))
    return folder / "env"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_command_and_the_whole_dashboard_work_without_writing_to_the_install(
    environment, origin, tmp_path
):
    if origin == "git":
        run(
            environment / "bin/pip",
            "install",
            "--quiet",
            "--force-reinstall",
            "--no-deps",
            f"git+{driver.ROOT.as_uri()}",
        )
    [package] = environment.glob("lib/*/site-packages/regime")
    installed, command = set(package.rglob("*")), str(environment / "bin/regime")
    assert package / "py.typed" in installed

    printed = json.loads(run(command, "fit", "sample:sp500", "--json", cwd=tmp_path))
    assert printed["log_likelihood"] == pytest.approx(16178.80, abs=0.1)
    with (
        driver.chromium() as browser,
        driver.server([command, "--no-browser", "--port"], tmp_path) as address,
    ):
        visitor = driver.Visitor(browser, address)
        for page in PAGES:
            expect(visitor.open(page).answer).to_be_visible()
        assert b"<svg" in visitor.download("Report (HTML)")
        assert visitor.faults == []
    assert set(package.rglob("*")) == installed
