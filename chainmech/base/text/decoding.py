"""Read a file's bytes, and decode them as text in whichever encoding they use."""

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
from chainmech.base.text.limits import within

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where the text gives no reason to choose, the earlier code page wins.
_CODE_PAGES: tuple[str, ...] = ("cp1252", "cp1250", "gb18030", "cp932", "cp1251", "cp949", "cp950")
_CODE_PAGES += ("cp1254", "cp1253", "cp850", "mac_roman", "euc_jp", "iso8859_2", "koi8_r", "cp866")
_SIGNATURES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"PK\x03\x04": "a workbook",
}
_SIGNATURES |= {b"\x1f\x8b": "a compressed archive", b"{\\rtf": "rich text", b"MATLAB 5": "a MATLAB file"}

# The encoding is judged from this many bytes at the start of a file, and a code page also from as many at its
# end. Headings and footers are there, and a long file then costs no more than a short one.
_SAMPLE = 65_536
# Each code page is tried on the non-ASCII lines of that sample, cut to this many bytes to keep it quick.
_CODE_PAGE_BYTES = 8000
_CODE_PAGE_LINE_BYTES = 2000  # so that one long line cannot crowd out the others
# UTF-16 without a byte order mark shows in every digit, so a short sample is enough.
_UTF16_SAMPLE = 4096
# ASCII text in UTF-16 is one half zero bytes, all at even or all at odd places. More than 1/4 of the bytes
# must be such zeros, which leaves room for other scripts. Fewer than 1/50 may be zeros at the other places,
# which rules out binary data.
_UTF16_ZEROS_DIVISOR = 4
_UTF16_STRAY_ZEROS_DIVISOR = 50
# Text counts as UTF-8 if it has this many valid non-ASCII characters for each invalid one.
_VALID_PER_STRAY = 4
# About a tenth of random bytes are control characters, and text has next to none. A file is binary if they
# are more than 1/100 of it, and more than the few strays that a short text may have.
_CONTROL_DIVISOR = 100
_STRAY_CONTROLS = 2

# A missing file's name is compared with at most this many others, so that a huge folder causes no delay.
_MOST_NAMES_COMPARED = 2000
# A name is suggested from this similarity (by difflib, up to 1): a typing error, not just the same suffix.
_SIMILAR_NAME = 0.8


def _nearest_file(missing: Path) -> str:
    """Advice for a file that does not exist, with the name that was probably meant."""
    names = []
    with suppress(OSError):
        names = sorted(file.name for file in islice(missing.parent.iterdir(), _MOST_NAMES_COMPARED))
    if spaced := [name for name in names if name.startswith(f"{missing.name} ")]:
        return f'A name with a space goes in quotes: "{missing.parent / spaced[0]}".'
    nearest = [name for name in names if Path(name).stem == missing.name]
    if nearest := nearest or difflib.get_close_matches(missing.name, names, n=1, cutoff=_SIMILAR_NAME):
        return f"Did you mean {missing.parent / nearest[0]}?"
    return "Check the name and the folder."


def read_bytes(path: Path, limit: int) -> bytes:
    """The bytes of a file. Refuses one that is empty or larger than `limit` bytes."""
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
    """`content` as text with "\\n" line ends.

    `known_words` scores a text by the expected words in it, which helps to choose among code pages.
    """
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
    """Recognise UTF-16 or UTF-32 by its byte order mark, or UTF-16 by the zero byte beside each digit."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_UTF16_SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if (
        max(even, odd) > len(head) / _UTF16_ZEROS_DIVISOR
        and min(even, odd) < len(head) / _UTF16_STRAY_ZEROS_DIVISOR
    ):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(head: bytes) -> bool:
    """Whether this is UTF-8 with a few stray bytes. Text in a code page is seldom valid UTF-8 by chance."""
    text = head.decode("utf-8", errors="replace")
    strays = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - strays >= _VALID_PER_STRAY * max(strays, 1)


def _refuse_binary(head: bytes, where: str) -> None:
    what = next((name for start, name in _SIGNATURES.items() if head.startswith(start)), None)
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x1a\x1c-\x1e]", head))
    if what or controls > max(_STRAY_CONTROLS, len(head) / _CONTROL_DIVISOR):
        raise InputError(
            f"{where} is {what or 'a binary file'}, not plain text. Export it from the program that made it, "
            "as text (such as CSV)."
        )


def _code_page(content: bytes, known_words: Callable[[str], int] | None) -> str:
    """Guess the code page of text that is not UTF-8.

    A few headings are too short for statistics, so a page under which they spell known words comes first.
    Ties go to this computer's own code page, and only then to a statistical guess.
    """
    lines = (content[:_SAMPLE] + b"\n" + content[_SAMPLE:][-_SAMPLE:]).splitlines()
    distinct = dict.fromkeys(line[:_CODE_PAGE_LINE_BYTES] for line in lines if not line.isascii())
    sample = b"\n".join(distinct)[:_CODE_PAGE_BYTES]
    scores = {}
    for page in _CODE_PAGES:
        text = sample.decode(page, errors="replace")
        if "\ufffd" not in text[:-1]:  # the sample may end in the middle of a character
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
