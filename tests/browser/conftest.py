import os

import pytest

from tests import compile_ahead
from tests.browser import driver


@pytest.fixture(scope="module")
def browser():
    if not driver.find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium or Chrome is on the PATH")
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def address(browser):
    for family, assets in compile_ahead.USES:
        compile_ahead.use(family, assets)
    with driver.server(NUMBA_THREADING_LAYER="workqueue") as address:
        yield address


@pytest.fixture
def visit(browser, address):
    """Open a path as a new visitor. A console error or an outside request fails the test."""
    visitors = []

    def visit(path="", **keywords):
        visitors.append(driver.Visitor(browser, address, **keywords))
        return visitors[-1].open(path)

    yield visit
    for visitor in visitors:
        visitor.page.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
