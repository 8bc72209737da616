"""Chooses the built-in energy, and the range of stretch, of a *HYPERELASTIC card."""

import math

from chainmech.base.checks import choice, number
from chainmech.base.errors import ComputationError
from chainmech.export.assessment import Card, assess, reference_curves
from chainmech.export.minimax import Target, fit_potential
from chainmech.export.potentials import Form
from chainmech.material.curves import taut_stretch
from chainmech.material.material import Material

# The largest relative error of the stress for which a card counts as good. It is a judgement: a tighter one
# would shorten the default range of stretch.
GOOD_ERROR = 0.05
# An energy with more constants must lower the error by this much to be chosen. A smaller gain is judged not
# worth the longer card, which tends to extrapolate less safely.
_LEAST_ERROR_GAIN = 0.005
_LEAST_STRETCH = 1.05  # over a shorter range every energy is nearly linear, and its constants are arbitrary
_MOST_STRETCH = 100.0  # beyond what any elastomer reaches
# The bisection for the widest good range stops at this ratio between its ends, as each step fits every form.
_RANGE_RESOLUTION = 1.03

# The highest orders N that are tried. CalculiX has none above 3, and Abaqus none above 6. Only the reduced
# polynomial is taken that far, since it gains just one constant with each order.
_HIGHEST_ORDER = 3
_HIGHEST_ABAQUS_ORDER = 6


def _forms(code: str, model: str | None) -> list[Form]:
    """The candidates, those with fewer constants first."""
    orders = range(1, _HIGHEST_ORDER + 1)
    reduced_orders = range(1, _HIGHEST_ABAQUS_ORDER + 1) if code == "abaqus" else orders
    models = {
        "neo-hooke": [Form("REDUCED POLYNOMIAL", 1)],
        "mooney-rivlin": [Form("POLYNOMIAL", 1)],
        "yeoh": [Form("REDUCED POLYNOMIAL", 3)],
        "arruda-boyce": [Form("ARRUDA-BOYCE")],
        "reduced-polynomial": [Form("REDUCED POLYNOMIAL", order) for order in reduced_orders],
        "polynomial": [Form("POLYNOMIAL", order) for order in orders],
        "ogden": [Form("OGDEN", order) for order in orders],
    }
    if model is not None:
        return models[choice("model", model, models)]
    every = dict.fromkeys(form for forms in models.values() for form in forms)
    return sorted(every, key=lambda form: len(form.powers) if "POLY" in form.family else 2 * form.order)


def _best_card(material: Material, forms: list[Form], stretch: float, enough: float = 0) -> Card | None:
    """The stable card with the fewest constants among those about as good as the best, or None.

    The search stops early at the first card whose error is at most `enough`.
    """
    target = Target.of(material, stretch)
    curves = reference_curves(material, stretch)
    cards = []
    for form in forms:
        if potential := fit_potential(form, target):
            card = assess(potential, stretch, curves)
            if card.stable and math.isfinite(card.error):
                if card.error <= max(enough, _LEAST_ERROR_GAIN):
                    return card
                cards.append(card)
    least = min((card.error for card in cards), default=math.inf)
    # A shorter card may be a little worse than the best, but a good card is never given up for a poor one.
    allowed = min(least + _LEAST_ERROR_GAIN, GOOD_ERROR if least <= GOOD_ERROR else math.inf)
    return next((card for card in cards if card.error <= allowed), None)


def whole_range(material: Material) -> float:
    """The uniaxial stretch at which damage starts or, if it never does, at which the chains are taut."""
    strength = material.ideal_strength()
    stretch = strength.stretch if strength else taut_stretch(material)
    return min(max(stretch, _LEAST_STRETCH), _MOST_STRETCH)


def _widest_good_range(material: Material, forms: list[Form], high: float) -> float:
    """The largest stretch below `high` up to which some card is good, by bisection of its logarithm."""
    low = _LEAST_STRETCH
    while high > _RANGE_RESOLUTION * low:
        middle = round(math.sqrt(low * high), 2)
        card = _best_card(material, forms, middle, GOOD_ERROR)
        if card and card.error <= GOOD_ERROR:
            low = middle
        else:
            high = middle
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
