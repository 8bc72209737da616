"""The row operations against numpy."""

import numpy as np
import pytest

from chainmech.base.compiled import kernel
from chainmech.base.rows import add_multiple, zeros


@kernel
def products(height, width, left, right):
    """The sum over k of left[k] @ right[k], each formed afresh on the stack."""
    total = np.zeros((len(height), len(width)))
    for k in range(len(left)):
        product = zeros((height, width))
        for row in range(len(height)):
            for inner in range(left.shape[2]):
                add_multiple(width, product[row], left[k, row, inner], right[k, inner])
        total += product
    return total


@pytest.mark.parametrize(("height", "width"), [(3, 8), (2, 30)])
def test_rows_multiply_as_matrices_do(height, width):
    random = np.random.default_rng(0)
    left, right = random.normal(size=(4, height, 5)), random.normal(size=(4, 5, width))
    np.testing.assert_allclose(products((0,) * height, (0,) * width, left, right), (left @ right).sum(axis=0))
