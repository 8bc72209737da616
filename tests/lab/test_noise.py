import numpy as np
import pytest
from scipy.ndimage import median_filter

from chainmech.lab.rows.noise import running_median


@pytest.mark.parametrize(("rows", "window"), [(3, 3), (40, 5), (900, 201), (50_000, 5)])
def test_the_running_median_is_that_of_scipy_at_any_length(rows, window):
    values = np.random.default_rng(rows).normal(size=rows).round(1)
    expected = median_filter(values, window, mode="nearest")
    np.testing.assert_array_equal(running_median(values, window), expected)
