import re
import traceback

import pytest

from regime import RegimeError
from regime.data import read_holdings
from tests.data.holdings_files import invented
from tests.data.holdings_files.invented import read, refused, workbook

PRIVATE = re.compile("quillfeather|70707070|7070-7070", re.IGNORECASE)
TABLE = "Symbol,Description,Quantity,Value\nAAA,FIRST,1,10\nBBB,SECOND,2,30\n"


@pytest.mark.parametrize(
    "text",
    [
        *invented.LAYOUTS,
        TABLE + "Quillfeather,,,40",
        TABLE + "Quillfeather,,,77",
        TABLE + "QUILLFEATHER,,,77",
        TABLE + "QUILLFEATHER",
        TABLE + "Z70707070,,,77",
        TABLE + "7070-7070,,5,77",
        TABLE + "707070701,,,77",
        TABLE + ",Pension of Quillfeather,,77",
        TABLE + ",Plan 70707070,5,77",
        "Positions of Quillfeather\n" + TABLE + ",QUILLFEATHER PLAN,5,77",
        "Owner,Symbol,Description,Shares\nQuillfeather,AAA,FIRST,1\nQuillfeather,,Quillfeather Ltd,2",
        "Name,Symbol,Shares\nQuillfeather,AAA,1\nQuillfeather,,2",
        "Symbol,Shares\nAAA,1\nAccount,70707070\nOwner,Quillfeather",
    ],
)
def test_holdings_name_no_account_and_no_owner(text):
    held = read(text)
    assert not PRIVATE.search(
        f"{held!r} {held.positions.to_csv()} {held.unpriced.to_csv()} {[vars(note) for note in held.notes]}"
    )


@pytest.mark.parametrize(
    "text",
    [
        "Account,Symbol,Shares\nZ70707070,AAA,Quillfeather",
        "Account,Symbol,Shares\nQuillfeather, Z70707070,AAA,1",
        "Symbol,Quillfeather\nAAA,1",
        "Quillfeather,70707070",
    ],
)
def test_a_refusal_names_no_account_and_no_owner(text):
    assert not PRIVATE.search(str(refused(text)))


def test_sheets_are_not_named():
    rows = [["Ticker", "Shares"], ["AAA", 1]]
    both = workbook(Quillfeather=rows, Z70707070=rows)
    notes = read(workbook(Z70707070=[["Notes"]], Quillfeather=rows)).notes
    assert notes and not PRIVATE.search(f"{notes} {refused(both)} {refused(both, sheet='quillfeather')}")


def test_the_file_is_not_named(tmp_path):
    path = tmp_path / "Quillfeather-70707070.csv"
    with pytest.raises(RegimeError) as caught:
        read_holdings(path)
    assert not PRIVATE.search("".join(traceback.format_exception(caught.value)))
    path.write_text(TABLE + "Cash,,,5")
    assert not PRIVATE.search(repr(read_holdings(path)))
