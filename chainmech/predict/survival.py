"""Whether the next specimen may break in a loading that the best fit survives.

To simulate a weak specimen's tear could cost a hundred elastic runs, so the quick assessment answers this.
"""

from dataclasses import replace

from chainmech.base.errors import ComputationError, InputError
from chainmech.fem.output.intervals import Interval, Intervals
from chainmech.fem.output.simulation import Simulation
from chainmech.predict import parts
from chainmech.predict.assessed import prediction_of
from chainmech.predict.uncertainty.budget import Uncertainty
from chainmech.studies.assessment.assess import assess

# mm. A fit without toughness data has no ℓ, and one as short as any rubber's errs on the safe side.
_SHORT_LENGTH = 0.01
_FAILURES = {
    "peak_force": "failure_force",
    "peak_stretch": "failure_stretch",
    "peak_pressure": "failure_pressure",
}


def allowing_for_a_break(
    intervals: Intervals, result: Simulation, uncertainty: Uncertainty
) -> tuple[Intervals, list[str]]:
    """The `intervals` of a run without failure, widened towards rest if a weak specimen would fail."""
    best = weakest = uncertainty.best.material
    if best.bond_energy is None:
        energy = uncertainty.best.bond_energy_at(uncertainty.specimens.reach)
        weakest = replace(best, bond_energy=energy, length_scale=best.length_scale or _SHORT_LENGTH)
    try:
        found = assess(parts.with_material(result.case, best, weakest))
    except (InputError, ComputationError) as error:
        return intervals, [
            f"The intervals are for a specimen that survives. Whether it does is unknown: {error}"
        ]
    if found.failure_force is None or found.cause == "limit point":
        return intervals, []
    if best.bond_energy is None:
        if found.margin:
            return intervals, []
        return _reaching(intervals, dict.fromkeys(intervals)), [
            "The intervals are open, since no specimen of the calibration broke, and this part is loaded "
            "further than they are known to bear. Add specimens that were pulled to the break."
        ]
    failure = prediction_of(found, uncertainty, {}).intervals(uncertainty, ())
    ends = {name: _nearer(one) for name, own in _FAILURES.items() if (one := failure[own])}
    force = ends["peak_force"]
    if force and found.margin and found.margin * force / found.failure_force > 1:
        return intervals, []
    ends["peak_stress"] = force and force * result.peak_stress / result.peak_force
    return _reaching(intervals, ends), [
        "A weak specimen may break before this loading ends, and the intervals reach down to that break. "
        "Run the case until rupture for a closer answer."
    ]


def _nearer(interval: Interval) -> float | None:
    """The end that is nearer to rest."""
    return interval.low if _rises(interval) else interval.high


def _rises(interval: Interval) -> bool:
    return interval.value > interval.at_rest


def _reaching(intervals: Intervals, ends: dict[str, float | None]) -> Intervals:
    """The `intervals`, each taken towards rest as far as its own of the `ends`; None opens it."""
    by_name = dict(intervals)
    for name, end in ends.items():
        if interval := by_name[name]:
            both = (_nearer(interval), end)
            outermost = None if None in both else (min if _rises(interval) else max)(filter(None, both))
            side = {"low" if _rises(interval) else "high": outermost}
            by_name[name] = replace(interval, **side)  # type: ignore[arg-type]
    return replace(intervals, by_name=by_name)
