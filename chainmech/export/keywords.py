"""The text of the exported files. A user's own text enters them only through `keyword_name`."""

import re
import unicodedata
from collections.abc import Sequence
from importlib.resources import files

from chainmech.base.units import TONNES_PER_MM3
from chainmech.base.version import __version__
from chainmech.export.assessment import Agreement, Card
from chainmech.material.material import Material

UMAT_TERMS = ("entanglement",)  # the terms of the energy that umat.f has besides the paper's

_PER_LINE = 8  # numbers on a data line, as Abaqus wants them
# Abaqus skips a higher volumetric term whose D is zero, but CalculiX would put a default in its place.
_NO_TERM = {"abaqus": 0.0, "calculix": 1e30}
_MOST_NAME_CHARACTERS = 36  # with the prefix M_, a name stays well within the 80 that both codes allow


def keyword_name(name: str) -> str:
    """`name` as an input file can hold it: capitals, digits and underscores, starting with a letter."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    word = (
        "_".join(re.findall("[A-Za-z0-9]+", letters)).upper()[:_MOST_NAME_CHARACTERS].rstrip("_")
        or "MATERIAL"
    )
    return word if word[0].isalpha() and not word.startswith("ABQ") else f"M_{word}"  # ABQ is reserved


def percent(error: float) -> str:
    """A card's relative error, which is already rounded to two digits, as a percentage."""
    return f"{100 * error:.6g} %"


def stability(test: Agreement) -> str:
    """The outcome of Drucker's check, in words."""
    if test.unstable_stretch is None:
        return f"stable as far as checked, {test.checked_stretch:.3g}"
    return f"unstable past {test.unstable_stretch:.3g}"


def _data_lines(values: Sequence[float]) -> list[str]:
    """The values with 13 digits each, which fits the 20 characters that CalculiX reads of a number."""
    words = [f"{value:.12E}" for value in values]
    return [", ".join(words[start : start + _PER_LINE]) for start in range(0, len(words), _PER_LINE)]


def _material_block(material: Material, comments: list[str], definition: list[str]) -> str:
    name = keyword_name(material.name)
    heading = [f"{name}, written by chainmech {__version__} (format = 1).", "Units: mm, N, MPa, tonne, s."]
    if strength := material.cavitation_strength:
        comments = [
            *comments,
            f"Not carried: cavitation at a smallest principal true stress of {strength:g} MPa.",
        ]
    density = (
        [] if material.density is None else ["*DENSITY", *_data_lines([TONNES_PER_MM3 * material.density])]
    )
    lines = [*(f"** {line}" for line in heading + comments), f"*MATERIAL, NAME={name}", *density, *definition]
    return "\n".join(lines) + "\n"


def hyperelastic_card(material: Material, card: Card, code: str) -> str:
    """The *MATERIAL block of a fitted built-in energy, with its range, error and stability."""
    form = card.potential.form
    constants = card.potential.constants
    comments = [
        f"A fit to the intact material, without damage. Largest error of stress: {percent(card.error)}.",
        *(
            f"  {test.mode}: stretch 1 to {test.stretch:.4g}, within {percent(test.error)}; {stability(test)}"
            for test in card.tests
        ),
        ", ".join([*constants, *(f"D{k}" for k in range(2, form.order + 1))]),
    ]
    values = [*constants.values(), *[_NO_TERM[code]] * (form.order - 1)]
    return _material_block(material, comments, [f"*HYPERELASTIC, {form.keyword}", *_data_lines(values)])


def umat_card(material: Material) -> str:
    """The *MATERIAL block that goes with `umat_source`."""
    assert material.bulk_modulus is not None
    values = [
        material.network_modulus,
        material.segments,
        material.bond_stiffness,
        material.bond_energy or 0.0,
        material.bulk_modulus,
        material.entanglement_modulus,
        float(material.volumetric_energy == "quadratic"),
        float(material.volumetric_damage == "expansion"),
    ]
    comments = [
        "For umat.f, in steps with NLGEOM=YES. Results hold while DAMAGE_ONSET is below 1.",
        "NkT, n, E_b/kT, eps_b^f/kT, K, G_e, quadratic volumetric energy, only expansion damages",
    ]
    variables = [
        '1, BOND_STRETCH, "Bond stretch"',
        '2, DAMAGE_ONSET, "Driving energy over its value at the onset of damage"',
        '3, F33, "Thickness stretch in plane stress"',
    ]
    definition = [
        "*DEPVAR",
        "3",
        *variables,
        f"*USER MATERIAL, CONSTANTS={len(values)}",
        *_data_lines(values),
    ]
    return _material_block(material, comments, definition)


def umat_source() -> str:
    """The Fortran. It takes every constant from the card, so one copy serves all materials of a model."""
    source = files("chainmech.export").joinpath("umat.f").read_text(encoding="ascii")
    return f"C     Written by chainmech {__version__} (format = 1).\n{source}"
