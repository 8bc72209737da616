"""Hand-written TOML files, as any editor on any system saves them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from chainmech.base.errors import InputError
from chainmech.base.files import PathLike, write_text
from chainmech.base.text.decoding import decode, read_bytes
from chainmech.base.text.limits import TOML_BYTES

FORMAT = 1

_STRING = re.compile(r"""#.*|'[^'\n]*'|"((?:[^"\\\n]|\\.)*)\"""")
_ESCAPE = re.compile(r'\\(?:[\\"]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})')
_CURLY_VALUE = re.compile(r"""^([^"'#\n]*=[ \t]*)[“”„]([^"“”\n]*)[“”]""", re.MULTILINE)


def read_toml(path: PathLike) -> dict[str, Any]:
    """The file's table, with `format` checked and removed."""
    text = decode(read_bytes(Path(path), TOML_BYTES), str(path))
    text = _STRING.sub(_literal_backslashes, _CURLY_VALUE.sub(r'\1"\2"', _plain_spaces(text)))
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_advice(text, str(error))}") from None
    check_format(table.pop("format", FORMAT), str(path))
    return table


def check_format(version: object, where: str, newest: int = FORMAT) -> None:
    """Refuse what a later chainmech wrote. `newest` is the format that this one writes."""
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= FORMAT:
        raise InputError(f"{where}: format must be {FORMAT}, not {version!r}. It may be left out.")
    if version > newest:
        raise InputError(
            f"{where} has format {version}, but this chainmech reads format {newest}. Upgrade chainmech."
        )


def relative_path(text: object, toml_path: PathLike) -> Path:
    """The path that `text` names inside the file `toml_path`, with either kind of slash."""
    if not isinstance(text, str) or not text.strip() or "\0" in text:
        raise InputError(f'{toml_path}: a path must be text in quotes, such as "pull.csv", not {text!r}.')
    written = Path(text.strip().replace("\\", "/"))
    if written.parts[:1] == ("~",):
        written = written.expanduser()
    return Path(toml_path).parent / written


def write_toml(path: PathLike, table: Mapping[str, Any], comment: str = "") -> Path:
    """Write `table` under `format = 1`, whole or not at all. Keys whose value is None are left out."""
    lines = (re.sub(r"[\x00-\x1f\x7f]", " ", line) for line in comment.splitlines())
    head = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    text = head + tomli_w.dumps({"format": FORMAT, **_storable(table)})
    return write_text(path, text.encode(errors="replace").decode())  # a file's name may not be Unicode


def _storable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _storable(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_storable(item) for item in value]
    if isinstance(value, Path):
        return value.as_posix()
    return value.tolist() if hasattr(value, "tolist") else value


def _plain_spaces(text: str) -> str:
    """Text pasted from a page or a word processor has no-break spaces, which TOML allows only in strings."""
    return re.sub(
        rf"{_STRING.pattern}|([\u00a0\u202f\u3000])|\u200b",
        lambda part: " " if part[2] else part[0].removeprefix("\u200b"),
        text,
    )


def _literal_backslashes(string: re.Match[str]) -> str:
    r"""In "data\new\test.csv" the backslashes are Windows' own: no value of ours holds a tab or a newline."""
    if string[1] is None or "\\" not in _ESCAPE.sub("", string[1]):
        return string[0]
    return '"' + re.sub(r'\\(?!")', r"\\\\", string[1]) + '"'


def _advice(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    value = line.partition("=")[2].partition("#")[0].strip()
    hint = 'Write each line as key = value, with text in "quotes".'
    if re.fullmatch(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?", value):
        hint = "Write numbers with a decimal point and no thousands separator."
    elif re.fullmatch(r"[+-]?(\.\d+|\d+\.|0\d[\d.]*)", value):
        hint = f"Write the number as {float(value) if value.count('.') < 2 else 0.5}."
    elif value.lower() in ("true", "false"):
        hint = f"Write {value.lower()} in small letters, and give each key once."
    elif "overwrite" in message or "twice" in message:
        hint = "Give each key and each [table] once."
    elif value.endswith('\\"'):
        hint = "Leave out the last backslash, or use 'single quotes'."
    elif value and value[0] not in "\"'[{":
        hint = f'Text, and a number with its unit, go in quotes: "{value[:60]}".'
    return f"\n    {line.strip()[:120]}\n{hint}"
