"""What a user should know about a calibration, in words."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from chainmech.base.notes import Gravity, RankedNote
from chainmech.fit.inputs.histories import ends_in_a_pull
from chainmech.fit.inputs.recipe import Recipe
from chainmech.fit.smooth.breaks import Breaks, is_pulled
from chainmech.fit.smooth.findings import SHEAR, Findings
from chainmech.fit.smooth.memory.branches import branch_count
from chainmech.fit.smooth.memory.findings import LONG_TERM
from chainmech.fit.smooth.rivals import Rivals
from chainmech.fit.statistics.parameter import Parameter
from chainmech.lab.curve import BEYOND, Curve, ForceCurve, shared_notes
from chainmech.material.material import Material, all_terms, law_of
from chainmech.material.parameters import declaration, in_order

_SOFTENS = (
    "The curve softens at least as much as any network can, as it does with yielding or viscosity. Test more "
    "slowly."
)

_LISTED_CRUSHES = 5  # a usual batch of specimens
_OUTLASTS = 1.05  # a curve that needs this factor more bond energy than the material has contradicts it

# Covalent bonds along a backbone, at room temperature. A segment of several bonds only raises these.
_LEAST_CHEMICAL_STIFFNESS = 500.0
_LEAST_CHEMICAL_ENERGY = 50.0
# A parameter that may be 0 is searched up to 100 or more times its scale, so this tells its two limits apart.
_NEARLY_ZERO = 0.01


def listed(names: Sequence[str]) -> str:
    """The `names` as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def reading_notes(curves: Sequence[Curve | ForceCurve], misfit_notes: Sequence[str]) -> list[str]:
    """The reader's notes. Its hint at slack is left out if the fit has tried that, and says what it gives."""
    hint = "--correct-slack"
    is_tried = any(hint in note or "correct_slack = true" in note for note in misfit_notes)
    return [note for note in shared_notes(curves) if not (is_tried and hint in note)]


def no_length(material: Material) -> str:
    """The note on a material from smooth curves alone. A fracture energy is of use only with a strength."""
    brief = "A smooth curve cannot give length_scale, so the material cannot tear yet."
    notched = "pull a notched specimen and add it to a recipe as [[notched]]."
    if material.bond_energy is None:
        detail = f"Once a break has been measured, add --fracture-energy G from a tear test; or {notched}"
        return RankedNote(brief, detail, gravity=Gravity.ASIDE)
    return RankedNote(f"{brief} Add --fracture-energy G.", f"Take G from a tear test, or else {notched}")


def undetermined(
    known: Mapping[str, Parameter], preferred: Collection[str], stuck: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    """One note on the parameters of the stress that the data leave open, with the tests that would fix them.

    `preferred` and `stuck` are those of an `Estimate`.
    """
    searches = {name: key.search for name in in_order(known) if (key := declaration(name)) and key.search}
    names = [name for name in searches if known[name].status == "undetermined"]
    if not names:
        return
    brief = f"{listed(names)} {'are' if names[1:] else 'is'} undetermined"
    # A value at an upper limit of the search only stands for infinity, which its open interval already says.
    bound = [name for name in names if name in stuck and (stuck[name] or _is_at_low_end(known[name]))]
    if bound:
        brief += f": {bound[0] if names[1:] else 'it'} sits on its bound of {_bound(known[bound[0]])}"
    brief += "."
    if "network_modulus" in names and (shear := known[SHEAR]).status == "fitted":
        brief += f" The data do fix the shear modulus: {shear.interval_text} MPa."
    details = []
    for name in names:
        parameter = known[name]
        choice = "the least extreme value that fits" if name in preferred else "one of many that fit"
        if name in bound:
            choice = "on its bound"
        elif against := [other for other in bound if name in stuck[other]]:
            choice = f"which trades off against {against[0]}"
        too_soft = name == "bond_stiffness" and parameter.low is None and parameter.high is not None
        remedy = _SOFTENS if too_soft else searches[name].remedy
        if name in LONG_TERM and branch_count(known) and known[SHEAR].low is None:
            remedy = "Add a slower test, or a longer hold."
        details.append(
            f"{name} ({parameter.interval_text}): the material has {parameter.value_text}, {choice}. {remedy}"
        )
    yield RankedNote(brief, " ".join(details))


def _is_at_low_end(parameter: Parameter) -> bool:
    value, low = parameter.value, parameter.low
    return value is not None and low is not None and value < (2 * low or _NEARLY_ZERO)


def _bound(parameter: Parameter) -> str:
    """The limit on which `parameter` sits, without the last digits by which a search stops short of it."""
    return "0" if parameter.low == 0 else f"{parameter.value:.2g}"


def way_to_a_break(recipe: Recipe) -> str:
    """A sentence on how these very curves could give a break, with a space before it; or none."""
    pulled = [c for c in recipe.curves if c.mode == "uniaxial" and is_pulled(c)]
    pulled = list(filter(ends_in_a_pull, pulled)) if recipe.has_memory else pulled
    if any(BEYOND not in curve.left_out for curve in pulled):
        return " Add --rupture if the curves end at the break."
    return " The curves are cut short: drop --up-to to use their ends." if pulled else ""


def about_breaks(energy: Parameter, breaks: Breaks, recipe: Recipe, material: Material) -> Iterator[str]:
    """What the breaks, or the lack of any, say of the bond energy."""
    if energy.value is None:
        crushed = [c for c in recipe.curves if c.ruptured]
        ends = listed([f"{c.peak_stretch:.3g}" for c in crushed[:_LISTED_CRUSHES]])
        yield RankedNote(
            f"The fit ends where the specimen is crushed, at a stretch of {ends}. " * bool(crushed)
            + "No break in tension shows, so bond_energy is undetermined and the material never damages."
            + way_to_a_break(recipe),
            "Pull a specimen until it breaks to measure it."
            + f" It is {energy.interval_text}." * (energy.low is not None),
        )
        return
    if energy.status == "undetermined":
        yield RankedNote(
            f"bond_energy is undetermined ({energy.interval_text}), but the material breaks where the "
            "specimens did.",
            "It moves with the other parameters and with the scatter of the breaks. Pull more specimens to "
            "the break" + ", or fix bond_stiffness" * ("bond_stiffness" not in recipe.fix) + ".",
            gravity=Gravity.ASIDE,
        )
    # Replicates break on both sides of their mean, which is no contradiction.
    doubtful = ~breaks.broken | (energy.status == "fixed")
    beyond = doubtful & (breaks.energies(law_of(material)) > _OUTLASTS * energy.value)
    if names := [curve.name for curve, outlasts in zip(recipe.curves, beyond, strict=True) if outlasts]:
        yield RankedNote(
            f"With this bond_energy, damage starts before the end of {', '.join(names)}.",
            "The curves were fitted without damage, so the material understates the strength there.",
            gravity=Gravity.MAY_BE_WRONG,
        )


def effective_values(material: Material, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    limits = {"bond_stiffness": _LEAST_CHEMICAL_STIFFNESS, "bond_energy": _LEAST_CHEMICAL_ENERGY}
    low = [
        f"{name} {value:.3g} kT"
        for name, least in limits.items()
        if (value := getattr(material, name)) and (high := parameters[name].high) and high < least
    ]
    if low:
        yield RankedNote(
            f"Effective values, not chemistry: {' and '.join(low)}.",
            "A covalent bond has a stiffness near 1000 kT and an energy near 100 kT. Fitted values also "
            "stand for uneven chains, fillers and flaws.",
            gravity=Gravity.ASIDE,
        )


def assumptions(plain: Findings, material: Material, rivals: Rivals, mild_chains: bool) -> Iterator[str]:
    """What the fit took for granted. With `mild_chains`, n and E_b are those of the fit with a free zero."""
    recipe, breaks = plain.recipe, plain.breaks
    if recipe.has_memory:
        yield "Each specimen deforms uniformly, and starts from rest. Its whole history is fitted."
    else:
        yield "Each specimen deforms uniformly and elastically. Only its first loading is fitted."
    yield "Every curve counts the same, however many rows it has; residuals are taken over its peak stress."
    if "bulk_modulus" not in recipe.fix:
        base = "times the sum of the moduli" if any(term.added_modulus for term in material.terms) else "NkT"
        yield f"The bulk modulus is 5000 {base}, nearly incompressible. These tests do not measure it."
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
    tests = {s.test for s in plain.tests.series} if recipe.has_memory else {c.mode for c in recipe.curves}
    replicated = len(tests) < len(recipe.curves)
    yield (
        "Intervals are 95 % profile intervals that allow for residuals correlated along a curve. "
        + (
            "They include the scatter between replicates."
            if replicated
            else "With no replicates, they leave out the scatter between specimens."
        )
        + " They cannot include an error in the cross-section or the gauge length."
    )
    if plain.scatter:
        yield "Each replicate has its own parameters, and the material has their geometric means."
    if rivals.zero:
        yield "The zero of strain may be off, by slack or a preload, and the intervals allow for that."
    if mild_chains:
        yield (
            "The chains are those that fit once the zero is free. Others may follow the rows more closely, "
            "but only by mimicking a toe, and such a material locks just beyond the data."
        )
    yield f"The temperature is {material.temperature:g} K. It only turns the ratios into physical units."
