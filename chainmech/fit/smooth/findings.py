"""One fit of smooth curves, as one account of them has it: each value with its interval."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.smooth.breaks import Breaks, breaks_in_tension
from chainmech.fit.smooth.problem import SmoothTests
from chainmech.fit.smooth.replicates import Replicates, has_replicates
from chainmech.fit.statistics.estimate import Estimate, estimate
from chainmech.fit.statistics.least_squares import Values
from chainmech.fit.statistics.parameter import Parameter, widened
from chainmech.fit.statistics.profiles import Quantity
from chainmech.fit.statistics.scatter import Scatter
from chainmech.material.homogeneous import shear_modulus
from chainmech.material.material import Material, law_of

SHEAR = "shear_modulus"
_STRENGTHS = ("bond_energy", "scission_energy")  # what the breaks give


class Findings:
    """The fit of `tests`, which hold the curves of `recipe`, from the `starts`.

    `known` has every parameter and derived quantity but the `skipped` ones, which get no interval.
    `alternatives` are the materials at the ends of the intervals.

    `pooled` is the best single material for the curves as they were measured. If there are replicates, the
    attribute `tests` has them moved to their mean, `within` is the fit of those, and `found` adds the
    `scatter` to it.
    """

    def __init__(
        self, recipe: Recipe, tests: SmoothTests, starts: Sequence[Values], skipped: Collection[str] = ()
    ) -> None:
        self.recipe, self.tests = recipe, tests
        broken = list(map(breaks_in_tension, recipe.curves, recipe.rupture))
        self.breaks = Breaks(recipe.curves, broken, tests.law(starts[0]), recipe.has_memory)
        self.scatter: Scatter | None = None
        pooled = tests.problem.minima(starts)[0] if has_replicates(tests) else None
        if pooled and (replicates := Replicates.of(tests, pooled.values)):
            self.pooled = pooled
            self._fit_mean(replicates, starts, skipped)
        else:
            self.found = self.within = self._estimate(starts, skipped)
            self.pooled = tests.problem.at(self.found.values)
            ends = [end.values for interval in self.found.intervals.values() for end in interval]
            self.alternatives = [self.material(values) for values in ends]
        material = self.material(self.found.values)
        self.break_margins = margins = self.breaks.margins(law_of(material))
        if margins and self.scatter:  # the intervals hold the scatter of the breaks already
            margins = 0.0, self.breaks.gap(law_of(material))
        self.alternatives += self._break_alternatives(material, margins)
        self.known = self._known(material, margins)

    def _estimate(self, starts: Sequence[Values], skipped: Collection[str]) -> Estimate:
        self.functions = self._functions()
        wanted = {name: function for name, function in self.functions.items() if name not in skipped}
        return estimate(
            self.tests.problem, self.tests.series, starts, wanted, nuisance=skipped, measured=[SHEAR]
        )

    def _fit_mean(self, replicates: Replicates, starts: Sequence[Values], skipped: Collection[str]) -> None:
        self.tests = tests = replicates.tests
        mean = replicates.best.values
        self.breaks = self.breaks.with_own(replicates.own_energies(self.breaks), tests.law(mean))
        self.within = self._estimate([mean, *starts], skipped)
        is_sought = "bond_energy" not in self.recipe.fix
        self.scatter = replicates.scatter(self.within.values, self.breaks if is_sought else None)
        self.found, ends = self.scatter.widen(self.within, self.functions, _STRENGTHS if is_sought else ())
        self.alternatives = []
        for end in ends:
            energy = self.material(end.before).bond_energy
            material = self.material(end.values)
            self.alternatives.append(replace(material, bond_energy=energy and energy * end.strength_ratio))

    def material(self, values: Values) -> Material:
        """The material with `values`, and with the bond energy that starts its damage at the breaks."""
        material, breaks = self.tests.material(values), self.breaks
        energy = material.bond_energy or (breaks.bond_energy(law_of(material)) if breaks.count else None)
        return replace(material, bond_energy=energy, name=self.recipe.name)

    def quantities(self, values: Values) -> Values:
        """`values`, with what is derived from them."""
        return {**values, **{name: function(values) for name, function in self.functions.items()}}

    def _functions(self) -> dict[str, Quantity]:
        """What gets an interval besides the unknowns."""
        fix, tests = self.recipe.fix, self.tests
        # The profiles ask for the slopes at the best fit again and again.
        at_break, shear = cache(self.breaks.bond_energy), cache(shear_modulus)

        def bond_energy(values: Values) -> float:
            return fix.get("bond_energy") or at_break(tests.law(values))

        def modulus(values: Values) -> float:
            return values["network_modulus"] * shear(tests.law(values))

        def scission_energy(values: Values) -> float:
            return values["network_modulus"] * values["segments"] * bond_energy(values)

        functions: dict[str, Quantity] = {SHEAR: modulus}
        if "bond_energy" not in fix:
            functions["bond_energy"] = bond_energy
        if self.breaks.count or "bond_energy" in fix:
            functions["scission_energy"] = scission_energy
        return functions

    def _known(self, material: Material, break_margins: tuple[float, float] | None) -> dict[str, Parameter]:
        fix = self.recipe.fix
        known = {name: Parameter(value) for name, value in fix.items() if not isinstance(value, str)}
        known |= {"bulk_modulus": Parameter(material.bulk_modulus), **self.found.parameters}
        stiffness = known.get("bond_stiffness")
        if "bond_energy" not in fix:
            for name in known.keys() & _STRENGTHS:
                known[name] = widened(known[name], break_margins)
                if stiffness and stiffness.status == "undetermined":  # then only the assumed K bounds it
                    known[name] = replace(known[name], status="undetermined")
        return known

    def _break_alternatives(self, material: Material, margins: tuple[float, float] | None) -> list[Material]:
        if material.bond_energy is None or margins is None or "bond_energy" in self.recipe.fix:
            return []
        below, above = margins
        return [replace(material, bond_energy=material.bond_energy * math.exp(x)) for x in (-below, above)]
