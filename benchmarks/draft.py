"""How far "draft" and "normal" accuracy overstate the strength of lab-sized parts, against "fine"."""

import argparse
from dataclasses import replace

import chainmech as cm

SILICONE = cm.Material(
    network_modulus=0.259, segments=2.24, bond_stiffness=43.9, bond_energy=2.91, length_scale=0.0625
)
SHEET = cm.SingleEdgeNotch(width=10, height=40, notch_depth=2)
PARTS = {
    "Silicone": (SILICONE, SHEET, None),
    "Silicone, notch 0.1 mm deep": (SILICONE, replace(SHEET, notch_depth=0.1), None),
    "Silicone, root radius 0.25 mm": (SILICONE, replace(SHEET, notch_radius=0.25), None),
    "Silicone, plane strain": (SILICONE, SHEET, "plane-strain"),
    "`tangoplus`": ("tangoplus", SHEET, None),
    "`paper`": ("paper", SHEET, None),
}
LEVELS = ("draft", "normal", "fine")


def main(quick: bool) -> None:
    print('| Sheet | Peak force, `"draft"` | `"normal"` | Stretch there, `"draft"` | `"normal"` |')
    print("|---|---:|---:|---:|---:|")
    for name, (material, sheet, kinematics) in list(PARTS.items())[: 1 if quick else None]:
        solvers = [cm.Solver(accuracy=level, kinematics=kinematics) for level in LEVELS]
        *coarse, fine = (cm.simulate(material, sheet, solver=x, until="peak", fields=False) for x in solvers)
        excess = [run.peak_force / fine.peak_force - 1 for run in coarse]
        excess += [run.peak_stretch / fine.peak_stretch - 1 for run in coarse]
        print(f"| {name} |", *(f"{100 * share:+.1f} % |" for share in excess), flush=True)
    print()
    for material in [SILICONE] if quick else [SILICONE, "tangoplus", "paper"]:
        draft, normal, best = (cm.toughness(material, accuracy=level).ratio for level in LEVELS)
        name = material if isinstance(material, str) else "silicone"
        print(f"G_c of {name}: {draft / best - 1:+.1%} at draft, {normal / best - 1:+.1%} at normal")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(parser.parse_args().quick)
