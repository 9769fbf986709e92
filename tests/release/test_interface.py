"""Whatever a release offered to programs is still there, and gives what it gave."""

import json

import pytest

import regime
from tests.release import recording, recording_1_1_0, recording_1_2_0
from tests.release.recording import HERE, differences

RELEASES = {"1_0_0": recording, "1_1_0": recording_1_1_0, "1_2_0": recording_1_2_0}
RECORDED = {release: recording.read(f"release_{release}.json") for release in RELEASES}
SLOW = {"report_files", "report_options", "watchlists"}
SLOW |= {part.__name__ for part in recording_1_2_0.commands.PARTS} - {"flags"}
SAVED = [("1_1_0", name) for name in recording_1_1_0.SAVED]
SAVED += [("1_2_0", name) for name in recording_1_2_0.library.SAVED]


@pytest.mark.parametrize(
    ("release", "part"),
    [
        pytest.param(release, part, marks=[pytest.mark.slow] * (part.__name__ in SLOW))
        for release, module in RELEASES.items()
        for part in module.PARTS
    ],
)
def test_it_gives_what_the_release_gave(release, part):
    now = json.loads(json.dumps(part()))
    assert list(differences(RECORDED[release][part.__name__], now)) == []


@pytest.mark.parametrize("release", RELEASES)
def test_no_new_argument_is_required(release):
    now, then = RELEASES[release].arguments(), RECORDED[release]["arguments"]
    assert [name for name, found in now.items() if name not in then and not found.get("optional")] == []


@pytest.mark.parametrize(("release", "name"), SAVED)
def test_a_version_2_model_opens_whole(release, name):
    text = recording_1_1_0.saved_path(name, release).read_text()
    model = regime.Model.from_json(text)
    assert regime.Model.from_json(model.to_json()) == model
    then = json.loads(text)
    del then["version"]
    assert list(differences(then, json.loads(model.to_json()))) == []


def test_a_lost_field_and_a_changed_figure_are_noticed():
    assert len(list(differences({"a": [1.0, "x"], "b": 1}, {"a": [1.01, "x"], "c": 1}))) == 2


def test_a_list_under_includes_may_grow_but_not_lose_a_value():
    then = {"includes": ["a", 2.0]}
    assert list(differences(then, {"includes": [2.0001, "b", "a"]})) == []
    assert len(list(differences(then, {"includes": [2.1, "b", "a"]}))) == 1
    assert len(list(differences(then, {}))) == 1


def test_a_version_1_download_cache_opens_whole(monkeypatch, tmp_path):
    name = "yahoo-v1-%5EMADEUP.parquet"
    (tmp_path / name).write_bytes((HERE / name).read_bytes())
    monkeypatch.setenv("REGIME_CACHE_DIR", str(tmp_path))
    data = regime.download("^MADEUP")
    assert data.prices["^MADEUP"].tolist() == [100 + day + day % 3 / 4 for day in range(40)]
    assert [str(date.date()) for date in data.prices.index[[0, -1]]] == ["2024-01-02", "2024-02-26"]
    assert "2024-02-27" in data.notes[0]
