"""The folder that a command writes into, and the guard on what is already there."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from chainmech.base.errors import InputError
from chainmech.base.files import PathLike, write_text

# This file lists the names that chainmech may write in a folder. A name is added only if no file has it yet,
# so a user's own file is never replaced.
_LEDGER = ".chainmech"
_HEADING = "# format = 1. chainmech may replace these files in this folder, and no others."
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # names that Windows forbids
_LONGEST_STEM = 60  # characters; it leaves room for the rest of a path within Windows' limit of 260


def file_stem(name: str) -> str:
    """A user's `name` as one harmless part of a path, on any system."""
    stem = re.sub(r"[^\w.-]+", "-", name).strip(".-")[:_LONGEST_STEM].rstrip(".-") or "unnamed"
    return f"_{stem}" if _RESERVED.match(stem) else stem


def _taken(folder: Path) -> set[str]:
    """The names that the folder's ledger lists as chainmech's own."""
    ledger = folder / _LEDGER
    if not ledger.is_file():
        return set()
    lines = ledger.read_text(encoding="utf-8", errors="replace").splitlines()
    return {line for line in lines if line and not line.startswith("#")}


def _refuse_clashes(folder: Path, names: set[str], taken: set[str], inputs: list[Path]) -> None:
    for name in sorted(names):
        for path in sorted(folder.glob(name)):
            if path.exists() and any(path.samefile(source) for source in inputs):
                raise InputError(
                    f"{path} is an input, and the results would replace it. Choose another folder with --out."
                )
            if name not in taken:
                raise InputError(
                    f"{path} was not written by chainmech, and the results would replace it. "
                    "Move it, or choose another folder with --out."
                )


def output_folder(
    out: PathLike | None, name: str = "", inputs: Iterable[PathLike | None] = (), *, writes: Iterable[str]
) -> Path:
    """Make the folder `out`, or results/<name>, ready for the files named in `writes`, and return it.

    `writes` holds names or narrow patterns, such as "report.html" and "fields/step-*.vtu". If one of them
    would replace an input, or a file that chainmech did not write, the folder is refused; other files in it
    are no obstacle. A command calls this before it computes, and a result's `save` calls it again with the
    same names. Inputs that are not files, such as a built-in material's name, are ignored.
    """
    folder = Path("results", file_stem(name)) if out is None else Path(out).expanduser()
    names = set(writes)
    sources = [Path(source) for source in inputs if source and os.path.isfile(source)]  # noqa: PTH113
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = _taken(folder)
        _refuse_clashes(folder, names, taken, sources)
        write_text(folder / _LEDGER, "\n".join([_HEADING, *sorted(taken | names), ""]))
    except (FileExistsError, NotADirectoryError):
        raise InputError(
            f"{folder} cannot be a folder: a file is in the way. Choose another --out."
        ) from None
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}. Choose another --out.") from None
    return folder
