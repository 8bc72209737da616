"""What is to be fitted, and the recipe file that says it."""

import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from chainmech.base.checks import positive
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.toml_files import check_keys, read_toml
from chainmech.base.units import quantity
from chainmech.fit.inputs.fixed import material_values
from chainmech.fit.inputs.fracture_energy import FractureEnergy, measured_energy
from chainmech.fit.inputs.notched import NotchedTest, listed_files, read_notched
from chainmech.lab.curve import Curve, ForceCurve
from chainmech.lab.reader import READING_KEYS, read_curves

MOST_CURVES = 200

MOST_NOTCHED, MOST_SPECIMENS = 60, 12

_KEYS = ("name", "rupture", "entanglement", "fracture_energy", "intrinsic_flaw", "curve", "notched", "fix")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Curves and choices. `rupture` says, curve by curve, that it ends at the break though no drop shows."""

    curves: tuple[Curve, ...]
    rupture: tuple[bool, ...]
    name: str
    fix: Mapping[str, Any] = field(default_factory=dict)
    entanglement: bool = False
    notched: tuple[NotchedTest, ...] = ()
    fracture_energy: FractureEnergy | None = None
    intrinsic_flaw: float | None = None
    path: Path | None = None

    @property
    def inputs(self) -> list[Path]:
        """The files that results must not replace."""
        curves: list[Curve | ForceCurve] = [
            *self.curves,
            *(test.curve for test in self.notched if test.curve),
        ]
        return [path for path in (self.path, *(curve.source for curve in curves)) if path]

    @property
    def python_call(self) -> str:
        """The call that repeats the fit. Curves that were passed in may have been read with any options."""
        words = [repr(str(self.path)) if self.path else "tests" if self.notched else "curves"]
        uniaxial = [said for said, c in zip(self.rupture, self.curves, strict=True) if c.mode == "uniaxial"]
        words += ["rupture=True"] if uniaxial and all(uniaxial) else []
        words += [f"fix={dict(self.fix)!r}"] if self.fix else []
        words += ["entanglement=True"] if self.entanglement else []
        if energy := self.fracture_energy:
            words += [f"fracture_energy={str(energy) if energy.margin else energy.value!r}"]
        words += [f"intrinsic_flaw={self.intrinsic_flaw!r}"] if self.intrinsic_flaw else []
        return f"chainmech.calibrate({', '.join(words)})"


def is_recipe(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def common_name(curves: Sequence[Curve | ForceCurve]) -> str:
    """One name for the curves, whatever their order: what their names share, or else their folder's."""
    names = [curve.name for curve in curves]
    if len(set(names)) <= 1:
        return min(names, default="material")
    alike = itertools.takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = "".join(letters[0] for letters in alike).rstrip("0123456789").rstrip(" -_.(#:[")
    if len(shared) > 2:
        return shared
    sources = {curve.source for curve in curves}
    if len(sources) == 1 and (source := sources.pop()):
        return source.stem
    folders = {curve.source.resolve().parent.name if curve.source else "" for curve in curves}
    return (len(folders) == 1 and folders.pop()) or "material"


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def _flaw_size(given: object) -> float | None:
    name = "intrinsic_flaw"
    return None if given is None else positive(name, quantity(given, "mm", name), least=1e-7, most=100)


def as_recipe(
    curves: Any,
    *,
    rupture: bool,
    fix: object,
    entanglement: bool,
    name: str | None,
    fracture_energy: object = None,
    intrinsic_flaw: object = None,
) -> Recipe:
    """The arguments of `calibrate`, checked and with their files read."""
    if is_recipe(curves):
        recipe = read_recipe(curves)
    else:
        tests = list(_each_curve(curves))
        read = tuple(test for test in tests if isinstance(test, Curve))
        notched = tuple(test for test in tests if isinstance(test, NotchedTest))
        recipe = Recipe(curves=read, rupture=(False,) * len(read), name=common_name(read), notched=notched)
    if len(recipe.notched) > MOST_NOTCHED or len({test.specimen for test in recipe.notched}) > MOST_SPECIMENS:
        raise InputError(
            f"A fit takes up to {MOST_NOTCHED} notched tests of up to {MOST_SPECIMENS} different specimens. "
            "Give replicates their mean sizes, or leave some out."
        )
    if not (recipe.curves or recipe.notched) or len(recipe.curves) > MOST_CURVES:
        raise InputError(f"A fit takes from 1 to {MOST_CURVES} curves, not {len(recipe.curves)}.")
    uniaxial = [curve.mode == "uniaxial" for curve in recipe.curves]
    if switch("rupture", rupture) and not any(uniaxial):
        raise InputError(
            "--rupture says that the uniaxial curves end at the break, but none is uniaxial. "
            "For another test, set rupture = true in its [[curve]] of a recipe."
        )
    return replace(
        recipe,
        rupture=tuple(said or (rupture and u) for said, u in zip(recipe.rupture, uniaxial, strict=True)),
        fix={**recipe.fix, **material_values(fix)},
        entanglement=switch("entanglement", entanglement) or recipe.entanglement,
        fracture_energy=measured_energy(fracture_energy) or recipe.fracture_energy,
        intrinsic_flaw=_flaw_size(intrinsic_flaw) or recipe.intrinsic_flaw,
        name=recipe.name if name is None else str(name),
    )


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


def read_recipe(source: PathLike) -> Recipe:
    """Read a recipe, and the lab files that it names."""
    path = Path(source)
    table = read_toml(path)
    check_keys(table, _KEYS, str(path))
    entries, cut = (_tables(table, key, path) for key in ("curve", "notched"))
    if not entries and not cut:
        raise InputError(f'{path} names no curves. Add a [[curve]] table with file = "pull.csv".')
    everywhere = switch(f"{path}: rupture", table.get("rupture", False))
    curves, rupture = list[Curve](), list[bool]()
    for number, entry in enumerate(entries, start=1):
        where = f"{path}, [[curve]] {number}"
        for curve in _read_entry(entry, path, where):
            curves.append(curve)
            default = everywhere and curve.mode == "uniaxial"
            rupture.append(switch(f"{where}: rupture", entry.get("rupture", default)))
    if everywhere and all(curve.mode != "uniaxial" for curve in curves):
        raise InputError(
            f"{path}: rupture is for uniaxial curves, and there are none. Set it in a [[curve]]."
        )
    try:
        fix = material_values(table.get("fix"))
    except InputError as error:
        raise InputError(f"{path}, [fix]: {error}") from None
    try:
        energy, flaw = measured_energy(table.get("fracture_energy")), _flaw_size(table.get("intrinsic_flaw"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Recipe(
        curves=tuple(curves),
        rupture=tuple(rupture),
        name=str(table.get("name", path.stem)),
        fix=fix,
        entanglement=switch(f"{path}: entanglement", table.get("entanglement", False)),
        notched=tuple(test for k, entry in enumerate(cut, start=1) for test in read_notched(entry, path, k)),
        fracture_energy=energy,
        intrinsic_flaw=flaw,
        path=path,
    )


def _tables(recipe: Mapping[str, Any], key: str, path: Path) -> list[dict[str, Any]]:
    entries = recipe.get(key, [])
    entries = [entries] if isinstance(entries, dict) else entries
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(
            f'{path} names no curves under {key}. Write a [[{key}]] table with file = "pull.csv".'
        )
    return entries


def _read_entry(entry: Mapping[str, Any], path: Path, where: str) -> list[Curve]:
    check_keys(entry, list(dict.fromkeys(("file", "mode", "rupture", *READING_KEYS))), where)
    files = listed_files(entry, path, where)
    options = {key: value for key, value in entry.items() if key not in ("file", "rupture")}
    try:
        return read_curves(files, **options)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
