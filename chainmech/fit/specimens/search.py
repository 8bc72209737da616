"""The search of the joint fit: fit on the surrogates, simulate the best material, and fit again.

It ends when the surrogates are certain enough at the best material that another simulation would add little.
Their uncertainty is the standard deviation of the logarithm of a prediction.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from chainmech.base.errors import ComputationError, InputError
from chainmech.fit.results.fitted_notch import rise_of
from chainmech.fit.specimens.joint import DRAG, LENGTH, STRAIN, Joint, narrowed
from chainmech.fit.specimens.surrogate import Model, SpecimenModel, Trial
from chainmech.fit.statistics.least_squares import Problem, Values
from chainmech.material.material import Material
from chainmech.material.parameters import flat_values, material_from
from chainmech.studies.peaks import Peak, Puller, UnbrokenError

# These limits are judgements that trade the number of simulations against the accuracy of the surrogates.
_MOST_ROUNDS = 12  # of simulating and fitting; a search that needs more is reported as not settled
_LARGEST_STEP_FACTOR = 3.0  # on an unknown in one fit, since the surrogates hold only near earlier runs
_SETTLED_UNCERTAINTY = 0.012  # accepted at the best fit: twice the noise of remeshing, so one run reaches it
_END_UNCERTAINTY = 0.03  # accepted at the end of an interval, which need not be as exact as the best fit
_NEAR = 0.3  # in the logarithm of a feature; the mesh's error and G_c/ℓ are carried no further than this
_MOST_ENDS = 4  # of the intervals' ends that are simulated, the least certain first

# The weights depend on the misfit, so a second fit uses the weights that the first one left.
_REWEIGHTED_FITS = 2
_FIT_TOLERANCE = 1e-6  # relative, on the cost; the surrogates' own error is far larger
# Factors on the unknowns for the runs that give the surrogates their slopes. They are large enough to stand
# out of the noise of remeshing, and go towards a longer ℓ and a stronger material, which simulate faster.
_SLOPE_FACTORS = {LENGTH: 1.4, STRAIN: 1.1, DRAG: 1.2}
_CHAIN_FACTORS = {
    "segments": 1.4,
    "bond_stiffness": 1 / 1.4,
}  # towards a gentler upturn, for the same reasons

# A small share of the work in the bonds, or a short ℓ, makes a simulation slow. So the end of an interval is
# not simulated if its ℓ has fallen too far, or if its share has fallen far and is also small.
_MOST_LENGTH_FALL = 3  # the factor below the best fit's ℓ
_MOST_BOND_SHARE_FALL = 2  # the factor below the best fit's share
_SMALL_BOND_SHARE = 0.02  # a larger share is affordable, however far it has fallen

# A first material that outlasts a test's loading is weakened by this factor on its ideal strain and on ℓ,
_WEAKENING = 1.6
_MOST_WEAKENINGS = 5  # at most this often, which is a decade in all

# Simulated materials are rounded to this many digits. That hides the rounding errors of a fit, and changes a
# result far less than remeshing does.
_SIMULATED_DIGITS = 5


class Search:
    """Fits `joint`, and teaches its surrogates by simulations. `settled` is false if a search gave up."""

    def __init__(self, joint: Joint, pull: Puller) -> None:
        self.joint = joint
        self._pull = pull
        self.settled = True
        self._runs: dict[tuple[Model, Material], Peak] = {}
        self._has_surveyed = False

    def learn(
        self, points: Iterable[Values], models: Sequence[Model], accuracy: str = "normal"
    ) -> Exception | None:
        """Simulate `models` at `points`. A run that fails is skipped, and the last such error returned."""
        tasks = [(model, _rounded(self.joint.material(values))) for values in points for model in models]
        attempts = self._pull([model.case(material, accuracy) for model, material in tasks])
        error = None
        for (model, material), attempt in zip(tasks, attempts, strict=True):
            if isinstance(attempt.error, ComputationError | InputError):
                error = _named(attempt.error, model)
                continue
            run = attempt.get()
            trial = Trial.of(material, self.joint.rate)
            record = model.correction.add if accuracy == "normal" else model.correction.refine
            record(model.features(trial), model.outputs(trial, run))
            if accuracy == "normal":
                self._runs[model, material] = run
        return error

    def run(self, values: Values, model: Model) -> Peak | None:
        """The simulation of `model` at `values`, which is learnt only once. None if it fails."""
        key = model, _rounded(self.joint.material(values))
        if key not in self._runs:
            self.learn([values], [model])
        return self._runs.get(key)

    def survey(self, values: Values) -> Values:
        """Simulate the tests that have no drawing, since nothing can be estimated of them before that.

        Returns `values`, or a weaker material if that outlasts a test's loading.
        """
        groups = [group for group in self.joint.notched.groups if not group.model.rig.drawing]
        free = [v.name for v in self.joint.problem.variables if v.name in (STRAIN, LENGTH)]
        if not groups:
            return values
        for attempts_left in reversed(range(1 + _MOST_WEAKENINGS * bool(free))):
            if (error := self.learn([values], self.joint.models)) is None:
                break
            if not (attempts_left and isinstance(error, UnbrokenError)):
                raise _refusal(error)
            values = {**values, **{name: values[name] / _WEAKENING for name in free}}
        for group in groups:
            run, rig = self.run(values, group.model), group.model.rig
            if run and run.time and not rig.rate:
                group.pace = float(rig.gauge.strain(rise_of(run, rig.is_burst)[0][-1])) / run.time
                group.known_rate = group.pace if rig.states_rate else None
        self.joint.notched.weigh(self.joint.trial(values))
        self._has_surveyed = True
        return values

    def _uncertainty(self, values: Values) -> float:
        """The uncertainty of the least certain surrogate at `values`."""
        trial = self.joint.trial(values)
        return max(model.correction.uncertainty(model.features(trial)) for model in self.joint.models)

    def is_near(self, values: Values, checked: Values) -> bool:
        """Whether the surrogates hold at `values`, as does what was found only at the `checked` ones."""
        here, there = (self.joint.trial(x).features for x in (values, checked))
        return bool(np.abs(here - there).max() < _NEAR and self._uncertainty(values) < _END_UNCERTAINTY)

    def solve(self, problem: Problem, values: Values, stride: float = math.inf) -> Values:
        """The best fit on the surrogates as they stand, weighted by the misfit that it leaves.

        No unknown that is searched in its logarithm changes by more than the factor `stride`.
        """
        limits = {
            v.name: (values[v.name] / stride, values[v.name] * stride)
            for v in problem.variables
            if not v.linear
        }
        for _ in range(_REWEIGHTED_FITS):
            values = narrowed(problem, limits).solve(values, _FIT_TOLERANCE).values
            self.joint.notched.weigh(self.joint.trial(values))
        return values

    def converge(self, problem: Problem, start: Values, enough: float = _SETTLED_UNCERTAINTY) -> Values:
        """Simulate the best material and fit again, until the uncertainty there is below `enough`."""
        # Without smooth curves and drawings, the estimates alone could lead the unknowns far astray.
        is_guided = self.joint.smooth and self.joint.is_drawn
        values = self.solve(problem, start, math.inf if is_guided else _LARGEST_STEP_FACTOR)
        last_simulated: Values | None = start if self._has_surveyed else None
        unbroken = None
        for _ in range(_MOST_ROUNDS):
            if self._uncertainty(values) < enough:
                return values
            if error := self.learn([values], self.joint.models):
                unbroken = error if isinstance(error, UnbrokenError) else unbroken
                if values is start or last_simulated is values:
                    break
                # Retreat towards a material that could be simulated, or to the start if there is none.
                values = _geometric_mean(last_simulated, values) if last_simulated else start
                continue
            last_simulated = values
            values = self.solve(problem, values, _LARGEST_STEP_FACTOR)
        if unbroken:  # the tests call for a material that outlasts one's loading
            raise _refusal(unbroken)
        if last_simulated is None:
            raise (InputError if isinstance(error, InputError) else ComputationError)(
                f"No material that was tried could be simulated: {str(error).rstrip('.')}. Check the "
                "specimens' sizes, or hold a parameter with --fix."
            )
        self.settled = False
        return last_simulated if error else values

    def learn_slopes(self, problem: Problem, values: Values) -> None:
        """Simulate neighbours of `values`, so that the surrogates know the effects of ℓ and the strength."""
        names = [variable.name for variable in problem.variables if variable.name in _SLOPE_FACTORS]
        points = [{**values, name: values[name] * _SLOPE_FACTORS[name]} for name in names]
        uncertain = [point for point in points if self._uncertainty(point) > _SETTLED_UNCERTAINTY]
        self.learn(uncertain, self.joint.models)
        # Without a drawing, the estimate may also mistake how far the chains are stretched.
        undrawn = [group.model for group in self.joint.notched.groups if not group.model.rig.drawing]
        names = [v.name for v in problem.variables if v.name in _CHAIN_FACTORS]
        self.learn([{**values, name: values[name] * _CHAIN_FACTORS[name]} for name in names], undrawn)

    def learn_ends(self, best: Values, ends: Sequence[Values]) -> bool:
        """Simulate the least certain of the intervals' `ends`, and return whether any was simulated.

        Ends that would take far longer to simulate than the `best` fit are left out.
        """
        best_trial = self.joint.trial(best)
        affordable = [end for end in ends if _is_affordable(self.joint.trial(end), best_trial)]
        count = 0
        while affordable and count < _MOST_ENDS:
            end = max(affordable, key=self._uncertainty)
            if not self._uncertainty(end) > _END_UNCERTAINTY:
                break
            self.learn([end], self.joint.models)
            affordable.remove(end)
            count += 1
        return count > 0


def _named(error: Exception, model: Model) -> Exception:
    """`error` with the name of its test, where the fault may lie in that test's own case."""
    if not isinstance(model, SpecimenModel) or model.rig.drawing:
        return error
    kind = next(x for x in (InputError, UnbrokenError, ComputationError) if isinstance(error, x))
    return kind(f"{model.name}: {error}")


def _refusal(error: Exception) -> Exception:
    is_input = isinstance(error, InputError | UnbrokenError)
    return (InputError if is_input else ComputationError)(f"{str(error).rstrip('.')}.")


def _is_affordable(trial: Trial, best: Trial) -> bool:
    return (
        trial.bond_share > min(best.bond_share / _MOST_BOND_SHARE_FALL, _SMALL_BOND_SHARE)
        and trial.length_scale > best.length_scale / _MOST_LENGTH_FALL
    )


def _geometric_mean(one: Values, other: Values) -> Values:
    return {name: float(np.sqrt(one[name] * other[name])) for name in one}


def _rounded(material: Material) -> Material:
    """`material` with rounded values, so that a resumed fit asks for the very runs that were stored."""
    values = flat_values(material)
    rounded = {
        name: float(f"{x:.{_SIMULATED_DIGITS}g}") for name, x in values.items() if isinstance(x, float)
    }
    return material_from(values | rounded)
