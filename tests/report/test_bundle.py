import errno
import io
import os
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from regime.errors import RegimeError
from regime.exhibits.document import Document, Section
from regime.exhibits.render.file_names import distinct_names, safe_name
from regime.exhibits.render.html import report_html
from regime.report.bundle import item_jobs, report_files
from regime.report.folder import write_folder, zip_bytes
from regime.report.processes import run_shared
from tests.exhibits import examples
from tests.facts import refused

NEW = {"report.html": b"new", "charts/a.png": b"new", "tables/a.csv": b"new"}


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.tagged = set()
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)
        self.tagged.add((self.lasttag, data))


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


@pytest.fixture
def earlier(tmp_path):
    write_folder({"report.html": b"old", "charts/a.png": b"old", "charts/mine.txt": b"mine"}, tmp_path)
    return tmp_path


def test_the_report_is_self_contained_and_its_text_stays_text():
    text = "<script>x</script> & <b>"
    items = [examples.awkward(), replace(examples.episodes(9), title=text, note=text)]
    document = Document(
        text, text, text, [text], [Section(text, text, items)], [text], [text], {text: text}, {}, text
    )
    page = Page(report_files(document, False, ["report.html"])["report.html"])
    assert page.texts.count(text) == 14
    for tag in ("td", "text"):
        assert {(tag, name) for name in examples.AWKWARD} <= page.tagged
    assert page.tags.count("svg") == page.tags.count("table") == 1
    assert not {"script", "b", "img"} & set(page.tags)
    assert all(link.startswith(("#", "data:")) for link in page.links)


def test_empty_parts_of_a_report_are_left_out():
    assert "h2" not in Page(report_html(Document("Title"), {})).tags


def test_a_bundle_has_every_format_under_safe_names():
    chart = replace(examples.transitions(), key="../x")
    document = Document("Title", sections=[Section("One", "", [chart, examples.parameters()])])
    steps = []
    jobs = item_jobs(document, [examples.episodes()], "column", False)
    made = run_shared(jobs, progress=lambda *step: steps.append(step))
    files = {path: content for part in made for path, content in part.items()}
    assert set(files) == {
        *("tables/episodes.csv", "tables/parameters.csv", "tables/parameters.tex"),
        *(f"charts/x.{suffix}" for suffix in ("png", "svg", "pdf", "csv")),
    }
    assert steps == [(1, 2), (2, 2)]
    archive = zipfile.ZipFile(io.BytesIO(zip_bytes(files)))
    assert {name: archive.read(name) for name in archive.namelist()} == files


def test_file_names_are_safe_and_distinct():
    expected = ["1-1", "b-x-b", "x", "a_", "50-up", "x-2", "贵州茅台", "_leading", "y", "X-3"]
    assert distinct_names([*examples.AWKWARD, "X"]) == expected
    assert [safe_name(".."), safe_name("NUL"), len(safe_name("a" * 300))] == ["untitled", "NUL-file", 60]


@pytest.mark.parametrize("path", ["../x", "/x", "a//b", "a\\b", "C:x"])
def test_paths_that_leave_the_folder_are_refused(path, tmp_path):
    with refused("folder"):
        write_folder({path: b""}, tmp_path / "out")
    with refused("folder"):
        zip_bytes({path: b""})


def test_writing_replaces_only_files_of_the_same_name(earlier):
    write_folder(NEW, earlier)
    assert contents(earlier) == NEW | {"charts": False, "tables": False, "charts/mine.txt": b"mine"}


@pytest.mark.parametrize(("failure", "raised"), [(OSError, RegimeError), (KeyboardInterrupt,) * 2])
@pytest.mark.parametrize("failing_move", range(len(NEW)))
def test_a_failure_at_any_step_leaves_the_folder_as_it_was(
    earlier, monkeypatch, failing_move, failure, raised
):
    before, move, count = contents(earlier), os.replace, iter(range(99))

    def unreliable(source, target):
        if next(count) == failing_move:
            raise failure
        move(source, target)

    monkeypatch.setattr(os, "replace", unreliable)
    with pytest.raises(raised):
        write_folder(NEW, earlier)
    assert contents(earlier) == before


@pytest.mark.parametrize(("path", "kind"), [("charts", "folder"), ("report.html/a", "file")])
def test_something_in_the_way_is_refused_unharmed(earlier, path, kind):
    before = contents(earlier)
    with refused(kind):
        write_folder({"charts/a.png": b"new", path: b"new"}, earlier)
    assert contents(earlier) == before


def test_a_file_that_is_open_elsewhere_is_named_and_nothing_changes(earlier, monkeypatch):
    before, move = contents(earlier), os.replace
    held = earlier / "charts" / "a.png"

    def as_on_windows(source, target):
        if held in (source, target):
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        move(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with refused("Excel", str(held)):
        write_folder(NEW, earlier)
    assert contents(earlier) == before


def test_files_are_made_in_a_folder_that_is_as_open_as_any_other(tmp_path, monkeypatch):
    """On Windows, a file keeps the permissions of the folder in which it was made."""
    modes, move = set(), os.replace

    def watched(source, target):
        modes.add(source.parent.stat().st_mode)
        move(source, target)

    monkeypatch.setattr(os, "replace", watched)
    mask = os.umask(0o022)
    try:
        write_folder(NEW, tmp_path / "out")
    finally:
        os.umask(mask)
    assert modes == {(tmp_path / "out").stat().st_mode}


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with refused("write"):
        write_folder({"a": b"", "b" * 300: b""}, tmp_path / "new" / "out")
    assert contents(tmp_path) == {}
