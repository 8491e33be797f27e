import numpy as np
import pandas as pd

from nephoscope_plugins.fog.texture import cells


def test_the_statistics_of_cells_equal_pandas():
    random, (rows, columns) = np.random.default_rng(0), np.indices((40, 50))
    # Cells of 4 by 5 pixels, and some rows with no cloud.
    latitude, longitude = 35.01 + rows * 0.025, 124.01 + columns * 0.02
    low = (random.random(rows.shape) < 0.6) & (rows % 13 > 3)
    kelvin = random.normal(280, 2, rows.shape).astype(np.float32)
    expected = pd.Series(kelvin[low], dtype=float).groupby([rows[low] // 4, columns[low] // 5])

    numbers = cells.cell_numbers(longitude[low], latitude[low], 0.1)
    sizes = np.bincount(numbers)
    mean, deviation = (of(numbers, kelvin[low], sizes) for of in (cells.means, cells.deviations))
    np.testing.assert_array_equal(numbers, expected.ngroup())
    np.testing.assert_array_equal(sizes, expected.size())
    np.testing.assert_allclose(
        [mean, deviation], [expected.mean(), expected.std(ddof=0)], atol=1e-7
    )
