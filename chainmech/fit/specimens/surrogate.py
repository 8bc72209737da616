"""Cheap stand-ins for simulations, which a search can call thousands of times.

Each is the estimate of `studies.scaling` times a correction that is learnt from the simulations so far. The
estimate carries the strong effects, such as the upturn of the curve and the scaling with NkT. The correction
is a Gaussian process. It averages out the noise that remeshing adds, so its derivatives are smooth.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats
from chainmech.fem.case.case import Case
from chainmech.fit.inputs.rig import Gauge, Rig
from chainmech.fit.results.fitted_notch import rise_of
from chainmech.material.material import Material
from chainmech.material.rates import depends_on_rate, relaxed
from chainmech.studies.peaks import Peak
from chainmech.studies.scaling import Tension
from chainmech.studies.toughness import deep_case

# The displacements at which a curve is learnt, as shares of that at its peak. They crowd towards the peak,
# where damage bends the curve.
_KNOTS = np.array([0.1, 0.25, 0.4, 0.5, 0.6, 0.68, 0.75, 0.81, 0.86, 0.9, 0.93, 0.96, 0.98, 0.99, 1.0])

# The prior of a correction's logarithm is a constant, a linear trend in the features and a smooth departure
# from that trend. Its sizes are judgements: larger ones ask for more simulations before the surrogate is
# trusted, and smaller ones trust it farther from the materials that were simulated.
_CONSTANT_VARIANCE = 1.0  # wide, so that the first simulation sets the level
_SLOPE_DEVIATION = 0.3  # of the trend's exponents; the estimate already carries most of each dependence
_CURVATURE_DEVIATION = 0.15  # of the departure from the trend
_CORRELATION_LENGTH = 1.6  # of that departure, in the logarithms of the features: a factor of 5
_REMESHING_NOISE = 0.006  # the standard deviation allowed between runs of nearly the same material
# Without a drawing, the estimate knows nothing of ℓ and little of the rest, so whole exponents are learnt.
_UNKNOWN_SLOPE_DEVIATION = 0.6

# The estimate of what ζ does, which simulations correct as they do the rest. Damage lags by ζ/ε_R^f, and the
# load goes on rising until a crack has crossed some share of the width, at one ℓ in each lag.
_CROSSED_SHARE = 0.15
_DELAY_EXPONENT = 0.7  # of the work at the peak, in 1 + that delay over the time under load


@dataclass(frozen=True, eq=False)
class Trial:
    """What the surrogates need of a material: its curve in flawless tension, ℓ, NkT, and ζ or else 0."""

    tension: Tension
    length_scale: float
    network_modulus: float
    kinetic_modulus: float = 0.0

    @classmethod
    def of(cls, material: Material, stretch_rate: float | None = None) -> "Trial":
        assert material.length_scale is not None
        tension, kinetic = Tension.of(material, stretch_rate), material.kinetic_modulus or 0.0
        return cls(tension, material.length_scale, material.network_modulus, kinetic)

    @property
    def bond_share(self) -> float:
        """The share of the work to rupture that the bonds hold. A crack takes more steps if it is small."""
        return self.tension.scission_energy / 2 / self.tension.ideal_work

    @cached_property
    def features(self) -> Floats:
        """The inputs of a correction, which are the logarithms of ℓ and of what shapes a crack's tip.

        That is the bonds' share of the work, the stretch at the ideal strength and the upturn of the curve.
        """
        tension = self.tension
        upturn = tension.ideal_stress * tension.ideal_strain / tension.ideal_work  # 2 for a straight line
        return np.log([self.length_scale, self.bond_share, 1 + tension.ideal_strain, upturn])


class Correction:
    """A Gaussian process from a material's features to several outputs.

    It learns from runs at "normal" accuracy. `refinement` is the change from there to "fine" accuracy, which
    is taken to be the same for every material.
    """

    def __init__(self, outputs: int, slope_deviation: float = _SLOPE_DEVIATION) -> None:
        self._kernel = partial(_kernel, slope_deviation)
        self._features: list[Floats] = []
        self._outputs: list[Floats] = []
        self.refinement = np.zeros(outputs)

    def add(self, features: Floats, outputs: Floats) -> None:
        """Learn from a run at "normal" accuracy."""
        self._features.append(features)
        self._outputs.append(outputs)
        self._centre = np.mean(self._features, axis=0)
        self._centred = np.array(self._features) - self._centre
        noise = _REMESHING_NOISE**2 * np.eye(len(self._centred))
        covariance = self._kernel(self._centred, self._centred) + noise
        self._inverse = np.linalg.inv(covariance)
        self._weights = self._inverse @ np.array(self._outputs)

    def refine(self, features: Floats, outputs: Floats) -> None:
        """Shift every prediction so that it matches this run at "fine" accuracy."""
        self.refinement = self.refinement + outputs - self(features)

    def __call__(self, features: Floats) -> Floats:
        if not self._features:
            return self.refinement
        here = (features - self._centre)[None]
        return self._kernel(here, self._centred)[0] @ self._weights + self.refinement

    def uncertainty(self, features: Floats) -> float:
        """The standard deviation of the predicted outputs, which is the same for all of them."""
        if not self._features:
            return math.inf
        here = (features - self._centre)[None]
        cross = self._kernel(here, self._centred)[0]
        return math.sqrt(max(self._kernel(here, here)[0, 0] - cross @ self._inverse @ cross, 0.0))


def _kernel(slope_deviation: float, one: Floats, other: Floats) -> Floats:
    """The prior covariance of the correction between two sets of centred features."""
    squared_distance = ((one[:, None] - other) ** 2).sum(axis=-1)
    trend = slope_deviation**2 * one @ other.T
    departure = _CURVATURE_DEVIATION**2 * np.exp(-squared_distance / (2 * _CORRELATION_LENGTH**2))
    return _CONSTANT_VARIANCE + trend + departure


@dataclass(frozen=True)
class Prediction:
    """A test's curve up to its peak. `work` is the energy density of uniform tension at that stretch.

    For a burst, the displacement is a volume and the force is a pressure.
    """

    tension: Tension
    gauge: Gauge
    work: float
    ratios: Floats  # ln(force / force of a uniform specimen), at the knots

    @cached_property
    def peak_displacement(self) -> float:
        return float(self.gauge.travel(self.tension.strain_at_work(self.work)))

    @property
    def peak_force(self) -> float:
        return float(self.force(self.peak_displacement))

    def force(self, displacement: ArrayLike) -> Floats:
        """The force in N. It goes on rising past the peak, so that a search can tell how far off it is."""
        ratio = np.interp(np.divide(displacement, self.peak_displacement), _KNOTS, self.ratios)
        strain = self.gauge.strain(displacement)
        return self.gauge.section(strain) * self.tension.stress(strain) * np.exp(ratio)


class SpecimenModel:
    """The curve of one test, for any material. The joint fit sees shapes, cases and bursts only as this.

    `duration` is the time in s that the test takes to its peak. It is set only if ζ is fitted.
    """

    def __init__(self, rig: Rig, stretch_rate: float | None, name: str = "") -> None:
        """Steady grips with no `stretch_rate` pull so slowly that no viscosity matters."""
        self.rig = rig
        self.rate = stretch_rate
        self.name = name
        self.duration: float | None = None
        deviation = _SLOPE_DEVIATION if rig.drawing else _UNKNOWN_SLOPE_DEVIATION
        self.correction = Correction(1 + len(_KNOTS), deviation)

    def case(self, material: Material, accuracy: str) -> Case:
        if self.rig.rate and not self.rate:
            material = replace(relaxed(material), kinetic_modulus=None)
        # A material that knows no time gives the same curve at every speed, so those tests share their runs.
        is_timed = material.kinetic_modulus or depends_on_rate(material) or self.rig.is_timed
        return self.rig.case(material, accuracy, self.rate if is_timed else 1.0)

    @property
    def load_refinement(self) -> float:
        """The most that "fine" accuracy changes ln(load) along the curve.

        The meshes of plain sheets are known to give the right stiffness, so for those it counts as 0.
        """
        return 0.0 if self.rig.drawing else float(np.abs(self.correction.refinement[1:]).max())

    def delay(self, trial: Trial) -> float:
        """An estimate of how long ζ puts off the peak, over the time under load. It is linear in ζ."""
        if self.duration is None:
            return 0.0
        lags = 1 + _CROSSED_SHARE * self.rig.width / trial.length_scale * (not self.rig.is_burst)
        return lags * trial.kinetic_modulus / trial.tension.scission_energy / self.duration

    def features(self, trial: Trial) -> Floats:
        """Those of the material, and then what ζ and NkT mean to this test. NkT mostly only scales it."""
        modulus = math.log(trial.network_modulus) if self.rig.has_own_stresses else 0.0
        return np.append(trial.features, [math.log1p(self.delay(trial)), modulus])

    def _estimated_work(self, trial: Trial) -> float:
        drawing, tension = self.rig.drawing, trial.tension
        slow = tension.work_at_break(drawing, trial.length_scale) if drawing else tension.ideal_work
        return slow * (1 + self.delay(trial)) ** _DELAY_EXPONENT

    def outputs(self, trial: Trial, run: Peak) -> Floats:
        """What a run teaches: ln(simulated/estimated) of the work at the peak, and then the force ratios."""
        tension, gauge = trial.tension, self.rig.gauge
        travel, force = rise_of(run, self.rig.is_burst)
        loaded = (travel > 0) & (force > 0)
        travel, force = travel[loaded], force[loaded]
        strain = gauge.strain(travel)
        logs = np.log(force / gauge.section(strain) / tension.stress(strain))
        work = tension.work(strain[-1]) / self._estimated_work(trial)
        return np.append(np.log(work), np.interp(_KNOTS * travel[-1], travel, logs))

    def __call__(self, trial: Trial) -> Prediction:
        learnt = self.correction(self.features(trial))
        work = self._estimated_work(trial) * math.exp(learnt[0])
        return Prediction(trial.tension, self.rig.gauge, work, learnt[1:])


class ToughnessModel:
    """The fracture energy of any material, at a `stretch_rate` or else in slow loading."""

    def __init__(self, stretch_rate: float | None = None) -> None:
        self._rate = stretch_rate
        self.correction = Correction(1)

    def case(self, material: Material, accuracy: str) -> Case:
        return deep_case(material, accuracy, self._rate)

    def features(self, trial: Trial) -> Floats:
        return trial.features

    def outputs(self, trial: Trial, run: Peak) -> Floats:
        """What a run teaches: ln(simulated/estimated) of G_c/ℓ. The case is in units of ℓ."""
        return np.log([(run.release_rate or math.nan) / trial.tension.toughness_per_length])

    def __call__(self, trial: Trial) -> float:
        rough = trial.tension.toughness_per_length * trial.length_scale
        return rough * math.exp(self.correction(trial.features)[0])


Model = SpecimenModel | ToughnessModel
