from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

APP = str(Path(__file__).parents[2] / "app.py")


@pytest.fixture
def open_page():
    """Open a page with link parameters, as a first visit."""

    def open_page(name="regimes", **parameters):
        app = AppTest.from_file(APP, default_timeout=120)
        app.query_params.update({key: str(value) for key, value in parameters.items()})
        app.switch_page(f"pages/{name}.py").run()
        assert not app.exception
        return app

    return open_page
