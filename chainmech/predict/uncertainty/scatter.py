"""How much the next specimen may differ from the mean, and how much the model missed that mean."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.statistics.noise import margin_of_mean, student
from chainmech.fit.statistics.parameter import DEVIATIONS
from chainmech.predict.uncertainty.response import Response
from chainmech.predict.uncertainty.specimens import Specimens
from chainmech.predict.uncertainty.traits import Traits

# The standard deviations that are assumed without replicates. They are judgements of a careful lab, in which
# a modulus repeats to a few percent, and the stress and the strain at the break each to about 5 %.
ASSUMED_STIFFNESS = 0.03
ASSUMED_WORK = 0.10


class Spread(NamedTuple):
    """The variance of the logarithm of a result, and its degrees of `freedom`; infinite if it is assumed."""

    variance: float
    freedom: float = math.inf

    @classmethod
    def within(cls, groups: Sequence[Sequence[float]]) -> "Spread | None":
        """That of replicates about their own means, or None if there are none."""
        freedom = sum(len(group) - 1 for group in groups)
        squares = sum(len(group) * float(np.var(group)) for group in groups)
        return cls(squares / freedom, freedom) if freedom else None

    def plus(self, other: "Spread") -> "Spread":
        """The sum, with the degrees of freedom of Welch and Satterthwaite."""
        variance, doubt = (
            self.variance + other.variance,
            sum(x.variance**2 / x.freedom for x in (self, other)),
        )
        return Spread(variance, variance**2 / doubt if doubt else math.inf)

    def times(self, factor: float) -> "Spread":
        return Spread(factor * self.variance, self.freedom)

    @property
    def margin(self) -> float:
        """The half-width that holds 95 % of new specimens."""
        return student(self.freedom) * math.sqrt(self.variance)


class Scatter(NamedTuple):
    """95 % margins on the logarithm of a result.

    margin      by which the next specimen may differ from the mean
    least       what that would become with many replicates
    of_singles  by which specimens without replicates may miss the mean. A calibration's intervals leave it
    out of_sample   by which the mean of replicates may miss it. A calibration's intervals hold this already
    """

    margin: float
    least: float
    of_singles: float
    of_sample: float


def scatter(specimens: Specimens, response: Response, is_toughness_given: bool) -> Scatter:
    """Replicates of smooth specimens tell it for a part that fails by strength, and torn ones for a crack.

    Either kind stands in for the other if that has none.
    """
    strain, fails = response.loaded
    intact = [[one.departure(strain, False) for one in group] for group in specimens.smooth]
    smooth = Spread.within([list(map(response, group)) for group in intact])
    torn = Spread.within([[response(one.departure) for one in group] for group in specimens.torn])
    stiffness = Spread(response(Traits.scaled(ASSUMED_STIFFNESS)) ** 2)
    by_stress = _weights([*specimens.smooth, *specimens.torn])
    if not fails:
        return _scatter(smooth or torn or stiffness, by_stress)

    broken = Spread.within([[response(x.departure(strain, True)) for x in own] for own in specimens.broken])
    share = response.flaw_share
    if broken and torn:
        spread = broken.times(1 - share).plus(torn.times(share))
    else:
        # Unbroken replicates show how the stress varies, and each is taken to break at the same strain.
        unbroken = [[response(x + Traits(strength=Traits(*x).work)) for x in group] for group in intact]
        assumed = Spread(response(Traits(strength=ASSUMED_WORK)) ** 2)
        spread = broken or torn or (Spread.within(unbroken) or stiffness).plus(assumed)
    # Each of strength and toughness is known from its own tests if there are any, and else from the others.
    by_strength = _weights(specimens.broken or specimens.torn)
    by_toughness = _weights(() if is_toughness_given else specimens.torn or specimens.broken)
    found = _scatter(spread, (1 - share) * by_strength + share * by_toughness)
    if not is_toughness_given:
        return found
    # A given toughness stays the same if the one smooth specimen was too stiff, but a crack's load does not.
    too_stiff = Spread(
        response(Traits.scaled(ASSUMED_STIFFNESS)._replace(sensitivity=-ASSUMED_STIFFNESS)) ** 2
    )
    return found._replace(of_singles=max(found.of_singles, _scatter(too_stiff, by_stress).of_singles))


def _weights(groups: Sequence[Sequence[object]]) -> Floats:
    """The variance of these tests' mean over that of one: without any replicate, and then with some."""
    count = sum(map(len, groups))
    return np.array([count == len(groups), count > len(groups)]) / count if count else np.zeros(2)


def _scatter(spread: Spread, weights: Floats) -> Scatter:
    of_singles, of_sample = spread.margin * np.sqrt(weights)
    return Scatter(spread.margin, DEVIATIONS * math.sqrt(spread.variance), of_singles, of_sample)


def misfit(specimens: Specimens, response: Response) -> float:
    """The 95 % margin if the model misses this part as it missed the tests: their stress, and their peaks."""
    strain, fails = response.loaded
    stresses = [[response(one.departure(strain, False)) for one in group] for group in specimens.smooth]
    peaks = [
        [x for one in group if (x := _miss(one.misses, response)) is not None] for group in specimens.torn
    ]
    return math.hypot(_beyond_chance(stresses), _beyond_chance(peaks) if fails else 0.0)


def _beyond_chance(groups: Sequence[Sequence[float]]) -> float:
    """The margin from the mean misses of replicates, less what their scatter explains."""
    squares = [(DEVIATIONS * np.mean(x)) ** 2 - margin_of_mean(np.array(x)) ** 2 for x in groups if x]
    return math.sqrt(max(np.mean(squares), 0.0)) if squares else 0.0


def _miss(misses: dict[str, float], response: Response) -> float | None:
    """A peak's miss in what `response` is about. An energy is a load times a travel."""
    return sum(misses.values()) if response.kind == "energy" else misses.get(response.kind)
