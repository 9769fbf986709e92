"""The Compare page's controls."""

import streamlit as st

from regime.study import Study
from regime.topics.common import words
from regime.topics.compare import families, sizes
from regime.ui import status, widgets


def family_buttons(study: Study) -> None:
    """Draw a button that takes the regimes from each other family."""
    candidates = status.run(study, families.run)[1:]
    with st.container(horizontal=True):
        for family, changes, _ in candidates:
            widgets.offer(f"Use {family.title}", "Make this family the regime model on every page.", changes)


def size_button(study: Study) -> None:
    """Draw a button that adopts the recommended size, unless the search's fit of that size is in use."""
    status.run(study, sizes.run)
    regimes, components = sizes.recommendation(study)
    best = study.spec._replace(regimes=regimes, components=components)
    if best != study.spec or not study.settings.uses_search:
        size = {"regimes": regimes} | ({"components": components} if best.family.has_components else {})
        widgets.offer(
            f"Use {words.size(best)}", "On every page.", size | {"family": best.family.name}, type="primary"
        )
