"""From a file's bytes to its text."""

import codecs
import difflib
import locale
import re
import stat
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from chainmech.base.errors import InputError
from chainmech.base.limits import within

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES: tuple[str, ...] = ("cp1252", "cp1250", "gb18030", "cp932", "cp1251", "cp949", "cp950")
_CODE_PAGES += ("cp1254", "cp1253", "cp850", "mac_roman", "euc_jp", "iso8859_2", "koi8_r", "cp866")
_SIGNATURES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"PK\x03\x04": "a workbook",
}
_SIGNATURES |= {b"\x1f\x8b": "a compressed archive", b"{\\rtf": "rich text", b"MATLAB 5": "a MATLAB file"}
_SAMPLE = 65_536


def _nearest_file(missing: Path) -> str:
    names = []
    with suppress(OSError):
        names = sorted(file.name for file in islice(missing.parent.iterdir(), 2000))
    if spaced := [name for name in names if name.startswith(f"{missing.name} ")]:
        return f'A name with a space goes in quotes: "{missing.parent / spaced[0]}".'
    nearest = [name for name in names if Path(name).stem == missing.name]
    if nearest := nearest or difflib.get_close_matches(missing.name, names, n=1, cutoff=0.8):
        return f"Did you mean {missing.parent / nearest[0]}?"
    return "Check the name and the folder."


def read_bytes(path: Path, limit: int) -> bytes:
    """The bytes of a file that holds at least one and at most `limit`."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        within(status.st_size, limit, "bytes", str(path))
        with path.open("rb") as file:  # a pipe has no size, so the read itself is bounded too
            content = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {_nearest_file(path)}") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be opened: {error.strerror}. Check the name and its permissions."
        ) from None
    within(len(content), limit, "bytes", str(path))
    if not content:
        raise InputError(f"{path} is empty. Save or export it again.")
    return content


def decode(content: bytes, where: str, known_words: Callable[[str], int] | None = None) -> str:
    """`content` as text with "\\n" line ends. `known_words` counts the words that tell a right code page."""
    encoding = _wide_encoding(content)
    if encoding is None:
        content = content.rstrip(b"\0\x1a")  # padding, and the end mark of DOS
        _refuse_binary(content[:_SAMPLE], where)
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            marked = content.startswith(codecs.BOM_UTF8) or _mostly_utf8(content[:_SAMPLE])
            text = content.decode("utf-8" if marked else _code_page(content, known_words), errors="replace")
    else:
        text = content.decode(encoding, errors="replace").rstrip("\0\x1a\ufffd")
        _refuse_binary(text[:_SAMPLE].encode(errors="replace"), where)
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError(f"{where} is empty. Save or export it again.")
    return text


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark, or without one by the zero byte that goes with each digit."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(head: bytes) -> bool:
    """Whether the few bytes that are not UTF-8 are strays. Text in a code page is seldom valid by chance."""
    text = head.decode("utf-8", errors="replace")
    strays = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - strays >= 4 * max(strays, 1)


def _refuse_binary(head: bytes, where: str) -> None:
    what = next((name for start, name in _SIGNATURES.items() if head.startswith(start)), None)
    if what or len(re.findall(rb"[\x00-\x08\x0e-\x1a\x1c-\x1e]", head)) > max(2, len(head) / 100):
        raise InputError(
            f"{where} is {what or 'a binary file'}, not plain text. Export it from the program that made it, "
            "as text (such as CSV)."
        )


def _code_page(content: bytes, known_words: Callable[[str], int] | None) -> str:
    """A few headings are too short for statistics alone, so the page that spells known words comes first."""
    lines = (content[:_SAMPLE] + b"\n" + content[_SAMPLE:][-_SAMPLE:]).splitlines()
    sample = b"\n".join(dict.fromkeys(line[:2000] for line in lines if not line.isascii()))[:8000]
    scores = {}
    for page in _CODE_PAGES:
        text = sample.decode(page, errors="replace")
        if "\ufffd" not in text[:-1]:
            scores[page] = known_words(text) if known_words else 0
    best = [page for page, score in scores.items() if score == max(scores.values())]
    # In Western text a letter outside ASCII mostly stands alone; in other scripts they come in runs.
    if len(best) == 1 or ("cp1252" not in best and known_words) or not re.search(rb"[\x80-\xff]{3}", sample):
        return best[0]
    if (local := locale.getencoding().replace("cp936", "gb18030")) in best:
        return local
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]
