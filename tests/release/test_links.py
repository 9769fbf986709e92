"""Links made with a release open the same view, with the figures that it gave."""

import pytest
from streamlit.testing.v1 import AppTest

from tests.release.recording import differences, read
from tests.release.recording_1_2_0.links import missing, page_text, shows, visit
from tests.release.recording_links import link_view, tab_view, text_of

pytestmark = pytest.mark.slow
LINKS = read("links_1_0_0.json") + read("links_1_1_0.json")
# The automatic risk model now uses a portfolio's highs and lows. These parameters bring back the earlier choice.
EARLIER_DEFAULTS = {"a short's risk": {"risk_model": "threshold-garch"}}


def missing_figures(app, figures):
    shown = text_of(app.main.markdown)
    return [figure for figure in figures if figure not in shown]


@pytest.mark.parametrize("link", LINKS, ids=lambda link: link["page"])
def test_a_link_opens_its_view(open_page, link):
    app = open_page(link["page"], **link["parameters"])
    assert not app.error
    # A value that is refused falls back to its default, which the address leaves out.
    assert [name for name in link["parameters"] if name not in app.query_params] == []
    assert missing_figures(app, link["figures"]) == []
    if then := link.get("shows"):
        assert list(differences(then, link_view(app, link["parameters"], then["words"]))) == []


@pytest.mark.parametrize(
    "link", [link for link in LINKS if "risk_figures" in link], ids=lambda link: link["page"]
)
def test_a_link_gives_its_risk_figures_under_the_regime_model(open_page, link):
    app = open_page(link["page"], **link["parameters"], risk_model="regimes")
    assert missing_figures(app, link["risk_figures"]) == []


@pytest.mark.parametrize("link", read("tabs_1_1_0.json"), ids=lambda link: f"{link['page']}-{link['tab']}")
def test_a_link_opens_its_tab_under_its_titles(open_page, link):
    now = tab_view(open_page, link["page"], link["parameters"], link["tab"])
    assert list(differences(link["shows"], now)) == []


@pytest.mark.parametrize("link", read("links_1_2_0.json"), ids=lambda link: link["name"])
def test_a_link_shows_its_figures_in_any_layout(open_page, link):
    app = visit(open_page, link["page"], link["parameters"] | EARLIER_DEFAULTS.get(link["name"], {}))
    assert not app.error
    assert missing(app, link) == []


@pytest.mark.parametrize(
    ("text", "figure", "is_shown"),
    [
        ("a loss of 5.37%", 0.05366, True),
        ("−5.4%", 0.05366, True),
        ("0.054", 0.05366, True),
        ("2,272", 2272.47, True),
        ("5.3%", 0.05366, False),
        ("5%", 0.05366, False),
        ("5.4", 0.05366, False),
        ("2,272.40", 2272.47, False),
    ],
)
def test_a_figure_may_be_rounded_but_not_changed(text, figure, is_shown):
    assert shows(text, figure) == is_shown


def test_a_figure_is_found_in_a_tile_a_table_or_a_grid(open_page):
    def page():
        import streamlit as st

        st.metric("Loss", "5.4%", "−1.5%")
        st.html("<style>td { width: 77% }</style><table><tr><td>12%</td></tr></table>")
        st.dataframe({"Percent": [33.5], "Fraction": [0.25]})

    text = page_text(AppTest.from_function(page).run())
    found = [figure for figure in (0.054, 0.015, 0.12, 0.335, 0.25, 0.77) if shows(text, figure)]
    assert found == [0.054, 0.015, 0.12, 0.335, 0.25]
