"""The parsers that are fuzzed, each with the synthetic files that it starts from."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import chainmech as cm
from chainmech.fit.inputs.recipe_file import read_recipe
from chainmech.mesh.files import read_mesh

SEEDS = Path(__file__).parent / "seeds"
MESHES = Path(__file__).parents[1] / "mesh" / "meshes"
BESIDE = SEEDS / "beside"  # files that a seed names, which are copied next to it

_SIZES = {"gauge_length": 20, "area": 10}
_READINGS = (
    {},
    {},
    _SIZES,
    _SIZES,
    _SIZES | {"correct_slack": True},
    _SIZES | {"x": 1, "y": 2, "x_kind": "displacement", "y_kind": "force"},
    {"mode": "biaxial"},
    {"compression": True, "gauge_length": 10, "diameter": 8},
    {"compression": True, "correct_slack": True, "up_to": 0.7} | _SIZES,
    {"tension": True, "up_to": 1.5} | _SIZES,
    {"x_kind": "length", "diameter": 8},
)


class Parser(NamedTuple):
    """`read(path, random)` reads a file, and asserts that what it got is usable."""

    seeds: list[Path]
    read: Callable


def _read_lab(path, random):
    if random.random() < 0.1:
        for curve in cm.read_force_curves(path, chain=random.random() < 0.3):
            assert np.isfinite([curve.peak_force, curve.peak_displacement]).all()
        return
    for curve in cm.read_curves(path, **random.choice(_READINGS)):
        assert np.isfinite(curve.peak_stress) and curve.peak_stretch > 0


def _read_mesh(path, random):
    mesh = read_mesh(path)
    assert np.isfinite(mesh.points).all()
    assert 0 <= mesh.cells.min() <= mesh.cells.max() < len(mesh.points)


def _read_toml(path, random):
    kind = path.stem.partition("-")[0]
    {"material": cm.load_material, "case": cm.load_case, "recipe": read_recipe}[kind](path)


def _files(folder, pattern):
    return sorted([*SEEDS.glob(f"{folder}/{pattern}"), *MESHES.glob(pattern)])


PARSERS = {
    "lab": Parser(sorted(SEEDS.glob("lab/*")), _read_lab),
    "abaqus": Parser(_files("abaqus", "*.inp"), _read_mesh),
    "gmsh": Parser(_files("gmsh", "*.msh"), _read_mesh),
    "nastran": Parser(_files("nastran", "*.bdf"), _read_mesh),
    "toml": Parser(sorted(SEEDS.glob("toml/*")), _read_toml),
}
