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


@pytest.fixture(scope="session")
def address():
    for case in compile_ahead.CASES:
        compile_ahead.compile_case(*case)
    with driver.server(NUMBA_THREADING_LAYER="workqueue") as address:
        yield address


@pytest.fixture(scope="module")
def idle_tabs(browser):
    return []


@pytest.fixture
def visit(browser, address, idle_tabs):
    """Open a path as a new visitor. A console error or an outside request fails the test."""
    visitors = []

    def visit(path="", **screen):
        visitor = idle_tabs.pop() if idle_tabs else driver.Visitor(browser, address)
        visitors.append(visitor)
        visitor.use_screen(**screen)
        return visitor.open(path)

    yield visit
    faults = [fault for visitor in visitors for fault in visitor.leave()]
    idle_tabs.extend(reversed(visitors))
    assert faults == []
