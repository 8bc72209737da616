"""Chooses the built-in energy, and the range of stretch, of a *HYPERELASTIC card."""

import math

from chainmech.base.checks import choice, number
from chainmech.base.errors import ComputationError
from chainmech.export.assessment import Card, assess, reference_curves
from chainmech.export.minimax import Target, fit_potential
from chainmech.export.potentials import Form
from chainmech.material.curves import taut_stretch
from chainmech.material.material import Material

GOOD_ERROR = 0.05
_WORTH_A_TERM = 0.005  # a longer energy must lower the error by this much
_LEAST_STRETCH, _MOST_STRETCH = 1.05, 100.0


def _forms(code: str, model: str | None) -> list[Form]:
    """The candidates, those with fewer constants first."""
    highest = 6 if code == "abaqus" else 3
    models = {
        "neo-hooke": [Form("REDUCED POLYNOMIAL", 1)],
        "mooney-rivlin": [Form("POLYNOMIAL", 1)],
        "yeoh": [Form("REDUCED POLYNOMIAL", 3)],
        "arruda-boyce": [Form("ARRUDA-BOYCE")],
        "reduced-polynomial": [Form("REDUCED POLYNOMIAL", order) for order in range(1, highest + 1)],
        "polynomial": [Form("POLYNOMIAL", order) for order in (1, 2, 3)],
        "ogden": [Form("OGDEN", order) for order in (1, 2, 3)],
    }
    if model is not None:
        return models[choice("model", model, models)]
    every = dict.fromkeys(form for forms in models.values() for form in forms)
    return sorted(every, key=lambda form: len(form.powers) if "POLY" in form.family else 2 * form.order)


def _best_card(material: Material, forms: list[Form], stretch: float, enough: float = 0) -> Card | None:
    """The shortest stable energy that is about as good as any, or the first whose error is `enough`."""
    target, curves, cards = Target.of(material, stretch), reference_curves(material, stretch), []
    for form in forms:
        if potential := fit_potential(form, target):
            card = assess(potential, stretch, curves)
            if card.stable and math.isfinite(card.error):
                if card.error <= max(enough, _WORTH_A_TERM):
                    return card
                cards.append(card)
    least = min((card.error for card in cards), default=math.inf)
    allowed = min(least + _WORTH_A_TERM, GOOD_ERROR if least <= GOOD_ERROR else math.inf)
    return next((card for card in cards if card.error <= allowed), None)


def whole_range(material: Material) -> float:
    """The uniaxial stretch at which damage starts or, if it never does, at which the chains are taut."""
    strength = material.ideal_strength()
    stretch = strength.stretch if strength else taut_stretch(material)
    return min(max(stretch, _LEAST_STRETCH), _MOST_STRETCH)


def _widest_good_range(material: Material, forms: list[Form], high: float) -> float:
    low = _LEAST_STRETCH
    while high > 1.03 * low:
        middle = round(math.sqrt(low * high), 2)
        card = _best_card(material, forms, middle, GOOD_ERROR)
        low, high = (middle, high) if card and card.error <= GOOD_ERROR else (low, middle)
    return low


def fit_card(material: Material, code: str, max_stretch: float | None, model: str | None) -> Card:
    """The card for `code`. Without `max_stretch` it covers as much of the `whole_range` as it can do well."""
    forms = _forms(code, model)
    if max_stretch is None:
        stretch = whole_range(material)
    else:
        stretch = number("max_stretch", max_stretch, least=_LEAST_STRETCH, most=_MOST_STRETCH)
    card = _best_card(material, forms, stretch)
    if max_stretch is None and not (card and card.error <= GOOD_ERROR):
        stretch = _widest_good_range(material, forms, stretch)
        card = _best_card(material, forms, stretch)
    if card is None:
        raise ComputationError(
            f"No stable built-in energy follows this material to stretch {stretch:.4g}. "
            "Lower --max-stretch, or export --to abaqus-umat, which is exact."
        )
    return card
