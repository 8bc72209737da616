"""Recipe files: their keys, and the lab files that they name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from chainmech.base.checks import check_keys
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.keys import Compound, Text, one_or_more
from chainmech.base.schema import at, from_table, keys_of
from chainmech.base.text.toml_files import read_toml
from chainmech.fit.inputs.fixed import material_values
from chainmech.fit.inputs.fracture_energy import measured_energy
from chainmech.fit.inputs.recipe import Choices, Recipe, chosen_terms, switches
from chainmech.fit.inputs.tables.curve import read_smooth
from chainmech.fit.inputs.tables.notched import read_notched


def _tables(name: str) -> Compound:
    form = f'written as [[{name}]] tables, each with file = "pull.csv"'
    return Compound(checked_as=tuple[dict[str, Any], ...], prepare=one_or_more, form=form)


@dataclass(frozen=True, kw_only=True)
class _Top(Choices):
    """The top of a recipe. It also has a switch for each term of the energy, named as its flag is."""

    name: Text | None = None
    curve: Annotated[Sequence[Mapping[str, Any]], _tables("curve")] = ()
    notched: Annotated[Sequence[Mapping[str, Any]], _tables("notched")] = ()


def read_recipe(source: PathLike) -> Recipe:
    """Read a recipe, and the lab files that it names."""
    path = Path(source)
    table = read_toml(path)
    check_keys(table, [*keys_of(_Top), *switches()], path)
    with at(path):
        given = {name: table.pop(name) for name in switches() if name in table}
        top = from_table(_Top, table, str(path))
        terms, energy = chosen_terms(given), measured_energy(top.fracture_energy)
    if not top.curve and not top.notched:
        raise InputError(f'{path} names no curves. Add a [[curve]] table with file = "pull.csv".')
    curves = [
        found
        for number, entry in enumerate(top.curve, start=1)
        for found in read_smooth(entry, path, f"{path}, [[curve]] {number}", top.rupture)
    ]
    if top.rupture and all(curve.mode != "uniaxial" for curve, _ in curves):
        raise InputError(
            f"{path}: rupture is for uniaxial curves, and there are none. Set it in a [[curve]]."
        )
    with at(f"{path}, [fix]"):
        fix = material_values(top.fix)
    return Recipe(
        curves=tuple(curve for curve, _ in curves),
        rupture=tuple(broke for _, broke in curves),
        name=path.stem if top.name is None else top.name,
        fix=fix,
        terms=terms,
        branches=top.branches,
        notched=tuple(
            test for k, entry in enumerate(top.notched, start=1) for test in read_notched(entry, path, k)
        ),
        fracture_energy=energy,
        fracture_rate=top.fracture_rate,
        intrinsic_flaw=top.intrinsic_flaw,
        path=path,
    )
