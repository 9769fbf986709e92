"""DataFrames, whether in memory or in Parquet, Stata or JSON files, as grids laid out like their CSV files."""

import io
import json
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regime.data.files.date_formats import DIGIT_FORMATS, format_of
from regime.data.files.grid import Grid, check_size, from_columns, from_rows
from regime.data.files.numbers import LIKE_THOUSANDS, number_text
from regime.data.files.vocabulary import is_date_header
from regime.data.limits import MAX_UNPACKED_WORKBOOK_BYTES, check_bytes
from regime.errors import RegimeError

PARQUET_SIGNATURE = b"PAR1"
STATA_SIGNATURE = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_STATA_HEADER = re.compile(rb"(?s)<release>(\d+)<.{0,30}(LSF|MSF).{0,20}<K>(.{2,4})</K><N>(.{4,8})</N>")
_STATA_EPOCH = pd.Timestamp("1960-01-01")
_JSON_OPENING = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')
_MAX_CELL_LENGTH = 200
_MIN_YEAR = 1600


def from_parquet(content: bytes) -> Grid:
    """The cells of a Parquet file."""
    import pyarrow.parquet as pq

    try:
        layout = pq.read_metadata(io.BytesIO(content))
        check_size(layout.num_rows, layout.num_columns)
        unpacked = sum(layout.row_group(group).total_byte_size for group in range(layout.num_row_groups))
        check_bytes(unpacked, MAX_UNPACKED_WORKBOOK_BYTES, "Unpacked, the file is")
        flat = [field.name for field in layout.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        # Text stays in its dictionary, as a long cell that every row repeats could exhaust memory.
        file = pq.ParquetFile(io.BytesIO(content), read_dictionary=flat)
        return from_frame(file.read(flat).to_pandas())
    except RegimeError:
        raise
    except (pa.ArrowException, OSError, ValueError, TypeError, LookupError) as error:
        raise RegimeError("The Parquet file is damaged or encrypted. Save the table as CSV.") from error


def from_stata(content: bytes) -> Grid:
    """The cells of a Stata file."""
    today = (pd.Timestamp.now() - _STATA_EPOCH).days
    try:
        _check_stata_size(content)
        frame = pd.read_stata(io.BytesIO(content))
        # A date without a date format counts its days from 1960, and would pass for an Excel serial number.
        for name, column in frame.select_dtypes("number").items():
            if is_date_header(name) and column.min() >= 2200 and column.max() <= today + 1:
                frame[name] = pd.to_datetime(column, unit="D", origin=_STATA_EPOCH)
        return from_frame(frame)
    except RegimeError:
        raise
    except Exception as error:  # pandas raises many kinds of error on a damaged file
        raise RegimeError("The Stata file is damaged or cannot be read. Save the table as CSV.") from error


def _check_stata_size(content: bytes) -> None:
    """Refuse a Stata file by its header, before pandas reads it (see Stata's `help dta`)."""
    header = _STATA_HEADER.search(content[:200])
    is_big_endian = header[2] == b"MSF" if header else content[1] == 1
    sizes = (header[4], header[3]) if header else (content[6:10], content[4:6])
    rows, columns = (int.from_bytes(size, "big" if is_big_endian else "little") for size in sizes)
    check_size(rows, columns)
    if header:  # a long string is stored once, however many cells repeat it
        entry = rb"(?s)GSO(?=.{%d}[\x81\x82](.{4}))" % (8 if header[1] == b"117" else 12)
        lengths = set(re.findall(entry, content.partition(b"</data><strls>")[2]))
        longest = max((int.from_bytes(n, "big" if is_big_endian else "little") for n in lengths), default=0)
        check_bytes(rows * columns * longest, MAX_UNPACKED_WORKBOOK_BYTES, "Unpacked, the file may be")


def is_json(text: str) -> bool:
    """Whether the text opens as a table in JSON does."""
    return _JSON_OPENING.match(text) is not None


def from_json(text: str) -> Grid:
    """The cells of a frame or a series in any `orient` of `to_json`, or with one record a line."""
    try:
        return from_frame(_frame(_parsed(text)))
    except RegimeError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise RegimeError(
            "The file is JSON, but damaged, or not a table as pandas writes it. Save the table as CSV."
        ) from error


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        return [json.loads(line) for line in text.split("\n") if line.strip()]


def _frame(content: Any) -> pd.DataFrame:
    if isinstance(content, list):  # "records" and "values"
        return _from_records(content)
    if "schema" in content and "data" in content:  # "table"
        return _from_records(content["data"])
    if "data" in content and content.keys() <= {"data", "columns", "index", "name"}:  # "split"
        frame = _from_records(content["data"])
        if "columns" in content:
            frame.columns = _labels(content["columns"])
        elif "name" in content:
            frame.columns = _labels([content["name"] or ""])
        return frame.set_axis(_labels(content["index"])) if "index" in content else frame

    inner = list(content.values())
    if all(isinstance(cells, list) for cells in inner):
        return _from_records(inner).T.set_axis(_labels(list(content)), axis=1)
    frame = _from_records(inner).set_axis(_labels(list(content)))  # "index", "columns", or a series
    return frame.T if _likeness_to_rows(frame.columns) > _likeness_to_rows(frame.index) else frame


def _from_records(records: list) -> pd.DataFrame:
    if all(isinstance(record, dict) for record in records):
        names = list(dict.fromkeys(name for record in records for name in record))
        rows = ([record.get(name) for name in names] for record in records)
    else:
        lists = [record if isinstance(record, list) else [record] for record in records]
        names = [""] * max(map(len, lists))
        rows = (cells + [None] * (len(names) - len(cells)) for cells in lists)
    height, width = sorted([len(records), len(names)], reverse=True)  # which way up is not yet known
    check_size(height, width)
    cells = pd.DataFrame(list(rows), dtype=object)
    if any(isinstance(cell, dict) for cell in cells.iloc[-1]) and len(records) < 3:
        raise ValueError("the table, if there is one, is nested")
    return cells.set_axis(_labels(names), axis=1)


def _labels(names: Sequence[Any]) -> pd.Index:
    """An axis. pandas writes the labels of several levels as lists, or as tuples in a string."""
    if all(isinstance(name, str) and name.startswith(("('", "(Timestamp(")) for name in names):
        names = [re.findall(r"(?<!tz=)(?<=[( ])'([^']*)'", name) for name in names]
    if names and all(isinstance(name, list) for name in names):
        return pd.MultiIndex.from_tuples(map(tuple, names))
    return pd.Index([str(name) for name in names], dtype=object)


def _likeness_to_rows(labels: pd.Index) -> tuple[bool, bool, int]:
    """Rows are labelled by dates or else by their numbers, and outnumber the columns."""
    levels = [labels.get_level_values(level) for level in range(labels.nlevels)]
    return any(map(_are_dates, levels)), "0" in labels[:1], len(labels)


def _are_dates(labels: pd.Index) -> bool:
    formats = [format_of(str(label)) for label in labels[:50]]
    certain = [name for name in formats if name == "long digits" or name not in (None, *DIGIT_FORMATS)]
    return 2 * len(certain) > len(formats)


def from_frame(frame: pd.DataFrame) -> Grid:
    """The cells of a frame, under a row of titles for each level of its columns."""
    numbers_rows = isinstance(frame.index, pd.RangeIndex) and frame.index.start < _MIN_YEAR
    depth = 0 if numbers_rows else frame.index.nlevels
    index = [frame.index.get_level_values(level) for level in range(depth)]
    check_size(len(frame), depth + frame.shape[1])
    titles = [
        [*[""] * depth, *map(str, frame.columns.get_level_values(level))]
        for level in range(frame.columns.nlevels)
    ]
    date_titles = titles[0]
    if depth == 1 and len(titles) > 1 and all(frame.columns.names):  # such as yfinance's Price and Ticker
        for row, name in zip(titles, frame.columns.names, strict=True):
            row[0] = str(name)
        titles.append(date_titles := [""] * len(date_titles))
    for place, labels in enumerate(index):
        unnamed = "Date" if _are_dates(labels) else ""
        date_titles[place] = unnamed if labels.name is None else str(labels.name)

    columns = [_as_text(pd.Series(labels)) for labels in index]
    columns += [_as_text(column) for _, column in frame.items()]
    return Grid(pa.concat_arrays([from_rows(titles).rows, from_columns(columns).rows]), None)


def _as_text(column: pd.Series) -> pa.Array:
    column = column.infer_objects()
    if pd.api.types.is_float_dtype(column):
        text = pa.array(column.to_numpy(na_value=np.nan), from_pandas=True).cast(pa.string())
        return pc.replace_substring_regex(text, f"^({LIKE_THOUSANDS})$", r"\10").fill_null("")
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists and the like
        return pa.array([""] * len(column), pa.string())
    if isinstance(distinct, pd.PeriodIndex) and distinct.freqstr.startswith("W"):
        distinct = distinct.end_time.normalize()  # a week is otherwise written as two dates
    if isinstance(distinct, pd.DatetimeIndex):
        distinct = distinct.astype(str)  # many times quicker than one by one
    texts = (number_text(float(v)) if isinstance(v, float | Decimal) else str(v) for v in distinct)
    words = [text[:_MAX_CELL_LENGTH] for text in texts]
    return pa.array(words, pa.string()).take(pa.array(codes, mask=codes < 0)).fill_null("")
