"""The simulated paths as files, before fees, cash flows and inflation."""

import io

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from regime.exhibits.render.file_names import distinct_names
from regime.study import Study, scenarios

PARQUET = "scenarios.parquet"


def _names(study: Study) -> list[str]:
    return ["asset"] if study.settings.parameters else [str(name) for name in study.observations.columns]


def academy_files(study: Study) -> dict[str, bytes]:
    """The American Academy of Actuaries' layout: a CSV an asset, in which a path is 1 and then its gross returns."""
    returns, files = scenarios.paths(study).returns, {}
    for name, logs in zip(distinct_names(_names(study)), returns.T, strict=True):
        columns, buffer = [np.ones(len(returns)), *np.exp(logs, order="C")], io.BytesIO()
        table = pa.table(columns, [str(month) for month in range(len(columns))])
        csv.write_csv(table, buffer, csv.WriteOptions(include_header=False))
        files[f"scenarios-{name}.csv"] = buffer.getvalue()
    return files


def parquet_file(study: Study) -> bytes:
    """A row for each path and month, both counted from 1, with each asset's log return."""
    returns, buffer = scenarios.paths(study).returns, io.BytesIO()
    counters = np.indices(returns.shape[:2], np.int32).reshape(2, -1) + 1
    names = [f"{name} (asset)" if name in ("path", "month") else name for name in _names(study)]
    parquet.write_table(
        pa.table([*counters, *returns.reshape(-1, len(names)).T], ["path", "month", *names]), buffer
    )
    return buffer.getvalue()
