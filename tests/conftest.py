import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

APP = str(Path(__file__).parents[1] / "app.py")
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of third parties' real files, which may not be redistributed with the project."""
    if not SHARED.is_dir():
        pytest.skip("third parties' data files are not beside this checkout")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def _offline(tmp_path_factory):
    """No test downloads anything or touches the user's download cache."""
    os.environ["REGIME_OFFLINE"] = "1"
    os.environ["REGIME_CACHE_DIR"] = str(tmp_path_factory.mktemp("downloads"))


@pytest.fixture(scope="session")
def sp500():
    """The 5,030 daily returns of the S&P 500 sample."""
    import regime

    return regime.sample("sp500").returns()


@pytest.fixture
def yahoo():
    """The canned server that answers yfinance."""
    from tests import yahoo_mock

    with yahoo_mock.installed() as server:
        yield server


@pytest.fixture
def at():
    """A function that stops the clock at a time."""
    from tests import yahoo_mock

    with yahoo_mock.clock() as stop_at:
        yield stop_at


@pytest.fixture
def open_page(monkeypatch):
    """Open a page with link parameters, as a first visit."""
    from streamlit.testing.v1 import AppTest

    # Streamlit leaves the app as the main module, which any process spawned by a later test would run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])

    def open_page(name="regimes", **parameters):
        app = AppTest.from_file(APP, default_timeout=120)
        app.query_params.update({key: str(value) for key, value in parameters.items()})
        app.switch_page(f"pages/{name}.py").run()
        assert not app.exception
        return app

    return open_page


@pytest.fixture
def abroad(yahoo):
    """The canned Yahoo, with the markets of tests/abroad.py."""
    from tests.abroad import serve

    serve(yahoo)
    return yahoo
