"""The joint fit simulates each new best material, until its surrogates foresee the result."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from chainmech.base.errors import ComputationError, InputError
from chainmech.fit.specimens.joint import LENGTH, STRAIN, Joint, narrowed
from chainmech.fit.specimens.surrogate import Model, Trial
from chainmech.fit.statistics.least_squares import Problem, Values
from chainmech.material.material import Material
from chainmech.studies.peaks import Puller

_MOST_ROUNDS = 12
_STRIDE = 3.0  # the largest factor on an unknown between two simulations
_SETTLED = 0.012  # the doubt of a surrogate's logarithm that needs no new simulation
_FAR = 0.03  # and the doubt that is accepted at the end of an interval
_MOST_ENDS = 4


class Search:
    """`settled` is false if a search ran out of rounds."""

    def __init__(self, joint: Joint, pull: Puller) -> None:
        self.joint, self._pull, self.settled = joint, pull, True

    def learn(
        self, points: Iterable[Values], models: Sequence[Model], accuracy: str = "normal"
    ) -> Exception | None:
        """Simulate `models` at `points`. Returns the error of a run that failed, which teaches nothing."""
        tasks = [(model, _rounded(self.joint.material(values))) for values in points for model in models]
        attempts = self._pull([model.case(material, accuracy) for model, material in tasks])
        error = None
        for (model, material), attempt in zip(tasks, attempts, strict=True):
            if isinstance(attempt.error, ComputationError | InputError):
                error = attempt.error
                continue
            run, trial = attempt.get(), Trial.of(material)
            take = model.correction.add if accuracy == "normal" else model.correction.refine
            take(trial.features, model.outputs(trial, run))
        return error

    def doubt(self, values: Values) -> float:
        features = self.joint.trial(values).features
        return max(model.correction.doubt(features) for model in self.joint.models)

    def solve(self, problem: Problem, values: Values, stride: float = math.inf) -> Values:
        """The best fit on today's surrogates, with weights from the misfit that it leaves."""
        limits = {
            v.name: (values[v.name] / stride, values[v.name] * stride)
            for v in problem.variables
            if not v.linear
        }
        for _ in range(2):
            values = narrowed(problem, limits).solve(values, 1e-6).values
            self.joint.notched.weigh(self.joint.trial(values))
        return values

    def converge(self, problem: Problem, start: Values, enough: float = _SETTLED) -> Values:
        """Alternate between simulating at the best material and fitting again."""
        # Without smooth curves, the estimates alone could lead the elastic unknowns far astray.
        values, good = self.solve(problem, start, math.inf if self.joint.smooth else _STRIDE), None
        for _ in range(_MOST_ROUNDS):
            if self.doubt(values) < enough:
                return values
            if error := self.learn([values], self.joint.models):
                if values is start or good is values:
                    break
                values = _between(good, values) if good else start
                continue
            good, values = values, self.solve(problem, values, _STRIDE)
        if good is None:
            raise (InputError if isinstance(error, InputError) else ComputationError)(
                f"No material that was tried could be simulated: {str(error).rstrip('.')}. Check the "
                "specimens' sizes, or hold a parameter with --fix."
            )
        self.settled = False
        return good if error else values

    def learn_slopes(self, problem: Problem, values: Values) -> None:
        """Steps wide enough to stand out of the noise of remeshing, towards the cheaper side."""
        steps = {LENGTH: 1.4, STRAIN: 1.1}
        names = [variable.name for variable in problem.variables if variable.name in steps]
        points = [{**values, name: values[name] * steps[name]} for name in names]
        self.learn([point for point in points if self.doubt(point) > _SETTLED], self.joint.models)

    def learn_ends(self, best: Values, ends: Sequence[Values]) -> bool:
        """Simulate the least known of the intervals' `ends`, but for those that would take far longer."""
        here = self.joint.trial(best)
        trials = ((end, self.joint.trial(end)) for end in ends)
        cheap = [
            end
            for end, trial in trials
            if trial.bond_share > min(here.bond_share / 2, 0.02)
            and trial.length_scale > here.length_scale / 3
        ]
        count = 0
        while cheap and count < _MOST_ENDS and self.doubt(end := max(cheap, key=self.doubt)) > _FAR:
            self.learn([end], self.joint.models)
            cheap.remove(end)
            count += 1
        return count > 0


def _between(one: Values, other: Values) -> Values:
    return {name: float(np.sqrt(one[name] * other[name])) for name in one}


def _rounded(material: Material) -> Material:
    """So that a fit that goes on after a stop asks for the same runs, whatever its rounding errors."""
    numbers = {key: value for key, value in vars(material).items() if isinstance(value, float)}
    rounded: dict = {key: float(f"{value:.5g}") for key, value in numbers.items()}
    return replace(material, **rounded)
