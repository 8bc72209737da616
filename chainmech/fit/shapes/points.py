"""Quick fits without intervals, which the correction repeats."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.smooth.breaks import Breaks, breaks_in_tension
from chainmech.fit.smooth.findings import SHEAR
from chainmech.fit.smooth.measurements import check_direction
from chainmech.fit.smooth.memory.branches import branch_count
from chainmech.fit.smooth.memory.problem import HistoryTests
from chainmech.fit.smooth.memory.search import best_fit, in_order_of_time
from chainmech.fit.smooth.problem import SmoothTests
from chainmech.fit.statistics.least_squares import Values
from chainmech.lab.curve import Curve
from chainmech.material.material import Material, law_of
from chainmech.material.parameters import flat_values
from chainmech.material.terms.entanglement import Entanglement
from chainmech.material.terms.term import Term


class Point(NamedTuple):
    """The best `values` for the curves of `recipe`, of the unknowns that `tests` seek with these `terms`."""

    recipe: Recipe
    tests: SmoothTests
    terms: tuple[type[Term], ...]
    values: Values

    @classmethod
    def searched(cls, recipe: Recipe) -> "Point":
        """With no guess."""
        for curve in recipe.curves:
            check_direction(curve)
        if recipe.has_memory:
            recipe, fit = in_order_of_time(recipe, best_fit(recipe))
            return cls(recipe, fit.tests, fit.terms, fit.best.values)
        tests = SmoothTests(recipe.curves, recipe.fix, recipe.terms)
        tests.check_points()
        return cls(recipe, tests, recipe.terms, tests.problem.minima(tests.starts())[0].values)

    @classmethod
    def of(cls, recipe: Recipe, material: Material) -> "Point":
        """The values of a `material` that has been fitted to the curves of `recipe`."""
        values = flat_values(material)
        has_entanglement = recipe.has_memory and material.entanglement_modulus > 0
        terms = recipe.all_terms
        if has_entanglement and Entanglement not in terms:  # a fit of histories adds it if it helps
            terms = (Entanglement, *terms)
        tests = _tests(recipe, terms, values)
        return cls(recipe, tests, terms, {name: values[name] for name in tests.start})

    def refitted(self, curves: Sequence[Curve]) -> "Point":
        """The nearest minimum for other curves."""
        recipe = replace(self.recipe, curves=tuple(curves))
        tests = _tests(recipe, self.terms, self.values)
        if isinstance(tests, HistoryTests):
            tests = tests.anchored(self.values)
        return Point(recipe, tests, self.terms, tests.problem.solve(self.values).values)

    @property
    def material(self) -> Material:
        return self.tests.material(self.values)

    @property
    def cost(self) -> float:
        return self.tests.problem.at(self.values).cost

    def quantities(self) -> dict[str, float]:
        """The unknowns, the shear modulus, and what the breaks give."""
        recipe, material = self.recipe, self.material
        found = {name: self.values[name] for name in self.tests.unknowns} | {SHEAR: material.shear_modulus}
        broken, law = list(map(breaks_in_tension, recipe.curves, recipe.rupture)), law_of(material)
        if any(broken) and "bond_energy" not in recipe.fix:
            found["bond_energy"] = Breaks(recipe.curves, broken, law, recipe.has_memory).bond_energy(law)
        if energy := found.get("bond_energy", material.bond_energy):
            found["scission_energy"] = material.network_modulus * material.segments * energy
        return found


def _tests(recipe: Recipe, terms: tuple[type[Term], ...], values: Values) -> SmoothTests:
    if not recipe.has_memory:
        return SmoothTests(recipe.curves, recipe.fix, terms)
    return HistoryTests(recipe.curves, recipe.fix, terms).seeking(terms, branch_count(values))
