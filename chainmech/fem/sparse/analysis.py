"""The symbolic Cholesky factorisation: the order of elimination, and where the factor has entries.

It works on the graph of nodes, so one pattern serves any number of unknowns per node. Nodes are eliminated in
groups, each in a dense matrix called a front. The front's finished columns are its panel. What remains is its
update matrix, which is added to the front's parent in the elimination tree.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import spilu

from chainmech.base.arrays import Ints
from chainmech.base.compiled import kernel
from chainmech.fem.sparse.teams import form_teams, stack_updates

# Nested dissection orders a graph with more entries than this. Below that, minimum degree is as good and
# quicker to find.
_DISSECT_FROM = 200_000
# scipy offers SuperLU's minimum degree ordering only as part of a factorisation. To make that cheap, it is an
# incomplete one of a matrix with a unit diagonal, whose other entries are all small enough to be dropped.
_DROPPED_ENTRY = 1e-9
_DROP_TOLERANCE = 0.5
_FILL_FACTOR = 1  # no room is needed for fill

# Two fronts are merged if that stores no more zeros than a fixed number plus a share of the merged panel.
# Zeros waste arithmetic, but fewer and larger fronts have less overhead and suit BLAS better.
_FREE_ZEROS = 16
_ZERO_SHARE = 0.1

# A rough cost of a front, in multiply-adds, is pivots × height² plus the two terms below. It only balances
# the threads, so it does not change the result.
_COST_PER_ENTRY = 20.0  # of adding the update matrices into the front
_COST_PER_FRONT = 500  # of the calls and the bookkeeping


class Pattern(NamedTuple):
    """Where everything goes in the factor. Sizes and offsets count nodes, or pairs of nodes.

    Front s eliminates `pivots[s]` nodes. Its rows are `rows[row_start[s]:row_start[s + 1]]`, its own first.
    """

    position: Ints  # of each node in the order of elimination
    pivots: Ints
    row_start: Ints
    rows: Ints
    in_parent: Ints  # beside `rows`: the place of each row in the parent's front
    child_start: Ints
    children: Ints  # those of front s are `children[child_start[s]:child_start[s + 1]]`
    panel_start: Ints  # of each front, in the array of panels
    update_start: Ints  # of each front, in the array of update matrices
    update_size: int  # the length of that array
    team: Ints  # the thread that factors each front; those of the highest number wait for the rest
    column_start: Ints  # of each node's column in the panels
    column_height: Ints
    diagonal_row: Ints  # the row of each node in its own column
    cell_rows: Ints  # [cell, a, b]: the row of node b in node a's column, or −1 above the diagonal


def _graph(cells: Ints, nodes: int) -> scipy.sparse.csr_array:
    """A matrix with an entry for each pair of nodes that share a cell."""
    starts = np.arange(0, cells.size + 1, cells.shape[1])
    incidence = scipy.sparse.csr_array(
        (np.ones(cells.size), cells.ravel(), starts), shape=(len(cells), nodes)
    )
    return scipy.sparse.csr_array(incidence.T @ incidence)


def _ordering(graph: scipy.sparse.csr_array) -> Ints:
    """The position of each node in a fill-reducing order."""
    if graph.nnz > _DISSECT_FROM:
        try:
            import pymetis
        except ImportError:  # it has no wheel for Windows
            pass
        else:
            links = scipy.sparse.csr_array(scipy.sparse.triu(graph, 1) + scipy.sparse.tril(graph, -1))
            return np.array(pymetis.nested_dissection(pymetis.CSRAdjacency(links.indptr, links.indices))[1])
    on_diagonal = graph.indices == np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    entries = np.where(on_diagonal, 1.0, _DROPPED_ENTRY)
    indices = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    matrix = scipy.sparse.csc_array((entries, *indices), shape=graph.shape)
    options = {"SymmetricMode": True, "Equil": False, "RowPerm": "NOROWPERM"}
    return spilu(
        matrix,
        _DROP_TOLERANCE,
        _FILL_FACTOR,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options=options,
    ).perm_c


@kernel
def _elimination_tree(starts: Ints, links: Ints, position: Ints, order: Ints) -> tuple[Ints, Ints]:
    """Each column's parent, and its count of entries below the diagonal."""
    n = len(position)
    parent = np.full(n, -1)
    below = np.zeros(n, np.int64)
    seen = np.full(n, -1)
    for row in range(n):
        seen[row] = row
        for k in range(starts[order[row]], starts[order[row] + 1]):
            column = position[links[k]]
            while column < row and seen[column] != row:
                seen[column] = row
                below[column] += 1
                if parent[column] < 0:
                    parent[column] = row
                column = parent[column]
    return parent, below


@kernel
def _amalgamate(parent: Ints, below: Ints) -> Ints:
    """Merge columns into fronts. Returns, for each column, the last column of its front."""
    n = len(parent)
    top = np.arange(n)
    width = np.ones(n, np.int64)
    zeros = np.zeros(n, np.int64)
    for column in range(n):
        up = parent[column]
        if up >= 0:
            joined = width[column] + width[up]
            padding = zeros[column] + zeros[up] + width[column] * (width[up] + below[up] - below[column])
            if padding <= _FREE_ZEROS + _ZERO_SHARE * joined * (joined / 2 + below[up]):
                top[column] = up
                width[up] = joined
                zeros[up] = padding
    for column in range(n - 1, -1, -1):
        top[column] = top[top[column]]
    return top


@kernel
def _postorder(parent: Ints) -> Ints:
    """A rank for each vertex of a forest whose parents follow their children, with subtrees contiguous."""
    n = len(parent)
    size = np.ones(n, np.int64)
    rank = np.empty(n, np.int64)
    free = np.empty(n + 1, np.int64)  # the highest unused rank under each vertex; the last is for the roots
    for vertex in range(n):
        if parent[vertex] >= 0:
            size[parent[vertex]] += size[vertex]
    free[n] = n - 1
    for vertex in range(n - 1, -1, -1):
        rank[vertex] = free[parent[vertex]]
        free[parent[vertex]] -= size[vertex]
        free[vertex] = rank[vertex] - 1
    return rank


@kernel
def _front_rows(
    starts: Ints,
    links: Ints,
    position: Ints,
    order: Ints,
    pivots: Ints,
    row_start: Ints,
    child_start: Ints,
    children: Ints,
) -> tuple[Ints, Ints]:
    """The `rows` and `in_parent` of a `Pattern`.

    A front's rows are its own pivots, their later neighbours in the graph, and the rows that its children
    have not eliminated.
    """
    rows = np.empty(row_start[-1], np.int64)
    in_parent = np.zeros(row_start[-1], np.int64)
    seen = np.full(len(position), -1)  # the last front that took each row
    place = np.empty(len(position), np.int64)
    first = 0
    for front in range(len(pivots)):
        end = row_start[front]
        last = first + pivots[front]
        for column in range(first, last):
            rows[end] = column
            seen[column] = front
            end += 1
        for column in range(first, last):
            for k in range(starts[order[column]], starts[order[column] + 1]):
                row = position[links[k]]
                if row >= last and seen[row] != front:
                    rows[end] = row
                    seen[row] = front
                    end += 1
        for child in children[child_start[front] : child_start[front + 1]]:
            for row in rows[row_start[child] + pivots[child] : row_start[child + 1]]:
                if seen[row] != front:
                    rows[end] = row
                    seen[row] = front
                    end += 1
        for k in range(row_start[front] + pivots[front], end):  # insertion sort: the runs are nearly in order
            row = rows[k]
            slot = k
            while rows[slot - 1] > row:
                rows[slot] = rows[slot - 1]
                slot -= 1
            rows[slot] = row
        for k in range(row_start[front], end):
            place[rows[k]] = k - row_start[front]
        for child in children[child_start[front] : child_start[front + 1]]:
            for k in range(row_start[child] + pivots[child], row_start[child + 1]):
                in_parent[k] = place[rows[k]]
        first = last
    return rows, in_parent


@kernel
def _cell_rows(cells: Ints, position: Ints, front_of: Ints, row_start: Ints, rows: Ints) -> Ints:
    """The `cell_rows` of a `Pattern`, by a binary search in each front's sorted rows."""
    found = np.full((len(cells), cells.shape[1], cells.shape[1]), -1)
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            front = front_of[cells[cell, a]]
            for b in range(cells.shape[1]):
                wanted = position[cells[cell, b]]
                if wanted >= position[cells[cell, a]]:
                    low, high = row_start[front], row_start[front + 1] - 1
                    while low < high:
                        middle = (low + high) // 2
                        low, high = (middle + 1, high) if rows[middle] < wanted else (low, middle)
                    found[cell, a, b] = low - row_start[front]
    return found


def _starts(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])


def analyse(cells: Ints, nodes: int, threads: int = 1) -> Pattern:
    """The pattern of the Cholesky factor of a matrix that couples the nodes of each cell."""
    graph = _graph(cells, nodes)
    starts, links = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    column = _ordering(graph).astype(np.int64)
    parent, below = _elimination_tree(starts, links, column, np.argsort(column))

    # Merge the columns into fronts, and number the fronts so that each subtree is contiguous.
    tops, merged_into = np.unique(_amalgamate(parent, below), return_inverse=True)
    front_parent = np.where(parent[tops] < 0, -1, merged_into[parent[tops]])
    rank = _postorder(front_parent)
    by_rank = np.argsort(rank)
    front_parent = np.where(front_parent < 0, -1, rank[front_parent])[by_rank]
    below = below[tops][by_rank]

    front_of = rank[merged_into[column]]
    order = np.lexsort((column, front_of))
    position = np.argsort(order)
    pivots = np.bincount(front_of)
    height = pivots + below
    row_start, panel_start = _starts(height), _starts(height * pivots)
    children = np.argsort(front_parent, kind="stable")[np.count_nonzero(front_parent < 0) :]
    child_start = _starts(np.bincount(front_parent[children], minlength=len(pivots)))
    rows, in_parent = _front_rows(starts, links, position, order, pivots, row_start, child_start, children)
    if threads > 1:
        work = pivots * height**2 + _COST_PER_ENTRY * height**2 + _COST_PER_FRONT
        team = form_teams(front_parent, work, threads)
    else:
        team = np.zeros_like(front_parent)
    update_start, update_size = stack_updates(front_parent, below * below, team)
    diagonal_row = position - _starts(pivots)[front_of]
    return Pattern(
        position=position,
        pivots=pivots,
        row_start=row_start,
        rows=rows,
        in_parent=in_parent,
        child_start=child_start,
        children=children,
        panel_start=panel_start,
        update_start=update_start,
        update_size=update_size,
        team=team,
        column_start=panel_start[front_of] + diagonal_row * height[front_of],
        column_height=height[front_of],
        diagonal_row=diagonal_row,
        cell_rows=_cell_rows(cells, position, front_of, row_start, rows),
    )
