"""The Cholesky factorisation against scipy's sparse solver."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay

from chainmech.fem.sparse.analysis import analyse
from chainmech.fem.sparse.cholesky import Cholesky
from chainmech.fem.sparse.matrices import CellMatrices, Diagonal
from chainmech.fem.sparse.mixed import MixedPrecision


def system(nodes, unknowns, seed, threads=1):
    random = np.random.default_rng(seed)
    cells = Delaunay(random.random((nodes, 2))).simplices.astype(np.int64)
    roots = random.normal(size=(len(cells), 3 * unknowns, 3 * unknowns))
    held = random.random((nodes, unknowns)) < 0.1
    factor = Cholesky(analyse(cells, nodes, threads), held)
    return factor, cells, roots @ roots.transpose(0, 2, 1), held, random


def check(nodes, unknowns, seed, threads):
    factor, cells, matrices, held, random = system(nodes, unknowns, seed, threads)
    diagonal, right = 0.1 + random.random(nodes), random.normal(size=held.shape)
    some = np.arange(0, len(cells), 3)  # a second contribution, on some of the cells
    parts = [CellMatrices(cells, matrices), CellMatrices(cells[some], 2 * matrices[some], some)]
    parts.append(Diagonal(np.repeat(diagonal[:, None], unknowns, axis=1)))
    assert factor.factor(parts)
    matrices = matrices.copy()
    matrices[some] *= 3
    dofs = (unknowns * cells[:, :, None] + np.arange(unknowns)).reshape(len(cells), -1)
    rows, columns = np.repeat(dofs, dofs.shape[1], axis=1), np.tile(dofs, dofs.shape[1])
    matrix = scipy.sparse.csr_array((matrices.ravel(), (rows.ravel(), columns.ravel())))
    matrix, free = matrix + scipy.sparse.diags_array(np.repeat(diagonal, unknowns)), ~held.ravel()
    np.testing.assert_allclose(
        sum(part.times(right) for part in parts).ravel(), matrix @ right.ravel(), atol=1e-9
    )
    expected = np.zeros(held.size)
    expected[free] = spsolve(matrix[free][:, free].tocsc(), right.ravel()[free])
    found = factor.solve(right).ravel()
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)
    return found


@settings(max_examples=40)
@given(
    nodes=st.integers(4, 400), unknowns=st.integers(1, 3), seed=st.integers(0, 999), threads=st.integers(1, 5)
)
def test_it_solves_what_scipy_solves(nodes, unknowns, seed, threads):
    check(nodes, unknowns, seed, threads)


def test_threads_do_not_change_a_bit_of_a_large_solution():
    assert np.array_equal(check(30_000, 1, 0, 1), check(30_000, 1, 0, 3))


@pytest.mark.parametrize("threads", [1, 2])
def test_an_indefinite_matrix_is_reported(threads):
    factor, cells, matrices, _, _ = system(300, 2, 1, threads)
    matrices[17] *= -50
    assert not factor.factor([CellMatrices(cells, matrices)])


@pytest.mark.parametrize(("support", "error"), [(1.0, 1e-5), (1e-7, 1e-3)], ids=["single", "double"])
def test_single_precision_gives_way_to_double_where_it_would_spoil_the_solution(support, error):
    """A web of springs on a weak `support`, whose softest mode single precision loses in rounding."""
    _, cells, _, _, random = system(600, 1, 2)
    springs = random.uniform(1, 2, (len(cells), 1, 1)) * (3 * np.eye(3) - 1)
    parts = [CellMatrices(cells, springs), Diagonal(np.full((600, 1), support))]
    solver = MixedPrecision(analyse(cells, 600), np.zeros((600, 1), bool))
    assert solver.factor(parts)
    np.testing.assert_allclose(solver.solve(np.ones((600, 1))), 1 / support, rtol=error)
    assert not solver.factor([parts[0], Diagonal(-parts[1].values)])
