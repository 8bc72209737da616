"""The `chainmech` command: picks the subcommand, and turns its outcome into output and an exit status.

A subcommand's module has `add_arguments(parser)` and `run(args) -> Outcome`. It imports the library inside
`run`, under `loading()`, so that `--help` is instant.
"""

import argparse
import atexit
import contextlib
import difflib
import gc
import importlib
import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from chainmech.base.checks import suggestion
from chainmech.base.errors import ComputationError, InputError
from chainmech.base.files import to_json
from chainmech.base.version import __version__
from chainmech.cli.loading import loading
from chainmech.cli.outcome import Outcome, printable

COMMANDS = {
    "demo": "run the whole job on a bundled sample: lab file, fit, torn specimen",
    "read": "show how lab files are understood, without fitting",
    "fit": "calibrate a material to lab files or a recipe",
    "assess": "where and at what load a part fails, from one elastic run",
    "simulate": "stretch a specimen to rupture",
    "flaws": "strength and stretch at break against flaw size",
    "sweep": "run a case for many values of its keys",
    "export": "write a material for another finite element code",
    "point": "curves of one material point",
    "chain": "curves of one chain",
    "fit-chain": "calibrate a chain to single-molecule force-extension curves",
    "paper": "reproduce the figures and the table of the paper",
}


_EXIT_FAILED = 1  # a computation did not finish
_EXIT_REFUSED = 2  # the input was bad; argparse and most Unix tools use 2 for this


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\nSee '{self.prog} --help'.")

    def refuse(self, word: str) -> NoReturn:
        """Say what the left-over `word` was probably meant to be."""
        if word.startswith("--"):
            flag = word.partition("=")[0]
            nearest = difflib.get_close_matches(flag, re.findall(r"--[\w-]+", self.format_usage()), n=1)
            self.error(f"there is no flag {flag}." + (f" Did you mean {nearest[0]}?" if nearest else ""))
        self.error(
            f"{word!r} is left over. Give files side by side, and put quotes round a value with a space, "
            'such as "300 J/m^2".'
        )


def _parser(chosen: str | None) -> _Parser:
    """The parser, with flags for the `chosen` command only, so that no other command is imported."""
    parser = _Parser(
        prog="chainmech",
        description="Calibrate an elastomer from lab files, and predict when a notched part tears.",
        epilog="New here? Run 'chainmech demo'. Plain numbers are in mm, N, MPa, s and K.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"chainmech {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, job in COMMANDS.items():
        command = commands.add_parser(name, help=job, description=f"{job.capitalize()}.", allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"chainmech.cli.commands.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.add_argument("--out", type=Path, metavar="DIR", help="default: results/<name>")
            command.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
            command.set_defaults(run=module.run, refuse=command.refuse)
    return parser


def _run(words: Sequence[str]) -> Outcome:
    if words and words[0] == "help":
        words = [*words[1:2], "--help"]
    chosen = words[0] if words else None
    with loading():
        parser = _parser(chosen)
    if chosen and not chosen.startswith("-") and chosen not in COMMANDS:
        advice = "To calibrate, use 'fit'." if chosen == "calibrate" else suggestion(chosen, COMMANDS)
        parser.error(f"{chosen!r} is not a command. {advice}")
    args, left = parser.parse_known_args(words)
    if left:
        getattr(args, "refuse", parser.refuse)(left[0])
    if not hasattr(args, "run"):
        return Outcome({}, parser.format_help())
    with contextlib.redirect_stdout(sys.stderr):  # what a library prints must not mix with the JSON
        return args.run(args)


def _failure(message: object, status: int) -> Outcome:
    print(printable(f"chainmech: {message}"), file=sys.stderr)
    return Outcome(
        {"status": "refused" if status == _EXIT_REFUSED else "failed", "message": str(message)}, "", status
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0 for success, 2 for bad input and 1 for a computation that did not finish."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:  # the process is ours, and its memory goes back to the system at the end
        atexit.register(gc.freeze)  # so the interpreter need not search it for cycles then
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page may lack the Greek letters
    try:
        outcome = _run(words)
    except InputError as error:
        outcome = _failure(error, _EXIT_REFUSED)
    except ComputationError as error:
        outcome = _failure(error, _EXIT_FAILED)
    except KeyboardInterrupt:
        outcome = _failure("interrupted. Files already written are whole.", _EXIT_FAILED)
    except MemoryError:
        outcome = _failure("out of memory. Try a smaller case or a lower accuracy.", _EXIT_FAILED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        outcome = _failure(
            f"{place}{error.strerror or error}. Check the folder, or choose another --out.", _EXIT_FAILED
        )
    for note in outcome.notes:
        print(printable(f"Note: {note}"), file=sys.stderr)
    with contextlib.suppress(BrokenPipeError):
        if text := (to_json(outcome.payload) if "--json" in words else printable(outcome.text)):
            print(text, flush=True)
    return outcome.status
