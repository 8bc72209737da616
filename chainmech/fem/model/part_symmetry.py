"""Reduce the user's own solid to a half or a quarter, where its mesh and its loads are symmetric."""

from collections.abc import Sequence
from typing import NamedTuple

from chainmech.fem.case.settings import Loading
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.keys.values import AXES
from chainmech.fem.shapes.drawing import Mirror
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.symmetry import upper_half


class Reduced(NamedTuple):
    mesh: Mesh
    mirrors: tuple[Mirror, ...] = ()

    @property
    def boundaries(self) -> list[Boundary]:
        return [Boundary(name=mirror.name, fix=AXES[mirror.axis]) for mirror in self.mirrors]

    def notes(self, name: str) -> list[str]:
        planes = " and ".join(f"{AXES[axis]} = {plane:.6g} mm" for axis, plane in self.mirrors)
        share = "half" if len(self.mirrors) == 1 else "a quarter"
        note = (
            f"{name}: It is symmetric about {planes}, so {share} of it is solved. If it could buckle, or to "
            "let a crack start on one side alone, give symmetry = false."
        )
        return [note] if self.mirrors else []


def reduced(mesh: Mesh, boundaries: Sequence[Boundary], loading: Loading) -> Reduced:
    """Only planes that contain the pull are used. One across it would mirror a crack as a second one."""
    mirrors = []
    for axis in _axes_across_pull(boundaries, loading):
        name = Mirror(axis, 0.0).name
        if name not in mesh.sets and (half := upper_half(mesh, axis, name)):
            mesh = half[0]
            mirrors.append(Mirror(axis, half[1]))
    return Reduced(mesh, tuple(mirrors))


def _axes_across_pull(boundaries: Sequence[Boundary], loading: Loading) -> list[int]:
    """There are none unless grips alone load the part, and only pull. Any other load may buckle it."""
    others: list[object] = [loading.body_force, loading.gravity, loading.initial_velocity]
    others += [any((b.displacement or {}).values()) or b.traction or b.normal_traction for b in boundaries]
    others += [boundary.is_wetted for boundary in boundaries]
    stretches = [*loading.stretches, *(value for _, value in loading.stretch_history or ()), loading.until]
    pushes = any(not isinstance(stretch, str) and stretch < 1 for stretch in stretches)
    pushes |= any(force < 0 for _, force in loading.force_history or ())
    pulled = {boundary.grip[-1] for boundary in boundaries if boundary.grip}
    if any(others) or pushes or not pulled:
        return []
    return [axis for axis, name in enumerate(AXES) if name not in pulled]
