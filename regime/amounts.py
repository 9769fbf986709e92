"""Amounts as people type them: 25m, $8,750,000, 8 750 000, 1.200.000 or (30)."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from regime.errors import RegimeError

_SPELLINGS = {1e3: "k thousand", 1e6: "m mm mn mil mio mln million", 1e9: "b bn bil bln mrd billion"}
_SCALES = {word: scale for scale, words in _SPELLINGS.items() for word in words.split()}
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩]|(?!MIL|MIO|MLN|BIL|BLN|MRD)[A-Z]{3})"
_DIGITS = r"\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*(?:[eE][-+]?\d+)?|[.,]\d+"
_AMOUNT = re.compile(
    rf"(?P<sign>[-+−])?\s*(?P<before>{_CURRENCY})?\s*(?P<open>\()?\s*(?P<inside>{_CURRENCY})?\s*(?P<inner_sign>[-+−])?"
    rf"(?P<digits>{_DIGITS})\s*(?P<scale>(?i:{'|'.join(_SCALES)}))?\s*(?P<after>{_CURRENCY})?\s*%?(?(open)\))\s*%?"
)
_IN_DOUBT = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # its one mark may part thousands or decimals


class Amount(NamedTuple):
    """A number, and the currency that was written with it, if any."""

    value: float
    currency: str


def is_amount(text: str) -> bool:
    """Whether the text has the form of an amount."""
    return bool(_AMOUNT.fullmatch(text.strip()))


def read_amount(text: str) -> Amount:
    """One amount. 1,200 is over a thousand, and 1.200 is refused, since it may be either."""
    return read_amounts([text])[0]


def read_amounts(texts: Sequence[str]) -> list[Amount]:
    """Amounts that were written in one way, so that each can show what a point or a comma means in the others."""
    found = []
    for text in texts:
        if not (match := _AMOUNT.fullmatch(text.strip())):
            raise RegimeError(f"“{text[:40]}” is not an amount. Write it as 2500000, 2,500,000 or 2.5m.")
        found.append(match)
    marks = {mark for match in found if (mark := _decimal_mark(match["digits"]))}
    decimal = marks.pop() if len(marks) == 1 else ""
    doubtful = [match for match in found if _IN_DOUBT.fullmatch(match["digits"])]
    pointed = [match for match in doubtful if "." in match["digits"] and not match["scale"] and not decimal]
    if pointed and not _is_doubt_harmless(pointed, found):
        digits = pointed[0]["digits"]
        decimals = f"{float(digits):g}" if digits.endswith("0") else f"{digits}0"
        raise RegimeError(f"“{pointed[0][0]}” is ambiguous. Write {digits.replace('.', '')} or {decimals}.")
    return [_amount(match, decimal or ".") for match in found]


def _is_doubt_harmless(pointed: list[re.Match[str]], found: list[re.Match[str]]) -> bool:
    """Whether several amounts keep their ratios under either reading, or are percentages, as 33.333, 50 and 16.667."""
    if len(found) == 1:
        return False
    return len(pointed) == len(found) or abs(sum(_amount(one, ".").value for one in found) - 100) < 0.5


def _decimal_mark(digits: str) -> str:
    """The decimal mark that these digits imply, or nothing if they could have either."""
    marks = re.findall("[.,]", digits)
    if not marks or _IN_DOUBT.fullmatch(digits):
        return ""
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def _amount(match: re.Match[str], decimal: str) -> Amount:
    decimal = _decimal_mark(match["digits"]) or decimal
    whole, _, fraction = match["digits"].partition(decimal)
    first, *groups = re.split(r"[^\deE+-]", whole)
    # Indian amounts have groups of two before the last three digits.
    is_grouped_well = not groups or re.fullmatch(r"\d{1,3}(,\d{2,3})*,\d{3}", ",".join([first, *groups]))
    if not is_grouped_well or re.search("[.,]", fraction):
        raise RegimeError(f"“{match[0]}” has its separators in odd places. Write it without them.")
    scale = _SCALES[match["scale"].lower()] if match["scale"] else 1
    value = scale * float("".join([first, *groups]) + (f".{fraction}" if fraction else ""))
    is_negative = match["open"] or {match["sign"], match["inner_sign"]} & {"-", "−"}
    return Amount(
        -value if is_negative else value, match["before"] or match["inside"] or match["after"] or ""
    )
