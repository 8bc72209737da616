"""A target that cannot take a term of the energy says so, and never drops it."""

from collections.abc import Callable

from chainmech.base.errors import InputError
from chainmech.material.material import Material, all_terms
from chainmech.material.terms.term import Term


def cavitation_notes(material: Material) -> list[str]:
    """No target has the criterion. It changes no stress of the intact material, so a note is enough."""
    if not material.cavitation_strength:
        return []
    return [
        f"The export does not carry cavitation_strength = {material.cavitation_strength:g} MPa. Check in "
        "your results that the smallest principal true stress stays below it."
    ]


def refuse_terms(material: Material, target: str, can_take: Callable[[Term], bool]) -> None:
    """Refuse a `material` with a term that the `target` cannot take."""
    if names := dict.fromkeys(term.name for term in all_terms(material).values() if not can_take(term)):
        raise InputError(
            f"{material.name} has the {' and the '.join(names)} term, which the export to {target} "
            "cannot carry. To export the rest of the material, take that table out of a copy of its file."
        )
