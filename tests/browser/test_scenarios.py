"""The Scenarios page's first screen and its downloads."""

import io
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def test_the_first_screen_has_the_whole_answer_and_the_paths_download(visit):
    link = "scenarios?sample=markets&frequency=monthly&components=1&forecast=portfolio&paths=100&tab=paths"
    visitor = visit(link, width=1440, height=900)
    expect(visitor.answer.get_by_test_id("stMetric")).to_have_count(4)
    expect(visitor.item("wealth-fan")).to_be_in_viewport(ratio=1)
    assert len(zipfile.ZipFile(io.BytesIO(visitor.download("Paths (CSV)"))).namelist()) == 3
    assert pd.read_parquet(io.BytesIO(visitor.download("Paths (Parquet)"))).shape == (100 * 120, 5)
