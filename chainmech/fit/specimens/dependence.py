"""How each test's failure depends on ℓ against the strength, as simulations show it.

A drawing tells this for a built-in shape. For any other test, the material is simulated again with a longer
ℓ, and again with a greater strength. The ratio of the two effects is the exponent s in W ∝ W* ℓ^s, where W is
the energy density at the break. It is 0 for a smooth part and about 1 for a deep crack. Tests tell ℓ from the
strength only if their exponents differ.
"""

import math
from typing import NamedTuple

from chainmech.fit.results.fitted_notch import rise_of
from chainmech.fit.specimens.joint import LENGTH, STRAIN
from chainmech.fit.specimens.search import Search
from chainmech.fit.specimens.surrogate import SpecimenModel
from chainmech.fit.statistics.least_squares import Values
from chainmech.studies.peaks import Peak

# The factors on ℓ and on the ideal strain. Their effects stand well out of the noise of remeshing.
_LONGER, _STRONGER = 2.0, 1.15
_LEAST_EFFECT = 0.01  # on the logarithm of a measured peak; two meshes of one material may differ by as much
# Exponents that differ by less are taken to be the same. Those of a crack 5 ℓ deep and of a very deep one
# differ by about this much, and built-in shapes are judged by that depth.
_DISTINCT_EXPONENTS = 0.1
_DISTINCT_FROM_NONE = 0.05  # beside a strength that is known outright, only one exponent has any error


class Dependence(NamedTuple):
    """The `exponents` of all that bears on the strength or on ℓ, and the tests that are `blind` to both."""

    exponents: list[float]
    blind: list[str]

    @property
    def separates(self) -> bool:
        least = _DISTINCT_FROM_NONE if self.gives_strength else _DISTINCT_EXPONENTS
        return bool(self.exponents) and max(self.exponents) - min(self.exponents) > least

    @property
    def gives_strength(self) -> bool:
        """Whether something shows the strength whatever ℓ is."""
        return 0.0 in self.exponents


def dependence_at(search: Search, values: Values) -> Dependence:
    """That of the tests around the material with these `values`. The surrogates learn from the runs too."""
    joint = search.joint
    is_anchored = joint.has_flawless_break or "bond_energy" in joint.recipe.fix
    exponents, blind = [0.0] * is_anchored + [1.0] * bool(joint.recipe.fracture_energy), []
    observed = {group.model: tuple(group.observed) for group in joint.notched.groups}
    models = [model for model in joint.models if isinstance(model, SpecimenModel)]
    for model in models:
        seen = observed.get(model, (True, False))  # of a smooth specimen's flaw, only the stretch counts
        by_length, by_strength = (
            _effect(search, model, seen, values, name, factor)
            for name, factor in ((LENGTH, _LONGER), (STRAIN, _STRONGER))
        )
        if by_length or by_strength:
            exponents.append(min(by_length / by_strength, 1.0) if by_strength else 1.0)
        else:
            blind.append(model.name)
    return Dependence(exponents, blind)


def _effect(
    search: Search, model: SpecimenModel, seen: tuple[bool, ...], values: Values, name: str, factor: float
) -> float:
    """The slope of the logarithm of what is `seen` of the peak, against that of ℓ or of W*; 0 if flat."""
    joint = search.joint

    def measure(run: Peak) -> float:
        columns = rise_of(run, model.rig.is_burst)
        return sum(math.log(x[-1]) for x, is_seen in zip(columns, seen, strict=True) if is_seen) / sum(seen)

    here = search.run(values, model)
    if name == STRAIN and "bond_energy" in joint.recipe.fix:  # it cannot move, so take a linear solid's slope
        return 0.5
    for step in (factor, 1 / factor):  # a stronger material may outlast the loading
        there = {**values, name: values[name] * step}
        if here and (run := search.run(there, model)):
            change = abs(measure(run) - measure(here))
            works = [joint.trial(x).tension.ideal_work for x in (values, there)]
            distance = abs(math.log(step if name == LENGTH else works[1] / works[0]))
            return change / distance if change > _LEAST_EFFECT else 0.0
    return 0.0
