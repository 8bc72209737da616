"""The dense work on one front, by scipy's LAPACK or, where a call would cost more than the work, by loops."""

import math
from typing import Any

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

from chainmech.base.arrays import Floats
from chainmech.base.compiled import kernel, vector_kernel

# A panel with up to this many pivots is factored by plain loops. Below some such width, the fixed cost of two
# library calls outweighs their faster arithmetic.
_THIN_PANEL_PIVOTS = 12


def _routine(library: str, name: str, arguments: int) -> Any:
    # Linked by name, not by address, so that the compiled callers can be kept on disk.
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    llvmlite.binding.add_symbol(f"chainmech_{name}", address)
    return types.ExternalFunction(f"chainmech_{name}", types.void(*[types.voidptr] * arguments))


_dpotrf = _routine("lapack", "dpotrf", arguments=5)  # Cholesky factorisation
_dtrsm = _routine("blas", "dtrsm", arguments=11)  # triangular solve
_dsyrk = _routine("blas", "dsyrk", arguments=10)  # product of a matrix with its transpose

Arguments = tuple[NDArray[np.uint8], NDArray[np.int32], Floats]


@kernel
def lapack_arguments() -> Arguments:
    """Room for the letters, sizes and factors that Fortran takes by reference."""
    letters = np.array([ord("L"), ord("R"), ord("T"), ord("N")], dtype=np.uint8)
    return letters, np.zeros(4, dtype=np.int32), np.array([1.0, -1.0, 0.0])


@vector_kernel
def _factor_thin_panel(panel: Floats, rows: int, pivots: int) -> bool:
    """Factor the panel column by column. Returns False at a pivot that is not positive."""
    height = np.uint64(rows)  # unsigned indices spare the test for negative ones, which blocks SIMD
    for j in range(np.uint64(pivots)):
        start = j * height
        for k in range(j):
            other = k * height
            factor = panel[other + j]
            for i in range(j, height):
                panel[start + i] -= factor * panel[other + i]
        if not panel[start + j] > 0.0:
            return False
        scale = 1.0 / math.sqrt(panel[start + j])
        for i in range(j, height):
            panel[start + i] *= scale
    return True


@kernel
def eliminate(panel: Floats, update: Floats, rows: int, pivots: int, arguments: Arguments) -> bool:
    """Factor a column-major `rows` × `pivots` panel in place, and set the lower half of `update` to −L₂₁L₂₁ᵀ.

    Returns False at a pivot that is not positive.
    """
    letters, sizes, factors = arguments
    sizes[0], sizes[1], sizes[2] = pivots, rows, rows - pivots
    lower, right, transposed, plain = (
        letters[0:].ctypes,
        letters[1:].ctypes,
        letters[2:].ctypes,
        letters[3:].ctypes,
    )
    k, m, n, info = sizes[0:].ctypes, sizes[1:].ctypes, sizes[2:].ctypes, sizes[3:].ctypes
    one, minus_one, zero = factors[0:].ctypes, factors[1:].ctypes, factors[2:].ctypes
    below = panel[pivots:].ctypes
    if pivots <= _THIN_PANEL_PIVOTS:
        if not _factor_thin_panel(panel, rows, pivots):
            return False
    else:
        _dpotrf(lower, k, panel.ctypes, m, info)
        if sizes[3] != 0:
            return False
        if rows > pivots:
            _dtrsm(right, lower, transposed, plain, n, k, one, panel.ctypes, m, below, m)
    if rows > pivots:
        _dsyrk(lower, plain, n, k, minus_one, below, m, zero, update.ctypes, n)
    return True
