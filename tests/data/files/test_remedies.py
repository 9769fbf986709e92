"""A refusal or a note names its remedy in the reader's terms, and only a remedy that can help."""

import pickle

import pytest

from regime import RegimeError
from regime.data import inspect_file
from regime.data.limits import MAX_FILE_BYTES
from regime.keywords import Control, Keyword, Message, as_controls, as_flags
from tests.data.invented import (
    ISO,
    keywords_in,
    note_of,
    read,
    rows,
    workbook,
)

CONTROLS = {"date_order": Control("Order of dates", {"dmy": "Day first"})}


@pytest.mark.parametrize(
    ("keyword", "python", "flag", "control"),
    [
        (Keyword("date_order"), "date_order", "--date-order", "“Order of dates”"),
        (
            Keyword("date_order", "dmy"),
            'date_order="dmy"',
            "--date-order dmy",
            "“Order of dates” to “Day first”",
        ),
        (Keyword("driver", "My fund"), 'driver="My fund"', "--driver 'My fund'", "“Driver” to “My fund”"),
        (Keyword("refresh", True), "refresh=True", "--refresh", "“Refresh”"),
        (Keyword("year_end", 1), "year_end=1", "--year-end 1", "“Year end” to “1”"),
    ],
)
def test_one_sentence_in_three_wordings(keyword, python, flag, control):
    error = pickle.loads(pickle.dumps(RegimeError(Message(Message("Set ", keyword), "."))))
    assert str(error) == f"Set {python}." and type(str(error)) is str
    assert as_flags(error) == f"Set {flag}."
    assert as_controls(error, CONTROLS) == f"Set {control}."


def test_a_choice_of_values_names_its_control_once():
    choice = Message(Keyword("date_order", "dmy"), " or ", Keyword("date_order", "mdy"))
    assert as_controls(choice, CONTROLS) == "“Order of dates” to “Day first” or “mdy”"
    assert as_flags(choice) == "--date-order dmy or --date-order mdy"


def test_a_users_own_words_are_not_reworded():
    with pytest.raises(RegimeError) as refusal:
        read('Date,kind="x" {0},decimal', *rows(ISO + ",{c},{x}"), columns="columns")
    assert as_flags(refusal.value) == (
        "The file has no column of numbers called 'columns'. Set --columns to one or more of "
        "'kind=\"x\" {0}' and 'decimal'."
    )
    assert as_flags(RegimeError("No file date_order.csv")) == "No file date_order.csv"


def test_a_note_is_reworded_too():
    data = read("Date,Clôture", *rows(ISO + ",{c}"), saved_as="cp1252")
    assert "--encoding" in as_flags(note_of(data, "encoding"))


def text(*lines):
    return "\n".join(lines).encode()


@pytest.mark.parametrize(
    ("content", "keywords"),
    [
        (text("Date,AB", "01/02/2021,5", "01/03/2021,6", "01/04/2021,7"), {"date_order"}),
        (text("Date;AB", *rows(ISO + ";1.{i:03}")), {"decimal"}),
        (text("Date,AB", *(f"{line}{n - 22}" for n, line in enumerate(rows(ISO + ",")))), {"kind", "yields"}),
        (text("Date,Volume", *rows(ISO + ",{v}")), {"columns"}),
        (text("Date,Remark", *rows(ISO + ",none")), set()),
        (text("A,B,C,D,E", *rows("{c},{c},{c},{x},{d:%Y%m%d}")), {"date_column"}),
        (text("A,B", *rows("{x},{x}")), set()),
        (b"\xff\xfe\x00\xd8A", {"encoding"}),
        (workbook(One=[["a", "b"]], Two=[["c", "d"]]).getvalue(), {"sheet"}),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_keywords_that_can_help_and_offers_their_values(content, keywords):
    reading = inspect_file(content, "file")
    assert keywords_in(reading.refusal).keys() == keywords
    assert all(reading.options[keyword] for keyword in keywords - {"yields"})


def test_an_offered_column_of_dates_can_be_given_back():
    content = text("A,B,C,D,E", *rows("{c},{c},{c},{x},{d:%Y%m%d}"))
    offered = inspect_file(content, "file").options["date_column"]
    assert len(inspect_file(content, "file", date_column=offered[-1]).dataset.prices) == 45


@pytest.mark.parametrize("size", [0, 10, MAX_FILE_BYTES + 1])
def test_nothing_is_offered_where_nothing_can_help(size):
    assert not any(inspect_file(b"%PDF".ljust(size)[:size], "file").options.values())


def test_plain_dates_and_numbers_leave_nothing_to_choose():
    options = inspect_file(text("Date,Close", *rows(ISO + ",{c}")), "file").options
    assert {keyword for keyword, values in options.items() if len(values) > 1} == {"kind"}
