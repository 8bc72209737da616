"""What to say of a prediction's intervals: what they assume, why one is open, and which test to do next."""

import math
from collections.abc import Iterator, Sequence

from chainmech.predict.uncertainty.budget import Budget, Uncertainty
from chainmech.predict.uncertainty.response import Loaded
from chainmech.predict.uncertainty.scatter import ASSUMED_STIFFNESS, ASSUMED_WORK

_TO_THE_BREAK = "Pull three to five smooth specimens to the break, and add them to the fit."
_TESTS = {
    "smooth": "Pull five more smooth specimens to the break, and add them to the fit.",
    "torn": "Tear five specimens with the same notch, and add them to the fit as [[notched]].",
    "misfit": "Test a specimen that is loaded as this part is, and add it to the fit. The model misses the "
    "present tests by more than they scatter, so more of those would not help.",
    "solver": "Before any further test, simulate the part in full, and at a finer accuracy.",
}
_TESTS_BY_PARAMETER = {
    "entanglement_modulus": "Add an equibiaxial or a planar test to the fit.",
    "kinetic_modulus": "Tear notched specimens at this part's rate, and add them to the fit.",
    "relaxation": "Pull and hold a smooth specimen at this part's rate, and add it to the fit.",
    "mullins": "Unload a smooth specimen from several stretches, and add it to the fit.",
    "sacrificial": "Unload a smooth specimen from several stretches, and add it to the fit.",
}
_FEW_REPLICATES = 2  # degrees of freedom up to which Student's t is over twice the normal distribution's
_BEYOND_TESTS = 1.2  # a part's strain over the greatest tested one; less is within the scatter of a break


def next_test(uncertainty: Uncertainty, name: str, budget: Budget) -> str:
    """The test that would take most from the `budget` of the result `name`, and how much it could take."""
    if budget.unbounded:
        return _test_for(uncertainty, budget.unbounded[0])
    if not budget.gains:
        return "No test is needed, since the loading gives these results."
    way = max(budget.gains, key=lambda name: budget.gains[name])
    now, specimens = budget.total.variance, uncertainty.specimens
    then = math.sqrt(max(now - budget.gains[way], 0.0))
    words = name.replace("_", " ")
    widths = f"from ±{100 * math.sqrt(now):.0f} % to ±{100 * then:.0f} %"
    is_assumed = way in ("smooth", "torn") and not _freedom([*specimens.broken, *specimens.torn])
    return (
        f"{_TESTS[way]} That{' measures the scatter, and' * is_assumed} at best narrows the {words} {widths}."
    )


def _test_for(uncertainty: Uncertainty, parameter: str) -> str:
    if parameter in ("bond_energy", "length_scale") and uncertainty.specimens.broken:
        return "Tear specimens with a notch of a new depth, and add them to the fit as [[notched]]."
    return _TESTS_BY_PARAMETER.get(parameter.partition(".")[0], _TO_THE_BREAK)


def open_notes(uncertainty: Uncertainty, budgets: Sequence[Budget]) -> list[str]:
    """Why an interval has an open end, if one has."""
    if not (names := list(dict.fromkeys(name for budget in budgets for name in budget.unbounded))):
        return []
    return [
        f"An interval is open, since the calibration leaves {', '.join(names)} undetermined, and this "
        f"result depends on {'them' if names[1:] else 'it'}. {_test_for(uncertainty, names[0])}"
    ]


def scatter_notes(uncertainty: Uncertainty, fails: bool) -> list[str]:
    """What was assumed of the scatter, if the calibration does not show it."""
    specimens = uncertainty.specimens
    freedom = _freedom([*(specimens.broken if fails else specimens.smooth), *specimens.torn])
    if freedom > _FEW_REPLICATES:
        return []
    if freedom:
        return [
            "So few replicates say little of the scatter, which makes the intervals wide. Five do better."
        ]
    assumed = [f"{100 * ASSUMED_STIFFNESS:g} % in stiffness"] * (not _freedom(specimens.smooth))
    assumed += [f"{100 * ASSUMED_WORK:g} % in the work to break"] * fails
    return [
        f"No {'broken ' * fails}specimen of the calibration has a replicate, so the scatter is unknown. The "
        f"intervals assume a standard deviation of {' and '.join(assumed)}."
    ]


def strength_notes(uncertainty: Uncertainty) -> list[str]:
    """A warning if the strength comes only of specimens that break at their clamps."""
    calibration = uncertainty.calibration
    shapes = calibration.correction.specimens if calibration.correction else ()
    clamped = {one.name for one in shapes if one.specimen["shape"] not in ("dumbbell", "bulge")}
    broken = {curve.name for curve in calibration.curves if curve.bond_energy}
    if not broken or broken - clamped:
        return []
    return [
        "The strength comes from clamped specimens, which break early at their corners. A part without a "
        "notch like the tested ones may bear far more than its interval says. Dumbbells would tell."
    ]


def _freedom(groups: Sequence[Sequence[object]]) -> int:
    return sum(len(group) - 1 for group in groups)


def assumptions(uncertainty: Uncertainty, loaded: Loaded) -> Iterator[str]:
    """What the intervals take for granted."""
    specimens, calibration = uncertainty.specimens, uncertainty.calibration
    yield "The next specimen is of the tested batch, at the same temperature, and has the given sizes."
    broken, torn = _freedom(specimens.broken), _freedom(specimens.torn)
    if loaded.fails and broken and not torn:
        yield "No torn specimen has a replicate, so the toughness is taken to scatter as the strength does."
    if loaded.fails and torn and not broken:
        yield "No smooth break has a replicate, so the strength is taken to scatter as the toughness does."
    energy = calibration.derived.get("fracture_energy")
    if uncertainty.is_toughness_given and energy and energy.low is None:
        yield "The fracture energy was given without a margin, so its mean is taken as exact."
    length = calibration.parameters.get("length_scale")
    if loaded.fails and (length is None or length.status == "fixed"):
        yield "The length scale was given and not fitted, so it is taken as exact."
    if loaded.fails and not specimens.torn:
        yield "No torn specimen was fitted, so nothing shows how well the model predicts this rubber's tear."
    if loaded.strain > _BEYOND_TESTS * (reach := specimens.reach):
        yield (
            f"The part is stretched further than any smooth specimen, which reached {1 + reach:.3g}. "
            "The model is taken to hold there."
        )
