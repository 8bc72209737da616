"""`chainmech sweep`: a case for many values of its keys."""

import argparse
import contextlib
import re
import tomllib
from pathlib import Path
from typing import Any

from chainmech.base.errors import InputError
from chainmech.cli.loading import loading
from chainmech.cli.outcome import Outcome
from chainmech.cli.progress import progress

_RANGE = re.compile(
    r"([-+.\deE]+)\s*([^:]*):\s*([-+.\deE]+)\s*([^:]*):\s*(\d{1,9})\s*(:\s*log)?", re.IGNORECASE
)
_MOST_LINES = 40  # of the table in the terminal, which is about one screen; sweep.csv has every row
_LARGEST_RANGE_END = 1e300  # keeps the difference between a range's ends from overflowing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Example: chainmech sweep case.toml --vary notch_depth=1,2,4 --vary length_scale=0.5:2:3:log"
    )
    add = parser.add_argument
    add("case", type=Path, metavar="CASE.toml", help="the case file to start from")
    add(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=VALUES",
        help="a key of the case file, and A,B,C or FIRST:LAST:COUNT or FIRST:LAST:COUNT:log; may be repeated",
    )
    add("--paired", action="store_true", help="take the keys' values in step, not in every combination")
    add("--fields", action="store_true", help="keep each run's fields for ParaView")
    add("--jobs", type=int, metavar="N", help="runs at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def run(args: argparse.Namespace) -> Outcome:
    with loading():
        from chainmech.fem.case.files import case_inputs
        from chainmech.report.kit.folder import output_folder
        from chainmech.report.kit.tables import shown
        from chainmech.report.pages.sweep import FILES, overview
        from chainmech.studies.sweep import sweep

    vary = dict[str, list[Any]]()
    for key, values in map(_varied, args.vary):
        vary.setdefault(key, []).extend(values)
    folder = output_folder(args.out, f"{args.case.stem}-sweep", case_inputs(args.case), writes=FILES)
    options = {key: getattr(args, key) for key in ("paired", "fields", "jobs", "scheduler")}
    with progress("Sweep") as callback:
        result = sweep(args.case, vary, folder=folder, progress=callback, **options)
    result.save(folder)

    table = overview(result)
    rows = [list(table.header), *([shown(cell) for cell in row] for row in table.rows[:_MOST_LINES])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    if len(result.table) > _MOST_LINES:
        lines.append(f"... and {len(result.table) - _MOST_LINES:,} more, in {folder / 'sweep.csv'}")
    text = "\n".join([*lines, f"Report: {folder / 'report.html'}"])
    return Outcome(
        result.summary() | {"folder": folder}, text, int(result.status != "finished"), result.notes
    )


def _varied(text: str) -> tuple[str, list[Any]]:
    """The key and the list of values in one --vary KEY=VALUES."""
    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not values:
        raise InputError(f"--vary takes a key and its values, such as notch_depth=1,2,4, not {text!r}.")
    if re.match(r"[-+.\d][^,]*:", values):
        return key, _range_values(key, values)
    with contextlib.suppress(ValueError, RecursionError):  # lists and tables, as a case file writes them
        return key, tomllib.loads(f"values = [{values}]")["values"]
    return key, [_value(word.strip()) for word in values.split(",") if word.strip()]


def _value(word: str) -> Any:
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", word):
        return float(word)
    return {"true": True, "false": False}.get(word.lower(), word)


def _range_values(key: str, text: str) -> list[Any]:
    """The values of FIRST:LAST:COUNT in even steps, or in steps of equal ratio if :log follows."""
    import numpy as np

    from chainmech.studies.variation import MOST_RUNS

    parts = _RANGE.fullmatch(text)
    ends = [_value(parts[1]), _value(parts[3])] if parts else []
    if not parts or not all(isinstance(end, float) and abs(end) < _LARGEST_RANGE_END for end in ends):
        raise InputError(
            f"--vary {key}: a range is FIRST:LAST:COUNT, such as 1:4:7 or 1:100:5:log, not {text!r}."
        )
    units = {parts[2].strip(), parts[4].strip()}
    count = int(parts[5])
    logarithmic = bool(parts[6])
    if len(units) > 1:
        raise InputError(f"--vary {key}: give both ends of {text!r} in the same unit.")
    if not 2 <= count <= MOST_RUNS:
        raise InputError(f"--vary {key}: a range has from 2 to {MOST_RUNS:,} values, not {count:,}.")
    if logarithmic and min(ends) <= 0:
        raise InputError(f"--vary {key}: a log range must be above zero, unlike {text!r}.")
    spaced = np.geomspace if logarithmic else np.linspace
    values = [f"{value:.12g}" for value in spaced(ends[0], ends[1], count)]
    unit = units.pop()
    return [f"{value} {unit}" if unit else float(value) for value in values]
