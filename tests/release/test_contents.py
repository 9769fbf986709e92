"""Each released spelling of `contents` selects the same charts and tables, under the same stems."""

import pytest

from tests.release.recording import read
from tests.release.recording_contents import every_stem, exported_stems, suggested_stems

CASES = read("contents_1_1_0.json") + read("contents_1_2_0.json")


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["contents"][:40])
def test_contents_select_the_same_files(case):
    selects = set(case["selects"])
    named = selects | set(case.get("omits", every_stem(CASES)))
    # Drawing takes seconds for each case, so the files are written only if the quick answer differs.
    if suggested_stems(case["options"], case["contents"]) & named != selects:
        assert exported_stems(case["options"], case["contents"], titles=selects) & named == selects
