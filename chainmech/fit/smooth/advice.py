"""What a user should know about a calibration, in words."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.smooth.breaks import Breaks
from chainmech.fit.smooth.problem import best_material
from chainmech.fit.statistics.parameter import Parameter
from chainmech.lab.curve import Curve
from chainmech.material.material import Material, all_terms, law_of
from chainmech.material.parameters import declaration
from chainmech.material.terms.entanglement import Entanglement

POOR_FIT = 0.05  # an error that is plain to see in a figure
POOR = "The fit is poor"  # how the note on a poor fit starts; a report shows it as a warning

_SOFTENS = (
    "The curve softens at least as much as any network can, as it does with yielding, viscosity or "
    "entanglements. Test more slowly, or add --entanglement."
)

_GOOD_FIT = 0.005  # with a smaller error, no further term is tried
_WORTH_A_TERM = 0.7  # a term is suggested if it leaves less than this share of the error
_OUTLASTS = 1.05  # a curve that needs this factor more bond energy than the material has contradicts it

# Covalent bonds along a backbone, at room temperature. A segment of several bonds only raises these.
_LEAST_CHEMICAL_STIFFNESS = 500.0
_LEAST_CHEMICAL_ENERGY = 50.0


def undetermined(parameters: Mapping[str, Parameter], preferred: Collection[str]) -> Iterator[str]:
    """Each parameter of the stress that the data leave open, with the test that would fix it."""
    for name, parameter in parameters.items():
        if parameter.status == "undetermined" and (key := declaration(name)) and key.search:
            choice = "the least extreme value that fits" if name in preferred else "one of many that fit"
            too_soft = name == "bond_stiffness" and parameter.low is None and parameter.high is not None
            yield (
                f"{name} is undetermined ({parameter.interval_text}); "
                f"the material has {parameter.value_text}, {choice}. "
                + (_SOFTENS if too_soft else key.search.remedy)
            ).strip()


def about_breaks(
    energy: Parameter, breaks: Breaks, curves: Sequence[Curve], material: Material
) -> Iterator[str]:
    if energy.value is None:
        bound = "" if energy.low is None else f" ({energy.interval_text})"
        yield (
            f"No break shows, so bond_energy is undetermined{bound} and the material never damages. "
            "Pull a specimen until it breaks, or add --rupture if the uniaxial curves end at the break."
        )
        return
    if energy.status == "undetermined":
        yield (
            f"bond_energy is undetermined ({energy.interval_text}), since it moves with bond_stiffness and "
            "with the scatter of the breaks. The value in the material still puts the break where it was "
            "seen. Pull more specimens to the break, or fix bond_stiffness."
        )
    # Replicates break on both sides of their mean, which is no contradiction.
    doubtful = ~breaks.broken | (energy.status == "fixed")
    beyond = doubtful & (breaks.energies(law_of(material)) > _OUTLASTS * energy.value)
    if names := [curve.name for curve, outlasts in zip(curves, beyond, strict=True) if outlasts]:
        yield (
            f"With this bond_energy, damage starts before the end of {', '.join(names)}. "
            "The curves were fitted without damage, so the material understates the strength there."
        )


def effective_values(material: Material, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    limits = {"bond_stiffness": _LEAST_CHEMICAL_STIFFNESS, "bond_energy": _LEAST_CHEMICAL_ENERGY}
    low = [
        f"{name} {value:.3g} kT"
        for name, least in limits.items()
        if (value := getattr(material, name)) and (high := parameters[name].high) and high < least
    ]
    if low:
        yield (
            f"Effective values, not chemistry: {' and '.join(low)}. A covalent bond has a stiffness near "
            "1000 kT and an energy near 100 kT. Fitted values also stand for uneven chains, fillers and "
            "flaws."
        )


def about_misfit(recipe: Recipe, error: float, fitted: Collection[str]) -> Iterator[str]:
    """Suggest the entanglement term where a trial shows that it would help, or else question the data."""
    modes = {curve.mode for curve in recipe.curves}
    several = len(modes) > 1 or "biaxial" in modes
    if several and error > _GOOD_FIT and "entanglement_modulus" not in fitted:
        better = best_material(recipe.curves, recipe.fix, (*recipe.terms, Entanglement))[1]
        if better < _WORTH_A_TERM * error:
            yield (
                "The test modes disagree: the eight-chain model cannot follow them all at once. Add "
                "--entanglement, a term that is not in the paper, to take the error from "
                f"{100 * error:.2f} % to {100 * better:.2f} %."
            )
            return
    if error > POOR_FIT:
        yield (
            f"{POOR}, with an error of {100 * error:.1f} %. Look at the residuals in the report. "
            "Slack at the start (--correct-slack), yielding, slip in the grips, a wrong test mode, or "
            "specimens that differ can cause this."
        )


def assumptions(recipe: Recipe, material: Material, breaks: Breaks) -> Iterator[str]:
    if law_of(material).has_state:
        yield "Each specimen deforms uniformly, and starts from rest. Its whole history is fitted."
    else:
        yield "Each specimen deforms uniformly and elastically. Only its first loading is fitted."
    yield "Every curve counts the same, however many rows it has; residuals are taken over its peak stress."
    if "bulk_modulus" not in recipe.fix:
        yield "The bulk modulus is 5000 NkT, nearly incompressible. These tests do not measure it."
    if breaks.count and "bond_energy" not in recipe.fix and not recipe.intrinsic_flaw:
        yield (
            "Damage starts where the specimens broke. A smooth specimen breaks at its own flaws, so this is "
            "a lower bound on the ideal strength, and on bond_energy. If the size of those flaws is known, "
            "give it with --intrinsic-flaw."
        )
    yield "All chains are alike, so bond values from bulk curves are effective ones rather than chemistry."
    kinds = dict.fromkeys([*recipe.terms, *(type(term) for term in all_terms(material).values())])
    yield from (kind.assumption for kind in kinds if kind.assumption)
    if material.length_scale is None and not (recipe.notched or recipe.fracture_energy):
        yield "A smooth curve cannot give the length scale ℓ, so the material has none."
    replicated = len({curve.mode for curve in recipe.curves}) < len(recipe.curves)
    yield (
        "Intervals are 95 % profile intervals that allow for residuals correlated along a curve. "
        + (
            "They include the scatter between replicates."
            if replicated
            else "With no replicates, they leave out the scatter between specimens."
        )
        + " They cannot include an error in the cross-section or the gauge length."
    )
    yield f"The temperature is {material.temperature:g} K. It only turns the ratios into physical units."
