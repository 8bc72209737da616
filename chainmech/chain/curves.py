"""The curves of one chain, with their landmarks: what `chainmech chain` draws."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from chainmech.base.presentable import Presentable
from chainmech.chain.chain import RIGID, Chain, intact_force
from chainmech.chain.history import LARGEST_STRETCH, as_history, point_count, through, values_at

_BREAK_TOLERANCE = 1e-9  # relative, of the bisection for the break; far finer than is ever printed
# The peak's row is put this far short of onset, so that rounding cannot carry it over a fold right there.
_ONSET_CLEARANCE = 1e-12
_RIGID_CLEARANCE = 1e-4  # the rigid chain's force is left out this near its contour length, where it diverges

# Where a curve ends by default. These only frame the picture.
_END_OVER_BREAK = 1.07  # a little past the break, so that the drop shows
_END_OVER_ONSET = 2.5  # but a long softening branch must not crowd out the rise
_END_OVER_CONTOUR = 1.5  # a chain that never damages is pulled until its bonds are clearly stretched

# The stretches at which the chain is pictured, chosen so that the three poses look different.
_COILED_POSE = 0.5  # the first pose is at rest, but at no more than this share of the last one's stretch
_STRAIGHT_POSE = 0.95  # of the contour stretch
_STRETCHED_POSE = 1.3  # of the contour stretch, for a chain that never damages


class Onset(NamedTuple):
    """Where damage starts, and the force F L/kT is greatest."""

    stretch: float
    force: float
    bond_stretch: float


class Pose(NamedTuple):
    """A chain's shape: segments `bond_stretch` L long, whose mean cosine to the pull is `alignment`."""

    stretch: float
    bond_stretch: float
    alignment: float


@dataclass(frozen=True, eq=False)
class ChainCurves(Presentable):
    """One chain along a history.

    `table` is `Chain.response` with one more column, `rigid_force`: the classical freely jointed chain, which
    has none past its contour length. `break_stretch` is the fold of the softening branch. `poses` are the
    chain at rest, nearly straight, and with its bonds stretched.
    """

    chain: Chain
    table: pd.DataFrame
    onset: Onset | None
    break_stretch: float | None
    poses: tuple[Pose, ...]

    _view = "chain"

    @property
    def contour_stretch(self) -> float:
        """√n, at which a chain with rigid bonds would be straight."""
        return math.sqrt(self.chain.segments)

    def summary(self) -> dict[str, Any]:
        """The parameters and landmarks, as `--json` prints them."""
        return vars(self.chain) | {
            "contour_stretch": self.contour_stretch,
            "onset_stretch": self.onset and self.onset.stretch,
            "onset_bond_stretch": self.onset and self.onset.bond_stretch,
            "peak_force": self.onset and self.onset.force,
            "break_stretch": self.break_stretch,
        }


def _onset(chain: Chain) -> Onset | None:
    stretch = chain.onset_stretch
    if stretch is None:
        return None
    # Use a chain that cannot damage. One whose fold lies at the onset could already be broken by rounding.
    row = Chain(segments=chain.segments, bond_stiffness=chain.bond_stiffness).response(stretch).iloc[0]
    return Onset(stretch, float(row["force"]), float(row["bond_stretch"]))


def _break_stretch(chain: Chain, onset: float) -> float | None:
    """The largest stretch that the chain survives, by bisection. None if it never breaks."""

    def broken(stretch: float) -> bool:
        return bool(chain.response(stretch)["damage"].iloc[0] == 1)

    low, high = onset, LARGEST_STRETCH
    if not broken(high):
        return None
    while high > low * (1 + _BREAK_TOLERANCE):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if broken(middle) else (middle, high)
    return low


def _poses(chain: Chain, farthest: float) -> tuple[Pose, ...]:
    contour = math.sqrt(chain.segments)
    rest = min(1.0, _COILED_POSE * farthest)
    straight = _STRAIGHT_POSE * contour
    stretches = [rest, straight if rest < straight < farthest else (rest + farthest) / 2, farthest]
    table = Chain(segments=chain.segments, bond_stiffness=chain.bond_stiffness).response(stretches)
    return tuple(map(Pose, stretches, table["bond_stretch"], table["entropic_stretch"] / contour))


def chain_curves(chain: Chain, stretch: ArrayLike | None = None, *, points: int = 600) -> ChainCurves:
    """Pull `chain` from zero through the turning points `stretch`, in about `points` rows.

    By default it is pulled until it breaks, or well past its contour length if it never does.

    All quantities are dimensionless. For n segments of length L, a stretch is the end-to-end distance over
    √n L, a force is F L/kT, and energies are in kT.

    >>> import chainmech as cm
    >>> curves = cm.chain_curves(cm.Chain(segments=3, bond_stiffness=1000, bond_energy=100))
    >>> round(curves.onset.stretch, 2), round(curves.onset.force), round(curves.break_stretch, 2)
    (2.27, 317, 4.21)
    """
    contour = math.sqrt(chain.segments)
    onset = _onset(chain)
    broken = _break_stretch(chain, onset.stretch) if onset else None
    if stretch is None:
        if onset:
            farthest = min(_END_OVER_BREAK * (broken or math.inf), _END_OVER_ONSET * onset.stretch)
        else:
            farthest = _END_OVER_CONTOUR * contour
        stretch = min(farthest, LARGEST_STRETCH)
    turns = np.append(0.0, as_history(stretch, "stretch", least=0))
    peak = onset.stretch * (1 - _ONSET_CLEARANCE) if onset else None
    table = chain.response(values_at(through(turns, point_count(points), peak), turns))
    extension = table["stretch"].to_numpy() / contour
    table["rigid_force"] = np.where(extension < 1 - _RIGID_CLEARANCE, intact_force(extension, RIGID), np.nan)
    poses = _poses(chain, onset.stretch if onset else min(_STRETCHED_POSE * contour, LARGEST_STRETCH))
    return ChainCurves(chain, table, onset, broken, poses)
