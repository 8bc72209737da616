"""`chainmech chain`: the curves of one chain."""

import argparse

from chainmech.cli.loading import loading
from chainmech.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The defaults are the paper's chain, and give its Figures 1 to 3."
    add = parser.add_argument
    add("--segments", type=float, default=3.0, metavar="N", help="n, Kuhn segments in the chain (default 3)")
    add("--bond-stiffness", type=float, default=1000.0, metavar="E", help="E_b/kT (default 1000)")
    damage = parser.add_mutually_exclusive_group().add_argument
    damage("--bond-energy", type=float, default=100.0, metavar="E", help="eps_b^f/kT (default 100)")
    damage("--no-damage", action="store_true", help="a chain that never damages")
    add(
        "--stretch",
        type=float,
        nargs="+",
        metavar="S",
        help="turning points from 0: '3 1 4' loads, unloads and reloads (default: to the break)",
    )
    add("--points", type=int, default=600, metavar="N", help="about this many rows (default 600)")


def run(args: argparse.Namespace) -> Outcome:
    with loading():
        from chainmech.chain.chain import Chain
        from chainmech.chain.curves import chain_curves
        from chainmech.report.kit.folder import output_folder
        from chainmech.report.pages.chain import FILES

    energy = None if args.no_damage else args.bond_energy
    chain = Chain(segments=args.segments, bond_stiffness=args.bond_stiffness, bond_energy=energy)
    result = chain_curves(chain, args.stretch, points=args.points)
    folder = result.save(output_folder(args.out, "chain", writes=FILES))

    lines = [
        f"A chain of {chain.segments:g} segments; rigid bonds would lock at {result.contour_stretch:.5g}."
    ]
    if onset := result.onset:
        lines.append(
            f"Damage starts at stretch {onset.stretch:.5g}, under a force of {onset.force:.5g} kT/L."
        )
    if result.break_stretch:
        lines.append(f"It breaks at stretch {result.break_stretch:.5g}.")
    lines.append(f"Report: {folder / 'report.html'}")
    return Outcome(result.summary() | {"folder": folder}, "\n".join(lines))
