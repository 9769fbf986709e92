"""Record a release from a checkout of it: `python -m tests.release.record 1.2.0`."""

import inspect
import os
import sys
import tempfile

import pytest

from tests import conftest
from tests.release import recording, recording_1_1_0, recording_contents, recording_links
from tests.release.recording import write_list, write_parts


def record_1_0_0():
    write_parts("release_1_0_0.json", recording.PARTS)


def record_1_1_0():
    recording_1_1_0.save_missing_models()
    write_parts("release_1_1_0.json", recording_1_1_0.PARTS)
    write_list("contents_1_1_0.json", recording_contents.cases())
    with pytest.MonkeyPatch.context() as monkeypatch:
        open_page = inspect.unwrap(conftest.open_page)(monkeypatch)
        write_list("links_1_1_0.json", recording_links.links(open_page))
        write_list("tabs_1_1_0.json", recording_links.tabs(open_page))


def record_1_2_0():
    # An earlier release's checkout lacks what these import.
    from tests.release import recording_1_2_0
    from tests.release.recording_1_2_0 import data, library, links

    library.save_missing_models()
    data.save_missing_download()
    write_parts("release_1_2_0.json", recording_1_2_0.PARTS)
    write_list("contents_1_2_0.json", recording_contents.cases_1_2_0())
    with pytest.MonkeyPatch.context() as monkeypatch:
        write_list("links_1_2_0.json", links.links(inspect.unwrap(conftest.open_page)(monkeypatch)))


RELEASES = {"1.0.0": record_1_0_0, "1.1.0": record_1_1_0, "1.2.0": record_1_2_0}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in RELEASES:
        sys.exit(f"Name the release that is checked out: {' or '.join(RELEASES)}.")
    with tempfile.TemporaryDirectory() as downloads:
        os.environ.update(REGIME_OFFLINE="1", REGIME_CACHE_DIR=downloads)
        RELEASES[sys.argv[1]]()
