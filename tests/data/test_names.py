import io

import regime
from tests.examples import AWKWARD_NAMES, price_file, prices


def test_awkward_column_names_are_kept_letter_for_letter():
    assert tuple(regime.read_file(io.BytesIO(price_file(AWKWARD_NAMES))).prices.columns) == AWKWARD_NAMES


def test_so_are_the_tickers_of_a_long_file():
    names = (*AWKWARD_NAMES, "EUR=")
    long = prices(names, 30).rename_axis(columns="Ticker").stack().rename("Close").to_csv()
    assert set(regime.read_file(io.BytesIO(long.encode())).prices.columns) == set(names)


def test_cells_guarded_for_excel_are_unwrapped():
    rows = "".join(f'="2020-01-{day}",="{day}.5"\n' for day in range(13, 18))
    data = regime.read_file(io.BytesIO(f'="Date",="Fund"\n{rows}'.encode()))
    assert data.prices["Fund"].tolist() == [13.5, 14.5, 15.5, 16.5, 17.5]
