"""The arguments of `calibrate` as a recipe: checked, and with their files read."""

import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chainmech.base.errors import InputError
from chainmech.fit.inputs.fixed import material_values
from chainmech.fit.inputs.fracture_energy import measured_energy
from chainmech.fit.inputs.histories import for_histories
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.inputs.recipe import Choices, Recipe, chosen_terms
from chainmech.fit.inputs.recipe_file import read_recipe
from chainmech.lab.curve import Curve, ForceCurve
from chainmech.lab.reader import read_curves
from chainmech.material.terms.relaxation import Relaxation

# The limits of one fit. Each distinct notched specimen costs some tens of simulations.
MOST_CURVES, MOST_NOTCHED, MOST_SPECIMENS = 200, 60, 12
_SHORTEST_NAME = 3  # letters that the curves' names must share, to name the material


def as_recipe(source: Any, *, terms: Mapping[str, object], name: str | None, **choices: Any) -> Recipe:
    """`source` is a recipe's path or the tests. `terms` has a switch by name, and the rest are `Choices`."""
    recipe, chosen = _recipe_of(source), Choices(**choices)
    uniaxial = [curve.mode == "uniaxial" for curve in recipe.curves]
    if chosen.rupture and not any(uniaxial):
        raise InputError(
            "--rupture says that the uniaxial curves end at the break, but none is uniaxial. "
            "For another test, set rupture = true in its [[curve]] of a recipe."
        )
    branches = chosen.branches or recipe.branches
    recipe = replace(
        recipe,
        rupture=tuple(
            said or (chosen.rupture and u) for said, u in zip(recipe.rupture, uniaxial, strict=True)
        ),
        fix={**recipe.fix, **material_values(chosen.fix)},
        terms=tuple(dict.fromkeys([*recipe.terms, *chosen_terms(terms), *[Relaxation] * bool(branches)])),
        branches=branches,
        fracture_energy=measured_energy(chosen.fracture_energy) or recipe.fracture_energy,
        fracture_rate=chosen.fracture_rate or recipe.fracture_rate,
        intrinsic_flaw=chosen.intrinsic_flaw or recipe.intrinsic_flaw,
        name=recipe.name if name is None else str(name),
    )
    return for_histories(recipe)


def _recipe_of(source: Any) -> Recipe:
    if is_recipe(source):
        recipe = read_recipe(source)
    else:
        tests = list(_each_curve(source))
        read = tuple(test for test in tests if isinstance(test, Curve))
        notched = tuple(test for test in tests if isinstance(test, NotchedTest))
        recipe = Recipe(curves=read, rupture=(False,) * len(read), name=common_name(read), notched=notched)
    if len(recipe.notched) > MOST_NOTCHED or len({test.setup for test in recipe.notched}) > MOST_SPECIMENS:
        raise InputError(
            f"A fit takes up to {MOST_NOTCHED} notched tests of up to {MOST_SPECIMENS} different specimens. "
            "Give replicates their mean sizes, or leave some out."
        )
    if not (recipe.curves or recipe.notched) or len(recipe.curves) > MOST_CURVES:
        raise InputError(f"A fit takes from 1 to {MOST_CURVES} curves, not {len(recipe.curves)}.")
    return recipe


def is_recipe(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def common_name(curves: Sequence[Curve | ForceCurve]) -> str:
    """One name for the curves, whatever their order: what their names share, or else their folder's."""
    names = [curve.name for curve in curves]
    if len(set(names)) <= 1:
        return min(names, default="material")
    alike = itertools.takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = "".join(letters[0] for letters in alike).rstrip("0123456789").rstrip(" -_.(#:[")
    if len(shared) >= _SHORTEST_NAME:
        return shared
    sources = {curve.source for curve in curves}
    if len(sources) == 1 and (source := sources.pop()):
        return source.stem
    folders = {curve.source.resolve().parent.name if curve.source else "" for curve in curves}
    return (len(folders) == 1 and folders.pop()) or "material"


def _each_curve(source: Any) -> Iterator[Curve | NotchedTest]:
    if isinstance(source, Curve | NotchedTest):
        yield source
    elif isinstance(source, ForceCurve):
        raise InputError(f"{source.name} needs its specimen: pass NotchedTest(specimen=..., curve=...).")
    elif isinstance(source, list | tuple) and any(
        isinstance(x, Curve | NotchedTest | ForceCurve | list) or is_recipe(x) for x in source
    ):
        for item in source:
            yield from _each_curve(item)
    elif is_recipe(source):
        raise InputError(f"{source} is a recipe, which is fitted alone. Name the other files in it.")
    elif not (isinstance(source, list | tuple) and not source):
        yield from read_curves(source)
