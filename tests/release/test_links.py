"""Links made with release 1.0.0 open the same view, with the figures that it gave."""

import json
from pathlib import Path

import pytest

LINKS = json.loads((Path(__file__).parent / "links_1_0_0.json").read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("link", LINKS, ids=lambda link: link["page"])
def test_a_link_of_the_first_release_opens_its_view(open_page, link):
    app = open_page(link["page"], **link["parameters"])
    assert not app.error
    assert app.session_state["refusals"] == []
    assert set(app.query_params) == set(link["parameters"])
    shown = " ".join(element.value for element in app.main.markdown).replace("\\", "")
    assert [figure for figure in link["figures"] if figure not in shown] == []
