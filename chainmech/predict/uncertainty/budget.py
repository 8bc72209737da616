"""The four sources of error in a prediction, and their sum."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.fem.output.intervals import Bounds, Interval
from chainmech.fit.results.calibration import Calibration
from chainmech.material.material import Material
from chainmech.material.parameters import declaration, flat_values, material_from
from chainmech.predict.uncertainty.parameters import Alternative, Margin, effects, open_sides
from chainmech.predict.uncertainty.response import Kind, Loaded, Response
from chainmech.predict.uncertainty.scatter import misfit, scatter
from chainmech.predict.uncertainty.specimens import Specimens
from chainmech.predict.uncertainty.traits import Rubber

# The factors on the moduli, on ε_b^f and on ℓ, in the runs that show how a part depends on each. They stand
# far out of the noise of remeshing, and a stronger material with a longer ℓ is quicker to simulate.
_STIFFER, _STRONGER, _LONGER = 1.25, 1.5, 1.4
# An alternative is simulated too if a result there is less sure than this. It is small against any scatter.
_MOST_DOUBT = 0.015


class Budget(NamedTuple):
    """The errors of one result.

    `shares` has the margin from each source. `gains` has, for each way of doing better, the square of the
    margin that it could take away. `unbounded` names the parameters that leave a side open.
    """

    shares: dict[str, Margin]
    gains: dict[str, float]
    unbounded: tuple[str, ...]

    @property
    def total(self) -> Margin:
        return Margin.of_all(list(self.shares.values()))

    def interval(self, value: float, at_rest: float = 0.0) -> Interval:
        """The margins about `value`. They scale its distance from that `at_rest`: 1 for a stretch."""
        shares = {source: _bounds(margin, value, at_rest) for source, margin in self.shares.items()}
        return Interval(float(value), *_bounds(self.total, value, at_rest), shares, at_rest)


def _bounds(margin: Margin, value: float, at_rest: float) -> Bounds:
    near, far = (
        None if math.isinf(x) else float(at_rest + (value - at_rest) * math.exp(x))
        for x in (-margin.below, margin.above)
    )
    if value >= at_rest:
        return Bounds(near, far)
    return Bounds(max(far, 0.0) if far and at_rest else far, near)  # no stretch is negative


class Uncertainty:
    """What a `calibration` leaves unsure, for loading at a stretch `rate` in 1/s, or else a slow one."""

    def __init__(self, calibration: Calibration, rate: float | None) -> None:
        self.calibration, self._rate = calibration, rate
        self.best = Rubber(calibration.material, rate)
        self._rubbers = {calibration.material: self.best}
        self._alternatives = [material for material in calibration.alternatives if self._is_sound(material)]

    def _is_sound(self, material: Material) -> bool:
        """An alternative at an open end may damage at rest, or never."""
        try:
            return self._rubber(material).can_break == self.best.can_break
        except InputError:
            return False

    def _rubber(self, material: Material) -> Rubber:
        if material not in self._rubbers:
            self._rubbers[material] = Rubber(material, self._rate)
        return self._rubbers[material]

    @cached_property
    def specimens(self) -> Specimens:
        return Specimens(self.calibration, self.best)

    def change(self, material: Material, strain: float) -> Floats:
        """That of the traits, from the best fit to `material`."""
        return self._rubber(material).traits(strain) - self.best.traits(strain)

    def loaded(self, stretch: float, stress: float | None, fails: bool) -> Loaded:
        """The state of a part with this nominal `stretch` and `stress`.

        Stiff regions and wide ends leave the rest more stretched than the grips show. The stress tells that.
        """
        tension = self.best.tension
        strains = tension.ideal_strain * np.geomspace(1e-4, 1 if self.best.can_break else 30, 100)
        by_stress = np.interp(abs(stress or 0.0), np.maximum.accumulate(tension.stress(strains)), strains)
        return Loaded(float(min(max(abs(stretch - 1), by_stress), strains[-1])), fails)

    def probes(self, power: int = 1) -> dict[str, Material]:
        """The best fit made "stiffer", "stronger" and "longer" in ℓ, or with a `power` of −1 the opposite."""
        best = self.best.material
        moduli = {
            name: _STIFFER**power * value
            for name, value in flat_values(best).items()
            if value and (key := declaration(name)) and key.unit == "MPa" and name != "cavitation_strength"
        }
        probes = {"stiffer": material_from(flat_values(best) | moduli)}
        if best.bond_energy and best.length_scale:
            probes["stronger"] = replace(best, bond_energy=_STRONGER**power * best.bond_energy)
            probes["longer"] = replace(best, length_scale=_LONGER**power * best.length_scale)
        return probes

    def least_known(self, loaded: Loaded, known: list[Material], most: int) -> list[Material]:
        """Up to `most` alternatives of which runs of the `known` materials say too little.

        That depends only on where those materials lie, so all can be chosen before any is simulated.
        """
        response = self.response("load", loaded, dict.fromkeys(known, 0.0))
        changes = {material: self.change(material, loaded.strain) for material in self._alternatives}
        chosen: list[Material] = []
        while changes and len(chosen) < most:
            material = max(changes, key=lambda one: response.doubt(changes[one]))
            if response.doubt(changes[material]) < _MOST_DOUBT:
                break
            response.learn(changes.pop(material), 0.0)
            chosen.append(material)
        return chosen

    def response(self, kind: Kind, loaded: Loaded, runs: Mapping[Material, float]) -> Response:
        """`runs` has the change in the logarithm of the result, for each material that was simulated."""
        response = Response(kind, self.best.tension, loaded)
        for material, result in runs.items():
            response.learn(self.change(material, loaded.strain), result)
        return response

    def budget(self, response: Response, solver: Margin) -> Budget:
        """The errors of a result, of which the `solver`'s own is given."""
        calibration, strain = self.calibration, response.loaded.strain
        alternatives = [Alternative(one, self.change(one, strain)) for one in self._alternatives]
        parts = list(effects(calibration.material, alternatives, response))
        spread = scatter(self.specimens, response, self.is_toughness_given)
        missed = misfit(self.specimens, response)
        others = {"scatter": Margin.even(spread.margin), "solver": solver, "misfit": Margin.even(missed)}
        # Each alternative moves one parameter, and may show only a part of the error of the replicates' mean.
        fitted = (max(side, spread.of_sample) for side in Margin.of_all([part.margin for part in parts]))
        known = Margin(*(math.hypot(side, spread.of_singles) for side in fitted))
        unbounded = open_sides(calibration, alternatives, response, Margin.of_all(list(others.values())))
        sides = set().union(*unbounded.values())
        parameters = Margin(math.inf if -1 in sides else known.below, math.inf if 1 in sides else known.above)

        by_replicates = spread.of_singles**2 + spread.margin**2 - spread.least**2
        torn = response.flaw_share * by_replicates + sum(x.margin.variance * x.by_toughness for x in parts)
        smooth = by_replicates + sum(part.margin.variance for part in parts) - torn
        gains = {"smooth": smooth, "torn": torn, "misfit": missed**2, "solver": solver.variance}
        return Budget({"parameters": parameters, **others}, gains, tuple(unbounded))

    @property
    def is_toughness_given(self) -> bool:
        """Whether ℓ comes of a fracture energy that the user gave, and not of tests or a given value."""
        length = self.calibration.parameters.get("length_scale")
        return bool(length and length.status != "fixed" and not self.calibration.notched)
