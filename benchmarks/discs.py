"""A TangoPlus strip with three stiff discs, in plane stress and in 3D, from a material fitted without them.

A quarter is solved, or in 3D an eighth, so both gaps fail at once.
"""

import argparse
import runpy
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.transform import extruded, quadrilaterals

STRIP = runpy.run_path(str(bundled("fem/make_stiff_discs.py")))
CASE = cm.load_case(bundled("fem/stiff-discs.toml"))
RUBBER, THICKNESS, HEIGHT = CASE.material, CASE.specimen.thickness, STRIP["HEIGHT"]
CAVITATING = replace(RUBBER, cavitation_strength=2.5 * RUBBER.shear_modulus)
STRONGER = cm.Material(  # fitted as if the plain strip had torn at its clamps
    network_modulus=0.173, segments=5.31, bond_stiffness=471, bond_energy=0.043, length_scale=0.012
)
UNBREAKABLE = replace(RUBBER, bond_energy=None, length_scale=None)
TRAVEL, MEASURED_TRAVEL = 5.0, 12.5  # mm, where stiffness is compared, and where the real strip broke
RUNS = [  # name, material, notch depth, size of the triangles in the gap, layers in half the thickness
    ("Plane stress", RUBBER, 0.0, 0.25, 0),
    ("Plane stress, finer", RUBBER, 0.0, 0.12, 0),
    ("Plane stress, the stronger fit", STRONGER, 0.0, 0.25, 0),
    ("3D", RUBBER, 0.0, 0.4, 5),
    ("3D, finer", RUBBER, 0.0, 0.3, 8),
    ("3D, cavitating", CAVITATING, 0.0, 0.4, 5),
    ("Notched, plane stress", RUBBER, 2.4, 0.25, 0),
    ("Notched, 3D", RUBBER, 2.4, 0.4, 5),
]


def part(folder: Path, notch: float, size: float, layers: int) -> cm.MeshedPart:
    """Triangles of `size` in the gap or, with `layers`, hexahedra of about half that."""
    mesh = Mesh(*STRIP["quarter"](size, notch), "triangle")
    ends = [
        cm.Boundary(name="xmin", fix="x"),
        cm.Boundary(name="ymin", fix="y"),
        cm.Boundary(name="ymax", fix="xz", grip="y", zero_damage=True),
    ]
    if layers:  # which get thinner towards the free face
        levels = THICKNESS / 2 * (1 - np.linspace(1, 0, layers + 1) ** 1.5)
        mesh, ends = extruded(quadrilaterals(mesh), levels), [*ends, cm.Boundary(name="zmin", fix="z")]
    STRIP["write"](folder / "strip.inp", mesh.points, mesh.cells, "C3D8" if layers else "CPS3")
    sizes = {} if layers else {"thickness": THICKNESS}
    return cm.MeshedPart(mesh=folder / "strip.inp", boundaries=ends, regions=CASE.specimen.regions, **sizes)


def compare(folder: Path, name: str, material: cm.Material, notch: float, size: float, layers: int) -> None:
    solver, copies = cm.Solver(kinematics="3d" if layers else None), 4 if layers else 2
    plain = cm.DoubleEdgeNotch(
        width=STRIP["WIDTH"],
        height=HEIGHT,
        thickness=THICKNESS,
        notch_depth=notch,
        notch_radius=STRIP["NOTCH_RADIUS"] if notch else None,
    )
    intact = replace(material, bond_energy=None, length_scale=None, cavitation_strength=None)
    without = cm.simulate(intact, plain, solver=solver, until=1 + TRAVEL / HEIGHT, fields=False)
    specimen = part(folder, notch, size, layers)
    result = cm.simulate(material, specimen, solver=replace(solver, adaptive=not layers), until="peak")
    if result.status != "finished":
        raise SystemExit(f"{name}: {result.notes[0]}")
    first = next(frame for frame in result.fields if frame.damage.any())
    places = (frame.points[frame.damage.argmax()].round(2).tolist() for frame in (first, result.fields[-1]))
    force = copies * np.interp(1 + TRAVEL / HEIGHT, result.curve["stretch"], result.curve["force"])
    print(
        f"| {name} | {force:.2f} | {force / without.peak_force:.2f} | {copies * result.peak_force:.2f} |",
        f"{HEIGHT * (result.peak_stretch - 1):.2f} |",
        *(f"{place} |" for place in places),
        f"{result.nodes} | {result.seconds:.0f} | {' '.join(result.notes)} |",
        flush=True,
    )


def unbroken(folder: Path, size: float, layers: int) -> None:
    """What the gaps of the real strip must have borne."""
    specimen = part(folder, 0.0, size, layers)
    result = cm.simulate(UNBREAKABLE, specimen, until=1 + MEASURED_TRAVEL / HEIGHT)
    frame, gap = result.fields[-1], STRIP["PITCH"] - 2 * STRIP["RADIUS"]
    opening = frame.displacement[np.linalg.norm(frame.points - [0, STRIP["PITCH"], 0], axis=1).argmin(), 1]
    print(
        f"\nUnbreakable, in 3D, at {MEASURED_TRAVEL} mm: {4 * result.peak_force:.2f} N, and a stretch of",
        f"{1 + opening / gap:.2f} across the gaps. Forces in the notes are those on the eighth.",
    )


def main(quick: bool) -> None:
    heads = [f"Force at {TRAVEL:g} mm, N", "Stiffening", "Peak, N", "Travel there, mm", "First damage at"]
    print("| |", *(f"{head} |" for head in [*heads, "Most at the end", "Nodes", "Time, s", "Notes"]))
    print("|---|---:|---:|---:|---:|---|---|---:|---:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for run in [RUNS[0], ("3D, coarse", RUBBER, 0.0, 1.0, 2)] if quick else RUNS:
            compare(Path(folder), *run)
        unbroken(Path(folder), *(1.0, 2) if quick else (0.4, 5))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(parser.parse_args().quick)
