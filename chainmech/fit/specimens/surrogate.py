"""Cheap stand-ins for simulations, which a search can call thousands of times.

Each is the estimate of `studies.scaling` times a correction that is learnt from the simulations so far. The
estimate holds what changes fast, such as the upturn and the scaling with NkT. The correction is a Gaussian
process, which smooths away the noise of remeshing, so its derivatives are clean.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats
from chainmech.fem.case.case import Case
from chainmech.fem.case.drawings import draw
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.case.specimens import Shape
from chainmech.material.material import Material
from chainmech.studies.peaks import Peak
from chainmech.studies.scaling import Tension
from chainmech.studies.toughness import deep_case

# Where a curve is learnt, as shares of the displacement at its peak.
_KNOTS = np.array([0.1, 0.25, 0.4, 0.5, 0.6, 0.68, 0.75, 0.81, 0.86, 0.9, 0.93, 0.96, 0.98, 0.99, 1.0])
# The prior of a correction's logarithm: its slope, the size and the reach of its bends, and remeshing noise.
_SLOPE, _BEND, _REACH, _NOISE = 0.3, 0.15, 1.6, 0.006


@dataclass(frozen=True, eq=False)
class Trial:
    """A material as the surrogates see it."""

    tension: Tension
    length_scale: float

    @classmethod
    def of(cls, material: Material) -> "Trial":
        assert material.length_scale is not None
        return cls(Tension.of(material), material.length_scale)

    @property
    def bond_share(self) -> float:
        """The part of the work to rupture that is in the bonds. The less, the more steps a crack takes."""
        return self.tension.scission_energy / 2 / self.tension.ideal_work

    @cached_property
    def features(self) -> Floats:
        """Logarithms of ℓ and of what shapes a crack's tip: the bonds' share, the strain, the upturn."""
        t = self.tension
        upturn = t.ideal_stress * t.ideal_strain / t.ideal_work
        return np.log([self.length_scale, self.bond_share, 1 + t.ideal_strain, upturn])


class Correction:
    """A Gaussian process from features to several outputs, and the step from "normal" to "fine" accuracy."""

    def __init__(self, outputs: int) -> None:
        self._places: list[Floats] = []
        self._seen: list[Floats] = []
        self.refinement = np.zeros(outputs)

    def add(self, features: Floats, outputs: Floats) -> None:
        self._places.append(features)
        self._seen.append(outputs)
        self._centre = np.mean(self._places, axis=0)
        self._known = np.array(self._places) - self._centre
        covariance = _kernel(self._known, self._known) + _NOISE**2 * np.eye(len(self._known))
        self._inverse = np.linalg.inv(covariance)
        self._weights = self._inverse @ np.array(self._seen)

    def refine(self, features: Floats, outputs: Floats) -> None:
        """Take in a run at "fine" accuracy."""
        self.refinement = self.refinement + outputs - self(features)

    def __call__(self, features: Floats) -> Floats:
        if not self._places:
            return self.refinement
        return _kernel((features - self._centre)[None], self._known)[0] @ self._weights + self.refinement

    def doubt(self, features: Floats) -> float:
        """The standard deviation of the outputs."""
        if not self._places:
            return math.inf
        here = (features - self._centre)[None]
        across = _kernel(here, self._known)[0]
        return math.sqrt(max(_kernel(here, here)[0, 0] - across @ self._inverse @ across, 0.0))


def _kernel(one: Floats, other: Floats) -> Floats:
    distance = ((one[:, None] - other) ** 2).sum(axis=-1)
    return 1.0 + _SLOPE**2 * one @ other.T + _BEND**2 * np.exp(-distance / (2 * _REACH**2))


@dataclass(frozen=True)
class Prediction:
    """A specimen's curve up to its peak. `work` is plain tension's energy density at the peak's stretch."""

    tension: Tension
    height: float
    area: float
    work: float
    ratios: Floats  # ln of the force over a plain strip's, at the knots

    @cached_property
    def peak_displacement(self) -> float:
        return self.height * float(self.tension.strain_at_work(self.work))

    @property
    def peak_force(self) -> float:
        return float(self.force(self.peak_displacement))

    def force(self, displacement: ArrayLike) -> Floats:
        """Past the peak it goes on rising, so that a search can tell how far off it is."""
        ratio = np.interp(np.divide(displacement, self.peak_displacement), _KNOTS, self.ratios)
        return self.area * self.tension.stress(np.divide(displacement, self.height)) * np.exp(ratio)


class SpecimenModel:
    """The force–displacement curve of one specimen, for any material."""

    def __init__(self, specimen: Shape, stretch_rate: float | None) -> None:
        """With no `stretch_rate`, the pull is so slow that a kinetic modulus does not matter."""
        self.specimen, self._rate = specimen, stretch_rate
        self.drawing = draw(specimen, None)
        self.correction = Correction(1 + len(_KNOTS))

    def case(self, material: Material, accuracy: str) -> Case:
        return Case(
            material=material if self._rate else replace(material, kinetic_modulus=None),
            specimen=self.specimen,
            loading=Loading(until="peak", stretch_rate=self._rate or 1.0),
            solver=Solver(accuracy=accuracy),
        )

    def outputs(self, trial: Trial, run: Peak) -> Floats:
        tension, drawing = trial.tension, self.drawing
        strain, force = np.array(run.displacement[1:]) / drawing.height, np.array(run.force[1:])
        ratios = np.interp(_KNOTS * strain[-1], strain, np.log(force / drawing.area / tension.stress(strain)))
        work = tension.work(strain[-1]) / tension.work_at_break(drawing, trial.length_scale)
        return np.append(np.log(work), ratios)

    def __call__(self, trial: Trial) -> Prediction:
        learnt, drawing = self.correction(trial.features), self.drawing
        work = trial.tension.work_at_break(drawing, trial.length_scale) * math.exp(learnt[0])
        return Prediction(trial.tension, drawing.height, drawing.area, work, learnt[1:])


class ToughnessModel:
    """The fracture energy of any material."""

    def __init__(self) -> None:
        self.correction = Correction(1)

    def case(self, material: Material, accuracy: str) -> Case:
        return deep_case(material, accuracy)

    def outputs(self, trial: Trial, run: Peak) -> Floats:
        return np.log([(run.release_rate or math.nan) / trial.tension.toughness_per_length])

    def __call__(self, trial: Trial) -> float:
        rough = trial.tension.toughness_per_length * trial.length_scale
        return rough * math.exp(self.correction(trial.features)[0])


Model = SpecimenModel | ToughnessModel
