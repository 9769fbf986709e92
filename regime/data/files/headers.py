"""The rows above a table's dates: which one names the columns, and what the others add to it."""

import re
from collections import Counter
from dataclasses import dataclass

from regime.data.files.date_formats import DIGIT_FORMATS, format_of
from regime.data.files.numbers import is_number
from regime.data.files.vocabulary import (
    TICKER_WORDS,
    is_date_header,
    is_field_name,
    is_yield_header,
    key,
    meaning,
)

Rows = dict[int, list[str]]  # cells by the number of their row

_MONEY = (
    r"USD|EUR|GB[Pp]|JPY|CHF|CNY|CAD|AUD|HKD|INR|BRL|[A-Z]{0,2}[$€£¥]|(?i:(us ?)?(dollars?|cents?)|euros?)"
)
_QUANTITY = r"(?i:bbl|barrels?|(?:troy )?oz|ounces?|kg|lb|m?t|tonnes?|tons?|bu|gal|mmbtu|[mk]wh)"
_UNIT = re.compile(
    rf"[(\[].*[)\]]|.*= ?100\)?|(?:in )?(?:{_MONEY})(?:(?: ?/ ?| per )(?![A-Z]{{3}}$).+)?|.{{1,5}}/{_QUANTITY}|"
    r"bbl|oz|kg|tonnes?|(?i:%.*|per(?:cent| ).*|index|points?|units?|n/?a|(?:in )?(?:thousand|million)s?.*)|"
    r"没有单位|[千万]?[元股](?:/.+)?"
)
_UNIT_LABELS = ("unit", "units", "currency", "einheit", "单位")
_SYMBOL = re.compile(r"\^?[A-Z][A-Z0-9_./=-]*")
_BEFORE_DATE = re.compile(r"(?i)trad(e|ing)|valu(e|ation)|settlement|observation|as of")
_MAX_WORDS_PER_LINE = 3


@dataclass(frozen=True)
class Header:
    """What the header says of each column.

    Attributes:
        row: The number of its main row, or None where the table has no header.
        headers: Each column's words from all its lines, which may be empty or repeated.
        tickers: Each column's asset, where a row of tickers gives it, and otherwise empty.
        names: A distinct name for each column.
        aliases: The columns' positions by whatever else the header calls them, in lower case.
    """

    row: int | None
    headers: tuple[str, ...]
    tickers: tuple[str, ...]
    names: tuple[str, ...]
    aliases: dict[str, int]


def read_header(above: Rows, width: int, filled: list[int], dates: int) -> Header:
    """The header among the rows `above` the data. `filled` are the columns with data beside the `dates`."""
    above = {number: [" ".join(cell.split()) for cell in row] for number, row in above.items()}
    main = _main_row(above, filled, dates)
    blanks = [""] * width
    if main is None:
        return Header(None, tuple(blanks), tuple(blanks), _distinct(blanks), {})

    tickers = _tickers(above, main, filled, dates)
    titles = labels = above[main]
    if len(set(tickers) - {""}) > 1:
        labels = [f"{title} {ticker}".strip() for title, ticker in zip(titles, tickers, strict=True)]
    elif not any(tickers):
        titles, labels = _joined(above, main, filled, dates)

    aliases: dict[str, int] = {}
    for row in [above[main], titles, *(row for row in above.values() if _covers(row, filled))]:
        aliases = {name.casefold(): j for j, name in enumerate(_distinct(row))} | aliases
    return Header(main, tuple(titles), tuple(tickers), _distinct(labels), aliases)


def described_rates(lines: list[list[str]], titles: tuple[str, ...], filled: list[int]) -> dict[int, str]:
    """The words that call a column a rate in percent: over it, after its name or, if it is alone, in any line."""
    rates = {}
    for j in filled:
        if meaning(titles[j]).role and "value" not in key(titles[j]):
            continue  # the lines above a fund's NAV may well give its yield
        name = re.compile(rf"\W*{re.escape(titles[j])}\b")
        own = [row for row in lines if len(filled) == 1 or (j and titles[j] and name.match(row[0]))]
        cells = [cell for row in lines for cell in (row if row in own else row[j : j + 1])]
        if re.search(r"(?i)%|per ?cent|prozent", " ".join(cells)) and any(map(is_yield_header, cells)):
            rates[j] = next(filter(is_yield_header, cells))
    return rates


def _covers(row: list[str], filled: list[int]) -> bool:
    return 2 * sum(bool(row[j]) for j in filled) >= len(filled)


def _are_units(row: list[str], filled: list[int], dates: int) -> bool:
    cells = [row[j] for j in filled if row[j]]
    units = [cell for cell in cells if _UNIT.fullmatch(cell)]
    return key(row[dates]) in _UNIT_LABELS or 2 * len(units) > len(cells)


def _main_row(above: Rows, filled: list[int], dates: int) -> int | None:
    def names_fields(row: list[str]) -> bool:
        return any(parsed.role and not parsed.asset for parsed in (meaning(row[j]) for j in filled))

    def rank(number: int) -> tuple[float, ...]:
        row = above[number]
        cells = [row[j] for j in filled if row[j]]
        known = 2 * names_fields(row)
        are_dates = all(format_of(cell) not in (None, *DIGIT_FORMATS) for cell in cells)  # such as releases
        if is_date_header(row[dates]) and not are_dates:
            known += 3 if len(row[dates].split()) == 1 else 1
        has_words = not all(map(is_number, cells)) and not (are_dates and key(row[dates]) != "date")
        return _covers(row, filled), known, has_words, len(cells), not row[dates], number

    def is_candidate(row: list[str]) -> bool:
        is_record = row[dates][:1].isdigit() and is_number(row[filled[-1]])
        return any(row[j] for j in filled) and not is_record

    candidates = [number for number, row in above.items() if is_candidate(row)]
    units = [number for number in candidates if _are_units(above[number], filled, dates)]
    best = max(candidates, key=rank, default=None)
    if best is None:
        return None
    if best in units:  # "USD, EUR" are the names only where no row beside them has one for each
        beside = [n for n in candidates if n not in units and abs(n - best) <= 2]
        naming = [n for n in beside if _names_each(above[n], above[best], filled, dates)]
        best = max(naming, key=rank, default=best)
    # Under "Date, AAPL, AAPL" may stand the row that tells the columns apart: ", Open, Close".
    below = [n for n in candidates if n > best and n not in units and not above[n][dates]]
    return next((number for number in below if names_fields(above[number])), best)


def _names_each(row: list[str], units: list[str], filled: list[int], dates: int) -> bool:
    """Whether the row has a name for each of the units, and is no line of facts such as "Source, ECB"."""
    is_metadata = is_date_header(units[dates]) and key(row[dates]) not in ("", "name", *TICKER_WORDS)
    return not is_metadata and all(row[j] for j in filled if units[j])


def _fill_merged(row: list[str]) -> list[str]:
    """The row with each merged cell repeated over the columns up to the next."""
    spread = list(row)
    for j in range(1, len(row)):
        spread[j] = row[j] or spread[j - 1]
    return spread


def _tickers(above: Rows, main: int, filled: list[int], dates: int) -> list[str]:
    """The assets in a second header row, as yfinance and Bloomberg write it."""
    titles = above[main]
    fields = [j for j in filled if meaning(titles[j]).role]
    distinct_titles = len({titles[j] for j in fields})
    needs_label = False
    for number in sorted(above, key=lambda number: abs(number - main)):
        row, spread = above[number], _fill_merged(above[number])
        cells = [row[j] for j in filled if row[j]]
        if number == main or not fields or not cells:
            continue
        is_labelled = key(row[dates]) in TICKER_WORDS and all(row[j] for j in fields)
        distinct = len({(titles[j], spread[j]) for j in fields})
        # "Adj" and "Prev" over "Close" are the titles' first words, and the rows beyond may be more of them.
        needs_label |= 2 * sum(map(is_field_name, cells)) > len(cells) and distinct > distinct_titles
        if distinct == len(fields) and (is_labelled or (distinct > distinct_titles and not needs_label)):
            ticker_columns = {*fields, *(j for j in filled if titles[j] and not is_date_header(titles[j]))}
            return [ticker if j in ticker_columns else "" for j, ticker in enumerate(spread)]
    return [""] * len(titles)


def _joined(above: Rows, main: int, filled: list[int], dates: int) -> tuple[list[str], list[str]]:
    """Each column's title from all the lines that it runs over, and its label, which may be a symbol."""
    main_titles = above[main]
    counts = Counter(main_titles[j] for j in filled)
    is_ambiguous = max(counts.values()) > 1
    lines = {main: main_titles}
    for step in (-1, 1):
        number = main + step
        while number in above and _may_continue(above[number][dates], main_titles[dates]):
            if _adds_words(above[number], main_titles, filled, dates, is_wrapped=len(lines) > 1):
                lines[number] = above[number]
            number += step
    if len(lines) == 2 and main - 1 in lines and _is_group_heading(lines[main - 1], filled):
        lines[main - 1] = _fill_merged(lines[main - 1]) if is_ambiguous else [""] * len(main_titles)

    titles, labels = list(main_titles), list(main_titles)
    for j in filled:
        parts = dict.fromkeys(lines[number][j] for number in sorted(lines))
        full_title = " ".join(filter(None, parts))
        is_symbol = counts[main_titles[j]] == 1 and _SYMBOL.fullmatch(main_titles[j]) is not None
        labels[j] = main_titles[j] if is_symbol else full_title
        titles[j] = main_titles[j] if is_symbol and "_" in main_titles[j] else full_title  # as in PX_LAST
    return titles, labels


def _may_continue(label: str, main_label: str) -> bool:
    """Whether a row may hold more of the titles, by its cell and the main row's in the column of dates."""
    if not label or _BEFORE_DATE.fullmatch(label):
        return True
    return not main_label and len(label.split()) == 1 and is_date_header(label)


def _adds_words(row: list[str], titles: list[str], filled: list[int], dates: int, is_wrapped: bool) -> bool:
    """Whether the row holds parts of the titles, and not a caption, units, codes or descriptions.

    `is_wrapped` says that the titles are already known to run over several lines.
    """
    cells = [row[j] for j in filled if row[j]]
    if not cells or _are_units(row, filled, dates):
        return False
    numbers = [cell for cell in cells if is_number(cell)]
    if 2 * len(numbers) > len(cells) or not all(map(str.isdigit, numbers)):
        return False  # a row of data that lacks its date
    if any(len(cell.split()) > _MAX_WORDS_PER_LINE or ":" in cell for cell in cells):
        return False
    if len(set(cells)) == 1:
        is_caption = bool(row[filled[0]]) or not is_wrapped
        return len(cells) < len(filled) and (is_field_name(cells[0]) or not is_caption)
    are_codes = all(_SYMBOL.fullmatch(cell) for cell in cells)
    repeats = len({titles[j] for j in filled}) < len(filled)
    return not are_codes or repeats or any(meaning(titles[j]).role for j in filled)


def _is_group_heading(row: list[str], filled: list[int]) -> bool:
    """Whether each of the row's cells heads a group of columns."""
    heads = [j for j in filled if row[j]]
    return all(j + 1 in filled and not row[j + 1] and not is_field_name(row[j]) for j in heads)


def _distinct(labels: list[str]) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for j, label in enumerate(labels):
        name = label or f"Column {j + 1}"
        while name in names:
            name = f"{name} ({j + 1})"
        names[name] = None
    return tuple(names)
