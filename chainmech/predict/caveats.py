"""What to know before relying on the intervals of a part."""

from collections.abc import Sequence

from chainmech.fem.case.case import Case, materials_of
from chainmech.fem.case.part import MeshedPart
from chainmech.material.material import Material
from chainmech.predict.parts import Prediction, material_in
from chainmech.predict.uncertainty import advice
from chainmech.predict.uncertainty.budget import Uncertainty
from chainmech.predict.uncertainty.response import Loaded


def notes_on(
    case: Case, uncertainty: Uncertainty, prediction: Prediction, fails: bool, region: str | None
) -> list[str]:
    """What to know before relying on the intervals of a part that fails in this `region`, or not at all."""
    best, notes = uncertainty.best.material, advice.open_notes(uncertainty, list(prediction.budgets.values()))
    if any(isinstance(one, Material) and one != best for one in materials_of(case)):
        failing = material_in(case, region)
        notes.append(f"Only {best.name} is varied, and the other rubbers are taken as exact.")
        if fails and failing != best:
            notes[-1] += " The part fails in one of those, so the intervals are too narrow."
    notes += advice.strength_notes(uncertainty) if fails else []
    return [*notes, *advice.scatter_notes(uncertainty, fails)]


def assumptions_on(case: Case, uncertainty: Uncertainty, loaded: Loaded, has_fluid: bool) -> list[str]:
    found = list(advice.assumptions(uncertainty, loaded))
    if has_fluid and all(curve.mode == "uniaxial" for curve in uncertainty.calibration.curves):
        found.append(
            "A wall under pressure is stretched both ways, and no smooth specimen was. The model is taken to "
            "hold there too: an equibiaxial test would show whether it does."
        )
    if uncertainty.best.material.cavitation_strength:
        found.append("The cavitation strength was given and not fitted, so it is taken as exact.")
    if isinstance(case.specimen, MeshedPart):
        found.append(
            "The solver's share is that of its steps and its refinement. Your own mesh may add to it."
        )
    return found


def missed_notes(errors: Sequence[object]) -> list[str]:
    """On those of the further runs that gave no result, each with its error."""
    if not errors:
        return []
    return [
        f"{len(errors)} of the further runs for the intervals gave no result ({str(errors[0]).rstrip('.')}). "
        "An estimate stands in, so the intervals are rough."
    ]
