"""`chainmech fit`: calibrate a material to lab files or a recipe."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from chainmech.base.errors import ComputationError, InputError
from chainmech.cli.fit_flags import add_fix_flag, add_worker_flags, command_line, fixed_values
from chainmech.cli.loading import load_lmfit, loading
from chainmech.cli.outcome import Outcome, few_notes, reading_lines, report_line
from chainmech.cli.progress import progress
from chainmech.cli.reading_flags import add_reading_flags, reading_options

if TYPE_CHECKING:
    from chainmech.fit.results.calibration import Calibration
    from chainmech.lab.curve import Curve

_OTHER_TESTS = {
    "planar": "a planar (pure shear) test",
    "equibiaxial": "an equibiaxial test",
    "biaxial": "a general biaxial test, with two stretches and two stresses",
}
# The package's own terms, as they declare themselves. Importing them would make --help wait for numba.
TERM_FLAGS = {
    "entanglement": "G_e, a term that is not in the paper",
    "mullins": "Mullins softening, for a material that is softer once it has been stretched",
    "viscous": "viscous branches, for a material that depends on the rate",
    "sacrificial": "short chains that break before the network does, as in a double network",
}
_OPTIONS = ("rupture", "fix", "branches", "fracture_energy", "fracture_rate", "intrinsic_flaw", "name")
_DERIVED = ("shear_modulus", "fracture_energy", "fracture_rate", "release_rate", "flaw_sensitivity_length")


def _term_flags() -> dict[str, str]:
    """Those of the package, and of any term that the calling program has declared."""
    declared = getattr(sys.modules.get("chainmech.material.terms.term"), "TERMS", {})
    return TERM_FLAGS | {kind.switch: kind.description for kind in declared.values()}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: chainmech fit dumbbell-*.csv --equibiaxial bulge.csv --entanglement"
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="uniaxial tests, in tension or compression; or one RECIPE.toml",
    )
    for mode, words in _OTHER_TESTS.items():
        add(f"--{mode}", action="append", default=[], metavar="FILE", help=f"{words}; may be repeated")
    add(
        "--dumbbell",
        metavar="STANDARD",
        help="the uniaxial files are force against the grip travel of this dumbbell, such as ISO-37-2 or "
        "ASTM-D412-C, which is simulated; --gauge-length is then the distance between the grips",
    )
    add("--rupture", action="store_true", help="the uniaxial curves end at the break, though no drop shows")
    add_fix_flag(parser, "segments=10 or 'bulk_modulus=1 GPa'")
    for name, words in _term_flags().items():
        add(f"--{name.replace('_', '-')}", action="store_true", help=f"also fit {words}")
    add("--branches", type=int, metavar="N", help="how many viscous branches (default: the fit chooses)")
    add(
        "--fracture-energy", metavar="G", help="gives the length scale: in N/mm, or such as '300 +- 40 J/m^2'"
    )
    add("--fracture-rate", metavar="R", help="the stretch rate in 1/s at which a viscous material has that G")
    add("--intrinsic-flaw", metavar="MM", help="the depth of the flaws at which the smooth specimens broke")
    add("--name", help="the material's name (default: from the files)")
    add_worker_flags(parser)
    add_reading_flags(parser)


def _source(args: argparse.Namespace) -> Any:
    """The recipe's path, or the curves of the files."""
    from chainmech.fit.inputs.arguments import is_recipe
    from chainmech.lab.reader import read_curves

    files = {"uniaxial": args.files} | {mode: getattr(args, mode) for mode in _OTHER_TESTS}
    named, options = [file for own in files.values() for file in own], reading_options(args)
    if not named:
        raise InputError(
            "Name a lab file or a recipe, as in 'chainmech fit pull.csv'. Or try 'chainmech demo'."
        )
    if recipe := next(filter(is_recipe, named), None):
        if named != [recipe] or not args.files:
            raise InputError(f"{recipe} is a recipe, which is fitted alone. Name the other files in it.")
        if keys := [*options, *["specimen"] * (args.dumbbell is not None)]:
            raise InputError(
                f"{recipe} is a recipe, so set {', '.join(keys)} in its [[curve]], not by flags."
            )
        return recipe
    dumbbells = [] if args.dumbbell is None else _dumbbells(files.pop("uniaxial"), args.dumbbell, options)
    return dumbbells + [
        curve for mode, own in files.items() if own for curve in read_curves(own, mode=mode, **options)
    ]


def _dumbbells(files: list[str], standard: str, options: dict[str, Any]) -> list[Curve]:
    from chainmech.base.schema import from_table
    from chainmech.fem.shapes.dumbbell import Dumbbell
    from chainmech.lab.options import Options
    from chainmech.lab.reader import read_shaped

    if not files:
        raise InputError("--dumbbell describes the uniaxial files, and none is named. Add one, or drop it.")
    height = Options(**options).gauge_length
    where = "--dumbbell" + " with --gauge-length, which is the distance between the grips" * bool(height)
    shape = from_table(Dumbbell, {"standard": standard, "height": height}, where)
    unsaid = ["thickness"] if height else ["thickness", "height"]
    return read_shaped(files, shape, unsaid, None, options | {"gauge_length": None})


def run(args: argparse.Namespace) -> Outcome:
    from chainmech.report.kit.painter import painter_ready

    with painter_ready():
        return _fit(args)


def _fit(args: argparse.Namespace) -> Outcome:
    with loading():
        load_lmfit()
        from chainmech.fit.calibrate import follow_recipe, puller_for
        from chainmech.fit.inputs.arguments import as_recipe
        from chainmech.report.kit.folder import output_folder
        from chainmech.report.kit.page import REPORT
        from chainmech.report.pages.calibration import FILES, MATERIAL

    options = {key: getattr(args, key) for key in _OPTIONS}
    options["fix"] = fixed_values(args.fix)
    recipe = as_recipe(_source(args), terms={name: getattr(args, name) for name in _term_flags()}, **options)
    folder = output_folder(args.out, recipe.name, recipe.inputs, writes=FILES)
    with progress("Fit") as callback:
        pull = puller_for(recipe, folder, args.jobs, args.scheduler, callback)
        try:
            result = follow_recipe(recipe, pull, callback)
        except KeyboardInterrupt:
            if pull is None or not pull.count:
                raise
            raise ComputationError(
                "interrupted. The same command goes on from the simulations so far."
            ) from None
    result = replace(
        result, rerun=command_line("fit", args, ("dumbbell", *_OTHER_TESTS, *_term_flags(), *_OPTIONS))
    )
    result.save(folder)
    readings = [(curve.name, curve.reading) for curve in result.curves]
    readings += [(test.name, test.curve.reading) for test in recipe.notched if test.curve]
    lines = [
        *reading_lines(readings),
        *summary_lines(result),
        f"Material: {folder / MATERIAL}",
        report_line(folder / REPORT, result.notes),
    ]
    return Outcome(result.summary() | {"folder": folder}, "\n".join(lines), notes=few_notes(result.notes))


def summary_lines(result: Calibration) -> list[str]:
    """The error, the parameters, and how near the notched peaks are."""
    from chainmech.report.sections.calibration_tables import percent, terminal_table
    from chainmech.report.sections.correction import correction_lines

    count, rigid = len(result.curves) + len(result.notched), result.arruda_boyce_error
    beside = "" if rigid is None or result.notched else f" (Arruda-Boyce: {percent(rigid)})"
    derived = {name: result.derived[name] for name in _DERIVED if name in result.derived}
    lines = [
        f"{result.material.name}: error {percent(result.error)} on {count} "
        f"{'test' if result.notched else 'curve'}{'s' * (count > 1)}{beside}.",
        *terminal_table({**result.parameters, **derived}),
        *correction_lines(result),
    ]
    for test in result.notched:
        errors = ", ".join(f"{key} {100 * error:+.1f} %" for key, error in test.peak_errors.items())
        lines.append(f"{test.name}: simulated peak against measured: {errors}.")
    return lines
