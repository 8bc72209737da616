"""Case files: a `Case` as TOML."""

import os
from pathlib import Path

import skfem

from chainmech.base.checks import quoted
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.text.toml_files import read_toml, relative_path, write_toml
from chainmech.fem.case.case import Case
from chainmech.fem.case.part import mesh_path
from chainmech.fem.case.tables import case_from_table, case_table, region_tables
from chainmech.mesh.scikit_fem import save_beside


def load_case(path: PathLike) -> Case:
    """The case in a TOML file. Paths in it are relative to the file. Its name is by default the file's.

    Plain numbers in it are in mm, N, MPa and s.

    >>> import chainmech as cm
    >>> cm.load_case("fem/notched-sheet.toml").specimen.shape
    'single-edge-notch'
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A case is a chainmech.Case or the path of a case file, not {quoted(path)}.")
    if os.path.isfile(Path(path, "material.toml")):  # noqa: PTH113 (pathlib raises for a name that is too long)
        raise InputError(
            f'{path} is the folder of a fit, not a case. Name it in a case file, as material = "{path}", '
            "above a [specimen] table."
        )
    return case_from_table(read_toml(path), Path(path))


def save_case(case: Case, path: PathLike) -> Path:
    """Write a case file that `load_case` reads back exactly, in mm, N, MPa and s. Returns its path.

    It holds the material, and points to the mesh. A scikit-fem mesh is saved beside it as a .vtu file.

    >>> import chainmech as cm
    >>> case = cm.load_case("fem/notched-sheet.toml")
    >>> cm.load_case(cm.save_case(case, "copy.toml")) == case
    True
    """
    table = case_table(case)
    if file := mesh_path(case.specimen):
        try:
            table["specimen"]["mesh"] = Path(os.path.relpath(file.resolve(), Path(path).resolve().parent))
        except ValueError:  # on another drive
            table["specimen"]["mesh"] = file.resolve()
    elif isinstance(mesh := table["specimen"].get("mesh"), skfem.Mesh):
        table["specimen"]["mesh"] = save_beside(mesh, Path(path)).name
    return write_toml(path, table, "A chainmech case. Plain numbers are in mm, N, MPa, s and K.")


def case_inputs(path: PathLike) -> list[Path]:
    """The case file and the files that it names, which results must not replace."""
    table = read_toml(path)
    specimen = table.get("specimen")
    named = [table.get("material"), specimen.get("mesh") if isinstance(specimen, dict) else None]
    named += [region.get("material") for region in region_tables(table.get("region", ()), Path(path))]
    files = [relative_path(text, path) for text in named if isinstance(text, str)]
    return [Path(path), *(file / "material.toml" if file.is_dir() else file for file in files)]
