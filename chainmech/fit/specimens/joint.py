"""One least-squares problem for smooth curves, notched tests and a fracture energy, on surrogates.

Its residuals are in standard deviations. The strain at the ideal strength stands in for ε_b^f as an unknown:
it is what the tests see, and no value of it damages the material at rest.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fem.shapes.drawing import Drawing
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.smooth.breaks import onset_energies
from chainmech.fit.smooth.fit import SmoothFit
from chainmech.fit.smooth.problem import SmoothTests
from chainmech.fit.specimens.length_scale import margins_of
from chainmech.fit.specimens.notched_residuals import DEVIATIONS, NotchedResiduals
from chainmech.fit.specimens.surrogate import Model, SpecimenModel, ToughnessModel, Trial
from chainmech.fit.statistics.least_squares import Problem, Values, Variable
from chainmech.lab.curve import Curve
from chainmech.material import homogeneous
from chainmech.material.law import Law
from chainmech.material.material import Material
from chainmech.studies.scaling import Tension
from chainmech.studies.toughness import DISCRETISATION, flawed_sheet

STRAIN, LENGTH = "ideal_strain", "length_scale"

_LEAST_BREAK = 0.01  # the standard deviation of ln ε_b^f from a smooth break
# Without smooth curves: bonds soft enough for quick simulations, and the range that notches can tell apart.
_TYPICAL_STIFFNESS, _RANGES = 30.0, {"segments": (1.0, 1e4), "bond_stiffness": (3.0, 1e4)}


class Joint:
    """`problem` is what is minimised, and `models` are the surrogates that it calls."""

    def __init__(self, recipe: Recipe, smooth: SmoothFit | None) -> None:
        self.recipe, self.smooth, self.notched = recipe, smooth, NotchedResiduals(recipe.notched)
        self._elastic = (
            smooth.tests if smooth else SmoothTests(_as_plain_strips(recipe), recipe.fix, recipe.terms)
        )
        self.flaw = (
            SpecimenModel(flawed_sheet(recipe.intrinsic_flaw), None) if recipe.intrinsic_flaw else None
        )
        self.toughness = ToughnessModel()
        self.models: list[Model] = [group.model for group in self.notched.groups]
        self.models += [self.flaw] if self.flaw else []
        self.models += [self.toughness] if recipe.fracture_energy else []
        self._tension = lru_cache(16)(self._tension_of)
        drawings = [model.drawing for model in self.models if isinstance(model, SpecimenModel)]
        self.smallest = min(map(_notch_size, drawings), default=1.0)
        widest = max((drawing.width for drawing in drawings), default=1.0)
        self.start = self._start()
        self.typical = dict(self.start)
        own = [
            *([] if "bond_energy" in recipe.fix else [Variable(STRAIN, 0.005, 100.0)]),
            *(
                []
                if LENGTH in recipe.fix
                else [Variable(LENGTH, widest / 5e4, max(widest, 1e3 * bool(self.flaw)))]
            ),
        ]
        self.problem = Problem((*self._elastic_variables(), *own), self.residual)
        self.notched.weigh(self.trial(self.start))

    def _elastic_variables(self) -> list[Variable]:
        ranges = {} if self.smooth else _RANGES
        variables = [replace(variable, typical=None) for variable in self._elastic.problem.variables]
        return [
            replace(v, least=ranges[v.name][0], most=ranges[v.name][1]) if v.name in ranges else v
            for v in variables
        ]

    def _start(self) -> dict[str, float]:
        """A material whose strength is well beyond the notched breaks, or at the smooth ones."""
        fix = self.recipe.fix
        reach = max((_travel(test) for test in self.recipe.notched), default=0.0) or 1.0
        values = {STRAIN: 2 * reach, LENGTH: fix.get(LENGTH, self.smallest / 10)}
        if not self.smooth:
            held = {"segments": max(10.0, (1 + reach) ** 2), "bond_stiffness": _TYPICAL_STIFFNESS, **fix}
            return {
                **values,
                **SmoothTests(_as_plain_strips(self.recipe), held, self.recipe.terms).starts()[0],
            }
        values |= self.smooth.found.values
        law, breaks = self._elastic.law(values), self.smooth.breaks
        self.survived = survived = _onset_strain(law, breaks.bond_energy(law))
        return values | {STRAIN: survived if breaks.count else max(1.2 * survived, 2 * reach)}

    def _tension_of(self, law: Law, modulus: float, strain: float) -> Tension:
        if "bond_energy" in self.recipe.fix:
            strain = _onset_strain(law, self.recipe.fix["bond_energy"])
        return Tension.breaking_at(law, modulus, strain)

    def trial(self, values: Values) -> Trial:
        law = self._elastic.law(values)
        return Trial(self._tension(law, values["network_modulus"], values[STRAIN]), values[LENGTH])

    def bond_energy(self, values: Values) -> float:
        return self.trial(values).tension.scission_energy / (values["network_modulus"] * values["segments"])

    def material(self, values: Values) -> Material:
        keys = {key: value for key, value in values.items() if key != STRAIN}
        energy = self.recipe.fix.get("bond_energy") or self.bond_energy(values)
        return replace(self._elastic.material(keys), bond_energy=energy, name=self.recipe.name)

    def residual(self, values: Values) -> Floats:
        trial = self.trial(values)
        single = [self.break_residual(values), self.energy_residual(trial), *self._preferences(values)]
        curves = (
            self._elastic.residual(values) * (DEVIATIONS / self.smooth.reach) if self.smooth else np.zeros(0)
        )
        return np.concatenate([curves, self.notched(trial), single])

    def break_residual(self, values: Values) -> float:
        """A smooth specimen breaks at the ideal strength or at its flaw; one that did not, lies below."""
        if not self.smooth or ("bond_energy" in self.recipe.fix and not self.flaw):
            return 0.0
        law, breaks, energy = self._elastic.law(values), self.smooth.breaks, self.bond_energy(values)
        deviation = max(*(self.smooth.break_margins or (0.0,)), DEVIATIONS * _LEAST_BREAK) / DEVIATIONS
        if self.flaw:
            stretch = 1 + np.array(
                [self.flaw(self.trial(values)).peak_displacement / self.flaw.drawing.height]
            )
            energy = float(onset_energies(law, homogeneous.History.of("uniaxial", stretch))[0])
            deviation = math.hypot(deviation, DISCRETISATION / DEVIATIONS)
        gap = math.log(energy / breaks.bond_energy(law)) / deviation
        return gap if breaks.count else min(gap, 0.0)

    def energy_residual(self, trial: Trial) -> float:
        if not (measured := self.recipe.fracture_energy):
            return 0.0
        gap = math.log(self.toughness(trial) / measured.value)
        return DEVIATIONS * gap / margins_of(measured)[gap > 0]

    def _preferences(self, values: Values) -> list[float]:
        """A pull towards typical values. It levels off, so it settles ties and cannot close an interval."""
        names = ("segments", "bond_stiffness", LENGTH)
        return [0.5 * math.tanh(math.log(values[name] / self.typical[name]) / 3) for name in names]

    def confine(self, limits: Mapping[str, tuple[float, float]]) -> None:
        self.problem = narrowed(self.problem, limits)


def narrowed(problem: Problem, limits: Mapping[str, tuple[float, float]]) -> Problem:
    """`problem` with the variables named in `limits` kept within those too."""

    def within(variable: Variable) -> Variable:
        least, most = limits.get(variable.name, (-math.inf, math.inf))
        least, most = (min(max(x, variable.least), variable.most) for x in (least, most))
        return replace(variable, least=least, most=most) if most > 1.001 * least else variable

    return replace(problem, variables=tuple(map(within, problem.variables)))


def _onset_strain(law: Law, bond_energy: float) -> float:
    return min(
        max(
            homogeneous.onset_stretch(law, 0.5 * law.constants.chains.segments * bond_energy, "uniaxial") - 1,
            0.005,
        ),
        100.0,
    )


def _notch_size(drawing: Drawing) -> float:
    """The length against which ℓ is small or not."""
    notch = drawing.notch
    return min(notch.tip, notch.ligament, drawing.height / 2) if notch else drawing.width


def _travel(test: NotchedTest) -> float:
    return (test.peak.displacement or 0.0) / test.specimen.drawing().height


def _as_plain_strips(recipe: Recipe) -> list[Curve]:
    """The notched tests as if they had no notch. They only give the unknowns their scale and a start."""
    share = np.linspace(0, 1, 4)
    stresses = [(test.peak.force or 0.0) / test.specimen.drawing().area for test in recipe.notched]
    pairs = zip(recipe.notched, stresses, strict=True)
    return [
        Curve(1 + (_travel(test) or 1.0) * share, (stress or max(stresses) or 1.0) * share)
        for test, stress in pairs
    ]
