"""The dashboard's controls.

Each shows the setting called `key`, and changes it. One that shows something else is given that `value`, and a `store`
for its changes. `blank` is what it shows for a setting of None. Any other keyword is Streamlit's own.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import streamlit as st

from regime.errors import RegimeError
from regime.study.codecs import MAX_DATE, MIN_DATE
from regime.study.settings import Settings
from regime.ui import state
from regime.ui.text import for_page, plain

Options = Mapping[Any, str] | Iterable[Any]
"""Values, or values with their labels."""

_width: ContextVar[Any] = ContextVar("width", default=165)


@contextmanager
def stretched() -> Iterator[None]:
    """Let the controls in the block fill the width, as they do in the sidebar and in a menu."""
    token = _width.set("stretch")
    try:
        yield
    finally:
        _width.reset(token)


def row() -> Any:
    """A container for controls side by side."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def _draw(widget: Callable[..., Any], label: str, key: str, help: str, *arguments: Any, **given: Any) -> None:
    blank = given.pop("blank", None)
    value = given.pop("value") if "value" in given else getattr(state.settings(), key)
    store = given.pop("store", None) or (
        lambda chosen: state.update(**{key: getattr(Settings, key) if chosen == blank else chosen})
    )
    mirror = state.mirror(key, blank if value is None else value, store)
    widget(label, *arguments, help=help, **{"width": _width.get()} | given, **mirror)


def _listed(options: Options) -> dict[str, Any]:
    labels = options if isinstance(options, Mapping) else {option: str(option) for option in options}
    return {"options": list(labels), "format_func": lambda option: labels.get(option, option)}


def choice(label: str, key: str, options: Options, help: str, **keywords: Any) -> None:
    """A drop-down list."""
    _draw(st.selectbox, label, key, help, **_listed(options), **keywords)


def choices(label: str, key: str, options: Options, help: str, **keywords: Any) -> None:
    """A list from which several can be picked."""
    _draw(st.multiselect, label, key, help, **_listed(options), **keywords)


def segments(label: str, key: str, options: Options, help: str, **keywords: Any) -> None:
    """A few options side by side, of which one is always chosen."""
    _draw(
        st.segmented_control,
        label,
        key,
        help,
        **_listed(options),
        required=True,
        **{"width": "content"} | keywords,
    )


def toggle(label: str, key: str, help: str, **keywords: Any) -> None:
    """A switch."""
    _draw(st.toggle, label, key, help, width="content", **keywords)


def text(label: str, key: str, help: str, **keywords: Any) -> None:
    """A box for a line of text."""
    _draw(st.text_input, label, key, help, **keywords)


def date(label: str, key: str, help: str, **keywords: Any) -> None:
    """A box for a date."""
    _draw(st.date_input, label, key, help, None, MIN_DATE, MAX_DATE, format="YYYY-MM-DD", **keywords)


def number(label: str, key: str, limits: tuple[float, float], help: str, **keywords: Any) -> None:
    """A box for a number. It is a whole one if the limits are."""
    form = "%d" if isinstance(limits[0], int) else "%.15g"
    _draw(st.number_input, label, key, help, *limits, None, **{"format": form} | keywords)


def percent_slider(
    label: str, key: str, limits: tuple[float, float], step: float, help: str, **keywords: Any
) -> None:
    """A slider for a value in percent, which shows as many decimals as its step has."""
    digits = max(0, -math.floor(math.log10(step)))
    _draw(st.slider, label, key, help, *limits, step=step, format=f"%.{digits}f%%", **keywords)


def scaled(key: str, factor: float) -> dict[str, Any]:
    """The keywords that show a setting in percent or in basis points. Clearing it restores the default."""

    def store(shown: float | None) -> None:
        state.update(**{key: getattr(Settings, key) if shown is None else round(shown / factor, 9)})

    value = getattr(state.settings(), key)
    return {"value": None if value is None else round(value * factor, 6), "store": store}


def remembered(name: str, default: Any) -> dict[str, Any]:
    """The keywords that show a value which lasts for the visit, but is no setting."""
    value = st.session_state.get(name, default)
    return {"value": value, "store": lambda chosen: st.session_state.update({name: chosen})}


def button(label: str, help: str, action: Callable[..., None], *arguments: Any, **keywords: Any) -> None:
    """A button that calls a function."""
    st.button(label, help=help, on_click=action, args=arguments, **keywords)


def offer(label: str, help: str, changes: Mapping[str, Any], **keywords: Any) -> None:
    """A button that changes some settings, which can be undone."""
    button(plain(label), help, lambda: state.update(f"You chose “{label}”.", **changes), **keywords)


@contextmanager
def refusing(key: str) -> Iterator[None]:
    """Keep a refusal in a control's callback, for `refusal` to show beside that control."""
    try:
        yield
    except RegimeError as error:
        st.session_state[f"refusal-{key}"] = for_page(error)


def refusal(key: str) -> None:
    """Say why the last entry in a control was refused, if it was."""
    if reason := st.session_state.pop(f"refusal-{key}", None):
        st.error(reason)
