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
    n = len(parent)
    stack = 2 * team
    start = np.empty(n, np.int64)
    consumed = np.zeros(n, np.int64)  # the size of the children's updates that each front frees
    inner = (parent >= 0) & (team[parent] == team)  # whether the parent is in the same team
    for front in range(n - 1, -1, -1):
        if inner[front]:
            stack[front] = stack[parent[front]] ^ 1
    height, highest = np.zeros((2, 2 * team.max() + 2), np.int64)
    for front in range(n):
        own = stack[front]
        start[front] = height[own]
        height[own] += sizes[front]
        highest[own] = max(highest[own], height[own])
        height[own ^ 1] -= consumed[front]
        if inner[front]:
            consumed[parent[front]] += sizes[front]
    return start + (np.cumsum(highest) - highest)[stack], highest.sum()
