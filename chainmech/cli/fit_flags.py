"""What `fit`, `fit-chain` and `flaws` share: held values, workers, and the command that repeats a run."""

import argparse
import shlex
from collections.abc import Iterable, Sequence

from chainmech.base.errors import InputError
from chainmech.cli.reading_flags import reading_options


def add_fix_flag(parser: argparse.ArgumentParser, example: str) -> None:
    words = f"hold a parameter, such as {example}; may be repeated"
    parser.add_argument("--fix", action="append", default=[], metavar="NAME=VALUE", help=words)


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--jobs", type=int, metavar="N", help="the most simulations at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="simulate on the Dask cluster at this address")


def fixed_values(entries: Iterable[str]) -> dict[str, str]:
    """The NAME=VALUE `entries`. The library checks the names and converts the values."""
    values: dict[str, str] = {}
    for entry in entries:
        name, _, value = (part.strip() for part in entry.partition("="))
        if not (name and value):
            raise InputError(f"--fix takes NAME=VALUE, such as segments=10, not {entry!r}.")
        if values.setdefault(name.replace("-", "_"), value) != value:
            raise InputError(f"--fix gives {name} twice, with different values. Keep one.")
    return values


def command_line(command: str, args: argparse.Namespace, flags: Sequence[str]) -> str:
    """The command with its files, its own `flags` and the reading flags, quoted for a shell."""
    words = ["chainmech", command, *args.files]
    for key, given in ({key: getattr(args, key) for key in flags} | reading_options(args)).items():
        flag = f"--{key.replace('_', '-')}"
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(flag)
            elif value:  # a value such as -N would pass for a flag if it stood alone
                words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return shlex.join(words)
