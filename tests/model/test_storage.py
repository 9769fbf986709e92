"""Saving a model as JSON and loading it."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from regime import Model, RegimeError
from tests.facts import refused
from tests.hmm.reference import arrays, random_model

# Users hold files like this one, so it is never regenerated.
RELEASED = Path(__file__).parents[1] / "release"
VERSION_1 = (RELEASED / "model_version_1.json").read_text()

JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "a"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("a"), inner),
)


def altered(**fields):
    return json.dumps(json.loads(VERSION_1) | fields)


@pytest.mark.parametrize("sizes", [(1, 1, 1), (3, 2, 2), (8, 4, 7)], ids=str)
def test_a_model_comes_back_bit_for_bit(sizes):
    names = ["=1+1", "<b>x</b>", "![](x)", "$a_{$", '50% & "up"', "../x", "贵州茅台"][-sizes[2] :]
    model = replace(random_model(*sizes), assets=names, frequency="weekly", stale=[True] * sizes[2])
    loaded = Model.from_json(model.to_json())
    for ours, theirs in zip(arrays(model), arrays(loaded), strict=True):
        assert_array_equal(ours, theirs)
    assert (loaded.assets, loaded.frequency, loaded.stale) == (tuple(names), "weekly", model.stale)


@pytest.mark.parametrize(
    "text",
    [VERSION_1, "\ufeff" + VERSION_1, VERSION_1.encode("utf-8-sig"), VERSION_1.encode("utf-16")],
    ids=range(4),
)
def test_a_version_1_file_still_loads(text):
    model = Model.from_json(text)
    assert (model.assets, model.frequency, model.stale) == (("Shares", "Bonds"), "monthly", (False, True))
    assert model.transition.tolist() == [[0.9, 0.1], [0.3, 0.7]]
    assert model.covariances[1, 0].tolist() == [[0.0049, -0.0007], [-0.0007, 0.0004]]


REFUSED = {
    "cut short": (VERSION_1[:-40], ["JSON", "damaged"]),
    "binary": (b"\x80\x04\x95", ["JSON", "damaged"]),
    "a path": (Path("model.json"), ["JSON", "damaged"]),
    "deep": ("[" * 100_000, ["JSON", "damaged"]),
    "a list": ("[]", ["Regime model"]),
    "another format": (altered(format="other"), ["Regime model"]),
    "newer": (altered(version=4), ["version", 4, 3, "upgrade"]),
    "no version": (altered(version="1"), ["damaged", "version"]),
    "incomplete": (VERSION_1.replace('"means"', '"mean"'), ["damaged", "means"]),
    "invalid": (altered(initial=[0.7, 0.7]), ["damaged", "initial"]),
    "not finite": (VERSION_1.replace("0.002", "NaN"), ["damaged", "means", "NaN"]),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_file_is_refused(case):
    text, facts = REFUSED[case]
    with refused(*facts):
        Model.from_json(text)


@pytest.mark.slow
@given(
    st.sampled_from(sorted(json.loads(VERSION_1))),
    JUNK,
)
def test_any_damage_to_a_field_is_refused_or_gives_a_valid_model(field, value):
    with suppress(RegimeError):
        model = Model.from_json(altered(**{field: value}))
        assert Model.from_json(model.to_json()) == model


@pytest.mark.parametrize("name", ["mixture", "garch"])
def test_a_version_2_file_loads_whole(name):
    text = (RELEASED / f"model_version_2_{name}.json").read_text()
    assert json.loads(Model.from_json(text).to_json()) == json.loads(text)


@given(st.sampled_from(["mixture", "garch"]), st.data())
def test_any_damage_within_version_2_is_refused_or_gives_a_valid_model(name, data):
    content = part = json.loads((RELEASED / f"model_version_2_{name}.json").read_text())
    if inner := data.draw(
        st.sampled_from([None, *(key for key in content if isinstance(content[key], dict))])
    ):
        part = content[inner]
    part[data.draw(st.sampled_from(sorted(part)))] = data.draw(JUNK)
    with suppress(RegimeError):
        model = Model.from_json(json.dumps(content))
        assert Model.from_json(model.to_json()) == model
