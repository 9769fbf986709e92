"""Checks of what a note or a refusal reports, which hold however its sentences are worded."""

import re
import warnings
from contextlib import contextmanager

import pytest

from regime import RegimeError
from regime.model.applying import RegimeWarning


def _pattern(fact):
    text = f"{fact:,}" if isinstance(fact, int) else fact
    body = f"(?i:{re.escape(text)})" if text.islower() else re.escape(text)
    return rf"(?<![\w-])(?<!\d[.,]){body}(?![\w%]|-\w|[.,]\d)"


def names(text, *facts):
    """Whether the text has each name, figure or word whole, in any order.

    So 2 is not found in "12", "2.5", "2%" or "2-day". A fact in lower case may also start a sentence.
    """
    flat = " ".join(re.sub(r"(?<=\w-)\n *", "", str(text)).split())  # wrapped lines break at hyphens too
    return all(re.search(_pattern(fact), flat) for fact in facts)


@contextmanager
def refused(*facts, error=RegimeError):
    """The block must raise the error, and its message must name the facts."""
    with pytest.raises(error) as caught:
        yield caught
    assert names(caught.value, *facts), f"{caught.value!r} does not name all of {facts}"


@contextmanager
def may_warn(kind):
    """The block may warn of this kind of note, and of no other. Yields a list that gets those warnings."""
    ours = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RegimeWarning)
        yield ours
    ours += [warning for warning in caught if warning.category is RegimeWarning]
    kinds = {warning.message.args[0].kind for warning in ours}
    assert kinds <= {kind}, f"it warned of {kinds}"


@contextmanager
def warned(kind, *facts):
    """The block must warn of this kind of note alone, and name the facts."""
    with may_warn(kind) as caught:
        yield caught
    texts = [str(warning.message) for warning in caught]
    assert texts and all(names(text, *facts) for text in texts), f"no {kind} warning names {facts}: {texts}"
