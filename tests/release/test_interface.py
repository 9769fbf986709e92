"""Whatever release 1.0.0 offered to programs is still there, and gives what it gave."""

import json
from pathlib import Path

import pytest

import regime
from tests.release import observations

HERE = Path(__file__).parent
RECORDED = json.loads((HERE / "release_1_0_0.json").read_text())
SLOW = {"report_files"}


def differences(then, now, path=""):
    """Where a later release departs from a recording. It may add fields, and stop a climb a little apart."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            yield from differences(value, now.get(name, "missing"), f"{path}/{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}/{place}")
    elif isinstance(then, float) and isinstance(now, float):
        tolerance = {"abs": 1e-3} if abs(then) > 100 else {"rel": 2e-3, "abs": 1e-8}
        if now != pytest.approx(then, **tolerance):
            yield f"{path}: {then} became {now}"
    elif then != now:
        yield f"{path}: {then!r} became {now!r}"


@pytest.mark.parametrize(
    "part",
    [pytest.param(part, marks=[pytest.mark.slow] * (part.__name__ in SLOW)) for part in observations.PARTS],
)
def test_it_gives_what_the_first_release_gave(part):
    now = json.loads(json.dumps(part()))
    assert list(differences(RECORDED[part.__name__], now)) == []


def test_no_new_argument_is_required():
    new = {
        name: found for name, found in observations.arguments().items() if name not in RECORDED["arguments"]
    }
    assert [name for name, found in new.items() if not found.get("optional")] == []


def test_a_lost_field_and_a_changed_figure_are_noticed():
    assert len(list(differences({"a": [1.0, "x"], "b": 1}, {"a": [1.01, "x"], "c": 1}))) == 2


def test_a_version_1_download_cache_opens_whole(monkeypatch, tmp_path):
    name = "yahoo-v1-%5EMADEUP.parquet"
    (tmp_path / name).write_bytes((HERE / name).read_bytes())
    monkeypatch.setenv("REGIME_CACHE_DIR", str(tmp_path))
    data = regime.download("^MADEUP")
    assert data.prices["^MADEUP"].tolist() == [100 + day + day % 3 / 4 for day in range(40)]
    assert [str(date.date()) for date in data.prices.index[[0, -1]]] == ["2024-01-02", "2024-02-26"]
    assert "2024-02-27" in data.notes[0]
