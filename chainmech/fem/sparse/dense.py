"""The dense work on one front, by scipy's LAPACK or, where a call would cost more than the work, by loops."""

import math
from typing import Any

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address
from numpy.typing import DTypeLike, NDArray

from chainmech.base.arrays import Floats
from chainmech.base.compiled import borrowing_kernel

# A panel with up to this many pivots is factored by plain loops. Below some such width, the fixed cost of two
# library calls outweighs their faster arithmetic.
_THIN_PANEL_PIVOTS = 12


def _routines(library: str, name: str, arguments: int) -> tuple[Any, Any]:
    """The routine for single precision, and that for double."""
    found = []
    for routine in (f"s{name}", f"d{name}"):
        # Linked by name, not by address, so that the compiled callers can be kept on disk.
        address = get_cython_function_address(f"scipy.linalg.cython_{library}", routine)
        llvmlite.binding.add_symbol(f"chainmech_{routine}", address)
        found.append(types.ExternalFunction(f"chainmech_{routine}", types.void(*[types.voidptr] * arguments)))
    return found[0], found[1]


_spotrf, _dpotrf = _routines("lapack", "potrf", arguments=5)  # Cholesky factorisation
_strsm, _dtrsm = _routines("blas", "trsm", arguments=11)  # triangular solve
_ssyrk, _dsyrk = _routines("blas", "syrk", arguments=10)  # product of a matrix with its transpose

Arguments = tuple[NDArray[np.uint8], NDArray[np.int32], Floats]


def lapack_arguments(precision: DTypeLike) -> Arguments:
    """Room for the letters, sizes and factors that Fortran takes by reference."""
    return np.frombuffer(bytearray(b"LRTN"), np.uint8), np.zeros(4, np.int32), np.array([1, -1, 0], precision)


@borrowing_kernel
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


@borrowing_kernel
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
    corner, below, is_single = panel.ctypes, panel[pivots:].ctypes, panel.itemsize == 4
    if pivots <= _THIN_PANEL_PIVOTS:
        if not _factor_thin_panel(panel, rows, pivots):
            return False
    else:
        if is_single:
            _spotrf(lower, k, corner, m, info)
        else:
            _dpotrf(lower, k, corner, m, info)
        if sizes[3] != 0:
            return False
        if rows > pivots and is_single:
            _strsm(right, lower, transposed, plain, n, k, one, corner, m, below, m)
        elif rows > pivots:
            _dtrsm(right, lower, transposed, plain, n, k, one, corner, m, below, m)
    if rows > pivots and is_single:
        _ssyrk(lower, plain, n, k, minus_one, below, m, zero, update.ctypes, n)
    elif rows > pivots:
        _dsyrk(lower, plain, n, k, minus_one, below, m, zero, update.ctypes, n)
    return True
