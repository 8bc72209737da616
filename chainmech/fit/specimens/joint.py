"""One least-squares problem for smooth curves, notched tests and a fracture energy, on surrogates.

Its residuals are in standard deviations. The unknown is the strain at the ideal strength and not ε_b^f,
because the tests measure that strain more directly, and no value of it damages the material at rest.
"""

import math
import statistics
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.inputs.paces import series_of, toughness_rate
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.inputs.rig import pulled
from chainmech.fit.smooth.breaks import breaks_in_tension, onset_energies
from chainmech.fit.smooth.fit import SmoothFit
from chainmech.fit.smooth.problem import SmoothTests
from chainmech.fit.specimens.length_scale import margins_of
from chainmech.fit.specimens.notched_residuals import DEVIATIONS, NotchedResiduals
from chainmech.fit.specimens.surrogate import Model, SpecimenModel, ToughnessModel, Trial
from chainmech.fit.statistics.least_squares import Problem, Values, Variable
from chainmech.lab.curve import Curve
from chainmech.material import homogeneous
from chainmech.material.law import Law
from chainmech.material.material import Material, law_of
from chainmech.studies.scaling import Tension
from chainmech.studies.toughness import DISCRETISATION, flawed_sheet

STRAIN = "ideal_strain"
LENGTH = "length_scale"
DRAG = "drag"  # 1 + ζ over a unit. It is an unknown only if the tests' rates differ; see kinetics.py
UNSEEN_DRAG = 1.001  # a delay of a thousandth of the time under load is no delay

# The bounds of the search. Those of the ideal strain are wide enough for any elastomer.
_LEAST_STRAIN = 0.005
_MOST_STRAIN = 100.0
_MOST_DRAG = 1e3  # damage would then lag far behind the whole test
_MOST_LENGTHS_ACROSS = 5e4  # the widest specimen over ℓ; half of what the mesher accepts
# ℓ is at most the widest specimen, but the sheet of an intrinsic flaw is tiny and says nothing about ℓ.
_LONGEST_LENGTH_WITH_FLAW = 1e3  # mm, which is no limit in practice
# Without smooth curves, n and E_b/kT are searched only in the ranges that notched tests can tell apart.
_NOTCHED_ONLY_RANGES = {"segments": (1.0, 1e4), "bond_stiffness": (3.0, 1e4)}
_LEAST_RANGE_RATIO = 1.001  # bounds that are closer than this leave a variable no room, and are not applied

# The start of the search. These are judgements; where the data leave a parameter open, it stays near them.
_START_STRAIN_FACTOR = 2  # the ideal strain over the largest notched one, since a notch weakens a specimen
_SURVIVED_STRAIN_FACTOR = 1.2  # the ideal strain lies clearly above what unbroken smooth specimens reached
_START_NOTCH_RATIO = 10  # the smallest notch over ℓ: deep against ℓ, but still quick to simulate
_LEAST_START_SEGMENTS = 10.0  # shorter chains would stiffen from the first stretch on
_TYPICAL_STIFFNESS = 30.0  # E_b/kT without smooth curves; soft bonds make for quick simulations
_STRIP_ROWS = 4  # a straight line needs few rows to give the unknowns their scale

# A floor on the standard deviation of ln ε_b^f from a smooth break, so that no break is taken as exact.
_LEAST_BREAK_DEVIATION = 0.01
# The pull towards a typical value adds at most 0.25 to χ², against 3.84 at the end of a 95 % interval.
_PREFERENCE_HEIGHT = 0.5  # in standard deviations
_PREFERENCE_WIDTH = 3  # in the logarithm, so the pull levels off at a factor of about 20

_CACHED_TENSIONS = 16  # one residual asks for the same curve several times; this affects only the speed


class Joint:
    """The joint fit of all tests. `problem` is what is minimised, and `models` are the surrogates it calls.

    `survived` is set only with smooth curves. It is the uniaxial strain at which they broke or, if they did
    not, the least ideal strain that they allow. `rate` is the stretch rate of the surrogates' estimates.

    With a memory, the smooth curves alone fix the stress: a surrogate cannot tell what each term does to a
    notch. Then `holds_stress` is set, and only the strength and ℓ are unknown.

    `overshoot` is how far a fitted ζ lets the smooth specimens' break overstate ln ε_b^f.
    """

    def __init__(self, recipe: Recipe, smooth: SmoothFit | None) -> None:
        self.recipe = recipe
        self.smooth = smooth
        self.notched = NotchedResiduals(series_of(recipe), _scatter_of_stiffness(smooth))
        self.overshoot = 0.0
        self._kinetic_unit = 0.0
        self._elastic = (
            smooth.tests if smooth else SmoothTests(_as_plain_strips(recipe), recipe.fix, recipe.terms)
        )
        self.holds_stress = bool(smooth) and recipe.has_memory
        self.rate = toughness_rate(recipe)
        depth = recipe.intrinsic_flaw
        self.flaw = None
        if depth:
            self.flaw = SpecimenModel(pulled(flawed_sheet(depth)), _rate_of_breaks(recipe), "intrinsic_flaw")
        self.has_flawless_break = bool(smooth and smooth.breaks.count and not depth)
        self.toughness = ToughnessModel(self.rate)
        self.models: list[Model] = [group.model for group in self.notched.groups]
        self.models += [self.flaw] if self.flaw else []
        self.models += [self.toughness] if recipe.fracture_energy else []
        self._tension = lru_cache(_CACHED_TENSIONS)(self._tension_of)
        rigs = [model.rig for model in self.models if isinstance(model, SpecimenModel)]
        self.is_drawn = all(rig.drawing for rig in rigs)
        self.smallest = min((rig.feature for rig in rigs), default=1.0)
        widest = max((rig.width for rig in rigs), default=1.0)
        self.start = self._start()
        self.typical = dict(self.start)
        variables = (*self._elastic_variables(), *self._fracture_variables(widest))
        self.problem = Problem(variables, self.residual)
        self.notched.weigh(self.trial(self.start))

    def _elastic_variables(self) -> list[Variable]:
        if self.holds_stress:
            return []
        ranges = {} if self.smooth else _NOTCHED_ONLY_RANGES
        variables = [replace(variable, typical=None) for variable in self._elastic.problem.variables]
        return [
            replace(v, least=ranges[v.name][0], most=ranges[v.name][1]) if v.name in ranges else v
            for v in variables
        ]

    def _fracture_variables(self, widest: float) -> list[Variable]:
        """The ideal strain and ℓ, unless they are fixed. `widest` is the largest specimen width, in mm."""
        variables = []
        if "bond_energy" not in self.recipe.fix:
            variables.append(Variable(STRAIN, _LEAST_STRAIN, _MOST_STRAIN))
        if LENGTH not in self.recipe.fix:
            longest = max(widest, _LONGEST_LENGTH_WITH_FLAW) if self.flaw else widest
            variables.append(Variable(LENGTH, widest / _MOST_LENGTHS_ACROSS, longest))
        return variables

    def _start(self) -> dict[str, float]:
        """A material whose strength is well beyond the notched breaks, or at the smooth ones."""
        fix = self.recipe.fix
        notched_strain = max((_peak_strain(test) for test in self.recipe.notched), default=0.0) or 1.0
        strain = _START_STRAIN_FACTOR * notched_strain
        values = {STRAIN: strain, LENGTH: fix.get(LENGTH, self.smallest / _START_NOTCH_RATIO)}
        if not self.smooth:
            # Chains that lock at a stretch of √n are long enough not to lock in the notched tests.
            segments = max(_LEAST_START_SEGMENTS, (1 + notched_strain) ** 2)
            held = {"segments": segments, "bond_stiffness": _TYPICAL_STIFFNESS, **fix}
            return {
                **values,
                **SmoothTests(_as_plain_strips(self.recipe), held, self.recipe.terms).starts()[0],
            }
        values |= self.smooth.found.values
        law = self._elastic.law(values)
        breaks = self.smooth.breaks
        self.survived = survived = _onset_strain(law, breaks.bond_energy(law))
        return values | {
            STRAIN: survived if breaks.count else max(_SURVIVED_STRAIN_FACTOR * survived, strain)
        }

    def _tension_of(self, law: Law, modulus: float, strain: float) -> Tension:
        if "bond_energy" in self.recipe.fix:
            strain = _onset_strain(law, self.recipe.fix["bond_energy"])
        return Tension.breaking_at(law, modulus, strain, self.rate)

    def trial(self, values: Values) -> Trial:
        law = law_of(self._unbreakable(values)) if self.rate else self._elastic.law(values)
        modulus = values["network_modulus"]
        tension = self._tension(law, modulus, values[STRAIN])
        return Trial(tension, values[LENGTH], modulus, self.kinetic_modulus(values))

    def free_kinetics(self, unit: float) -> None:
        """Add ζ to the unknowns, as 1 + ζ/`unit`."""
        self._kinetic_unit = unit
        drag = Variable(DRAG, 1.0, _MOST_DRAG, hard_least=True)
        self.problem = replace(self.problem, variables=(*self.problem.variables, drag))

    def kinetic_modulus(self, values: Values) -> float:
        """The fitted ζ in MPa·s, or 0."""
        return self._kinetic_unit * (values.get(DRAG, 1.0) - 1)

    def bond_energy(self, values: Values) -> float:
        return self.trial(values).tension.scission_energy / (values["network_modulus"] * values["segments"])

    def _unbreakable(self, values: Values) -> Material:
        return self._elastic.material({key: x for key, x in values.items() if key not in (STRAIN, DRAG)})

    def material(self, values: Values) -> Material:
        energy = self.recipe.fix.get("bond_energy") or self.bond_energy(values)
        material = replace(self._unbreakable(values), bond_energy=energy, name=self.recipe.name)
        is_delayed = values.get(DRAG, 1.0) > UNSEEN_DRAG
        return replace(material, kinetic_modulus=self.kinetic_modulus(values)) if is_delayed else material

    def residual(self, values: Values) -> Floats:
        trial = self.trial(values)
        single = [self.break_residual(values), self.energy_residual(trial), *self._preferences(values)]
        curves = np.zeros(0)
        if self.smooth and not self.holds_stress:
            curves = self.smooth.deviations(values)
        return np.concatenate([curves, self.notched(trial), single])

    def break_residual(self, values: Values) -> float:
        """How far the material misses the smooth specimens' break, in standard deviations.

        They break at the ideal strength, or at their intrinsic flaw if one is given. Specimens that did not
        break count only against a material that is too weak to have survived.
        """
        if not self.smooth or ("bond_energy" in self.recipe.fix and not self.flaw):
            return 0.0
        law = self._elastic.law(self.smooth.as_tested(values))
        breaks = self.smooth.breaks
        energy = self.bond_energy(values)
        deviation = (
            max(*(self.smooth.break_margins or (0.0,)), DEVIATIONS * _LEAST_BREAK_DEVIATION) / DEVIATIONS
        )
        if self.flaw:
            stretch = 1 + self.flaw.rig.gauge.strain([self.flaw(self.trial(values)).peak_displacement])
            energy = float(onset_energies(law, homogeneous.History.of("uniaxial", stretch))[0])
            deviation = math.hypot(deviation, DISCRETISATION / DEVIATIONS)
        gap = (math.log(energy / breaks.bond_energy(law)) + self.overshoot) / deviation
        return gap if breaks.count else min(gap, 0.0)

    def energy_residual(self, trial: Trial) -> float:
        """How far the material misses the measured fracture energy, in standard deviations."""
        if not (measured := self.recipe.fracture_energy):
            return 0.0
        gap = math.log(self.toughness(trial) / measured.value)
        return DEVIATIONS * gap / margins_of(measured)[gap > 0]

    def _preferences(self, values: Values) -> list[float]:
        """Weak residuals that favour typical values among equal fits, but cannot bound an interval."""
        names = ("segments", "bond_stiffness", LENGTH)
        return [
            _PREFERENCE_HEIGHT * math.tanh(math.log(values[name] / self.typical[name]) / _PREFERENCE_WIDTH)
            for name in names
        ]

    def confine(self, limits: Mapping[str, tuple[float, float]]) -> None:
        self.problem = narrowed(self.problem, limits)


def _scatter_of_stiffness(smooth: SmoothFit | None) -> float:
    """The standard deviation of ln(shear modulus) from one smooth replicate to the next, or else 0."""
    modulus = smooth.calibration.derived["shear_modulus"] if smooth and smooth.scatter else None
    if not (smooth and modulus and modulus.low and modulus.high):
        return 0.0
    return math.log(modulus.high / modulus.low) / (2 * DEVIATIONS) * math.sqrt(len(smooth.calibration.curves))


def narrowed(problem: Problem, limits: Mapping[str, tuple[float, float]]) -> Problem:
    """`problem` with the variables named in `limits` kept within those too."""

    def within(variable: Variable) -> Variable:
        least, most = limits.get(variable.name, (-math.inf, math.inf))
        least, most = (min(max(x, variable.least), variable.most) for x in (least, most))
        return replace(variable, least=least, most=most) if most > _LEAST_RANGE_RATIO * least else variable

    return replace(problem, variables=tuple(map(within, problem.variables)))


def _rate_of_breaks(recipe: Recipe) -> float | None:
    """The usual stretch rate of the smooth specimens that broke, if the material depends on it."""
    pairs = zip(recipe.curves, recipe.rupture, strict=True)
    rates = [c.stretch_rate for c, said in pairs if recipe.needs_time and breaks_in_tension(c, said)]
    return statistics.median_low(known) if (known := list(filter(None, rates))) else None


def _onset_strain(law: Law, bond_energy: float) -> float:
    """The uniaxial strain at which damage starts, kept within the bounds of the search."""
    stretch = homogeneous.onset_stretch(law, 0.5 * law.constants.chains.segments * bond_energy, "uniaxial")
    return min(max(stretch - 1, _LEAST_STRAIN), _MOST_STRAIN)


def _peak_strain(test: NotchedTest) -> float:
    return float(test.rig.gauge.strain(test.peak.displacement or 0.0))


def _as_plain_strips(recipe: Recipe) -> list[Curve]:
    """The notched tests as if they had no notch. They only give the unknowns their scale and a start."""
    share = np.linspace(0, 1, _STRIP_ROWS)
    tests = [test for test in recipe.notched if not test.rig.is_burst] or recipe.notched
    stresses = [(test.peak.force or 0.0) / test.rig.gauge.area for test in tests]
    pairs = zip(tests, stresses, strict=True)
    return [
        Curve(1 + (_peak_strain(test) or 1.0) * share, (stress or max(stresses) or 1.0) * share)
        for test, stress in pairs
    ]
