"""The statistics of the cells, which are gathered a strip of the image at a time."""

import numpy as np
import pandas as pd
import pytest

from nephoscope_plugins.fog.texture import cells


@pytest.mark.parametrize("strip_pixels", [1, 150, 10_000])
def test_cells_that_span_strips_equal_pandas(strip_pixels, monkeypatch):
    monkeypatch.setattr(cells, "_STRIP_PIXELS", strip_pixels)
    random, (rows, columns) = np.random.default_rng(0), np.indices((40, 50))
    # Cells of 4 by 5 pixels, and some rows with no cloud.
    latitude, longitude = 35.01 + rows * 0.025, 124.01 + columns * 0.02
    low = (random.random(rows.shape) < 0.6) & (rows % 13 > 3)
    kelvin = random.normal(280, 2, rows.shape).astype(np.float32)
    expected = pd.Series(kelvin[low], dtype=float).groupby([rows[low] // 4, columns[low] // 5])

    pixels = cells.PixelList(low)
    numbers = cells.cell_numbers(pixels, longitude, latitude, 0.1)
    sizes = cells.sizes_of(numbers)
    ((mean, deviation),) = cells.statistics(pixels, numbers, sizes, kelvin)
    np.testing.assert_array_equal(numbers, expected.ngroup())
    np.testing.assert_array_equal(sizes, expected.size())
    np.testing.assert_allclose(
        [mean, deviation], [expected.mean(), expected.std(ddof=0)], atol=1e-7
    )
