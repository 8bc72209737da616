"""Share the fronts of a factorisation among threads.

A team is the fronts that one thread factors. Each team has its own room for update matrices.
"""

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.compiled import kernel

# A subtree is handed out whole if its work is at most this share of one team's. Smaller subtrees balance the
# teams better, but leave more fronts above them, and those are factored by one thread alone.
_LARGEST_SUBTREE = 0.6


@kernel
def form_teams(parent: Ints, work: Floats, teams: int) -> Ints:
    """A team for each front. Teams get whole subtrees; the fronts above those have the number `teams`."""
    n = len(parent)
    total = work.copy()  # of the subtree under each front
    for front in range(n):
        if parent[front] >= 0:
            total[parent[front]] += total[front]
    team = np.full(n, teams)
    largest = _LARGEST_SUBTREE * work.sum() / teams
    tops = np.array(
        [f for f in range(n) if total[f] <= largest and (parent[f] < 0 or total[parent[f]] > largest)]
    )
    load = np.zeros(teams)
    for top in tops[np.argsort(-total[tops])]:
        team[top] = load.argmin()
        load[team[top]] += total[top]
    for front in range(n - 1, -1, -1):
        if parent[front] >= 0 and team[parent[front]] < teams:
            team[front] = team[parent[front]]
    return team


@kernel
def stack_updates(parent: Ints, sizes: Ints, team: Ints) -> tuple[Ints, int]:
    """The offset of each front's update matrix in one shared array, and the size of that array.

    A front reads its children's updates while it writes its own. So each team has two stacks, for odd and
    even depths in the tree, and no update ever has to be moved.
    """
    n, stacks = len(parent), 2
    stack, start = np.empty(n, np.int64), np.empty(n, np.int64)
    for front in range(n - 1, -1, -1):
        is_inner = parent[front] >= 0 and team[parent[front]] == team[front]
        stack[front] = stack[parent[front]] ^ 1 if is_inner else 2 * team[front]
        stacks = max(stacks, 2 * team[front] + 2)
    consumed = np.zeros(n, np.int64)  # the size of the children's updates that each front frees
    height, highest = np.zeros(stacks, np.int64), np.zeros(stacks, np.int64)
    for front in range(n):
        own = stack[front]
        start[front] = height[own]
        height[own] += sizes[front]
        highest[own] = max(highest[own], height[own])
        height[own ^ 1] -= consumed[front]
        if parent[front] >= 0 and team[parent[front]] == team[front]:
            consumed[parent[front]] += sizes[front]
    total = 0
    for own in range(stacks):  # they lie end to end, and `height` becomes where each starts
        height[own], total = total, total + highest[own]
    for front in range(n):
        start[front] += height[stack[front]]
    return start, total
