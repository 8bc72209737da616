"""Blocks of several materials, and a load and a shape that exist in this file alone."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import brentq

import chainmech as cm
from chainmech.fem.contribution import TANGENT, Share
from chainmech.fem.elements.body import Block, Body, Deformation
from chainmech.fem.elements.space import discretise
from chainmech.fem.loads import conditions
from chainmech.fem.loads.schedule import Schedule
from chainmech.fem.shapes.drawing import Drawing, Mirror
from chainmech.fem.shapes.shape import Shape, Size
from chainmech.fem.solver.equilibrium import Equilibrium, Task
from chainmech.fem.sparse.analysis import analyse
from chainmech.fem.sparse.cholesky import Cholesky
from chainmech.fem.sparse.matrices import Diagonal
from chainmech.material.material import law_of
from chainmech.mesh.triangulate import Side
from tests.fem.parts import DRAFT, ELASTIC, SILICONE, block, part

STIFF = cm.Material(network_modulus=7, segments=9, bond_stiffness=200, entanglement_modulus=2)


def two_materials(kind, kinematics):
    """A unit block with STIFF on its right half, in units of ELASTIC's NkT."""
    space = discretise(block(kind, x=(0, 1, 4)), kinematics, 1.0)
    right = space.mesh.centres[:, 0] > 0.5
    soft = Block(np.flatnonzero(~right), law_of(ELASTIC))
    return Body(space, [soft, Block(np.flatnonzero(right), law_of(STIFF), STIFF.network_modulus)])


@pytest.mark.parametrize("kind", ["triangle", "quad"])
def test_two_materials_side_by_side_carry_the_sum_of_their_loads(kind):
    body = two_materials(kind, "plane-stress")
    x, y = body.space.points.T
    held, targets = np.c_[x == 0, np.isin(y, (0, 1))], np.c_[0 * x, 0.8 * y]
    solver = Equilibrium(Cholesky(analyse(body.space.cells, len(x)), held), held)
    task = Task([Deformation(body, np.ones(len(body.space.cells)), body.blank())], targets, 1e-20)
    force = solver.solve(task, [targets]).shares[0].forces[y == 1, 1].sum()
    assert force == pytest.approx(sum(0.5 * m.response(1.8)["stress"][0] for m in (ELASTIC, STIFF)), rel=1e-8)


@pytest.mark.parametrize(("kind", "kinematics"), [("quad", "plane-stress"), ("hexahedron", "3d")])
def test_each_block_has_its_own_materials_energy_stress_and_stiffness(kind, kinematics):
    body = two_materials(kind, kinematics)
    size, g = body.space.mesh.dimension, np.ones(len(body.space.cells))
    f = np.array([[0.8, 0.2, 0.1], [0.0, 1.5, -0.2], [0.0, 0.0, 0.835]])[:size, :size]
    u, v = (
        body.space.points @ (f - np.eye(size)).T,
        np.random.default_rng(0).normal(size=body.space.points.shape),
    )
    start = body.evaluate(u, g, body.blank()).local
    ahead, behind, here = (body.evaluate(u + step * v, g, start, TANGENT) for step in (1e-5, -1e-5, 0))
    stored, stress = here.local.energy - body.rest_energies(g), body.true_stress(u, here.local)
    for own, material in zip(body.blocks, (ELASTIC, STIFF), strict=True):
        state = material.state(f)
        np.testing.assert_allclose(stored[own.cells], state.energy, rtol=1e-8)
        np.testing.assert_allclose(stress[own.cells[0], :size, :size], state.cauchy, atol=1e-6)
    change = (ahead.forces - behind.forces) / 2e-5
    np.testing.assert_allclose(body.matrices.times(v), change, atol=1e-5 * abs(change).max())


class Tether(NamedTuple):
    """A pull on the top that weakens as the top rises, like a spring whose far end is moved."""

    forces: np.ndarray
    schedule: Schedule
    has_energy: bool
    level: float = 0.0

    def at_time(self, time):
        return self._replace(level=self.schedule(time))

    def at(self, u, wanted, near):
        slack = u - self.level  # the far end rises by 1 mm, and the spring's stiffness is `forces` per mm
        energy = 0.5 * (self.forces * slack**2).sum() if self.has_energy else None
        return Share(u, energy, self.forces * slack, Diagonal(self.forces.copy()))


@pytest.mark.parametrize("has_energy", [True, False])
def test_a_load_of_a_new_kind_is_in_equilibrium_and_in_the_energy_account(has_energy, monkeypatch, tmp_path):
    def tethers(setting):
        areas, _ = setting.space.surface("ymax")
        yield Tether(np.outer(areas, [0, 6.0]), Schedule.through(None), has_energy)

    monkeypatch.setattr(conditions, "LOAD_KINDS", (*conditions.LOAD_KINDS, tethers))
    sides = {"name": "ymin", "fix": "y"}, {"name": "xmin", "fix": "x"}, {"name": "ymax"}
    result = cm.simulate(ELASTIC, part(tmp_path, block("quad"), *sides), fields=False)
    stretch = brentq(lambda x: ELASTIC.response(x)["stress"][0] - 6 * (2 - x), 1, 2)
    assert result.curve["stretch"].iloc[-1] == pytest.approx(stretch, rel=1e-5)
    assert result.curve["work"].iloc[-1] == pytest.approx(ELASTIC.response(stretch)["energy"][0], rel=1e-3)


@dataclass(frozen=True, kw_only=True)
class Hourglass(Shape):
    shape = "hourglass"

    width: Size
    waist: Size
    height: Size

    def drawing(self, length_scale=None):
        top = self.height / 2
        outline = [
            Side((0.0, -top), "bottom"),
            Side((self.width / 2, -top)),
            Side((self.waist / 2, 0.0)),
            Side((self.width / 2, top), "top"),
            Side((0.0, top), "mirror-x"),
        ]
        return Drawing(outline, (Mirror(0, 0.0),), self.height, self.waist, area=self.waist, thickness=1.0)


def test_a_new_shape_is_read_from_a_case_file_and_torn(tmp_path):
    cm.save_material(SILICONE, tmp_path / "material.toml")
    text = 'material = "material.toml"\n[specimen]\nshape = "hourglass"\n'
    text += 'width = "0.5 cm"\nwaist = 4\nheight = 10'
    (tmp_path / "case.toml").write_text(text)
    case = cm.load_case(tmp_path / "case.toml")
    assert case.specimen == Hourglass(width=5, waist=4, height=10)
    result = cm.simulate(replace(case, solver=DRAFT), fields=False)
    assert result.rupture_stretch and result.peak_stress == pytest.approx(
        SILICONE.ideal_strength().stress, rel=0.1
    )
